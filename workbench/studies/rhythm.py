"""The rhythm of a result: its beats by kind, its episodes, and its lowest and highest rate."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import dsp
from workbench.formatting import format_clock, format_count
from workbench.progress import Progress
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.sheet import KIND_LOOKS, Block, Cell, Chart, Note, Sheet, Span, Table, beat_points

Figures = dict[str, float | None]
_NO_DIAGNOSIS = "The kinds and episodes are automatic, can be wrong, and are not a diagnosis."
_TIMING_ALONE = (
    "Timing cannot tell where an early beat came from, or whether a beat is paced. So early beats are "
    "counted as Q. A pause may also be a beat that the device missed."
)
_NEED_SHAPES = ("ventricular", "paced", "geminy")  # in the keys of the figures that timing cannot give
_LISTED_FIRST = ("fibrillation", "pause", "ventricular run", "supraventricular run", "pacing")
_MOST_LISTED = 200  # episodes in the table, so that it stays quick to draw
_MOST_SHADED = 40  # episodes of fibrillation; more would cover the chart


def rhythm_figures(rhythm: dsp.Rhythm, *, has_shapes: bool) -> Figures:
    """Measure a rhythm. Without the beats' shapes, a count that needs them is None, and not zero."""
    return {
        key: value if has_shapes or not any(word in key for word in _NEED_SHAPES) else None
        for key, value in dsp.measure_rhythm(rhythm).items()
    }


def rhythm_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """Show the rhythm of the selection. Raises `StudyError` where the file's timing is too poor for it."""
    recording = outcome.recording
    if not recording.intervals_reliable:
        raise StudyError(
            f"The rhythm is withheld: {recording.timing_fault}, so the intervals between beats are wrong."
        )
    return sheet_of_rhythm(outcome.name, outcome.calibration.rhythm, has_shapes=True)


def sheet_of_rhythm(name: str, rhythm: dsp.Rhythm, *, has_shapes: bool) -> Sheet:
    """Show a rhythm that was found in an ECG, or without `has_shapes` in the times of the beats alone."""
    figures = rhythm_figures(rhythm, has_shapes=has_shapes)
    episodes = _episodes(rhythm)
    blocks: list[Block] = [Note("No beats were found, so there is no rhythm to describe.", is_warning=True)]
    if len(rhythm.r_peaks):
        blocks = [
            *_notes(rhythm, figures, has_shapes),
            _beat_table(figures, len(rhythm.r_peaks)),
            _rate_table(figures),
            _rate_chart(rhythm, episodes),
            _pattern_table(figures),
            _episode_table(episodes),
        ]
    csv_rows: list[tuple[Cell, ...]] = [
        *((key, value, dsp.RHYTHM_SPECS[key].unit, None, None) for key, value in figures.items()),
        *((each["kind"], each["beats"], "beats", each["start_s"], each["stop_s"]) for each in episodes),
    ]
    return Sheet(
        f"Rhythm of {name}",
        blocks,
        {"beats": len(rhythm.r_peaks), **figures, "episodes": episodes},
        Table("", ("measure", "value", "unit", "start_s", "stop_s"), csv_rows),
    )


def _episodes(rhythm: dsp.Rhythm) -> list[dict[str, Any]]:
    episodes = []
    for start, stop, kind in rhythm.episodes:
        times_s = rhythm.beat_times_s[slice(*np.searchsorted(rhythm.r_peaks, (start, stop)))]
        has_rate = len(times_s) > 1 and kind != "pause"
        episodes.append(
            {
                "kind": kind,
                "start_s": start / rhythm.fs,
                "stop_s": stop / rhythm.fs,
                "beats": len(times_s),
                "rate_bpm": 60 / float(np.diff(times_s).mean()) if has_rate else None,
            }
        )
    return episodes


def _notes(rhythm: dsp.Rhythm, figures: Figures, has_shapes: bool) -> Iterator[Note]:
    length_s = (rhythm.span.stop - rhythm.span.start) / rhythm.fs
    unread_s = sum(each.stop - each.start for each in rhythm.unusable) / rhythm.fs
    text = f"{format_count(len(rhythm.r_peaks), 'beat')} in {format_clock(length_s)}."
    if unread_s:
        text += f" Nothing is known of {unread_s:.1f} s that cannot be read."
    if relabelled := int(rhythm.is_relabelled.sum()):
        text += f" You gave the kind of {format_count(relabelled, 'beat')}."
    yield Note(f"{text} {_NO_DIAGNOSIS}")
    if not has_shapes:
        yield Note(_TIMING_ALONE)
    # The result of an ECG has such a warning of its own.
    if not has_shapes and (percent := figures["fibrillation_percent"]):
        yield Note(
            f"The rhythm looks like fibrillation or flutter for {percent:.3g} % of the readable time. Many "
            "early or misread beats can look the same. HRV leaves that time out.",
            is_warning=True,
        )


