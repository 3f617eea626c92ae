"""From the analyses of overlapping blocks to that of the whole signal."""

from dataclasses import dataclass, field

import numpy as np

from dsp.arrays import Block, Floats, Indices, joined, nearest_distance, no_indices, samples_in
from dsp.beats.record import Beats
from dsp.calibration.block_analysis import BlockAnalysis
from dsp.calibration.edits import Edits
from dsp.calibration.request import Request
from dsp.curve import Curve
from dsp.isoelectric.clusters import Clusters
from dsp.quality.review import Review
from dsp.stretches import Stretch, clip_stretches

BORDER_SLACK_S = 0.05  # two blocks may place one beat this far apart, on either side of their border
LEAST_RR_S = 2 * Edits.REACH_S  # a mark that follows another sooner is the same beat


@dataclass
class JoinedReviews:
    """What the reviews say of the blocks' cores. Positions count from the start of the whole signal."""

    unsure: list[Stretch] = field(default_factory=list)
    _scores: list[Curve] = field(default_factory=list)

    def add(self, block: Block, review: Review) -> None:
        offset = block.padded.start
        self.unsure += clip_stretches(review.unsure, block.inner, offset)
        is_own = block.owns(review.r_peaks)
        self._scores.append(Curve(review.r_peaks[is_own] + float(offset), review.scores[is_own]))

    def beat_scores(self) -> Curve:
        """From 0 to 100, with a point at each sure beat."""
        return Curve.join(self._scores)


@dataclass
class JoinedBlocks:
    """What the blocks' cores hold. Positions count from the start of the whole signal."""

    request: Request
    reviews: JoinedReviews = field(default_factory=JoinedReviews)
    jumps: list[int] = field(default_factory=list)
    knotless_samples: int = 0
    _beats: list[Beats] = field(default_factory=list)
    _knots: list[Indices] = field(default_factory=list)
    _baselines: list[Curve] = field(default_factory=list)
    _clusters: list[Clusters] = field(default_factory=list)
    _qrs_heights: dict[int, float] = field(default_factory=dict)  # by the start of each core

    def add(self, block: Block, analysis: BlockAnalysis) -> None:
        """Take the next block."""
        offset = block.padded.start
        self.reviews.add(block, analysis.review)
        self._baselines.append(analysis.second.baseline.within(block.inner).shifted(offset))
        self._qrs_heights[block.core.start] = analysis.qrs_height
        starts = (jump.start + offset for jump in analysis.jumps)
        self.jumps += [start for start in starts if block.core.start <= start < block.core.stop]
        beats = self._claim(block, analysis.beats)
        if analysis.table is None:
            self.knotless_samples += block.core.stop - block.core.start
            return
        knots = analysis.table.knot_points + offset
        is_own = nearest_distance(knots, beats.readable_pq_points) == 0
        if added := self.request.edits.added_knots:
            is_own |= np.isin(knots, added) & block.owns(knots - offset)
        self._knots.append(knots[is_own])
        if analysis.clusters is not None:
            self._clusters.append(Clusters(knots[is_own], *(each[is_own] for each in analysis.clusters[1:])))

    def _claim(self, block: Block, beats: Beats) -> Beats:
        """Of two blocks that place a beat on either side of their border, the first keeps it."""
        adult_fs = self.request.adult_fs
        is_own = block.owns(beats.r_peaks, slack=samples_in(BORDER_SLACK_S, adult_fs))
        beats = beats.shifted(block.padded.start)
        if self._beats:
            is_own &= beats.r_peaks > self._beats[-1].r_peaks[-1] + LEAST_RR_S * adult_fs
        if len(beats := beats[is_own]):
            self._beats.append(beats)
        return beats

    def beats(self) -> Beats:
        return Beats.join(self._beats)

    def trusted_points(self) -> Indices:
        """The PQ points that can hold a baseline, with the user's knots."""
        points: Indices = joined(no_indices(), *self._knots)
        # An added knot may lie among the next block's points.
        return np.unique(points) if self.request.edits.added_knots else points

    def second_baseline(self) -> Curve:
        return Curve.join(self._baselines)

    def clusters(self) -> Clusters:
        if not self._clusters:
            return Clusters(
                no_indices(), np.zeros(0), np.zeros(0), np.zeros(0), np.zeros((0, 2)), np.zeros(0)
            )
        points, *figures = map(np.concatenate, zip(*self._clusters, strict=True))
        rows = np.unique(points, return_index=True)[1]
        return Clusters(points[rows], *(each[rows] for each in figures))

    def qrs_heights_at(self, points: Indices) -> Floats:
        starts, heights = np.array(list(self._qrs_heights.items())).T
        found: Floats = heights[np.searchsorted(starts, points, "right") - 1]
        return found
