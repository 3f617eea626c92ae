"""Where a file of RR intervals lacks beats, as the stamps beside the intervals show."""

from typing import NamedTuple

import numpy as np

from workbench.files.recording import Samples

_EXACT_S = 0.02  # stamps that follow the intervals this closely are the beats' own times
_EXACT_SHARE = 0.7  # of the rows; the others may lie at dropouts
_LEAST_EXACT_DROPOUT = 0.3  # of the usual interval: under any lost beat, and over any rounding
_JITTER_MARGIN = 1.25  # times the spread of the delays, which a dropout must exceed
_JITTER_QUANTILE = 0.98  # of the intervals and the steps back; the rest may be corrupt
_LOOK_AHEAD = 10  # stamps, among which one came with little delay


class Dropouts(NamedTuple):
    """What a clock says about a series of intervals."""

    start_s: float  # of the first interval, by the clock
    missing_s: Samples  # before each interval
    surplus_s: float  # by which intervals are longer than the clock allows


def find_dropouts(intervals_s: Samples, stamps_s: Samples) -> Dropouts:
    """Compare the sum of the intervals with their stamps, which must not be NaN.

    A stamp may be that of its interval's start or end. It may also be coarse, shared by several intervals,
    or the time at which a radio packet arrived. Such delays come and go, and a dropout is one that stays.
    """
    from scipy.ndimage import median_filter, minimum_filter1d

    ends_s = np.cumsum(intervals_s)
    lasts = np.flatnonzero(np.diff(stamps_s, append=np.inf))  # the last row under each stamp
    delays_s = min(
        (stamps_s[lasts] - beats_s[lasts] for beats_s in (ends_s, ends_s - intervals_s)),
        key=lambda each: _usual_change_s(each) + _EXACT_S * np.count_nonzero(np.diff(each) < -_EXACT_S),
    )
    steady_s = median_filter(delays_s, 3, mode="nearest")  # without any single corrupt stamp
    usual_s = float(np.median(intervals_s))
    if _usual_change_s(delays_s) < _EXACT_S and np.any(np.diff(stamps_s) % 1):
        least_s = _LEAST_EXACT_DROPOUT * usual_s
        floors_s = steady_s
    else:
        jitter_s = float(np.quantile(-np.diff(delays_s), _JITTER_QUANTILE))
        # A beat waits for its stamp for up to one interval, since the next beat then takes its place.
        least_s = _JITTER_MARGIN * max(float(np.quantile(intervals_s, _JITTER_QUANTILE)), jitter_s)
        floors_s = minimum_filter1d(steady_s, _LOOK_AHEAD, mode="nearest", origin=-(_LOOK_AHEAD // 2))
        # The last packet before a dropout or the end is only part full, and so looks late by up to a period.
        period_s = float(np.median(np.diff(stamps_s[lasts])))
        rises_s = np.diff(floors_s, append=np.inf)
        part_full = 1 + np.flatnonzero((rises_s[:-1] < period_s + usual_s) & (rises_s[1:] > least_s))
        floors_s[part_full] = floors_s[part_full - 1]

    missing_s = np.zeros(len(intervals_s))
    surplus_s = 0.0
    level_s = float(floors_s[0])
    for last_before, floor_s in zip(lasts[:-1].tolist(), floors_s[1:].tolist(), strict=True):
        if abs(floor_s - level_s) > least_s:
            missing_s[last_before + 1] = max(0.0, floor_s - level_s)
            surplus_s += max(0.0, level_s - floor_s)
            level_s = floor_s
    return Dropouts(float(floors_s[0]), missing_s, surplus_s)


def _usual_change_s(delays_s: Samples) -> float:
    return float(np.quantile(np.abs(np.diff(delays_s)), _EXACT_SHARE))
