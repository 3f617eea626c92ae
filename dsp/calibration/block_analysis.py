"""The beats and baselines of one block of a cleaned signal, a few seconds to 45 minutes long."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    Spans,
    joined,
    merge_spans,
    nearest_distance,
    overlaps,
    samples_in,
    united,
)
from dsp.baseline.atrial import atrial_unrest
from dsp.baseline.cell_table import CellTable, edit_knots, tabulate_beats
from dsp.baseline.jumps import Jump, drop_jump_remnants, find_jumps, staircase, without_jumps
from dsp.baseline.methods import METHODS, BeatModel, FittedBaseline, KnotMethod, MethodInput
from dsp.baseline.templates import steady_template
from dsp.beats.detection import drop_repeats, find_beats
from dsp.beats.families import ODD, group_beats
from dsp.beats.height import measure_qrs_height
from dsp.beats.pq import locate_pq
from dsp.beats.record import Beats
from dsp.calibration.conditioning import ConditionedSignal
from dsp.calibration.edits import Edits, MarkEdits
from dsp.calibration.request import Request
from dsp.curve import Curve
from dsp.isoelectric.calm import pq_calm
from dsp.isoelectric.clusters import Clusters, cluster_pq
from dsp.quality.grading import is_ruled
from dsp.quality.review import Review, review_beats, review_shared_beats
from dsp.stretches import Stretch, clip_stretches, spans_of

QRS_GUARD_S = 0.06  # on each side of an R peak; a beat with a blanked sample this near is dropped
_PQ_GUARD_S = 0.01  # before a PQ point: half of the span over which its level is taken
_TP_TENTHS = 3  # of the time between two PQ points, back from the second: after T and before P
_SEARCH_AGAIN_S = 30.0  # on each side of a jump: enough beats to learn the usual QRS from
_JUMP_SWAY_S = 1.0  # a jump changes which beats are found up to this far away


class SharedBeats(NamedTuple):
    """The R peaks that all leads have agreed on, and where this lead by itself had no sure ones."""

    r_peaks: Indices
    unsure: list[Stretch]

    def within(self, span: slice) -> "SharedBeats":
        """Those in `span`, counted from its start."""
        r_peaks = self.r_peaks[slice(*np.searchsorted(self.r_peaks, (span.start, span.stop)))]
        return SharedBeats(r_peaks - span.start, clip_stretches(self.unsure, span, -span.start))


class BlockInput(NamedTuple):
    """One block of a conditioned signal, and the edits that fall in it. Positions count from its start."""

    cleaned: Floats
    highpass: Curve
    blanked: Spans
    is_under_wave: bool
    r_peak_edits: MarkEdits
    knot_edits: MarkEdits
    odd_edits: MarkEdits  # beats that are called odd, and called normal
    shared: SharedBeats | None

    @classmethod
    def cut(
        cls, conditioned: ConditionedSignal, edits: Edits, span: slice, shared: SharedBeats | None = None
    ) -> "BlockInput":
        starts, stops = spans_of(conditioned.blanked)
        return cls(
            conditioned.cleaned[span],
            conditioned.highpass.within(span).shifted(-span.start),
            (starts - span.start, stops - span.start),
            is_ruled(conditioned.set_aside.waves, span),
            MarkEdits.within(edits.added_r_peaks, edits.removed_r_peaks, span),
            MarkEdits.within(edits.added_knots, edits.removed_knots, span),
            MarkEdits.within(edits.odd_beats, edits.normal_beats, span),
            None if shared is None else shared.within(span),
        )


@dataclass(frozen=True)
class BlockAnalysis:
    """Positions count from the start of the block."""

    review: Review
    beats: Beats
    qrs_height: float
    jumps: list[Jump]
    table: CellTable | None  # None when too few beats have a trusted PQ point
    second: FittedBaseline  # the baseline of stage 2
    clusters: Clusters | None = None  # at the table's knots


def review_block(block: BlockInput, request: Request) -> tuple[Indices, Review]:
    """Find the block's R peaks, unless other leads have settled them, and review them."""
    adult_fs, timed = request.adult_fs, request.watch.timed
    if block.shared is not None:
        return block.shared.r_peaks, timed(1, review_shared_beats)(
            block.cleaned, adult_fs, *block.shared, block.blanked
        )
    found = timed(1, find_beats)(block.cleaned, adult_fs)
    return found.r_peaks, timed(1, review_beats)(
        block.cleaned, adult_fs, found, block.blanked, block.is_under_wave
    )


