"""What the settings keep of the heart's changes, measured on the user's own recording."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np

import dsp
from workbench.formatting import format_clock
from workbench.progress import Progress
from workbench.pyramid import Indices, Values
from workbench.studies.cardiac_changes import (
    CHANGES,
    LEAST_BEATS,
    BeatTiming,
    kept_percent,
    make_changes,
    require_adult,
)
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome, r_height
from workbench.studies.sheet import Block, Cell, Chart, Note, Series, Sheet, Table

Kept = Mapping[str, float]  # percent, by the keys of `CHANGES`

_EXCERPT_S = 60.0  # long beside the slowest change, and quick to correct again
_EXCERPTS = 3  # spread over the recording, so that one odd minute does not decide
_SHOWN_S = 5.0  # of a chart: a few beats


class Fidelity(NamedTuple):
    kept: list[Kept]  # by stage
    spans: list[slice]
    examples: dict[str, tuple[Values, Values]]  # in the first span: what was added, and what came through


def measure_fidelity(outcome: CalibrationOutcome, progress: Progress) -> Fidelity:
    """Add each change to the raw signal, correct it again, and look for the change in the difference.

    That needs no clean truth, and the recording's own wander and rhythm decide the result.
    """
    whole = outcome.calibration
    fs = outcome.recording.fs
    require_adult(whole.settings)
    settings = replace(whole.settings, solver="banded")  # the solvers agree, and cvxpy would take minutes
    spans = _excerpts(whole)
    stages = range(whole.stage + 1)
    kept = np.empty((len(stages), len(CHANGES), len(spans)))
    examples: dict[str, tuple[Values, Values]] = {}
    for number, span in enumerate(spans):
        signal = outcome.recording.signal[span]
        edits = _edits_within(whole.edits, span)
        corrected = whole.excerpt(span.start, span.stop)[0]
        peaks = beats_within(whole, span)
        scale = one_millivolt(outcome)
        plain = dsp.calibrate(signal, fs, whole.stage, settings, edits=edits)
        before = [plain.at_stage(stage).corrected for stage in stages]
        for place, (name, added) in enumerate(
            make_changes(BeatTiming.of(corrected, fs, peaks), number).items()
        ):
            progress((number + place / len(CHANGES)) / len(spans))
            changed = dsp.calibrate(signal + scale * added, fs, whole.stage, settings, edits=edits)
            through = [changed.at_stage(stage).corrected - before[stage] for stage in stages]
            kept[:, place, number] = [kept_percent(scale * added, each) for each in through]
            examples.setdefault(name, (scale * added, through[outcome.stage]))
    by_stage: list[Kept] = [dict(zip(CHANGES, row, strict=True)) for row in np.median(kept, axis=2).tolist()]
    return Fidelity(by_stage, spans, examples)


def beats_within(result: dsp.Calibration, span: slice) -> Indices:
    """Return the R peaks in `span`, counted from its start."""
    peaks: Indices = (
        result.r_peaks[slice(*np.searchsorted(result.r_peaks, [span.start, span.stop]))] - span.start
    )
    return peaks


def one_millivolt(outcome: CalibrationOutcome) -> float:
    """Return 1 mV in the recording's unit. Where its scale is unknown, R is taken as 1 mV."""
    return 1.0 if outcome.recording.unit == "mV" else r_height(outcome.calibration) or 1.0


def lost_changes(kept: Kept) -> list[str]:
    """Name the changes of which too little is kept."""
    return [name for name, change in CHANGES.items() if round(kept[name]) < change.least_kept_percent]


def describe_losses(kept: Kept) -> str:
    """List in words the changes of which too little is kept, each with its percentage."""
    return ", ".join(f"{CHANGES[name].label} {kept[name]:.0f} %" for name in lost_changes(kept))


