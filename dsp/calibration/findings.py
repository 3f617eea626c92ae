"""What a result keeps of a run, for the whole recording."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats, Indices, Mask
from dsp.beats.pq import levels_at
from dsp.beats.record import Beats
from dsp.calibration.request import Request
from dsp.calibration.run import Run
from dsp.curve import Curve
from dsp.isoelectric.checks import PqChecks, check_pq
from dsp.isoelectric.clusters import Clusters
from dsp.noise.interference import Interference
from dsp.rhythm.episodes import Episode
from dsp.stretches import Stretch


@dataclass(frozen=True)
class Findings:
    """Positions count from the recording's start. A result for a span keeps all this whole."""

    raw: Floats
    request: Request
    beats: Beats
    episodes: tuple[Episode, ...]
    pq_levels: Floats  # at `beats.readable_pq_points`, before any baseline is removed
    pq_checks: PqChecks | None  # for the beats that are levelled
    beat_scores: Curve
    spike_mask: Mask
    waves: list[Interference]  # which the output still holds
    unusable: tuple[Stretch, ...]
    too_fast_bpm: float | None
    knots: Indices
    jumps: Indices
    clusters: Clusters  # at the trusted PQ points, also where the method has no knots
    bias: Curve
    baselines: list[Curve]  # for each stage from 0


def collect_findings(raw: Floats, request: Request, run: Run) -> Findings:
    """Take from a run what outlasts it, and measure the PQ segments while the cleaned signal is at hand."""
    conditioned, beats = run.conditioned, run.beats
    pq_checks = None
    if len(run.clusters.points):
        levelled = beats[beats.is_levelled]
        pq_checks = request.watch.timed(3, check_pq)(
            conditioned.cleaned, request.adult_fs, run.baselines[3], levelled.pq, levelled.qrs_heights
        )
    return Findings(
        raw=raw,
        request=request,
        beats=beats,
        episodes=(),
        pq_levels=levels_at(conditioned.cleaned, request.adult_fs, beats.readable_pq_points),
        pq_checks=pq_checks,
        beat_scores=run.beat_scores,
        spike_mask=conditioned.spikes.mask(len(raw))
        if request.settings.remove_spikes
        else np.zeros(len(raw), bool),
        waves=conditioned.set_aside.waves,
        unusable=run.unusable,
        too_fast_bpm=conditioned.too_fast_bpm,
        knots=run.knots,
        jumps=run.jumps,
        clusters=run.clusters,
        bias=run.bias,
        baselines=run.baselines,
    )
