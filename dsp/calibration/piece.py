"""Beats and baselines of one piece of a despiked signal, a few seconds to twenty minutes long."""

from dataclasses import dataclass, field

import numpy as np

from dsp.arrays import Floats, Indices, Spans, no_indices, overlaps, samples_in
from dsp.beats.detection import find_beats
from dsp.beats.families import group_beats
from dsp.beats.height import measure_qrs_height
from dsp.beats.pq import PqSegments, locate_pq
from dsp.calibration.baseline import adaptive_qvri, classic_qvri
from dsp.calibration.beat_table import BeatTable, tabulate_beats
from dsp.calibration.curve import Curve
from dsp.calibration.isoelectric import PqChecks, check_pq, cluster_pq
from dsp.calibration.jumps import Jump, drop_jump_remnants, find_jumps, staircase
from dsp.calibration.qvri import SOLVERS
from dsp.calibration.settings import Settings
from dsp.calibration.templates import steady_template
from dsp.calibration.timing import Stopwatch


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
    qvri: Curve
    bias: Curve
    checks: PqChecks | None


def analyse_piece(
    signal: Floats,
    fs: float,
    unusable: Spans,
    highpass: Curve,
    stage: int,
    settings: Settings,
    watch: Stopwatch,
) -> Piece:
    """`signal` has its unusable spans blanked. Without beats, the baseline stays `highpass`."""
    beats = _read_beats(signal, fs, unusable, [], watch)
    jumps = (
        []
        if beats.table is None
        else watch.timed(1, find_jumps)(signal, fs, beats.table, beats.template, beats.qrs_height)
    )
    if jumps:
        # A jump passes for a beat, and bends any real one that it meets.
        beats = _read_beats(signal - staircase(jumps).over(slice(0, len(signal))), fs, unusable, jumps, watch)
    if stage < 2 or beats.table is None:
        return Piece(beats, jumps, highpass, Curve.zero(), None)
    solve = SOLVERS[settings.solver]
    if settings.method == "classic":
        # The classic method knows nothing of jumps, and gets the signal with them in.
        table = (
            tabulate_beats(
                signal, fs, beats.r_peaks, beats.pq.points, beats.families, beats.qrs_height, unusable
            )
            or beats.table
        )
        qvri = watch.timed(2, classic_qvri)(table, highpass, settings, solve)
    else:
        qvri = watch.timed(2, adaptive_qvri)(beats.table, beats.template, jumps, settings, solve)
        qvri = qvri.plus(staircase(jumps)) if jumps else qvri
    if stage < 3:
        return Piece(beats, jumps, qvri, Curve.zero(), None)
    bias = watch.timed(3, cluster_pq)(signal, fs, qvri, beats.table.knot_points, beats.qrs_height, settings)
    levelled = Curve(qvri.positions, qvri.values + bias.at(qvri.positions))
    return Piece(
        beats, jumps, qvri, bias, watch.timed(3, check_pq)(signal, fs, levelled, beats.pq, beats.qrs_height)
    )


def _read_beats(signal: Floats, fs: float, unusable: Spans, jumps: list[Jump], watch: Stopwatch) -> Beats:
    r_peaks = watch.timed(1, find_beats)(signal, fs)
    guard = samples_in(0.06, fs)
    r_peaks = r_peaks[~overlaps(r_peaks - guard, r_peaks + guard, *unusable)]
    r_peaks = drop_jump_remnants(r_peaks, jumps, fs)
    if not len(r_peaks):
        return Beats()
    families = watch.timed(1, group_beats)(signal, fs, r_peaks)
    pq = watch.timed(1, locate_pq)(signal, fs, r_peaks, families)
    height = measure_qrs_height(signal, fs, r_peaks[families == 0])
    table = watch.timed(1, tabulate_beats)(signal, fs, r_peaks, pq.points, families, height, unusable)
    if table is None:
        return Beats(r_peaks, families, pq, height)
    return Beats(r_peaks, families, pq, height, table, watch.timed(1, steady_template)(table))