def _beat_table(figures: Figures, total: int) -> Table:
    counts = {key: count for key, count in figures.items() if key.endswith("_beats") and count is not None}
    return Table(
        "Beats",
        ("Kind", "Count", "%"),
        [(dsp.RHYTHM_SPECS[key].label, count, 100 * count / total) for key, count in counts.items()],
        [dsp.RHYTHM_SPECS[key].help for key in counts],
    )


def _rate_table(figures: Figures) -> Table:
    rows: list[tuple[Cell, ...]] = []
    tips = []
    for which in ("lowest", "mean", "highest"):
        spec = dsp.RHYTHM_SPECS[f"{which}_rate_bpm"]
        rate_bpm = figures[f"{which}_rate_bpm"]
        at_s = figures.get(f"{which}_rate_at_s")
        rate = "too few beats in a row" if rate_bpm is None else round(rate_bpm)
        rows.append((spec.label, rate, "" if at_s is None else format_clock(at_s)))
        tips.append(spec.help)
    return Table("Heart rate", ("", "bpm", "At"), rows, tips)


def _pattern_table(figures: Figures) -> Table:
    specs = {
        key: spec
        for key, spec in dsp.RHYTHM_SPECS.items()
        if figures[key] is not None and not key.endswith("_beats") and "_rate_" not in key
    }
    rows = [(spec.label, figures[key], spec.unit) for key, spec in specs.items()]
    return Table("Patterns", ("", "Value", "Unit"), rows, [spec.help for spec in specs.values()])


def _rate_chart(rhythm: dsp.Rhythm, episodes: list[dict[str, Any]]) -> Chart:
    times_s = rhythm.beat_times_s[1:]
    rates_bpm = 60 / np.diff(rhythm.beat_times_s)
    rows_after_gaps = np.searchsorted(rhythm.r_peaks, [each.start for each in rhythm.unusable], "right")
    rates_bpm[np.isin(np.arange(1, len(rhythm.r_peaks)), rows_after_gaps)] = np.nan
    series = [
        beat_points(dsp.BEAT_KINDS[letter], times_s[rows], rates_bpm[rows], *look)
        for letter, look in KIND_LOOKS.items()
        if (rows := (rhythm.beat_kinds[1:] == letter) & np.isfinite(rates_bpm)).any()
    ]
    spans = [Span(each["start_s"], each["stop_s"]) for each in episodes if each["kind"] == "fibrillation"]
    spans = sorted(spans, key=lambda span: span.start - span.stop)[:_MOST_SHADED]
    title = "Rate from each beat's interval" + (", shaded where it looks like fibrillation" if spans else "")
    return Chart(title, "", "bpm", series, spans, wide=True, is_time=True)


def _episode_table(episodes: list[dict[str, Any]]) -> Table | Note:
    """A report shortens the table, so the kinds that matter most come first, and the longest of each."""
    if not episodes:
        return Note("No episode was found.")
    order = list(dict.fromkeys([*_LISTED_FIRST, *dsp.EPISODE_KINDS]))
    listed = sorted(episodes, key=lambda each: (order.index(each["kind"]), each["start_s"] - each["stop_s"]))
    title = f"{format_count(len(episodes), 'episode')}, by kind, the longest first"
    if len(listed) > _MOST_LISTED:
        listed = listed[:_MOST_LISTED]
        title += ". The CSV has them all"
    rows = [
        (
            each["kind"],
            format_clock(each["start_s"], 1),
            each["stop_s"] - each["start_s"],
            None if each["kind"] == "pause" else each["beats"],
            each["rate_bpm"] and round(each["rate_bpm"]),
        )
        for each in listed
    ]
    return Table(
        title,
        ("Looks like", "From", "Lasts, s", "Beats", "bpm"),
        rows,
        [dsp.EPISODE_KINDS[each["kind"]] for each in listed],
        [Span(each["start_s"], each["stop_s"], each["kind"]) for each in listed],
    )
