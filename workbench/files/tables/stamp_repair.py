"""Mending a column of timestamps: empty and corrupt stamps, and clocks that start again from zero."""

import numpy as np
from numpy.typing import NDArray

from workbench.files.recording import Samples

CLOCK_PERIODS_S = (86_400.0, 43_200.0, 3_600.0)  # midnight, a 12-hour dial, and minutes without hours
# Arduino's micros(), MicroPython's and CircuitPython's ticks, a 24-bit counter, and millis() kept in an int.
TIMER_PERIODS = (2.0**32, 2.0**31, 2.0**30, 2.0**29, 2.0**24, 2.0**16)
_NEIGHBOURS = 5  # rows on each side, whose median outvotes two bad stamps
_MOST_CORRUPT_SHARE = 0.01  # of the rows; with more steps back, the clock itself is at fault
_LONGEST_SETBACK_ROWS = 50  # a step back of up to a burst is jitter, and a longer one a broken clock
_END_LEAP_RATIO = 20  # times the longest other step near that end, so that no jitter reaches it


def repair_stamps(stamps: Samples, periods: tuple[float, ...]) -> tuple[Samples, NDArray[np.intp]]:
    """Mend stamps as far as their neighbours allow. Returns them, and the rows whose stamp was replaced.

    A lasting step back that none of `periods` explains is left as it is.
    """
    known = np.isfinite(stamps)
    if known.all() and not (stamps[1:] < stamps[:-1]).any() and not len(_leaping_ends(stamps)):
        return stamps, np.empty(0, np.intp)
    rows = np.flatnonzero(known)
    if len(rows) < 2 * _NEIGHBOURS:
        return stamps, np.empty(0, np.intp)
    rows = np.delete(rows, _strays(stamps[rows]))
    sound = unwrapped(stamps[rows], periods)
    ends = _leaping_ends(sound)
    rows = np.delete(rows, ends)
    sound = np.delete(sound, ends)
    is_replaced = np.ones(len(stamps), bool)
    is_replaced[rows] = False

    step = (sound[-1] - sound[0]) / (rows[-1] - rows[0])
    latest = np.maximum.accumulate(sound)
    if (latest - sound).max() <= _LONGEST_SETBACK_ROWS * step:  # stamps worked back from a burst's arrival
        is_replaced[rows[latest > sound]] = True
        sound = latest
    everywhere = np.arange(len(stamps))
    beyond = everywhere - np.clip(everywhere, rows[0], rows[-1])
    return np.interp(everywhere, rows, sound) + beyond * step, np.flatnonzero(is_replaced)


def _strays(stamps: Samples) -> NDArray[np.intp]:
    """Stamps near a step back that lie outside the time between the rows before and the rows after."""
    backwards = np.flatnonzero(stamps[1:] < stamps[:-1])
    if len(backwards) > max(3, _MOST_CORRUPT_SHARE * len(stamps)):
        return np.empty(0, np.intp)
    last = len(stamps) - 1
    reach = np.arange(1, _NEIGHBOURS + 1)
    near = np.unique(np.clip(backwards[:, None] + np.arange(-1, 3), 0, last))
    earlier = stamps[np.maximum(near[:, None] - reach, 0)]
    later = stamps[np.minimum(near[:, None] + reach, last)]
    # At either end there are too few neighbours to outvote a bad one.
    before = np.where(near < 3, earlier.min(axis=1), np.median(earlier, axis=1))
    after = np.where(near > last - 3, later.max(axis=1), np.median(later, axis=1))
    before[near == 0] = -np.inf
    after[near == last] = np.inf
    return np.extract((before <= after) & ((stamps[near] < before) | (stamps[near] > after)), near)


def unwrapped(stamps: Samples, periods: tuple[float, ...]) -> Samples:
    """Carry stamps on wherever their clock starts again from zero after one of `periods`."""
    steps = np.diff(stamps, prepend=stamps[0])
    carried = np.zeros(len(stamps))
    for period in periods:
        carried[(steps >= -period) & (steps < -0.9 * period)] = period
    return stamps + np.cumsum(carried)


def _leaping_ends(stamps: Samples) -> NDArray[np.intp]:
    """The first or the last row, if it alone lies far from the rest: a cut line leaves such a stamp."""
    ends = []
    for row, edge in ((0, stamps[:1000]), (len(stamps) - 1, stamps[:-1001:-1])):
        steps = np.abs(np.diff(edge))
        if len(steps) > _NEIGHBOURS and 0 < _END_LEAP_RATIO * steps[1:].max() < steps[0]:
            ends.append(row)
    return np.array(ends, np.intp)
