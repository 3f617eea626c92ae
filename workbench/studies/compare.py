"""Two results of one recording, side by side."""

from dataclasses import asdict, dataclass, replace

import numpy as np

import dsp
from workbench.formatting import (
    DRIFT_TITLE,
    STAGE_KEYS,
    format_clock,
    format_number,
    format_setting,
    metric_label,
)
from workbench.progress import Progress, part_of
from workbench.pyramid import Values
from workbench.studies.cardiac_changes import CHANGES
from workbench.studies.errors import StudyError
from workbench.studies.fidelity import measure_fidelity
from workbench.studies.outcome import EXCERPT_SAMPLES, CalibrationOutcome
from workbench.studies.sheet import Cell, Chart, Note, Sheet, Table, trace
from workbench.studies.strips import strip_around, unusable_spans


@dataclass(frozen=True, eq=False)
class Comparison:
    """The figures leave out what either result finds unusable."""

    pinned: CalibrationOutcome
    current: CalibrationOutcome
    difference: Values  # current less pinned
    rms: float
    largest: float
    largest_at_s: float

    def summary(self) -> str:
        """Say in one line what was changed, and how far the results differ."""
        unit = self.current.recording.unit
        changed = "; ".join(describe_changes(self.pinned, self.current))
        if not changed:
            return "Nothing differs yet. Change a setting, the method or the stage."
        if not self.largest:
            return f"{changed}. The samples are the same."
        return (
            f"{changed}. They differ by {format_number(self.rms)} {unit} RMS, and at most by "
            f"{format_number(self.largest)} {unit} at {format_clock(self.largest_at_s, 1)}."
        )


def compare(pinned: CalibrationOutcome, current: CalibrationOutcome, progress: Progress) -> Comparison:
    """Subtract the pinned result from the current one, and measure the difference within the selection."""
    length = len(current.recording.signal)
    pinned = pinned.selecting(current.span_s)
    before, after = pinned.result, current.result
    difference = np.empty(length, np.float32)
    counted = np.zeros(length, bool)
    counted[current.samples] = True
    for start, stop, _ in (*before.unusable, *after.unusable):
        counted[start:stop] = False
    energy = 0.0
    largest = 0.0
    largest_at = 0
    for start in range(0, length, EXCERPT_SAMPLES):
        progress(start / length)
        stop = start + EXCERPT_SAMPLES
        difference[start:stop] = part = after.excerpt(start, stop)[0] - before.excerpt(start, stop)[0]
        counted[start:stop] &= np.isfinite(part)
        sizes = np.where(counted[start:stop], np.abs(part), 0)
        energy += float(np.sum(sizes**2))
        if sizes.max() > largest:
            largest = float(sizes.max())
            largest_at = start + int(sizes.argmax())
    rms = (energy / max(1, int(np.count_nonzero(counted)))) ** 0.5
    return Comparison(pinned, current, difference, rms, largest, largest_at / current.recording.fs)


def run_other_method(outcome: CalibrationOutcome, method: str, progress: Progress) -> CalibrationOutcome:
    """Calibrate by another method as it is published: after s1, and without the levelling of s3."""
    return outcome.recalibrated(replace(outcome.calibration.settings, method=method), 2, progress)


def setting_changes(before: dsp.Settings, after: dsp.Settings) -> list[str]:
    """List each setting that differs, with its old and its new value."""
    return [
        f"{spec.label} {format_setting(spec, old)} → {format_setting(spec, new)}"
        for name, spec in dsp.SETTING_SPECS.items()
        if (old := getattr(before, name)) != (new := getattr(after, name))
    ]


def describe_changes(pinned: CalibrationOutcome, current: CalibrationOutcome) -> list[str]:
    """List in words what was changed between two results."""
    before, after = pinned.calibration, current.calibration
    found = setting_changes(before.settings, after.settings)
    if pinned.stage != current.stage:
        found.append(f"Stage {STAGE_KEYS[pinned.stage]} → {STAGE_KEYS[current.stage]}")
    if before.edits != after.edits:
        found.append(f"Edits {len(before.edits)} → {len(after.edits)}")
    return found


