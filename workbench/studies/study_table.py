"""One row of results for each lead and segment."""

from typing import Any

import numpy as np

import dsp
from workbench.formatting import figure_unit, format_count, metric_label
from workbench.progress import Progress, part_of
from workbench.studies import hrv
from workbench.studies.beat_table import beat_columns
from workbench.studies.compare import figures_of
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.segments import Segment, samples_of
from workbench.studies.sheet import Block, Note, Sheet, Span, Table

Row = dict[str, Any]
_WAVES = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "st_level")
_LEAST_BEATS = 3  # with a value; a figure from fewer would rest on one beat
_LEAST_SHARE = 0.3  # of the counted beats; a wave that is found in fewer is in doubt
_LEAST_QUALITY = 40  # of 100; the waves of a noisier beat are not counted
_PLACE = ("lead", "segment", "start_s", "stop_s")
_RESULTS = ("readable_percent", *_WAVES, *dsp.HRV_SPECS, "abnormal_percent", "abnormal", "hrv_overruled")
STUDY_COLUMNS = (*_PLACE, *_RESULTS)
_SHOWN = {
    "start_s": "From, s",
    "stop_s": "To, s",
    "beats": "Beats",
    "heart_rate_bpm": "Rate, bpm",
    "readable_percent": "Readable, %",
    "abnormal_percent": "Abnormal, %",
}


def study_rows(outcome: CalibrationOutcome, progress: Progress) -> list[Row]:
    """Measure each lead and segment into a row.

    Segments are cut to the selection. With none, it or else the whole recording stands for one.
    """
    first_s, last_s = outcome.span_s or (0.0, np.inf)
    cut = (Segment(name, max(a, first_s), min(b, last_s)) for name, a, b, _ in outcome.markup.segments)
    segments = [each for each in cut if each.start_s < each.stop_s] or [
        Segment(
            "selection" if outcome.span_s else "whole", first_s, min(last_s, outcome.recording.duration_s)
        )
    ]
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
    columns = beat_columns(outcome, lambda _: None)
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
        **dict.fromkeys(dsp.HRV_SPECS),
    }
    is_counted = (columns["kind"] == "normal") & (columns["quality"] >= _LEAST_QUALITY)
    for name in _WAVES:  # a wave that shows in only a few beats is more likely noise
        values = columns[name][is_counted & np.isfinite(columns[name])]
        is_enough = len(values) >= max(_LEAST_BEATS, _LEAST_SHARE * is_counted.sum())
        row[name] = float(np.median(values)) if is_enough else None
    if recording.intervals_reliable:
        found = hrv.measure(outcome)
        row |= found.measures | {
            "abnormal_percent": 100 * found.abnormal_fraction,
            "abnormal": outcome.hrv.abnormal,
        }
        row["hrv_overruled"] = " ".join(found.overruled)
    return row


def segments_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """Show the segments' results side by side."""
    rows = study_rows(outcome, progress)
    unit = outcome.recording.unit
    labels = {
        "segment": "Segment",
        **({"lead": "Lead"} if len(outcome.recordings) > 1 else {}),
        **_SHOWN,
        **{name: _label(dsp.HRV_SPECS[name], unit) for name in ("sdnn", "rmssd", "lf_hf")},
        **{name: _label(dsp.BEAT_SPECS[name], unit) for name in _WAVES},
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
            format_count(len(rows) // len(outcome.recordings), "segment"),
            list(labels.values()),
            cells,
            spans=spans,
            wide=True,
        ),
        *(Note(row["message"], is_warning=True) for row in rows if row["status"] != "ok"),
        Note(
            f"Intervals and ST are medians over the normal beats. {hrv.describe_method(outcome.hrv)} "
            "A dash is a measure that is withheld: the HRV view of that segment says why."
        ),
    ]
    if any(row.get("hrv_overruled") for row in rows):
        blocks.append(Note(hrv.OVERRULED, is_warning=True))
    names = [*_PLACE, "beats", "heart_rate_bpm", "quality", "unit", *_RESULTS, *dsp.METRIC_SPECS, "message"]
    table = Table("", names, [[row.get(name) for name in names] for row in rows])
    return Sheet(f"Segments of {outcome.name}", blocks, {"segments": rows}, table)


def _label(spec: Any, unit: str) -> str:
    return ", ".join(filter(None, (spec.label, figure_unit(spec.unit, unit))))