def fidelity_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """Show how much of each of the heart's changes the settings keep."""
    found = measure_fidelity(outcome, progress)
    recording = outcome.recording
    kept = found.kept[outcome.stage]
    fs = recording.fs
    lost = lost_changes(kept)
    rows: list[tuple[Cell, ...]] = [
        (
            each.label,
            each.help.rstrip("."),
            round(kept[name]),
            round(each.least_kept_percent),
            "TOO LITTLE" if name in lost else "kept",
        )
        for name, each in CHANGES.items()
    ]
    verdict = Note("These settings keep enough of every change that was tried.")
    if lost:
        verdict = Note(
            f"These settings keep too little of: {describe_losses(kept)}. {_advice(outcome)}", is_warning=True
        )
    places = ", ".join(
        f"{format_clock(span.start / fs)} to {format_clock(span.stop / fs)}" for span in found.spans
    )
    scale = "" if recording.unit == "mV" else " The scale is unknown, so the R wave is assumed to be 1 mV."
    blocks: list[Block] = [
        verdict,
        Table(
            outcome.stage_text.capitalize(),
            ("Change", "Added", "Kept, %", "Enough, %", "Verdict"),
            rows,
            wide=True,
        ),
        *(_example(outcome, name, found) for name in sorted(CHANGES, key=kept.__getitem__)[:2]),
        Note(
            "Each change was added to the raw signal, which was then corrected again. "
            f"The figures are medians over {places}.{scale}"
        ),
    ]
    data = {
        "stage": outcome.stage,
        "settings": asdict(outcome.calibration.settings),
        "kept_percent": dict(kept),
        "too_little": lost,
        "spans_s": [(span.start / fs, span.stop / fs) for span in found.spans],
    }
    return Sheet(f"What is kept of {outcome.name}", blocks, data)


def _advice(outcome: CalibrationOutcome) -> str:
    settings = outcome.calibration.settings
    default = dsp.Settings().method
    if outcome.stage < 2:
        return "The high-pass of s1 does that, and s2 replaces it."
    if settings.method != default:
        return f"{dict(dsp.SETTING_SPECS['method'].choices)[default]} is made to keep them."
    return "A lower Flexibility keeps more, and leaves more wander."


def _example(outcome: CalibrationOutcome, name: str, found: Fidelity) -> Chart:
    added, through = found.examples[name]
    fs = outcome.recording.fs
    # The middle one of the samples at which the change is large.
    large = np.flatnonzero(np.abs(added) > 0.5 * np.abs(added).max())
    first = max(0, int(large[len(large) // 2] - _SHOWN_S * fs / 2)) if len(large) else 0
    shown = slice(first, first + round(_SHOWN_S * fs))
    times_s = (found.spans[0].start + np.arange(len(added))[shown]) / fs
    series = [
        Series("added", times_s, added[shown], "accent", "dashed"),
        Series("came through", times_s, through[shown]),
    ]
    return Chart(CHANGES[name].label, "", outcome.recording.unit, series, is_time=True)


def _excerpts(result: dsp.Calibration) -> list[slice]:
    """Minutes that have enough beats, from the middle of each third of them."""
    count = max(1, round((result.span.stop - result.span.start) / (_EXCERPT_S * result.fs)))
    edges = np.linspace(result.span.start, result.span.stop, count + 1).astype(int)
    beats = np.diff(np.searchsorted(result.r_peaks, edges))
    usable = np.flatnonzero(beats >= max(LEAST_BEATS, 0.5 * np.median(beats)))
    if not len(usable):
        raise StudyError(f"It takes {LEAST_BEATS} beats within a minute to measure what is kept.")
    chosen = np.unique(usable[((np.arange(_EXCERPTS) + 0.5) * len(usable) / _EXCERPTS).astype(int)])
    return [slice(int(edges[number]), int(edges[number + 1])) for number in chosen]


def _edits_within(edits: dsp.Edits, span: slice) -> dsp.Edits:
    marks = {
        kind: tuple(at - span.start for at in each if span.start <= at < span.stop)
        for kind, each in asdict(edits).items()
        if kind not in ("unusable", "beat_kinds")
    }
    kinds = tuple((at - span.start, kind) for at, kind in edits.beat_kinds if span.start <= at < span.stop)
    unusable = tuple(
        (max(start, span.start) - span.start, min(stop, span.stop) - span.start)
        for start, stop in edits.unusable
        if start < span.stop and stop > span.start
    )
    return dsp.Edits(**marks, unusable=unusable, beat_kinds=kinds)
