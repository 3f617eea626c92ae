"""Other ways of looking at a result: its spectrum, its mean beat, its PQ clusters and the breathing."""

from collections.abc import Mapping

import numpy as np

import dsp
from workbench.files import read_recording
from workbench.formatting import STAGE_KEYS, figure_label, format_count
from workbench.progress import Progress
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.segments import samples_of
from workbench.studies.sheet import (
    Block,
    Cell,
    Chart,
    Note,
    Series,
    Sheet,
    Span,
    Table,
    bundle,
    histogram,
    trace,
)
from workbench.studies.sinus import describe_left_out, non_sinus_counts

_BANDS_HZ = {
    "Wander, below 0.5 Hz": (0.0, 0.5),
    "ECG, 0.5 to 40 Hz": (0.5, 40.0),
    "Mains, 49 to 51 Hz": (49.0, 51.0),
    "Mains, 59 to 61 Hz": (59.0, 61.0),
    "All above 40 Hz": (40.0, np.inf),
}
_SPECTRUM_DECADES = 9  # a notch or a low-pass goes deeper, and would flatten the rest
_MOST_WINDOWS = 150  # PQ windows that are drawn; more would hide each other
_MOST_POINTS = 3000  # of a series in a chart, so that a day's beats draw quickly


def spectrum_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """Show the power spectrum before and after correction."""
    recording = outcome.recording
    after = outcome.stage_text
    frequencies_hz, raw = dsp.power_spectrum(recording.signal[outcome.samples], recording.fs)
    progress(0.5)
    corrected = dsp.power_spectrum(outcome.result.corrected[outcome.samples], recording.fs)[1]
    rows: list[tuple[Cell, ...]] = []
    for name, (low, high) in _BANDS_HZ.items():
        if (inside := (frequencies_hz >= low) & (frequencies_hz < high)).any():
            old, new = (float(np.sqrt(power[inside].sum() * frequencies_hz[1])) for power in (raw, corrected))
            rows.append((name, old, new, 20 * np.log10(new / old) if old and new else None))
    floor = max(float(raw.max()), 1e-200) / 10**_SPECTRUM_DECADES
    series = [
        Series("raw", frequencies_hz[1:], np.maximum(raw[1:], floor), "raw", "faint"),
        Series(after if outcome.stage else "", frequencies_hz[1:], np.maximum(corrected[1:], floor)),
    ]
    unit = recording.unit
    return Sheet(
        f"Spectrum of {outcome.name}",
        [
            Chart("Power spectrum", "Hz", f"{unit}²/Hz", series, log_x=True, log_y=True, wide=True),
            Table(f"RMS in each band, {unit}", ("Band", "Raw", after.capitalize(), "Change, dB"), rows),
        ],
        {"unit": unit, "frequencies_hz": frequencies_hz, "raw": raw, "corrected": corrected},
    )


def beats_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """Show the mean of the sinus beats. Raises `StudyError` or `SignalError` where there are too few."""
    result = outcome.result
    unit = outcome.recording.unit
    rhythm = outcome.calibration.rhythm
    left_out = non_sinus_counts(rhythm)
    why_left_out = describe_left_out(left_out, len(rhythm.r_peaks), "beat")
    try:
        beat = dsp.average_beat(result)
    except dsp.SignalError as error:
        if not left_out:
            raise
        raise StudyError(
            f"{error} {why_left_out} The table of beats has the intervals of each beat, whatever its kind."
        ) from error
    marks_ms = {name: 1000 * at_s for name, at_s in beat.marks_s.items() if at_s is not None}
    times_ms = 1000 * beat.times_s
    at_ms = np.array(list(marks_ms.values()))
    waves = [
        Span(marks_ms[first], marks_ms[last], label)
        for label, first, last in (
            ("P", "p_onset", "p_end"),
            ("QRS", "qrs_onset", "qrs_end"),
            ("ST-T", "qrs_end", "t_end"),
        )
        if first in marks_ms and last in marks_ms
    ]
    series = [
        bundle(f"{len(beat.beats)} beats", times_ms, beat.beats),
        Series("mean", times_ms, beat.mean, "corrected", "bold"),
        Series("marks", at_ms, np.interp(at_ms, times_ms, beat.mean), "accent", "rings"),
    ]
    # One stray beat should not set the scale.
    low, high = float(beat.mean.min()), float(beat.mean.max())
    y_range = low - 0.25 * (high - low), high + 0.25 * (high - low)
    rows: list[tuple[Cell, ...]] = [
        (f"{name}, ms", "not found" if value is None else round(value))
        for name, value in beat.intervals_ms.items()
    ]
    return Sheet(
        f"Beats of {outcome.name}",
        [
            Chart(
                f"Mean of {format_count(beat.count, 'beat')}",
                "ms from R",
                unit,
                series,
                waves,
                y_range=y_range,
            ),
            Table(
                "Intervals",
                ("", "On the mean beat"),
                [*rows, (f"ST at J + {60 / result.settings.pace:.0f} ms, {unit}", beat.st_level)],
            ),
            Note(f"Only sinus beats of the commonest shape are averaged. {why_left_out}".strip()),
            Note("The marks are automatic, on one lead, and not for diagnosis."),
        ],
        {
            "unit": unit,
            "beats": beat.count,
            "left_out": why_left_out,
            "marks_s": beat.marks_s,
            "intervals_ms": beat.intervals_ms,
            "st_level": beat.st_level,
        },
    )


