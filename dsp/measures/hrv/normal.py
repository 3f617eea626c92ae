"""Which RR intervals run from one normal beat to the next, judged by their timing."""

import numpy as np

from dsp.arrays import Floats, Mask, running_quantile

_POSSIBLE_MS = (250.0, 3000.0)
_NEIGHBOURS = 11


def are_in_rhythm(intervals_ms: Floats) -> Mask:
    """False around a premature or extra beat, and across a pause or a missed beat.

    The usual rule rejects any change of 20 %, and with it deep sinus arrhythmia. We ask that an early
    beat be both sudden and early for its neighbourhood.
    """
    in_rhythm = (intervals_ms >= _POSSIBLE_MS[0]) & (intervals_ms <= _POSSIBLE_MS[1])
    if len(intervals_ms) < 3:
        return in_rhythm
    # Means of pairs, because an early beat and its pause cancel, even in bigeminy.
    usual = running_quantile((intervals_ms[:-1] + intervals_ms[1:]) / 2, _NEIGHBOURS)
    relative = intervals_ms / np.r_[usual[0], usual]
    before, after = np.r_[1, relative[:-1]], np.r_[relative[1:], 1]
    sudden = (relative < 0.8 * before) & (relative < 0.87)
    made_up_for = (relative < 0.88 * before) & (relative < 0.92) & (after > 1.25 * relative)
    early = sudden | made_up_for | (relative < 0.65)
    in_rhythm &= ~early & (relative < 1.5)
    in_rhythm[1:] &= ~early[:-1]
    in_rhythm[:-1] &= relative[1:] > 0.4  # a false beat may lie at either end of so short an interval
    return in_rhythm
