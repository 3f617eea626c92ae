"""What a threshold costs, from the scores that should reach it and those that should not."""

import numpy as np

from dsp.arrays import Floats


def det_curve(own: Floats, others: Floats) -> tuple[Floats, Floats, Floats]:
    """Rising thresholds, with the share of `others` that reach each and the share of `own` that miss it.

    After Martin et al., Eurospeech 1997. Each threshold is midway between two scores.
    """
    scores = np.unique(np.concatenate([own, others]))
    thresholds: Floats = np.r_[scores[0], (scores[:-1] + scores[1:]) / 2, np.nextafter(scores[-1], np.inf)]
    accepted = 1 - np.searchsorted(np.sort(others), thresholds) / len(others)
    return thresholds, accepted, np.searchsorted(np.sort(own), thresholds) / len(own)


def equal_error_rate(own: Floats, others: Floats) -> tuple[float, float]:
    """The equal error rate, and its threshold.

    The rate is the least that the larger of the two errors can be. The threshold is the middle of those that
    give it.
    """
    thresholds, accepted, missed = det_curve(own, others)
    larger = np.maximum(accepted, missed)
    best = thresholds[larger <= larger.min() + 1e-12]
    return float(larger.min()), float(best[0] + best[-1]) / 2
