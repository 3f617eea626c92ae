"""One run of the stages, in their order. The offline and the live calibration both start here.

A signal has three names on its way. `raw` is the input. `cleaned` is what the analysis reads: filtered,
and without gaps, spikes, interference or unusable stretches. `restored` has all of that back in place,
except what the settings remove, and a stage's output is `restored` less that stage's baseline.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsp.arrays import Block, Floats, Indices, no_indices
from dsp.baseline.methods import uses_knots
from dsp.beats.pq import levels_at
from dsp.beats.record import Beats
from dsp.calibration.block_analysis import BlockAnalysis, BlockInput, SharedBeats, analyse_block
from dsp.calibration.conditioning import ConditionedSignal, blocks_of, condition
from dsp.calibration.joining import JoinedBlocks
from dsp.calibration.request import Request
from dsp.curve import Curve
from dsp.isoelectric.clusters import Clusters
from dsp.isoelectric.levelling import level_pq
from dsp.parallel import map_blocks
from dsp.quality.grading import name_interference
from dsp.settings import Settings
from dsp.stretches import Stretch, merge_stretches, outside, spans_of

_CONDITIONING_SHARE = 0.2  # of a run's time, for the progress that it reports
_ANALYSIS_SHARE = 0.75


@dataclass(frozen=True)
class Run:
    """What the stages found. Positions count from the start of the signal."""

    conditioned: ConditionedSignal
    unusable: tuple[Stretch, ...]  # the blanked stretches, and those with no sure beats
    beats: Beats
    beat_scores: Curve
    trusted_points: Indices  # the PQ points that can hold a baseline
    knots: Indices  # the same, if the method has knots
    jumps: Indices
    knotless_samples: int
    clusters: Clusters
    bias: Curve
    baselines: list[Curve]  # for each stage from 0
    last_block: BlockAnalysis

    def restore(self, settings: Settings) -> Floats:
        """Turn the cleaned signal into the restored one. That is done in place, and so only once."""
        return self.conditioned.set_aside.restore(self.conditioned.cleaned, settings)


def run_stages(raw: Floats, request: Request, progress: Callable[[float], None], first_spike: int = 0) -> Run:
    """Run the stages on one lead. No spike is looked for before the sample `first_spike`."""
    conditioned = condition(raw, request, lambda done: progress(_CONDITIONING_SHARE * done), first_spike)
    return analyse(conditioned, request, lambda done: progress(1 - _ANALYSIS_SHARE + _ANALYSIS_SHARE * done))


def analyse(
    conditioned: ConditionedSignal,
    request: Request,
    progress: Callable[[float], None],
    shared: SharedBeats | None = None,
) -> Run:
    """Find the beats, and run stages 2 and 3. It changes nothing in `conditioned`, so it can be run again."""
    settings = request.settings

    def work(block: Block) -> tuple[Block, BlockAnalysis]:
        return block, analyse_block(BlockInput.cut(conditioned, request.edits, block.padded, shared), request)

    whole = JoinedBlocks(request)
    for block, analysis in map_blocks(work, blocks_of(len(conditioned.cleaned), request.adult_fs), progress):
        whole.add(block, analysis)
    beats = whole.beats()
    second = whole.second_baseline()
    clusters = whole.clusters()
    trusted_points = whole.trusted_points()
    bias = Curve.zero()
    if request.stage == 3:
        tp_points = beats.readable_tp_points
        pq_left, tp_left = (
            levels_at(conditioned.cleaned, request.adult_fs, points) - second.at(points)
            for points in (clusters.points, tp_points)
        )
        bias = request.watch.timed(3, level_pq)(
            clusters,
            whole.qrs_heights_at(clusters.points),
            pq_left,
            Curve(tp_points.astype(float), tp_left),
            int(settings.bias_beats),
        )
    unusable = merge_stretches(
        [*conditioned.blanked, *outside(whole.reviews.unsure, spans_of(conditioned.blanked))]
    )
    return Run(
        conditioned=conditioned,
        unusable=merge_stretches(
            name_interference(unusable, conditioned.set_aside.waves, request.fs, settings.pace)
        ),
        beats=beats,
        beat_scores=whole.reviews.beat_scores(),
        trusted_points=trusted_points,
        knots=trusted_points if uses_knots(settings) else no_indices(),
        jumps=np.array(whole.jumps, np.intp),
        knotless_samples=whole.knotless_samples,
        clusters=clusters,
        bias=bias,
        baselines=stage_baselines(request.stage, conditioned.highpass, second, bias),
        last_block=analysis,
    )


def stage_baselines(stage: int, highpass: Curve, second: Curve, bias: Curve) -> list[Curve]:
    """The baselines of the stages 0 to `stage`. Stage 2 replaces that of stage 1, and stage 3 adds to it."""
    baselines = [Curve.zero(), highpass, second][: stage + 1]
    if stage == 3:
        baselines.append(second.plus(bias))
    return baselines
