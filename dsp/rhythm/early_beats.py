"""Which beats come early, judged by their timing alone."""

import numpy as np

from dsp.arrays import Floats, Mask, joined, running_quantile

_NEIGHBOURS = 11  # intervals, whose median is the usual one at that place


def relative_to_usual(intervals_s: Floats, is_readable: Mask) -> Floats:
    """Each interval over the usual one around it, and 1 where that cannot be told."""
    relative = np.ones(len(intervals_s))
    readable_s = intervals_s[is_readable]
    if len(readable_s) >= 3:
        # Means of pairs, because an early beat and its pause cancel, even in bigeminy.
        usual_s = running_quantile((readable_s[:-1] + readable_s[1:]) / 2, _NEIGHBOURS)
        relative[is_readable] = readable_s / joined(usual_s[0], usual_s)
    return relative


def ends_early(relative: Floats) -> Mask:
    """For each interval, whether the beat at its end is premature.

    The usual rule rejects any change of 20 %, and with it deep sinus arrhythmia. We ask that an early
    beat be both sudden and early for its neighbourhood. The limits were set on MIT-BIH.
    """
    before = joined(1, relative)[:-1]
    after = joined(relative, 1)[1:]
    is_sudden = (relative < 0.8 * before) & (relative < 0.87)
    is_made_up_for = (relative < 0.88 * before) & (relative < 0.92) & (after > 1.25 * relative)
    is_early: Mask = is_sudden | is_made_up_for | (relative < 0.65)
    return is_early
