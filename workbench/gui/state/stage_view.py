"""One lead at one stage, made ready to draw."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

import dsp
from workbench.files import Mark, Recording
from workbench.formatting import LAST_STAGE
from workbench.progress import Progress
from workbench.pyramid import Indices, Pyramid, Values
from workbench.studies.outcome import compact_samples

LEAD_OFF = "lead off"
NO_TRACE = Pyramid(np.empty(0))


@dataclass(frozen=True, eq=False, kw_only=True)
class StageView:
    """Of a file, or of a part of a stream. Positions count from its first sample, which is at `start_s`."""

    fs: float
    unit: str
    lead: str = ""
    raw: Pyramid
    corrected: Pyramid
    baseline: Pyramid
    spikes: Indices  # one sample of each
    r_peaks: Indices
    odd_beats: Indices
    knots: Indices
    pq_points: Indices
    pq_levels: Pyramid
    unusable: tuple[dsp.Stretch, ...]
    marks: tuple[Mark, ...]
    scores: Values  # the quality of each second, and NaN where it is not yet known
    # The R peaks of each kind that is shown by its letter. A stream has none.
    lettered_beats: dict[str, Indices] = field(default_factory=dict)
    in_fibrillation: Indices = field(default_factory=lambda: np.empty(0, np.intp))  # R peaks with no letter
    edits: dsp.Edits = field(default_factory=dsp.Edits)
    start_s: float = 0.0

    @property
    def duration_s(self) -> float:
        return len(self.raw.values) / self.fs

    @cached_property
    def unusable_spans_s(self) -> Values:
        spans: Values = np.array([each[:2] for each in self.unusable], float).reshape(-1, 2)
        return spans / self.fs

    def reason_at(self, time_s: float) -> str | None:
        """Say why that moment is unusable, if it is."""
        starts_s, stops_s = self.unusable_spans_s.T
        inside = np.flatnonzero((starts_s <= time_s) & (time_s < stops_s))
        return self.unusable[inside[0]].reason if len(inside) else None


def stage_views(
    calibration: dsp.Calibration, recording: Recording, raw: Pyramid, progress: Progress
) -> tuple[StageView, ...]:
    """Make a view of each stage, from the calibration of the last.

    The stages between are kept in single precision.
    """
    rhythm = calibration.rhythm
    is_lettered = (rhythm.beat_kinds != "N") | rhythm.is_relabelled  # so that each edit shows
    last = StageView(
        fs=recording.fs,
        unit=recording.unit,
        lead=recording.column,
        raw=raw,
        corrected=Pyramid(calibration.corrected),
        baseline=Pyramid(calibration.baseline),
        spikes=middles_of_runs(calibration.spike_mask),
        r_peaks=calibration.r_peaks,
        odd_beats=calibration.odd_beats,
        knots=calibration.knots,
        pq_points=calibration.pq_points,
        pq_levels=Pyramid(calibration.pq_levels),
        unusable=_naming_leads_off(calibration.unusable, recording.leads_off),
        marks=recording.marks,
        scores=np.array(calibration.quality.scores),
        lettered_beats={
            letter: rhythm.r_peaks[is_lettered & (rhythm.beat_kinds == letter)] for letter in dsp.BEAT_KINDS
        },
        in_fibrillation=rhythm.r_peaks[rhythm.in_fibrillation & ~is_lettered],
        edits=calibration.edits,
    )
    views = []
    for stage in range(LAST_STAGE):
        progress(stage / LAST_STAGE)
        result = calibration.at_stage(stage)
        corrected, baseline = (
            map(Pyramid, compact_samples(result, len(recording.signal))) if stage else (raw, NO_TRACE)
        )
        view = replace(last, corrected=corrected, baseline=baseline, pq_levels=Pyramid(result.pq_levels))
        spikes = last.spikes if stage else last.spikes[:0]
        views.append(replace(view, spikes=spikes, odd_beats=result.odd_beats, knots=result.knots))
    return (*views, last)


def middles_of_runs(mask: NDArray[np.bool_]) -> Indices:
    """Find the middle sample of each run of True."""
    masked = np.flatnonzero(mask)
    starts, stops = masked[np.diff(masked, prepend=-2) > 1], masked[np.diff(masked, append=-2) != 1]
    middles: Indices = (starts + stops) // 2
    return middles


def _naming_leads_off(
    stretches: tuple[dsp.Stretch, ...], leads_off: tuple[tuple[int, int], ...]
) -> tuple[dsp.Stretch, ...]:
    """A gap is called a lead off where that is most of it."""
    if not leads_off:
        return stretches
    spans = np.array(leads_off)
    return tuple(
        dsp.Stretch(start, stop, LEAD_OFF)
        if reason == "gap" and 2 * np.diff(np.clip(spans, start, stop)).sum() > stop - start
        else dsp.Stretch(start, stop, reason)
        for start, stop, reason in stretches
    )
