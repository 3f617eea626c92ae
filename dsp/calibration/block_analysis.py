"""Beats and baselines of one block of a despiked signal, a few seconds to 45 minutes long."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    Spans,
    joined,
    merge_spans,
    nearest_distance,
    no_indices,
    overlaps,
    samples_in,
)
from dsp.baseline.atrial import atrial_unrest
from dsp.baseline.cell_table import CellTable, edit_knots, tabulate_beats
from dsp.baseline.jumps import Jump, drop_jump_remnants, find_jumps, staircase, without_jumps
from dsp.baseline.methods import METHODS, BeatModel, FittedBaseline, KnotMethod, MethodInput
from dsp.baseline.templates import steady_template
from dsp.beats.detection import drop_repeats, find_beats
from dsp.beats.families import ODD, group_beats
from dsp.beats.height import measure_qrs_height
from dsp.beats.pq import PqSegments, locate_pq
from dsp.calibration.edits import Edits, MarkEdits
from dsp.isoelectric.calm import pq_calm
from dsp.isoelectric.clusters import Clusters, cluster_pq
from dsp.quality.review import Review, review_beats, review_shared_beats
from dsp.stopwatch import Stopwatch
from dsp.stretches import Stretch, spans_of

_ANEW_S = 30.0
_JUMP_SWAY_S = 1.0  # a jump changes which beats are found up to this far away


@dataclass(frozen=True)
class BlockBeats:
    """`table` is None, and `template` empty, when too few beats have a trusted PQ point."""

    r_peaks: Indices = field(default_factory=no_indices)
    families: Indices = field(default_factory=no_indices)
    pq: PqSegments = field(default_factory=lambda: PqSegments(no_indices(), no_indices(), no_indices()))
    qrs_height: float = 0.0
    table: CellTable | None = None
    template: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class BlockAnalysis:
    """Positions count from the start of the block."""

    beats: BlockBeats
    review: Review
    jumps: list[Jump]
    added_knots: Indices
    second: FittedBaseline  # the baseline of stage 2
    clusters: Clusters | None = None


class SharedBeats(NamedTuple):
    """The R peaks that all leads have agreed on, and where this lead by itself had no sure ones."""

    r_peaks: Indices
    unsure: list[Stretch]

    def within(self, span: slice) -> "SharedBeats":
        peaks = self.r_peaks[slice(*np.searchsorted(self.r_peaks, (span.start, span.stop)))]
        cut = ((max(start, span.start), min(stop, span.stop), why) for start, stop, why in self.unsure)
        unsure = [
            Stretch(start - span.start, stop - span.start, why) for start, stop, why in cut if start < stop
        ]
        return SharedBeats(peaks - span.start, unsure)


class Overrides(NamedTuple):
    """What is settled about a block before it is analysed."""

    unusable: Spans
    r_peaks: MarkEdits
    knots: MarkEdits
    is_under_wave: bool
    odd: MarkEdits  # beats that are called odd, and called normal
    shared: SharedBeats | None = None
    unsure: Spans = (no_indices(), no_indices())  # these lose their beats, but are not blanked


def analyse_block(inputs: MethodInput, given: Overrides, stage: int) -> BlockAnalysis:
    """The signal has its unusable spans blanked. Without beats, a method with knots gives the high-pass."""
    signal, fs, highpass, settings, watch = inputs
    method = METHODS[settings.method]
    if given.shared is None:
        found = watch.timed(1, find_beats)(signal, fs)
        r_peaks = found.r_peaks
        review = watch.timed(1, review_beats)(signal, fs, found, given.unusable, given.is_under_wave)
    else:
        r_peaks = given.shared.r_peaks
        review = watch.timed(1, review_shared_beats)(signal, fs, *given.shared, given.unusable)
    review = review._replace(unusable=given.r_peaks.overrule(review.unusable, fs))
    given = given._replace(unsure=spans_of(review.unusable))
    beats = _read_beats(signal, fs, r_peaks, given, watch)
    jumps: list[Jump] = []
    if beats.table is not None:
        jumps = watch.timed(1, find_jumps)(signal, fs, beats.table, beats.template, beats.qrs_height)
    removes_jumps = isinstance(method, KnotMethod) and method.removes_jumps
    if jumps:
        # A jump passes for a beat, and bends any real one that it meets.
        level = without_jumps(signal, jumps)
        r_peaks = r_peaks if given.shared else _beats_anew(level, fs, beats.r_peaks, jumps, watch)
        beats = _read_beats(level, fs, r_peaks, given, watch)
        if not removes_jumps:
            beats = _tabulated(beats, signal, fs, given, watch)
    analysis, table = (
        BlockAnalysis(beats, review, jumps, given.knots.added, FittedBaseline(highpass)),
        beats.table,
    )
    if stage >= 2 and not isinstance(method, KnotMethod):
        analysis = replace(analysis, second=FittedBaseline(method(inputs)))
    if stage < 2 or table is None:
        return analysis
    unrest = watch.timed(2, atrial_unrest)(table, table.cells.means - table.cells.from_table(beats.template))
    if isinstance(method, KnotMethod):
        second = method.fit(inputs, BeatModel(table, beats.template, unrest, jumps))
        if jumps and removes_jumps:
            second = second._replace(baseline=second.baseline.plus(staircase(jumps)))
        analysis = replace(analysis, second=second)
    if stage < 3:
        return analysis
    height = beats.qrs_height
    calm, waves = watch.timed(3, pq_calm)(signal, table, beats.template, unrest, height)
    centres, radii, noise, beside = watch.timed(3, cluster_pq)(
        signal, fs, analysis.second.baseline, table.knot_points, height, settings
    )
    clusters = Clusters(table.knot_points, centres, radii, np.hypot(noise, waves), beside, calm)
    return replace(analysis, clusters=clusters)


def _beats_anew(signal: Floats, fs: float, r_peaks: Indices, jumps: list[Jump], watch: Stopwatch) -> Indices:
    """Look for beats again in the minute around each jump, now that it is out."""
    places, reach = np.array([jump.start for jump in jumps]), samples_in(_ANEW_S, fs)
    for start, stop in zip(*merge_spans(np.maximum(places - reach, 0), places + reach, reach), strict=True):
        fresh = watch.timed(1, find_beats)(signal[start:stop], fs).r_peaks + start
        near = places[(places >= start) & (places < stop)]
        kept = r_peaks[nearest_distance(r_peaks, near) > _JUMP_SWAY_S * fs]
        r_peaks = drop_repeats(
            joined(kept, fresh[nearest_distance(fresh, near) < (_JUMP_SWAY_S + 0.1) * fs]), fs
        )
    return drop_jump_remnants(r_peaks, jumps, fs)


def _read_beats(
    signal: Floats, fs: float, r_peaks: Indices, given: Overrides, watch: Stopwatch
) -> BlockBeats:
    guard, unusable = samples_in(0.06, fs), given.unusable
    r_peaks = given.r_peaks.apply(r_peaks[~overlaps(r_peaks, r_peaks + 1, *given.unsure)], fs)
    r_peaks = r_peaks[~overlaps(r_peaks - guard, r_peaks + guard, *unusable)]
    if not len(r_peaks):
        return BlockBeats()
    families = watch.timed(1, group_beats)(signal, fs, r_peaks)
    if given.odd:
        is_odd, is_normal = (
            nearest_distance(r_peaks, at) < Edits.REACH_S * fs for at in (given.odd.added, given.odd.removed)
        )
        families = np.where(is_odd, ODD, np.where(is_normal, families.clip(0), families))
    pq = watch.timed(1, locate_pq)(signal, fs, r_peaks, families)
    height = measure_qrs_height(signal, fs, r_peaks[families == 0] if 0 in families else r_peaks)
    return _tabulated(BlockBeats(r_peaks, families, pq, height), signal, fs, given, watch)


def _tabulated(
    beats: BlockBeats, signal: Floats, fs: float, given: Overrides, watch: Stopwatch
) -> BlockBeats:
    table = watch.timed(1, tabulate_beats)(
        signal, fs, beats.r_peaks, beats.pq.points, beats.families, beats.qrs_height, given.unusable
    )
    if table is not None and given.knots:
        table = edit_knots(table, signal, fs, given.knots.added, given.knots.spares(table.knot_points, fs))
    template = np.zeros(0) if table is None else watch.timed(1, steady_template)(table)
    return replace(beats, table=table, template=template)
