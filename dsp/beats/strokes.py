"""The slow strokes of the signal, which show a wide beat that has little energy in the QRS's band."""

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    evenly_chosen,
    fold,
    median,
    product,
    running_quantile,
    samples_in,
    windows,
)

# Chosen on MIT-BIH Arrhythmia and Supraventricular. Run training/fit_detector.py after a change.
_STROKE_S = 0.05  # one rise or fall of a wide QRS
_STROKE_REACH_S = 0.07  # from the peak of a burst to the middle of its largest stroke, at most
_TIP_REACH_S = 0.15  # from a corner of a wide QRS, where its burst lies, to its tip
_SWING_REACH_S = 0.16  # on either side of a tip: the whole of a wide QRS
_TWIN_REACH_S = 0.25  # on either side of a tip: the QRS and much of its T wave
_RUN_RR_S = 0.42  # 143 bpm; in a slower run, no beat is taken for the T wave of the one before
_MOST_TWINS = 150  # that a wave is compared with, for speed
_FLOOR_S = 3  # the usual stroke of this long is the floor
_LEAST_STROKE = 1e-7  # of the signal's range, so that a flat line has a logarithm


class Strokes:
    """Measures of a signal that is thinned to about 60 Hz, at any of its samples."""

    def __init__(self, coarse: Floats, fs: float) -> None:
        self._coarse = coarse
        self._fs = fs
        self._lag = samples_in(_STROKE_S, fs)
        self._changes = np.abs(coarse[self._lag :] - coarse[: -self._lag]) + _LEAST_STROKE

    def largest(self, points: Indices) -> Floats:
        """Measure the largest rise or fall near each point."""
        reach = samples_in(_STROKE_REACH_S, self._fs)
        largest: Floats = windows(self._changes, points - self._lag // 2 - reach, 2 * reach + 1).max(axis=1)
        return largest

    def floor(self, points: Indices) -> Floats:
        """Measure the usual rise or fall in the seconds around each point."""
        seconds = fold(self._changes, samples_in(1, self._fs))
        floors = running_quantile(median(seconds[:, ::2]), _FLOOR_S)
        floor: Floats = floors.take(points // seconds.shape[1], mode="clip")
        return floor

    def swing(self, points: Indices) -> Floats:
        """Measure the range of the signal around each point."""
        swings: Floats = np.ptp(self._around(points, samples_in(_SWING_REACH_S, self._fs)), axis=1)
        return swings + _LEAST_STROKE

    def tips(self, points: Indices) -> Indices:
        """Find the sharpest turn between two strokes near each point. A T wave turns more gently."""
        reach, lag = samples_in(_TIP_REACH_S, self._fs), self._lag
        rows = self._around(points, reach + lag)
        turns = np.abs(2 * rows[:, lag:-lag] - rows[:, : -2 * lag] - rows[:, 2 * lag :])
        tips: Indices = (points + turns.argmax(axis=1) - reach).clip(0, len(self._coarse) - 1)
        return tips

    def likeness(self, points: Indices) -> tuple[Floats, Floats]:
        """Correlate the wave at each point with the likest of the others, and with the likest close by.

        Beats come again, and motion does not. In a fast run they come again at once, and T waves do not.
        """
        twin, neighbour = np.zeros((2, len(points)))
        if len(points) < 2:
            return twin, neighbour
        rows = self._around(points, samples_in(_TWIN_REACH_S, self._fs))
        slopes = rows[:, 2:] - rows[:, :-2]
        slopes /= np.linalg.norm(slopes, axis=1, keepdims=True) + _LEAST_STROKE
        others = evenly_chosen(np.arange(len(points)), _MOST_TWINS)
        products = product(slopes, slopes[others].T)
        products[others, np.arange(len(others))] = 0
        for shift in (1, 2):  # a wide beat's T wave may be a point too
            is_close = points[shift:] - points[:-shift] < _RUN_RR_S * self._fs
            close = np.einsum("ij,ij->i", slopes[shift:], slopes[:-shift]) * is_close
            for side in (neighbour[shift:], neighbour[:-shift]):
                np.maximum(side, close, out=side)
        return np.maximum(products.max(axis=1), neighbour), neighbour

    def _around(self, points: Indices, reach: int) -> Floats:
        return windows(self._coarse, points - reach, 2 * reach + 1)