def figures_of(result: dsp.Calibration) -> dict[str, float | None]:
    """Gather the metrics of a result's own stage, the reports of all up to it, and their time."""
    figures = {**result.metrics[STAGE_KEYS[result.stage]]}
    for report in result.reports.values():
        figures |= report
    total_ms = sum(timing["total_ms"] for timing in result.timings.values())
    return {
        **figures,
        "beats": len(result.r_peaks),
        "heart_rate_bpm": result.heart_rate_bpm,
        "time_ms": total_ms,
    }


def change_of(old: float | None, new: float | None) -> float | None:
    """Subtract `old` from `new`. None if either is missing."""
    return None if old is None or new is None else new - old


def _kept(outcome: CalibrationOutcome, progress: Progress) -> dict[str, float]:
    """Empty where there are too few beats."""
    try:
        return dict(measure_fidelity(outcome, progress).kept[outcome.stage])
    except StudyError:
        return {}


def comparison_sheet(comparison: Comparison, progress: Progress) -> Sheet:
    """Set out two results side by side, with their difference."""
    pinned = comparison.pinned
    current = comparison.current
    fs = current.recording.fs
    unit = current.recording.unit
    span = strip_around(current, comparison.largest_at_s)
    overlay = [
        trace("pinned", pinned.result.excerpt(span.start, span.stop)[0], fs, "accent", "faint", span.start),
        trace("current", current.result.excerpt(span.start, span.stop)[0], fs, "corrected", start=span.start),
        trace("difference", comparison.difference[span], fs, "knot", "dashed", span.start),
    ]
    whole = [trace("", comparison.difference, fs, "knot")]
    unusable = unusable_spans(current.result, slice(0, len(comparison.difference)))
    labels = {
        **{name: metric_label(name, unit) for name in (*dsp.METRIC_SPECS, *dsp.REPORT_SPECS)},
        "beats": "Beats",
        "heart_rate_bpm": "Heart rate, bpm",
        "time_ms": "Time, ms",
    }
    old = figures_of(pinned.result)
    new = figures_of(current.result)
    rows: list[tuple[Cell, ...]] = [
        (label, old.get(name), new.get(name), change_of(old.get(name), new.get(name)))
        for name, label in labels.items()
        if name in old or name in new
    ]
    headings = ("", "Pinned", "Current", "Change")
    count = len(dsp.METRIC_SPECS)
    kept = _kept(pinned, part_of(progress, 0.0, 0.5)), _kept(current, part_of(progress, 0.5, 1.0))
    kept_rows: list[tuple[Cell, ...]] = []
    for name, change in CHANGES.items():
        before, after = (round(each[name]) if each else None for each in kept)
        kept_rows.append((change.label, before, after, change_of(before, after)))
    sides = {
        name: {
            "stage": side.stage,
            "settings": asdict(side.calibration.settings),
            "figures": figures,
            "kept_percent": own,
        }
        for name, side, figures, own in (("pinned", pinned, old, kept[0]), ("current", current, new, kept[1]))
    }
    difference = {name: getattr(comparison, name) for name in ("rms", "largest", "largest_at_s")}
    return Sheet(
        f"Comparison on {current.name}",
        [
            Note(comparison.summary()),
            Chart(
                "Where they differ most",
                "",
                unit,
                overlay,
                unusable_spans(current.result, span),
                wide=True,
                is_time=True,
            ),
            Chart("Current less pinned", "", unit, whole, unusable, wide=True, is_time=True),
            Table(DRIFT_TITLE, headings, rows[:count]),
            Table("The heart's changes that are kept, %", headings, kept_rows),
            Table("Stage reports", headings, rows[count:]),
            Note(
                "Less drift can also mean that part of the ECG was removed, so check what is kept too. "
                "The injection experiment measures the error itself."
            ),
        ],
        {"unit": unit, **sides, "difference": difference},
    )