def clusters_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """Show the PQ clusters that s3 levels by."""
    result = outcome.calibration
    unit = outcome.recording.unit
    points, offsets, samples, bias, radius = result.pq_clusters()
    if not len(points):
        raise StudyError("There are no PQ clusters: too few beats have a trusted PQ point.")
    inside = np.abs(samples - bias[:, None]) <= radius[:, None]
    times_s = points / result.fs
    offsets_ms = 1000 * offsets / result.fs
    some = _evenly(len(points), _MOST_WINDOWS)
    grid_ms = np.broadcast_to(offsets_ms, samples.shape)[some]
    windows = [
        bundle("", offsets_ms, samples[some]),
        Series(
            "in the main cluster", grid_ms[inside[some]], samples[some][inside[some]], "isoelectric", "points"
        ),
        Series("outside it", grid_ms[~inside[some]], samples[some][~inside[some]], "spike", "crosses"),
    ]
    reach = max(float(np.nanpercentile(np.abs(samples), 99.5)), float(np.median(radius)))
    edges = np.linspace(-reach, reach, 61)
    levels = [
        histogram("after s2", samples, edges, "raw", "dashed"),
        histogram("after s3", samples - bias[:, None], edges, "corrected", "line"),
    ]
    shown = _evenly(len(points), _MOST_POINTS)
    figures = result.reports["s3"]
    rows = report_rows(figures, unit)
    share = 100 * float(inside.mean())
    return Sheet(
        f"PQ clusters of {outcome.name}",
        [
            Chart(
                f"PQ windows of {len(some)} beats, after s2",
                "ms from the PQ point",
                unit,
                windows,
                y_range=(-reach, reach),
            ),
            Chart("Levels of all PQ samples", unit, "% of samples", levels),
            Chart(
                "Bias removed at each beat",
                "",
                unit,
                [Series("", times_s[shown], bias[shown], "isoelectric", "points")],
                is_time=True,
            ),
            Table("Stage 3", ("", "Value"), [*rows, ("Samples in the main cluster, %", share)]),
            Note(dsp.SELF_CHECK_NOTE),
        ],
        {"unit": unit, **figures, "in_main_cluster_percent": share, "times_s": times_s, "biases": bias},
    )


def respiration_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """Show the breathing in the file's respiration channel."""
    recording = outcome.recording
    if (column := recording.respiration_column) is None:
        raise StudyError("This file has no respiration channel. An ADS1292R log has one, as Channel 2.")
    channel = read_recording(recording.files[0], outcome.source.fs, column, progress=progress)
    span = samples_of(outcome.span_s or (0, channel.duration_s), channel)
    signal = channel.signal[span]
    start_s = span.start / channel.fs
    found = dsp.measure_respiration(signal, channel.fs)
    breaths_s = start_s + found.breaths / found.fs
    blocks: list[Block] = [Note(f"The rate is withheld. {found.withheld}", is_warning=True)]
    if found.rate_per_min is not None:
        blocks = [Note(f"{found.rate_per_min:.1f} breaths a minute, from {column}.")]
        if not recording.intervals_reliable:
            blocks.append(Note(f"This rate may be too high: {recording.timing_fault}.", is_warning=True))
    breaths = Series("breath", breaths_s, found.signal[found.breaths], "r_peak", "peaks")
    filtered = [trace("filtered", found.signal, found.fs, "isoelectric", start=round(start_s * found.fs))]
    if len(found.breaths):
        filtered.append(breaths)
    blocks += [
        Chart("Breathing", "", channel.unit, filtered, wide=True, is_time=True),
        Chart(
            f"{column}, as recorded",
            "",
            channel.unit,
            [trace("", signal, channel.fs, "raw", start=span.start)],
            wide=True,
            is_time=True,
        ),
    ]
    data = {"rate_per_min": found.rate_per_min, "withheld": found.withheld}
    return Sheet(
        f"Respiration in {outcome.name}",
        blocks,
        {**data, "rate_reliable": recording.intervals_reliable, "breaths_s": breaths_s},
    )


def report_rows(figures: Mapping[str, float | None], unit: str) -> list[tuple[Cell, Cell]]:
    """Label each figure of a stage's report, as the rows of a table."""
    return [(figure_label(name, unit), value) for name, value in figures.items()]


def _evenly(count: int, most: int) -> list[int]:
    return list(range(0, count, -(-count // most)))


def lead_table(outcome: CalibrationOutcome) -> Table:
    """Tabulate each lead's quality and drift."""
    rows: list[tuple[Cell, ...]] = [
        (
            recording.column,
            f"{result.quality.label}, {result.quality.score:.0f} of 100",
            *(result.metrics[key]["remaining_drift"] for key in ("raw", STAGE_KEYS[outcome.stage])),
            recording.unit,
            result.quality.explanation,
        )
        for recording, result in outcome.leads
    ]
    return Table("", ("Lead", "Quality", "Drift before", "Drift left", "Unit", "Readable"), rows, wide=True)
