"""The measures that are plain statistics of the NN intervals. A measure is absent where it has no value."""

import numpy as np

from dsp.arrays import Floats, Mask

_BIN_MS = 1000 / 128  # of the histogram, from the 1996 Task Force
_SEGMENT_S = 300.0  # for SDANN, from the same
_LEAST_FILLED = 0.5  # share of a segment that its NN intervals must fill; our choice
_LEAST_SEGMENTS = 3  # our choice: the SD of two means says little
_ROUNDING_MS = 1e-6


def adjacent(intervals_ms: Floats, is_used: Mask) -> tuple[Floats, Floats]:
    """Each used interval that another follows, and that other."""
    both = is_used[:-1] & is_used[1:]
    return intervals_ms[:-1][both], intervals_ms[1:][both]


def spread_measures(nn_ms: Floats) -> dict[str, float]:
    """The mean and the spread of the intervals, in whatever order they come."""
    histogram = np.bincount((nn_ms / _BIN_MS).astype(np.intp))
    return {
        "mean_nn": float(nn_ms.mean()),
        "mean_hr": float(60_000 / nn_ms.mean()),
        "sdnn": float(nn_ms.std(ddof=1)),
        "triangular_index": float(len(nn_ms) / histogram.max()),
    }


def step_measures(first_ms: Floats, second_ms: Floats) -> dict[str, float]:
    """The measures of the step from each interval to the next, with those of the Poincaré plot."""
    if len(first_ms) < 2:
        return {}
    steps_ms = second_ms - first_ms
    values = {
        "rmssd": np.sqrt(np.mean(steps_ms**2)),
        "sdsd": steps_ms.std(ddof=1),
        # At 360 Hz many steps are exactly 50 ms, and rounding must not decide them.
        "pnn50": 100 * np.mean(np.abs(steps_ms) > 50 + _ROUNDING_MS),
        "sd1": steps_ms.std(ddof=1) / np.sqrt(2),
        "sd2": (first_ms + second_ms).std(ddof=1) / np.sqrt(2),
    }
    if values["sd2"] > _ROUNDING_MS:
        values["sd1_sd2"] = values["sd1"] / values["sd2"]
    return {key: float(value) for key, value in values.items()}


def segment_measures(elapsed_s: Floats, nn_ms: Floats) -> dict[str, float]:
    """SDANN, the SD of the mean interval of each five minutes. `elapsed_s` counts from the span's start."""
    segments = (elapsed_s.clip(0) // _SEGMENT_S).astype(np.intp)
    sums_ms = np.bincount(segments, nn_ms)
    is_filled = sums_ms >= 1000 * _LEAST_FILLED * _SEGMENT_S
    if is_filled.sum() < _LEAST_SEGMENTS:
        return {}
    means_ms = sums_ms[is_filled] / np.bincount(segments)[is_filled]
    return {"sdann": float(means_ms.std(ddof=1))}
