"""One row of results for each lead and segment."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import dsp
from workbench.formatting import figure_unit, format_count, metric_label
from workbench.progress import Progress, part_of
from workbench.studies import hrv
from workbench.studies.beat_table import Columns, beat_columns
from workbench.studies.compare import figures_of
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.rhythm import rhythm_figures
from workbench.studies.segments import Segment, SpanS, samples_of
from workbench.studies.sheet import Block, Note, Sheet, Span, Table
from workbench.studies.sinus import describe_left_out, non_sinus_counts

Row = dict[str, Any]
_WAVES = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "st_level")
_LEAST_BEATS = 3  # with a value; a figure from fewer would rest on one beat
_LEAST_SHARE = 0.3  # of the counted beats; a wave that is found in fewer is in doubt
_LEAST_QUALITY = 40  # of 100; the waves of a noisier beat are not counted
_PLACE = ("lead", "segment", "start_s", "stop_s")
_RESULTS = ("readable_percent", *_WAVES, *dsp.HRV_SPECS, "abnormal_percent", "abnormal", "hrv_overruled")
_LEFT_OUT = ("wave_beats", "wave_note", "hrv_used_percent", "hrv_left_out", "sdnn_withheld", "hrv_withheld")
STUDY_COLUMNS = (*_PLACE, *_RESULTS)
RHYTHM_COLUMNS = (*dsp.RHYTHM_SPECS, *_LEFT_OUT)  # stand last, so that released columns keep their places
SHOWN_RHYTHM = (
    *("supraventricular_beats", "ventricular_beats", "paced_beats", "pauses", "fibrillation_percent"),
    *("lowest_rate_bpm", "highest_rate_bpm"),
)
_MOST_NOTES = 20  # rows whose missing figures are explained on the sheet; the CSV explains them all
_SHOWN = {
    "start_s": "From, s",
    "stop_s": "To, s",
    "beats": "Beats",
    "heart_rate_bpm": "Rate, bpm",
    "readable_percent": "Readable, %",
    "abnormal_percent": "Abnormal, %",
    "hrv_used_percent": "Used for HRV, %",
}


def segments_to_measure(
    segments: Sequence[Segment], span_s: SpanS | None, duration_s: float
) -> list[Segment]:
    """Cut segments to the selection. With none left, it or else the whole recording stands for one."""
    first_s, last_s = span_s or (0.0, np.inf)
    cut = (Segment(name, max(a, first_s), min(b, last_s)) for name, a, b, _ in segments)
    return [each for each in cut if each.start_s < each.stop_s] or [
        Segment("selection" if span_s else "whole", first_s, min(last_s, duration_s))
    ]


def study_rows(outcome: CalibrationOutcome, progress: Progress) -> list[Row]:
    """Measure each lead and segment into a row."""
    segments = segments_to_measure(outcome.markup.segments, outcome.span_s, outcome.recording.duration_s)
    leads = outcome.each_lead()
    rows = list[Row]()
    for number, lead in enumerate(leads):
        step = part_of(progress, number / len(leads), (number + 1) / len(leads))
        beat_columns(lead := lead.focused_lead_alone(), part_of(step, 0, 0.7))
        for done, (name, start_s, stop_s, _) in enumerate(segments):
            step(0.7 + 0.3 * done / len(segments))
            row: Row = {"lead": lead.recording.column, "segment": name, "start_s": start_s, "stop_s": stop_s}
            try:
                samples_of((start_s, stop_s), lead.recording, f"The segment {name!r}")
            except StudyError as error:
                rows.append(row | {"status": "failed", "message": str(error)})
                continue
            part = lead.selecting((start_s, stop_s) if outcome.markup.segments or outcome.span_s else None)
            rows.append(row | _results(part))
    return rows


def _results(outcome: CalibrationOutcome) -> Row:
    recording = outcome.recording
    result = outcome.result
    rhythm = outcome.calibration.rhythm
    row: Row = {
        "status": "ok",
        "duration_s": (outcome.samples.stop - outcome.samples.start) / recording.fs,
        "fs": recording.fs,
        "unit": recording.unit,
        "column": recording.column,
        "quality": round(result.quality.score),
        "unusable_percent": 100 * result.quality.unusable_fraction,
        "readable_percent": 100 * result.quality.readable_fraction,
        "readable": result.quality.explanation,
        "raw_drift": result.metrics["raw"]["remaining_drift"],
        **figures_of(result),
        "message": " ".join(outcome.warnings),
        **dict.fromkeys((*dsp.HRV_SPECS, *RHYTHM_COLUMNS)),
        **_wave_results(beat_columns(outcome, lambda _: None), rhythm),
    }
    if not recording.intervals_reliable:
        reason = f"The intervals are wrong: {recording.timing_fault}."
        return row | {"sdnn_withheld": reason, "hrv_withheld": reason}
    return row | rhythm_results(rhythm, outcome.hrv, has_shapes=True)


def _wave_results(columns: Columns, rhythm: dsp.Rhythm) -> Row:
    """The medians over the sinus beats, and a note on the beats and the figures that are left out."""
    is_sinus = rhythm.is_sinus
    is_counted = is_sinus & (columns["quality"] >= _LEAST_QUALITY)
    # QTc uses the interval before the beat, which is no sinus interval after another kind of beat.
    follows_sinus = np.r_[False, is_sinus[:-1]]
    row: Row = {"wave_beats": int(is_counted.sum())}
    for name in _WAVES:  # a wave that shows in only a few beats is more likely noise
        is_asked = is_counted & follows_sinus if name == "qtc_ms" else is_counted
        values = columns[name][is_asked & np.isfinite(columns[name])]
        is_enough = len(values) >= max(_LEAST_BEATS, _LEAST_SHARE * is_asked.sum())
        row[name] = float(np.median(values)) if is_enough else None
    left_out = non_sinus_counts(rhythm)
    if noisy := int(np.sum(is_sinus & ~is_counted)):
        left_out["too noisy"] = noisy
    note = describe_left_out(left_out, len(is_sinus), "beat")
    if row["wave_beats"] < _LEAST_BEATS:
        note = f"No intervals or ST level: they need {_LEAST_BEATS} clear sinus beats. {note}"
    elif missing := [dsp.BEAT_SPECS[name].label for name in _WAVES if row[name] is None]:
        note = f"No {', '.join(missing)}: too few of the sinus beats give a value. {note}"
    return row | {"wave_note": note.strip()}


def rhythm_results(rhythm: dsp.Rhythm, settings: dsp.HrvSettings, *, has_shapes: bool) -> Row:
    """Fill the columns that need only the times and kinds of the beats: the rhythm's, and those of HRV."""
    found = dsp.measure_hrv(rhythm, settings=settings)
    return {
        **rhythm_figures(rhythm, has_shapes=has_shapes),
        **found.measures,
        "abnormal_percent": 100 * found.abnormal_fraction,
        "abnormal": settings.abnormal,
        "hrv_overruled": " ".join(found.overruled),
        "hrv_used_percent": 100 * found.used_fraction,
        "hrv_left_out": hrv.describe_intervals_left_out(found),
        "hrv_withheld": " ".join(hrv.labels_by_reason(found.withheld)),
        "sdnn_withheld": found.withheld.get("sdnn"),
    }