def analyse_block(block: BlockInput, request: Request) -> BlockAnalysis:
    """Find the beats, then the baseline of stage 2 and the clusters of stage 3, as far as is asked.

    Without beats, a method with knots gives the high-pass.
    """
    cleaned, adult_fs, timed = block.cleaned, request.adult_fs, request.watch.timed
    method = METHODS[request.settings.method]
    removes_jumps = isinstance(method, KnotMethod) and method.removes_jumps
    r_peaks, review = review_block(block, request)
    review = review._replace(unsure=block.r_peak_edits.overrule(review.unsure, adult_fs))
    unsure = spans_of(review.unsure)

    beats = _describe_beats(cleaned, r_peaks, unsure, block, request)
    table, template = _tabulate(cleaned, beats, block, request)
    jumps: list[Jump] = []
    if table is not None:
        jumps = timed(1, find_jumps)(cleaned, adult_fs, table, template, beats.qrs_heights[0])
    if jumps:
        # A jump passes for a beat, and bends any real one that it meets.
        level = without_jumps(cleaned, jumps)
        if block.shared is None:
            r_peaks = _search_again(level, beats.r_peaks, jumps, request)
        beats = _describe_beats(level, r_peaks, unsure, block, request)
        table, template = _tabulate(level if removes_jumps else cleaned, beats, block, request)
    qrs_height = float(beats.qrs_heights[0]) if len(beats) else 0.0
    analysis = BlockAnalysis(review, beats, qrs_height, jumps, table, FittedBaseline(block.highpass))
    if request.stage < 2:
        return analysis

    inputs = MethodInput(cleaned, adult_fs, block.highpass, request.settings, request.watch)
    if not isinstance(method, KnotMethod):
        analysis = replace(analysis, second=FittedBaseline(method(inputs)))
    if table is None:
        return analysis
    unrest = timed(2, atrial_unrest)(table, table.cells.means - table.cells.from_table(template))
    if isinstance(method, KnotMethod):
        second = method.fit(inputs, BeatModel(table, template, unrest, jumps))
        if jumps and removes_jumps:
            second = second._replace(baseline=second.baseline.plus(staircase(jumps)))
        analysis = replace(analysis, second=second)
    if request.stage < 3:
        return analysis

    calm, waves = timed(3, pq_calm)(cleaned, table, template, unrest, qrs_height)
    centres, radii, noise, beside = timed(3, cluster_pq)(
        cleaned, adult_fs, analysis.second.baseline, table.knot_points, qrs_height, request.settings
    )
    clusters = Clusters(table.knot_points, centres, radii, np.hypot(noise, waves), beside, calm)
    return replace(analysis, beats=replace(beats, is_levelled=beats.has_pq), clusters=clusters)


def _search_again(level: Floats, r_peaks: Indices, jumps: list[Jump], request: Request) -> Indices:
    """Look for beats again in the minute around each jump, now that it is out."""
    adult_fs = request.adult_fs
    places = np.array([jump.start for jump in jumps])
    reach = samples_in(_SEARCH_AGAIN_S, adult_fs)
    for start, stop in zip(*merge_spans(np.maximum(places - reach, 0), places + reach, reach), strict=True):
        fresh = request.watch.timed(1, find_beats)(level[start:stop], adult_fs).r_peaks + start
        near = places[(places >= start) & (places < stop)]
        kept = r_peaks[nearest_distance(r_peaks, near) > _JUMP_SWAY_S * adult_fs]
        taken = fresh[nearest_distance(fresh, near) < (_JUMP_SWAY_S + 0.1) * adult_fs]
        r_peaks = drop_repeats(joined(kept, taken), adult_fs)
    return drop_jump_remnants(r_peaks, jumps, adult_fs)


def _describe_beats(
    signal: Floats, r_peaks: Indices, unsure: Spans, block: BlockInput, request: Request
) -> Beats:
    """The record of the beats that remain after the review and the edits."""
    adult_fs, timed = request.adult_fs, request.watch.timed
    guard = samples_in(QRS_GUARD_S, adult_fs)
    r_peaks = block.r_peak_edits.apply(r_peaks[~overlaps(r_peaks, r_peaks + 1, *unsure)], adult_fs)
    r_peaks = r_peaks[~overlaps(r_peaks - guard, r_peaks + guard, *block.blanked)]
    if not len(r_peaks):
        return Beats.unseen(r_peaks)
    families = timed(1, group_beats)(signal, adult_fs, r_peaks)
    if block.odd_edits:
        reach = Edits.REACH_S * adult_fs
        families[(nearest_distance(r_peaks, block.odd_edits.removed) < reach) & (families == ODD)] = 0
        families[nearest_distance(r_peaks, block.odd_edits.added) < reach] = ODD
    pq = timed(1, locate_pq)(signal, adult_fs, r_peaks, families)
    qrs_height = measure_qrs_height(signal, adult_fs, r_peaks[families == 0] if 0 in families else r_peaks)

    unusable = united(block.blanked, unsure)
    pq_guard = samples_in(_PQ_GUARD_S, adult_fs)
    has_pq = (pq.points >= pq_guard) & ~overlaps(pq.points - pq_guard, r_peaks, *unusable)
    has_pq[1:] &= pq.points[1:] > r_peaks[:-1]
    pq_before = joined(pq.points[0], pq.points[:-1])
    has_tp = has_pq & (families != ODD) & joined(False, families[:-1] != ODD)
    has_tp &= ~overlaps(pq_before, pq.points, *unusable)
    return replace(
        Beats.unseen(r_peaks),
        families=families,
        qrs_heights=np.full(len(r_peaks), qrs_height),
        pq=pq,
        has_pq=has_pq,
        tp_points=pq.points - (pq.points - pq_before) * _TP_TENTHS // 10,
        has_tp=has_tp,
    )


def _tabulate(
    signal: Floats, beats: Beats, block: BlockInput, request: Request
) -> tuple[CellTable | None, Floats]:
    """The cells of stage 2 and their steady template, which is empty if there are too few knots."""
    adult_fs, timed, edits = request.adult_fs, request.watch.timed, block.knot_edits
    table = None
    if len(beats):
        table = timed(1, tabulate_beats)(
            signal,
            adult_fs,
            beats.r_peaks,
            beats.pq.points,
            beats.families,
            beats.qrs_heights[0],
            block.blanked,
        )
    if table is not None and edits:
        table = edit_knots(table, signal, adult_fs, edits.added, edits.spares(table.knot_points, adult_fs))
    return table, np.zeros(0) if table is None else timed(1, steady_template)(table)
