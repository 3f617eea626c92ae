"""One run of the stages, block by block. The offline and the live calibration both start here."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dsp.arrays import (
    Block,
    Floats,
    Indices,
    Spans,
    nearest_distance,
    no_indices,
    overlaps,
    samples_in,
    united,
)
from dsp.baseline.highpass import highpass_baseline
from dsp.baseline.methods import MethodInput, uses_knots
from dsp.beats.families import ODD
from dsp.beats.pq import levels_at
from dsp.calibration.block_analysis import BlockAnalysis, Overrides, SharedBeats, analyse_block
from dsp.calibration.conditioning import ConditionedSignal, condition, pieces
from dsp.calibration.edits import Edits, MarkEdits
from dsp.curve import Curve
from dsp.isoelectric.clusters import Clusters
from dsp.isoelectric.levelling import level_pq
from dsp.noise.interference import restore_interference
from dsp.parallel import map_blocks
from dsp.quality.grading import is_ruled, name_interference
from dsp.quality.review import Review
from dsp.settings import Settings
from dsp.stopwatch import Stopwatch
from dsp.stretches import Stretch, blank, merge_stretches, outside, spans_of


@dataclass(frozen=True)
class Run:
    """`ready.signal` has its unusable spans blanked until `restore` is called."""

    ready: ConditionedSignal
    unusable: tuple[Stretch, ...]  # the blanked ones, and those with no sure beats
    blocks: "JoinedBlocks"
    marks: dict[str, Indices]
    baselines: list[Curve]  # for each stage from 0
    clusters: Clusters
    bias: Curve
    hidden: list[tuple[int, Floats]]
    last_block: BlockAnalysis

    def restore(self, settings: Settings) -> Floats:
        """The conditioned signal, with all that was taken out only for the analysis back in place."""
        signal = self.ready.signal
        for start, samples in self.hidden:
            signal[start : start + len(samples)] = samples
        restore_interference(signal, self.ready.waves)
        if not settings.remove_spikes:
            signal[self.ready.spiked] += self.ready.excess
        if self.ready.missing is not None:
            signal[self.ready.missing] = np.nan
        return signal


class PreparedSignal(NamedTuple):
    """`ready.signal` has its unusable spans blanked, and `hidden` holds what was there."""

    ready: ConditionedSignal
    hidden: list[tuple[int, Floats]]
    highpass: Curve


def run_stages(
    raw: Floats,
    fs: float,
    stage: int,
    settings: Settings,
    edits: Edits,
    watch: Stopwatch,
    progress: Callable[[float], None],
    first_spike: int = 0,
) -> Run:
    """`fs` is that of `adult_rate`. No spike is looked for before the sample `first_spike`."""
    ready = condition(
        raw, fs, settings, edits.unusable, watch, lambda done: progress(0.2 * done), first_spike
    )
    prepared = prepare(ready, fs, settings, watch)
    return run_prepared(
        prepared, fs, stage, settings, edits, watch, lambda done: progress(0.25 + 0.75 * done)
    )


def prepare(ready: ConditionedSignal, fs: float, settings: Settings, watch: Stopwatch) -> PreparedSignal:
    work, unusable = ready.signal, spans_of(ready.unusable)
    hidden = [(int(start), work[start:stop].copy()) for start, stop in zip(*unusable, strict=True)]
    blank(work, fs, *unusable)
    return PreparedSignal(ready, hidden, watch.timed(1, highpass_baseline)(work, fs, settings.highpass_hz))


def run_prepared(
    prepared: PreparedSignal,
    fs: float,
    stage: int,
    settings: Settings,
    edits: Edits,
    watch: Stopwatch,
    progress: Callable[[float], None],
    shared: SharedBeats | None = None,
) -> Run:
    """It changes nothing in `prepared`, and so can be run again."""
    ready, hidden, highpass = prepared
    work, unusable = ready.signal, spans_of(ready.unusable)

    def analyse(block: Block) -> tuple[Block, BlockAnalysis, Spans]:
        offset = block.padded.start
        given = Overrides(
            (unusable[0] - offset, unusable[1] - offset),
            MarkEdits.within(edits.added_r_peaks, edits.removed_r_peaks, block.padded),
            MarkEdits.within(edits.added_knots, edits.removed_knots, block.padded),
            bool(ready.waves) and is_ruled(ready.waves, block.padded),
            MarkEdits.within(edits.odd_beats, edits.normal_beats, block.padded),
            shared and shared.within(block.padded),
        )
        inputs = MethodInput(
            work[block.padded], fs, highpass.within(block.padded).shifted(-offset), settings, watch
        )
        return block, analyse_block(inputs, given, stage), given.unusable

    blocks = JoinedBlocks(fs)
    for block, analysis, spans in map_blocks(analyse, pieces(len(work), fs), progress):
        blocks.add(block, analysis, spans)
    marks = {name: np.concatenate(parts) for name, parts in blocks.marks.items()}
    if edits.added_knots:  # one may lie among the next block's points
        marks["trusted_points"] = np.unique(marks["trusted_points"])
    marks["knots"] = marks["trusted_points"] if uses_knots(settings) else no_indices()
    qvri, clusters, bias = Curve.join(blocks.qvri), blocks.joined_clusters(), Curve.zero()
    if stage == 3:
        tp_points = marks["tp_points"]
        pq_left, tp_left = (levels_at(work, fs, at) - qvri.at(at) for at in (clusters.points, tp_points))
        bias = watch.timed(3, level_pq)(
            clusters,
            blocks.qrs_heights(clusters.points),
            pq_left,
            Curve(tp_points.astype(float), tp_left),
            int(settings.bias_beats),
        )
    baselines = [Curve.zero(), highpass, qvri, qvri.plus(bias) if stage == 3 else qvri][: stage + 1]
    judged = merge_stretches([*ready.unusable, *outside(blocks.unsure, unusable)])
    named = name_interference(judged, ready.waves, fs * settings.pace, settings.pace)
    return Run(ready, merge_stretches(named), blocks, marks, baselines, clusters, bias, hidden, analysis)


@dataclass
class JoinedBlocks:
    """What the cores of the blocks hold, in the whole recording's sample numbers."""

    fs: float
    marks: dict[str, list[Indices]] = field(default_factory=dict)
    qvri: list[Curve] = field(default_factory=list)
    clusters: list[Clusters] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)  # of the QRS, by the start of each core
    unsure: list[Stretch] = field(default_factory=list)
    beat_scores: list[Curve] = field(default_factory=list)
    jumps: list[int] = field(default_factory=list)
    beatless_samples: int = 0
    last_peak: float = -np.inf

    def add_review(self, block: Block, review: Review) -> None:
        inner, offset = block.inner, block.padded.start
        self.unsure += [
            Stretch(max(start, inner.start) + offset, min(stop, inner.stop) + offset, reason)
            for start, stop, reason in review.unusable
            if start < inner.stop and stop > inner.start
        ]
        scored = block.owns(review.positions)
        self.beat_scores.append(Curve(review.positions[scored] + float(offset), review.scores[scored]))

    def add(self, block: Block, analysis: BlockAnalysis, unusable: Spans) -> None:
        beats, review, offset = analysis.beats, analysis.review, block.padded.start
        self.add_review(block, review)
        if review.unusable:
            unusable = united(unusable, spans_of(review.unusable))
        # Two blocks may place a beat on either side of their border; the first to claim it keeps it.
        own = block.owns(beats.r_peaks, slack=samples_in(0.05, self.fs))
        own &= beats.r_peaks + offset > self.last_peak + 0.14 * self.fs
        points = beats.pq.points
        half = samples_in(0.01, self.fs)
        has_pq = own & (points >= half) & ~overlaps(points - half, beats.r_peaks, *unusable)
        has_pq[1:] &= points[1:] > beats.r_peaks[:-1]
        usual_pair = (has_pq & (beats.families != ODD))[1:] & (beats.families != ODD)[:-1]
        usual_pair &= ~overlaps(points[:-1], points[1:], *unusable)
        knots = no_indices() if beats.table is None else beats.table.knot_points
        added = analysis.added_knots[block.owns(analysis.added_knots)]
        trusted = np.union1d(points[has_pq], added) if len(added) else points[has_pq]
        trusted = trusted[nearest_distance(trusted, knots) == 0]
        checked = has_pq & (analysis.clusters is not None)
        marks = {
            "r_peaks": beats.r_peaks[own],
            "odd_beats": beats.r_peaks[own & (beats.families == ODD)],
            "pq_points": points[has_pq],
            "tp_points": (points[1:] - np.diff(points) * 3 // 10)[usual_pair],
            "trusted_points": trusted,
            "usual_beats": beats.r_peaks[own & (beats.families == 0)],
            **{f"checked_{name}": each[checked] for name, each in beats.pq._asdict().items()},
        }
        for name, indices in marks.items():
            self.marks.setdefault(name, []).append(indices + offset)
        self.last_peak = marks["r_peaks"][-1] + offset if own.any() else self.last_peak
        self.qvri.append(analysis.second.baseline.within(block.inner).shifted(offset))
        self.heights[block.core.start] = beats.qrs_height
        if analysis.clusters is not None:
            rows = np.searchsorted(knots, trusted)
            self.clusters.append(Clusters(trusted + offset, *(each[rows] for each in analysis.clusters[1:])))
        self.jumps += [
            jump.start + offset
            for jump in analysis.jumps
            if block.inner.start <= jump.start < block.inner.stop
        ]
        self.beatless_samples += (block.core.stop - block.core.start) * (beats.table is None)

    def joined_clusters(self) -> Clusters:
        if not self.clusters:
            return Clusters(
                no_indices(), np.zeros(0), np.zeros(0), np.zeros(0), np.zeros((0, 2)), np.zeros(0)
            )
        points, *figures = map(np.concatenate, zip(*self.clusters, strict=True))
        rows = np.unique(points, return_index=True)[1]
        return Clusters(points[rows], *(each[rows] for each in figures))

    def qrs_heights(self, points: Indices) -> Floats:
        return np.array([*self.heights.values()])[np.searchsorted([*self.heights], points, "right") - 1]