def explain_blanks(rows: Sequence[Row], place_columns: Sequence[str]) -> Iterator[Note]:
    """Say why rows have no SDNN, or no intervals and ST. `place_columns` are those that name a row."""
    reasons = []
    for row in rows:
        place = ", ".join(str(row.get(name)) for name in place_columns)
        if row["status"] == "ok" and row["sdnn"] is None:
            reasons.append(f"{place}: No SDNN or RMSSD. {row['sdnn_withheld']}")
        if row.get("wave_beats", _LEAST_BEATS) < _LEAST_BEATS:
            reasons.append(f"{place}: {row['wave_note']}")
    yield from map(Note, reasons[:_MOST_NOTES])
    if len(reasons) > _MOST_NOTES:
        yield Note(f"The CSV has {len(reasons) - _MOST_NOTES} more reasons, in hrv_withheld and wave_note.")


def segments_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """Show the segments' results side by side."""
    return sheet_of_rows(outcome.name, study_rows(outcome, progress), outcome.recording.unit, outcome.hrv)


def sheet_of_rows(file_name: str, rows: list[Row], unit: str, settings: dsp.HrvSettings) -> Sheet:
    """Show the rows of one file."""
    lead_count = len({row["lead"] for row in rows})
    labels = {
        "segment": "Segment",
        **({"lead": "Lead"} if lead_count > 1 else {}),
        **_SHOWN,
        **{name: _label(dsp.HRV_SPECS[name], unit) for name in ("sdnn", "rmssd", "lf_hf")},
        **{name: _label(dsp.BEAT_SPECS[name], unit) for name in _WAVES},
        **{name: _label(dsp.RHYTHM_SPECS[name], unit) for name in SHOWN_RHYTHM},
        **{name: _label(spec, unit) for name, spec in dsp.HRV_SPECS.items()},
        "remaining_drift": metric_label("remaining_drift", unit),
    }
    cells = [
        [
            hrv.star_if_overruled(row.get(name), name in row.get("hrv_overruled", "").split())
            for name in labels
        ]
        for row in rows
    ]
    spans = [Span(row["start_s"], row["stop_s"], row["segment"]) for row in rows]
    blocks: list[Block] = [
        Table(
            format_count(len(rows) // lead_count, "segment"),
            list(labels.values()),
            cells,
            spans=spans,
            wide=True,
        ),
        *(Note(row["message"], is_warning=True) for row in rows if row["status"] != "ok"),
        Note(
            f"Intervals and ST are medians over the sinus beats. {hrv.describe_method(settings)} "
            "A dash is a measure that is withheld. The CSV says why, and what was left out of the others."
        ),
        *explain_blanks(rows, ("segment", "lead") if lead_count > 1 else ("segment",)),
    ]
    if any(row.get("hrv_overruled") for row in rows):
        blocks.append(Note(hrv.OVERRULED, is_warning=True))
    names = [*_PLACE, "beats", "heart_rate_bpm", "quality", "unit", *_RESULTS, *dsp.METRIC_SPECS, "message"]
    names += RHYTHM_COLUMNS
    table = Table("", names, [[row.get(name) for name in names] for row in rows])
    return Sheet(f"Segments of {file_name}", blocks, {"segments": rows}, table)


def _label(spec: Any, unit: str) -> str:
    return ", ".join(filter(None, (spec.label, figure_unit(spec.unit, unit))))
