"""A stretch of the recording before and after correction, and what calipers read across it."""

import numpy as np

import dsp
from workbench.formatting import STAGE_NAMES, format_clock, format_number
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.sheet import Chart, Note, Series, Sheet, Span, trace

STRIP_S = 10.0  # the length of a usual ECG strip
_MOST_MARKED_S = 60.0  # over a longer stretch, marks would bury the trace
_MOST_SHADED = 200  # unusable stretches in a chart; more would be slow to draw


def strip_around(outcome: CalibrationOutcome, time_s: float, width_s: float = STRIP_S) -> slice:
    """Return the samples of a strip that is centred on a moment, as far as the recording allows."""
    fs = outcome.recording.fs
    length = len(outcome.recording.signal)
    count = min(round(width_s * fs), length)
    start = min(max(0, round(time_s * fs) - count // 2), length - count)
    return slice(start, start + count)


def unusable_spans(result: dsp.Calibration, span: slice) -> list[Span]:
    """Return the unusable stretches in view, or the longest of them where there are very many."""
    inside = [each for each in result.unusable if each.start < span.stop and each.stop > span.start]
    longest = sorted(inside, key=lambda each: each.start - each.stop)[:_MOST_SHADED]
    roomy = (span.stop - span.start) / 15
    return [
        Span(start / result.fs, stop / result.fs, reason if stop - start > roomy else "")
        for start, stop, reason in sorted(longest)
    ]


def strip_charts(outcome: CalibrationOutcome, span: slice) -> list[Chart]:
    """Chart a stretch before and after correction."""
    result = outcome.whole.result
    fs = outcome.recording.fs
    unit = outcome.recording.unit
    raw = outcome.recording.signal[span]
    corrected, baseline = result.excerpt(span.start, span.stop)
    before = [trace("raw", raw, fs, "raw", start=span.start)]
    after = [trace("corrected", corrected, fs, "corrected", start=span.start)]
    if outcome.stage:
        before.append(trace("baseline", baseline, fs, "baseline", "dashed", span.start))
    if len(raw) <= _MOST_MARKED_S * fs:
        edits = result.edits
        spikes = np.flatnonzero(result.spike_mask[span]) + span.start
        for series, values, label, marks, colour, style in (
            (before, raw, "spike", spikes, "spike", "crosses"),
            (after, corrected, "R peak", result.r_peaks, "r_peak", "peaks"),
            (after, corrected, "knot", result.knots, "knot", "points"),
            (after, corrected, "added", edits.added_r_peaks + edits.added_knots, "accent", "rings"),
            (after, corrected, "removed", edits.removed_r_peaks + edits.removed_knots, "spike", "crosses"),
        ):
            at = np.array(marks, np.intp)
            if len(at := at[(at >= span.start) & (at < span.stop)]):
                series.append(Series(label, at / fs, values[at - span.start], colour, style))  # type: ignore[arg-type]
    titles = ("Before", f"After {STAGE_NAMES[outcome.stage]}" if outcome.stage else "Not corrected")
    return [
        Chart(title, "", unit, series, unusable_spans(result, span), wide=True, is_time=True)
        for title, series in zip(titles, (before, after), strict=True)
    ]


def read_calipers(result: dsp.Calibration, first: int, second: int) -> dict[str, float | None]:
    """Measure from one sample to another, on the corrected signal."""
    levels = [float(result.excerpt(at, at + 1)[0][0]) for at in (first, second)]
    interval_s = abs(second - first) / result.fs
    return {
        "interval_ms": 1000 * interval_s,
        "rate_per_min": 60 / interval_s if interval_s else None,
        "level_change": levels[1] - levels[0],
    }


def describe_calipers(reading: dict[str, float | None], unit: str) -> str:
    """Put a reading of the calipers into words."""
    return (
        f"{reading['interval_ms']:.0f} ms ({format_number(reading['rate_per_min'])} a minute), "
        f"change of level {format_number(reading['level_change'])} {unit}"
    )


def strip_sheet(outcome: CalibrationOutcome, start_s: float, stop_s: float, remark: str = "") -> Sheet:
    """Show a stretch before and after correction, and what calipers read across it."""
    recording = outcome.recording
    if not 0 <= start_s < stop_s <= recording.duration_s + 1 / recording.fs:
        raise StudyError(f"A stretch must run forwards, between 0 and {recording.duration_s:g} s.")
    first, last = (
        min(round(time_s * recording.fs), len(recording.signal) - 1) for time_s in (start_s, stop_s)
    )
    reading = read_calipers(outcome.result, first, last)
    title = f"{outcome.name}, {format_clock(start_s, 1)} to {format_clock(stop_s, 1)}"
    calipers = Note(f"From end to end: {describe_calipers(reading, recording.unit)}.")
    return Sheet(
        f"{title}: {remark}" if remark else title,
        [*strip_charts(outcome, slice(first, last + 1)), calipers],
        {"start_s": start_s, "stop_s": stop_s, "unit": recording.unit, **reading},
    )
