"""T waves so tall and peaked that they pass for a QRS."""

import numpy as np

from dsp.arrays import Floats, Mask, joined, nearest_distance, running_quantile, windows

# The test and its limits are ours, apart from the first, which is that of Pan and Tompkins's T-wave test.
_LATEST_S = 0.36  # after the QRS. A ventricular beat is blunt too, but comes later than this
_LEAST_HEIGHT = 0.3  # of the QRS's burst. The detector's weights see to a lower one
_MOST_HEIGHT = 5.0  # of the burst before. Beside a taller one, that burst is no QRS
_BLUNTER = 0.9  # a T wave's mean frequency is under this share of its QRS's
_BLUNT_HZ = 17.0  # and under this, whatever the QRS's
_LESS_SHARP = 0.7  # its fastest detail is under this share of its QRS's
_RUN_BEATS = 5  # in a row must show it, since a single blunt burst may be a beat
_LONGEST_RR_S = 2.0  # within such a run: 30 bpm
_DELAY_SPREAD_S = 0.075  # a T wave keeps its delay after the QRS to within this
_MOST_OVER_USUAL_HZ = 1.2  # times the mean frequency of the sure T waves nearby
_REACH_BURSTS = 30  # on either side of a run, less clear T waves are taken too


def find_tall_t_waves(times_s: Floats, height: Floats, mean_hz: Floats, sharp: Floats, strong: Mask) -> Mask:
    """Mark the bursts that, beat after beat, come one ST segment after a sharper one.

    They must go before the usual QRS is learnt, or they may be taken for it. `mean_hz` is the mean
    frequency of a burst's slope, and `sharp` the size of its fastest detail.
    """
    delay_s = times_s - joined(-np.inf, times_s[:-1])
    ratio = height / joined(np.inf, height[:-1])
    follows = (delay_s < _LATEST_S) & (ratio > _LEAST_HEIGHT) & (ratio < _MOST_HEIGHT)
    blunt = follows & (mean_hz < np.minimum(_BLUNTER * joined(0, mean_hz[:-1]), _BLUNT_HZ))
    # A wide QRS after a tall P wave would pass so far, but it has more fast detail than the P wave.
    blunt &= sharp < _LESS_SHARP * joined(0, sharp[:-1])
    sure = np.flatnonzero(blunt & (strong | joined(False, strong[:-1])))
    if len(sure) >= _RUN_BEATS:
        runs = windows(sure, np.arange(len(sure) - _RUN_BEATS + 1), _RUN_BEATS)
        are_close = np.ptp(times_s[runs], axis=1) < _LONGEST_RR_S * (_RUN_BEATS - 1)
        sure = np.unique(runs[are_close & (np.ptp(delay_s[runs], axis=1) < _DELAY_SPREAD_S)])
    if len(sure) < _RUN_BEATS:
        return np.zeros(len(times_s), bool)
    usual_s, usual_hz = (
        np.interp(times_s, times_s[sure], running_quantile(each[sure], 9)) for each in (delay_s, mean_hz)
    )
    is_t_wave: Mask = follows & (np.abs(delay_s - usual_s) < _DELAY_SPREAD_S)
    is_t_wave &= mean_hz < _MOST_OVER_USUAL_HZ * usual_hz
    is_t_wave &= nearest_distance(np.arange(len(times_s)), sure) < _REACH_BURSTS
    is_t_wave[1:] &= blunt[1:] | ~is_t_wave[:-1]
    return is_t_wave
