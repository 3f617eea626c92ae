"""Beats and baselines of one piece of a despiked signal, a few seconds to ten minutes long."""

from dataclasses import dataclass, field

import numpy as np

from dsp.arrays import Floats, Indices, no_indices, overlaps, samples_in
from dsp.beats.detection import find_beats
from dsp.beats.families import group_beats
from dsp.beats.height import usual_qrs_height
from dsp.beats.pq import PqSegments, locate_pq
from dsp.calibration.baseline import STEADY_BEATS, adaptive_qvri, classic_qvri
from dsp.calibration.beat_table import BeatTable, tabulate_beats
from dsp.calibration.curve import Curve
from dsp.calibration.isoelectric import PqChecks, check_pq, cluster_pq
from dsp.calibration.jumps import Jump, find_jumps, staircase
from dsp.calibration.qvri import SOLVERS
from dsp.calibration.settings import Settings
from dsp.calibration.timing import Stopwatch

Spans = tuple[Indices, Indices]


@dataclass(frozen=True)
class Beats:
    """`table` is None, and `template` empty, when too few beats have a trusted PQ point."""

    r_peaks: Indices = field(default_factory=no_indices)
    families: Indices = field(default_factory=no_indices)
    pq: PqSegments = PqSegments(no_indices(), no_indices(), no_indices())
    table: BeatTable | None = None
    template: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Piece:
    """Positions count from the start of the piece."""

    beats: Beats
    jumps: list[Jump]
    qvri: Curve
    bias: Curve
    checks: PqChecks | None


def analyse_piece(
    signal: Floats, fs: float, unusable: Spans, highpass: Curve, stage: int, settings: Settings, watch: Stopwatch
) -> Piece:
    """`signal` has its unusable spans blanked. Without beats, the baseline stays `highpass`."""
    beats = _read_beats(signal, fs, unusable, watch)
    jumps = [] if beats.table is None else watch.timed(1, find_jumps)(signal, fs, beats.table, beats.template)
    if jumps:
        # A jump passes for a beat, and bends any real one that it meets.
        beats = _read_beats(signal - staircase(jumps).over(slice(0, len(signal))), fs, unusable, watch)
    if stage < 2 or beats.table is None:
        return Piece(beats, jumps, highpass, Curve.zero(), None)
    solve = SOLVERS[settings.solver]
    if settings.method == "classic":
        # The classic method knows nothing of jumps, and gets the signal with them in.
        table = tabulate_beats(signal, fs, beats.pq.points, beats.families, unusable) or beats.table
        qvri = watch.timed(2, classic_qvri)(table, highpass, settings, solve)
    else:
        qvri = watch.timed(2, adaptive_qvri)(beats.table, beats.template, jumps, settings, solve)
        qvri = qvri.plus(staircase(jumps)) if jumps else qvri
    if stage < 3:
        return Piece(beats, jumps, qvri, Curve.zero(), None)
    height = usual_qrs_height(signal, fs)
    bias = watch.timed(3, cluster_pq)(signal, fs, qvri, beats.table.knot_points, height, settings)
    levelled = Curve(qvri.positions, qvri.values + bias.at(qvri.positions))
    return Piece(beats, jumps, qvri, bias, watch.timed(3, check_pq)(signal, fs, levelled, beats.pq, height))


def _read_beats(signal: Floats, fs: float, unusable: Spans, watch: Stopwatch) -> Beats:
    r_peaks = watch.timed(1, find_beats)(signal, fs)
    guard = samples_in(0.06, fs)
    r_peaks = r_peaks[~overlaps(r_peaks - guard, r_peaks + guard, *unusable)]
    if not len(r_peaks):
        return Beats()
    families = watch.timed(1, group_beats)(signal, fs, r_peaks)
    pq = watch.timed(1, locate_pq)(signal, fs, r_peaks, families)
    table = watch.timed(1, tabulate_beats)(signal, fs, pq.points, families, unusable)
    if table is None or not table.modelled.any():
        return Beats(r_peaks, families, pq)
    return Beats(r_peaks, families, pq, table, watch.timed(1, first_template)(table))


def first_template(table: BeatTable) -> Floats:
    return table.template(*table.knot_spline(), STEADY_BEATS)
