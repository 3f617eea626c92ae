"""What is drawn of one stage, of a file or of a stream."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import dsp
from workbench.files import Recording
from workbench.formatting import LAST_STAGE
from workbench.progress import Progress
from workbench.pyramid import Indices, Pyramid
from workbench.studies.outcome import compact_samples

LEAD_OFF = "lead off"


@dataclass(frozen=True, eq=False)
class StageView:
    """A stage's result for drawing. A long recording cannot afford a whole `Calibration` for each stage."""

    corrected: Pyramid
    baseline: Pyramid
    spikes: Indices  # one sample of each
    r_peaks: Indices
    odd_beats: Indices
    knots: Indices
    pq_points: Indices
    pq_levels: Pyramid
    unusable: tuple[dsp.Stretch, ...]
    rr_intervals_s: NDArray[np.floating[Any]]
    heart_rate_bpm: float | None
    quality: dsp.Quality
    reports: dict[str, dict[str, Any]]
    timings: Mapping[str, Mapping[str, Any]]
    warnings: tuple[str, ...]
    edits: dsp.Edits = field(default_factory=dsp.Edits)


_NO_TRACE, _NO_POINTS = Pyramid(np.empty(0)), np.empty(0, np.intp)
EMPTY_VIEW = StageView(
    corrected=_NO_TRACE,
    baseline=_NO_TRACE,
    spikes=_NO_POINTS,
    r_peaks=_NO_POINTS,
    odd_beats=_NO_POINTS,
    knots=_NO_POINTS,
    pq_points=_NO_POINTS,
    pq_levels=_NO_TRACE,
    unusable=(),
    rr_intervals_s=np.empty(0),
    heart_rate_bpm=None,
    quality=dsp.Quality(snr_db=None, clipped_fraction=0.0, flat_fraction=0.0, unusable_fraction=1.0),
    reports={},
    timings={},
    warnings=(),
)


def stage_views(
    calibration: dsp.Calibration, recording: Recording, raw: Pyramid, progress: Progress
) -> tuple[StageView, ...]:
    """By stage, from the calibration of the last."""
    views = [_view(calibration.at_stage(0), raw, _NO_TRACE)]
    for stage in range(1, LAST_STAGE):
        progress(stage / LAST_STAGE)
        result = calibration.at_stage(stage)
        views.append(_view(result, *map(Pyramid, compact_samples(result, len(recording.signal)))))
    views.append(_view(calibration, Pyramid(calibration.corrected), Pyramid(calibration.baseline)))
    unusable = _naming_leads_off(calibration.unusable, recording.leads_off)
    return tuple(replace(view, unusable=unusable) for view in views)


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


def figures_view(result: dsp.Calibration) -> StageView:
    """For the panels, which need no traces."""
    return _view(result, _NO_TRACE, _NO_TRACE)


def middles_of_runs(mask: NDArray[np.bool_]) -> Indices:
    masked = np.flatnonzero(mask)
    starts, stops = masked[np.diff(masked, prepend=-2) > 1], masked[np.diff(masked, append=-2) != 1]
    middles: Indices = (starts + stops) // 2
    return middles


def _view(result: dsp.Calibration, corrected: Pyramid, baseline: Pyramid) -> StageView:
    return StageView(
        corrected=corrected,
        baseline=baseline,
        spikes=middles_of_runs(result.spike_mask),
        r_peaks=result.r_peaks,
        odd_beats=result.odd_beats,
        knots=result.knots,
        pq_points=result.pq_points,
        pq_levels=Pyramid(result.pq_levels),
        unusable=result.unusable,
        rr_intervals_s=result.rr_intervals_s,
        heart_rate_bpm=result.heart_rate_bpm,
        quality=result.quality,
        reports=result.reports,
        timings=result.timings,
        warnings=result.warnings,
        edits=result.edits,
    )
