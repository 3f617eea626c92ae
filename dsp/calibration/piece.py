"""Beats and baselines of one piece of a despiked signal, a few seconds to twenty minutes long."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, Spans, merge_spans, nearest_distance, no_indices, overlaps, samples_in
from dsp.beats.detection import drop_repeats, find_beats
from dsp.beats.families import group_beats
from dsp.beats.height import measure_qrs_height
from dsp.beats.pq import PqSegments, locate_pq
from dsp.calibration.baseline import adaptive_qvri, classic_qvri
from dsp.calibration.beat_table import BeatTable, edit_knots, tabulate_beats
from dsp.calibration.curve import Curve
from dsp.calibration.edits import MarkEdits
from dsp.calibration.isoelectric import PqChecks, check_pq, cluster_pq
from dsp.calibration.jumps import Jump, drop_jump_remnants, find_jumps, staircase
from dsp.calibration.qvri import SOLVERS
from dsp.calibration.rivals import cubic_spline, two_medians
from dsp.calibration.settings import Settings
from dsp.calibration.templates import steady_template
from dsp.calibration.timing import Stopwatch

_ANEW_S = 30.0
_JUMP_SWAY_S = 1.0  # a jump changes which beats are found up to this far away


@dataclass(frozen=True)
class Beats:
    """`table` is None, and `template` empty, when too few beats have a trusted PQ point."""

    r_peaks: Indices = field(default_factory=no_indices)
    families: Indices = field(default_factory=no_indices)
    pq: PqSegments = field(default_factory=lambda: PqSegments(no_indices(), no_indices(), no_indices()))
    qrs_height: float = 0.0
    table: BeatTable | None = None
    template: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Piece:
    """Positions count from the start of the piece."""

    beats: Beats
    jumps: list[Jump]
    added_knots: Indices
    qvri: Curve
    bias: Curve = field(default_factory=Curve.zero)
    cluster_radius: Curve = field(default_factory=Curve.zero)
    checks: PqChecks | None = None


class Overrides(NamedTuple):
    """What is settled about a piece before it is analysed."""

    unusable: Spans
    r_peaks: MarkEdits
    knots: MarkEdits


def analyse_piece(
    signal: Floats,
    fs: float,
    given: Overrides,
    highpass: Curve,
    stage: int,
    settings: Settings,
    watch: Stopwatch,
) -> Piece:
    """`signal` has its unusable spans blanked. Without beats, a baseline that needs them stays `highpass`."""
    beats = _read_beats(signal, fs, watch.timed(1, find_beats)(signal, fs), given, watch)
    jumps: list[Jump] = []
    if beats.table is not None:
        jumps = watch.timed(1, find_jumps)(signal, fs, beats.table, beats.template, beats.qrs_height)
    if jumps:
        # A jump passes for a beat, and bends any real one that it meets.
        level = signal - staircase(jumps).over(slice(0, len(signal)))
        beats = _read_beats(level, fs, _beats_anew(level, fs, beats.r_peaks, jumps, watch), given, watch)
        if settings.method != "adaptive":
            # The other methods know nothing of jumps, and get the signal with them in.
            beats = _tabulated(beats, signal, fs, given, watch)
    qvri = highpass if stage < 2 else _second_baseline(signal, fs, beats, jumps, highpass, settings, watch)
    if stage < 3 or beats.table is None:
        return Piece(beats, jumps, given.knots.added, qvri)
    height = beats.qrs_height
    bias, radius = watch.timed(3, cluster_pq)(signal, fs, qvri, beats.table.knot_points, height, settings)
    levelled = Curve(qvri.positions, qvri.values + bias.at(qvri.positions))
    checks = watch.timed(3, check_pq)(signal, fs, levelled, beats.pq, height)
    return Piece(beats, jumps, given.knots.added, qvri, bias, radius, checks)


def _second_baseline(
    signal: Floats,
    fs: float,
    beats: Beats,
    jumps: list[Jump],
    highpass: Curve,
    settings: Settings,
    watch: Stopwatch,
) -> Curve:
    table, solve = beats.table, SOLVERS[settings.solver]
    if settings.method == "medians":
        return watch.timed(2, two_medians)(signal, fs)
    if settings.method == "highpass" or table is None:
        return highpass
    if settings.method == "adaptive":
        qvri = watch.timed(2, adaptive_qvri)(table, beats.template, jumps, settings, solve)
        return qvri.plus(staircase(jumps)) if jumps else qvri
    if settings.method == "spline":
        return watch.timed(2, cubic_spline)(table)
    return watch.timed(2, classic_qvri)(table, highpass, settings, solve)


def _beats_anew(signal: Floats, fs: float, r_peaks: Indices, jumps: list[Jump], watch: Stopwatch) -> Indices:
    """Look for beats again in the minute around each jump, now that it is out."""
    places, reach = np.array([jump.start for jump in jumps]), samples_in(_ANEW_S, fs)
    for start, stop in zip(*merge_spans(np.maximum(places - reach, 0), places + reach, reach), strict=True):
        fresh = watch.timed(1, find_beats)(signal[start:stop], fs) + start
        near = places[(places >= start) & (places < stop)]
        kept = r_peaks[nearest_distance(r_peaks, near) > _JUMP_SWAY_S * fs]
        r_peaks = drop_repeats(
            np.r_[kept, fresh[nearest_distance(fresh, near) < (_JUMP_SWAY_S + 0.1) * fs]], fs
        )
    return drop_jump_remnants(r_peaks, jumps, fs)


def _read_beats(signal: Floats, fs: float, r_peaks: Indices, given: Overrides, watch: Stopwatch) -> Beats:
    guard, unusable = samples_in(0.06, fs), given.unusable
    r_peaks = given.r_peaks.apply(r_peaks, fs)
    r_peaks = r_peaks[~overlaps(r_peaks - guard, r_peaks + guard, *unusable)]
    if not len(r_peaks):
        return Beats()
    families = watch.timed(1, group_beats)(signal, fs, r_peaks)
    pq = watch.timed(1, locate_pq)(signal, fs, r_peaks, families)
    height = measure_qrs_height(signal, fs, r_peaks[families == 0])
    return _tabulated(Beats(r_peaks, families, pq, height), signal, fs, given, watch)


def _tabulated(beats: Beats, signal: Floats, fs: float, given: Overrides, watch: Stopwatch) -> Beats:
    table = watch.timed(1, tabulate_beats)(
        signal, fs, beats.r_peaks, beats.pq.points, beats.families, beats.qrs_height, given.unusable
    )
    if table is not None and given.knots:
        table = edit_knots(table, signal, fs, given.knots)
    template = np.zeros(0) if table is None else watch.timed(1, steady_template)(table)
    return replace(beats, table=table, template=template)
