"""Operations on series that have a value, or a row of values, for each beat.

Rows are short and beats are many, so tables are stored column by column. That is three times as fast.
"""

from collections.abc import Iterable

import numpy as np

from dsp.arrays import Floats, Indices

_FALLBACK_WEIGHT = 0.2  # of one beat's: enough to decide among beats that all weigh nothing


def dot(rows: Floats, others: Floats) -> Floats:
    """Multiply each row with the same row of `others`. For rows of unit length that is their correlation."""
    products: Floats = np.einsum("ij,ij->i", rows, others)
    return products


def lengths(rows: Floats) -> Floats:
    """Measure each row as a vector. No length is zero."""
    return np.sqrt(dot(rows, rows)) + np.float32(1e-12)


def unit(rows: Floats) -> Floats:
    """Scale each row to a length of 1."""
    return rows / lengths(rows)[:, None]


def floored_log(values: Floats, floor: float) -> Floats:
    """Take the logarithm, in which differences much smaller than `floor` count for nothing."""
    return np.log(np.maximum(values, 0) + floor)


def soft_step(values: Floats, middle: float, width: float) -> Floats:
    """Rise smoothly from 0 to 1 as the values pass `middle`."""
    step: Floats = (1 + np.tanh((values - middle) / (2 * width))) / 2
    return step


def earlier(values: Floats, count: int = 1) -> Floats:
    """Give each beat the value of `count` beats before it. The first beats get the first value."""
    count = min(count, len(values))
    moved = np.empty_like(values)
    moved[:count] = values[:1]
    moved[count:] = values[: len(values) - count]
    return moved


def later(values: Floats, count: int = 1) -> Floats:
    """Give each beat the value of `count` beats after it. The last beats get the last value."""
    return earlier(values[::-1], count)[::-1]


class Neighbours:
    """Weighted means of the values around each beat. A beat's own value never counts."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        self._shape = values.shape
        rows = values.reshape(len(values), -1)
        self._own, self._sums = _weighted_and_summed(rows, weights)
        self.overall: Floats = self._sums[-1, :-1] / (self._sums[-1, -1] + 1e-9)

    def mean(self, before: int, after: int, fallback: Floats | None = None) -> Floats:
        """Average so many beats on each side. Where they weigh next to nothing, `fallback` takes over."""
        count = len(self._own)
        before, after = min(before, count), min(after, count)
        sums = np.empty_like(self._own)
        np.subtract(self._sums[after + 1 :], self._own[: count - after], out=sums[: count - after])
        np.subtract(self._sums[-1], self._own[count - after :], out=sums[count - after :])
        sums[before:] -= self._sums[: count - before]
        resort = self.overall if fallback is None else fallback.reshape(count, -1)
        means: Floats = (sums[:, :-1] + _FALLBACK_WEIGHT * resort) / (sums[:, -1:] + _FALLBACK_WEIGHT)
        return means.reshape(self._shape)


def window_means(rows: Floats, weights: Floats, centres: Indices, reaches: Iterable[int]) -> list[Floats]:
    """Average the rows within each reach of each of the `centres`. A window stops at the ends."""
    sums = _weighted_and_summed(rows, weights)[1]
    means = []
    for reach in reaches:
        size = min(2 * reach + 1, len(rows))
        starts = (centres - reach).clip(0, len(rows) - size)
        totals = (sums.T.take(starts + size, axis=1) - sums.T.take(starts, axis=1)).T
        means.append(totals[:, :-1] / (totals[:, -1:] + 1e-6))
    return means


def _weighted_and_summed(rows: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted rows with the weight as a last column, and the sums of their first 0, 1, 2..."""
    weighted = np.empty((len(rows), rows.shape[1] + 1), np.float32, "F")
    np.multiply(rows, weights[:, None], out=weighted[:, :-1])
    weighted[:, -1] = weights
    sums = np.zeros((len(rows) + 1, weighted.shape[1]), np.float32, "F")
    np.cumsum(weighted, axis=0, out=sums[1:])
    return weighted, sums
