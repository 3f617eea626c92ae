"""Samples that a logger repeats, because it writes faster than its converter measures."""

import numpy as np

from dsp.arrays import Floats, Indices, evenly_chosen, median, samples_in, windows

_BEATS = 60  # enough for a mean that is good to a few percent
_REACH_S = 0.12  # on either side of R, to hold several true samples of the QRS at 50 Hz
_LEAST_STEP_LEVELS = 4.5  # of the converter; where it moves by fewer, it also rests by chance
_LEAST_STEP = 0.03  # of the QRS height, so that noise does not count
_LEAST_REPEATS = 8  # between such steps; fewer may be chance
_LEAST_REPEAT_SHARE = 0.15  # of the pairs of steps; noise in a coarse converter gives up to a tenth


def measure_repeats(raw: Floats, adult_fs: float, r_peaks: Indices) -> float:
    """Measure how many samples are written for each that was measured: 1 if none is repeated.

    A coarse converter repeats its value where the line is level. Only a logger does so between two large
    steps in one direction.
    """
    if not len(r_peaks):
        return 1.0
    reach = samples_in(_REACH_S, adult_fs)
    rows = windows(raw, evenly_chosen(r_peaks, _BEATS) - reach, 2 * reach + 1)
    rows = rows[np.isfinite(rows).all(axis=1)]
    beats, columns = np.nonzero(changes := np.diff(rows))
    if not len(beats):
        return 1.0
    steps = changes[beats, columns]
    least = max(_LEAST_STEP_LEVELS * np.abs(steps).min(), _LEAST_STEP * median(np.ptp(rows, axis=1)))
    directions = np.sign(steps) * (np.abs(steps) > least)
    is_pair = (directions[1:] * directions[:-1] > 0) & (beats[1:] == beats[:-1])
    holds = np.diff(columns)[is_pair]
    is_repeating = np.count_nonzero(holds > 1) >= max(_LEAST_REPEATS, _LEAST_REPEAT_SHARE * len(holds))
    return float(holds.mean()) if is_repeating else 1.0
