"""Entropy and fractal scaling of the NN intervals. A measure is absent where it has no value."""

import numpy as np

from dsp.arrays import Floats, Mask, evenly_chosen, fold, windows

_PATTERN_INTERVALS = 2  # the customary m
_TOLERANCE_SD = 0.2  # the customary r, in SD of the intervals
_BLOCK_INTERVALS = 4000  # about an hour; the work grows with the square of this
_MOST_BLOCKS = 24  # which bounds the time on a recording of days
_DFA_BEATS = {  # the sizes of the boxes, from Peng et al. 1995
    "dfa_alpha1": np.arange(4, 17),
    "dfa_alpha2": np.arange(16, 65),
}


def entropies(intervals_ms: Floats, is_normal: Mask) -> dict[str, float]:
    """Measure the approximate entropy (Pincus 1991) and the sample entropy (Richman and Moorman 2000).

    Patterns hold adjacent normal intervals only. The work grows with the square of the length, so over
    4,000 intervals we average blocks of up to that many.
    """
    normal = np.flatnonzero(is_normal)
    parts = np.array_split(normal, -(-len(normal) // _BLOCK_INTERVALS))
    spans = evenly_chosen(np.array([(part[0], part[-1] + 1) for part in parts]), _MOST_BLOCKS)
    found = [_block_entropies(intervals_ms[start:stop], is_normal[start:stop]) for start, stop in spans]
    values = {key: [block[key] for block in found if key in block] for key in ("apen", "sampen")}
    return {key: float(np.mean(each)) for key, each in values.items() if each}


def _block_entropies(intervals_ms: Floats, is_normal: Mask) -> dict[str, float]:
    tolerance = _TOLERANCE_SD * float(intervals_ms[is_normal].std(ddof=1))
    short, long = (
        _patterns(intervals_ms, is_normal, length) for length in (_PATTERN_INTERVALS, _PATTERN_INTERVALS + 1)
    )
    if tolerance < 1e-6 or len(long) < 2:
        return {}
    short_matches, long_matches = _matches(short, tolerance), _matches(long, tolerance)
    found = {"apen": np.log(short_matches / len(short)).mean() - np.log(long_matches / len(long)).mean()}
    if long_pairs := long_matches.sum() - len(long):
        found["sampen"] = np.log((_matches(long[:, :-1], tolerance).sum() - len(long)) / long_pairs)
    return found


def _patterns(intervals_ms: Floats, is_normal: Mask, length: int) -> Floats:
    starts = np.arange(len(intervals_ms) - length + 1)
    return windows(intervals_ms, starts[windows(is_normal, starts, length).all(axis=1)], length)


def _matches(patterns: Floats, tolerance: float) -> Floats:
    """For each pattern, how many lie within the tolerance, itself included."""
    from scipy.spatial import KDTree

    counts = KDTree(patterns).query_ball_point(patterns, tolerance, p=np.inf, return_length=True)
    return np.asarray(counts, np.float64)


def scaling_exponents(nn_ms: Floats) -> dict[str, float]:
    """Measure the exponents of detrended fluctuation analysis, after Peng et al. 1995.

    The trends are linear, in boxes that do not overlap.
    """
    walk = np.cumsum(nn_ms - nn_ms.mean())
    found = {}
    for key, sizes in _DFA_BEATS.items():
        if len(walk) >= sizes[-1]:
            fluctuations = np.array([_fluctuation(fold(walk, int(size))) for size in sizes])
            if fluctuations.min() > 1e-6:
                found[key] = float(np.polyfit(np.log(sizes), np.log(fluctuations), 1)[0])
    return found


def _fluctuation(boxes: Floats) -> float:
    ramp = np.arange(boxes.shape[1]) - (boxes.shape[1] - 1) / 2
    slopes = (boxes * ramp).sum(axis=1, keepdims=True) / (ramp @ ramp)
    return float(np.sqrt((boxes - slopes * ramp).var(axis=1).mean()))
