"""Each beat's kin: the beats that look like it, wherever they are."""

import numpy as np

from dsp.arrays import Floats, median, product
from dsp.rhythm.series import floored_log, unit
from dsp.rhythm.waveforms import Waveforms

_SAMPLE_BEATS = 64  # stand for all, so that the cost grows only with the number of beats
_T_WAVE_WEIGHT = 0.4  # beside the QRS, which wander disturbs less
_ODDNESS_RANGE = (0.03, 0.33)  # so a beat of another shape is up to eleven times as likely to be sampled
_LEAST_LIKENESS = 0.85  # a correlation; a beat with no closer match is mostly its own kin
_LIKENESS_SCALE = 0.03  # a beat that correlates this much less than the best match counts 1/e as much


class Kin:
    """Means over the beats of like shape. They are soft families, with no border that noise could cross."""

    def __init__(self, waves: Waveforms) -> None:
        count = len(waves.qrs)
        commonest = unit(median(waves.qrs[:: 1 + count // 100], axis=0)[None])[0]
        oddness = np.clip(1 - product(waves.qrs, commonest) + _ODDNESS_RANGE[0], *_ODDNESS_RANGE)
        spacing = oddness.sum() / _SAMPLE_BEATS
        places = (np.arange(_SAMPLE_BEATS) + 0.5) * spacing
        self._sample = np.unique(np.searchsorted(np.cumsum(oddness), places).clip(0, count - 1))
        shapes = unit(np.hstack([waves.qrs, _T_WAVE_WEIGHT * waves.qrs_and_t]))
        weights = product(shapes, np.ascontiguousarray(shapes[self._sample].T))
        weights[self._sample, np.arange(len(self._sample))] = -1
        best = weights.max(axis=1)
        weights -= np.maximum(best, _LEAST_LIKENESS)[:, None]
        weights *= 1 / _LIKENESS_SCALE
        # The floor keeps out subnormal numbers, which are slow.
        self._weights = np.exp(np.maximum(weights, -20, out=weights), out=weights)
        self._stands_for = np.maximum(spacing / oddness[self._sample], 1)
        self._totals = product(self._weights, self._stands_for) + 1
        self.log_share: Floats = np.log(self._totals / count)
        self.log_distance: Floats = floored_log(1 - best, 0.003)  # to the likest beat

    def mean(self, rows: Floats, every: int = 1) -> Floats:
        """Average the rows over each beat and its kin, or do so for only every so many beats."""
        sums = product(self._weights[::every], rows[self._sample] * self._stands_for[:, None]) + rows[::every]
        return np.asfortranarray(sums / self._totals[::every, None])
