"""Electrode jumps: sudden level shifts that outlast a beat."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    Mask,
    joined,
    median,
    nearest_distance,
    running_quantile,
    samples_in,
    windows,
)
from dsp.baseline.cell_table import CellTable
from dsp.curve import Curve

# The method and its limits are ours.
_MIN_HEIGHT = 0.25  # of the QRS height; the baseline follows a smaller shift by itself
_EDGE_CELLS = 2  # an edge inside one cell shows in full between its two neighbours
_BEFORE_S = 0.4  # the old level is judged over this long
_AFTER_S = 0.56  # and the new one. A ventricular beat is back at its level within 0.5 s
_NEAR_S = 0.16  # on either side give the size of the shift, before it has decayed
_EDGE_MATCH = 0.7  # the edge and the shift are each at least this share of the other
_LASTING_SHARE = 0.33  # of the shift must stay clear between the two levels
_MIN_APART_S = 0.3  # closer edges belong to one jump
_ON_JUMP_S = 0.08  # a beat this near to a jump may be only its edge


class Jump(NamedTuple):
    """The level changes by `height` between the samples `start` and `stop`."""

    start: int
    stop: int
    height: float


def staircase(jumps: list[Jump]) -> Curve:
    """Sum the jumps into a curve, each held for good."""
    levels = np.cumsum([0.0, *(jump.height for jump in jumps)])
    return Curve(np.array([jump[:2] for jump in jumps], float).ravel(), np.repeat(levels, 2)[1:-1])


def without_jumps(signal: Floats, jumps: list[Jump]) -> Floats:
    """Subtract the staircase of the jumps from a copy of the signal."""
    stairs = staircase(jumps)
    level = np.empty(len(signal))
    edges = joined(0, np.maximum.accumulate(stairs.positions), len(signal)).astype(np.intp)
    for number, (start, stop) in enumerate(pairwise(edges)):
        steps = stairs.at(np.arange(start, stop) if number % 2 else np.array([start]))
        np.subtract(signal[start:stop], steps, out=level[start:stop])
    return level


def find_jumps(
    signal: Floats, adult_fs: float, table: CellTable, template: Floats, qrs_height: float
) -> list[Jump]:
    """Look for steps in what is left once the usual beats are out, where an ST shift cannot pose as one."""
    from scipy.signal import find_peaks

    cells = table.cells
    rest = cells.means - cells.from_table(template)
    least = _MIN_HEIGHT * qrs_height
    edges = rest[_EDGE_CELLS:] - rest[:-_EDGE_CELLS]
    found = find_peaks(np.abs(edges), least)[0]
    margin = samples_in(_BEFORE_S / 2, adult_fs / cells.size)
    found = found[(found > margin) & (found < len(rest) - 2 * margin)]
    found = found[table.usable[found - 1] & table.usable[found + _EDGE_CELLS + 1]]
    signs, sizes = np.sign(edges[found]), np.abs(edges[found])
    before, after = (samples_in(span_s, adult_fs / cells.size) for span_s in (_BEFORE_S, _AFTER_S))
    early = signs[:, None] * windows(rest, found - before + 1, before)
    late = signs[:, None] * windows(rest, found + _EDGE_CELLS, after)
    near = samples_in(_NEAR_S, adult_fs / cells.size)
    shifts = median(late[:, :near]) - median(early[:, -near:])
    # The downstroke of a ventricular beat is taller than the shift that follows it.
    edge_matches = (sizes > _EDGE_MATCH * shifts) & (shifts > _EDGE_MATCH * sizes)
    is_jump = (shifts > least) & edge_matches & _lasts(early, late, shifts)

    jumps: list[Jump] = []
    rows = np.flatnonzero(is_jump)
    # Of edges close together, the jump is the one that best explains the largest shift.
    for row in rows[np.argsort(np.abs(sizes - shifts)[rows] - 2 * shifts[rows])]:
        first, last = cells.centres[[found[row], found[row] + _EDGE_CELLS]].astype(int)
        if all(abs(first - jump.start) > _MIN_APART_S * adult_fs for jump in jumps):
            jumps.append(_place(signal, adult_fs, first, last, signs[row] * shifts[row]))
    return sorted(jumps)


def drop_jump_remnants(r_peaks: Indices, jumps: list[Jump], adult_fs: float) -> Indices:
    """Drop the beats that lie on a jump and that the rhythm has no room for."""
    if not jumps or len(r_peaks) < 4:
        return r_peaks
    on_jump = nearest_distance(r_peaks, np.array([jump.stop for jump in jumps])) < _ON_JUMP_S * adult_fs
    usual = running_quantile(np.diff(r_peaks).astype(float), 9)
    extra = joined(False, r_peaks[2:] - r_peaks[:-2] < 1.5 * usual[1:], False)
    real: Indices = r_peaks[~(on_jump & extra)]
    return real


def _lasts(early: Floats, late: Floats, shifts: Floats) -> Mask:
    """Whether nearly all that follows a rise stays clear above nearly all that went before."""
    half = early.shape[1] // 2
    # Wander that was already climbing would lift what follows anyway.
    climb = np.maximum(median(early[:, -half:]) - median(early[:, :half]), 0)[:, None] / half
    early = np.sort(early - climb * np.arange(-early.shape[1], 0), axis=1)
    late = np.sort(late - climb * (np.arange(late.shape[1]) + _EDGE_CELLS - 1), axis=1)
    return late[:, late.shape[1] // 8] - early[:, -1 - early.shape[1] // 8] > _LASTING_SHARE * shifts


def _place(signal: Floats, adult_fs: float, first: int, last: int, shift: float) -> Jump:
    """The steep part between two samples. Its own rise is the height, unless a QRS has added to it."""
    pad = samples_in(0.010, adult_fs)
    lag = samples_in(0.016, adult_fs)
    first = max(first - pad, 0)
    piece = np.sign(shift) * signal[first : last + pad + 1]
    rises = piece[lag:] - piece[:-lag]
    slopes = np.diff(piece)
    steepest = int(np.argmax(rises))
    top = steepest + int(np.argmax(slopes[steepest : steepest + lag]))
    level = np.flatnonzero(slopes < 0.3 * rises[steepest] / lag)
    start, stop = level[level < top].max(initial=-1) + 1, level[level > top].min(initial=len(slopes))
    ratio = (piece[stop] - piece[start]) / abs(shift)
    return Jump(int(first + start), int(first + stop), float(shift * (ratio if 0.75 < ratio < 1.3 else 1)))
