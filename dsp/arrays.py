"""Array types and the small array operations that the methods share."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.signedinteger[Any]]
Mask: TypeAlias = NDArray[np.bool_]

MAD_TO_SD = 1.4826  # for normally distributed values


def no_indices() -> Indices:
    return np.zeros(0, np.intp)


def samples_in(duration_s: float, fs: float) -> int:
    """The nearest whole number of samples, and at least one."""
    return max(1, round(duration_s * fs))


def windows(values: NDArray[Any], starts: Indices, length: int) -> NDArray[Any]:
    """One row of `length` values from each start. Past either end, the end value repeats."""
    if length > len(values):
        return values[np.clip(starts[:, None] + np.arange(length), 0, len(values) - 1)]
    inside = np.clip(starts, 0, len(values) - length)
    rows: NDArray[Any] = sliding_window_view(values, length)[inside]
    cut = np.flatnonzero(inside != starts)
    if len(cut):
        rows[cut] = values[np.clip(starts[cut, None] + np.arange(length), 0, len(values) - 1)]
    return rows


def fold(values: NDArray[Any], size: int) -> NDArray[Any]:
    """A view in rows of `size`, without the remainder. Fewer values than that make one row."""
    size = min(size, len(values))
    return values[: len(values) // size * size].reshape(-1, size)


def block_means(values: Floats, size: int) -> Floats:
    """Means of successive groups of `size` values, without the remainder."""
    rows = fold(values, size)
    means: Floats = rows @ np.full(rows.shape[1], 1 / rows.shape[1], rows.dtype)
    return means


def median(values: Floats, axis: int = -1) -> Floats:
    """As `np.median` for finite values. A vectorised sort is several times faster on short rows."""
    ordered = np.sort(values, axis=axis)
    count = values.shape[axis]
    middle: Floats = (ordered.take((count - 1) // 2, axis) + ordered.take(count // 2, axis)) / 2
    return middle


def running_quantile(values: Floats, count: int, quantile: float = 0.5) -> Floats:
    """Quantile of the `count` nearest values along the first axis. The window stops at the ends."""
    count = min(count, len(values))
    ordered = np.sort(sliding_window_view(values, count, axis=0), axis=-1)
    rank = quantile * (count - 1)
    levels = (ordered[..., int(np.floor(rank))] + ordered[..., int(np.ceil(rank))]) / 2
    nearest: Floats = levels[np.clip(np.arange(len(values)) - count // 2, 0, len(levels) - 1)]
    return nearest


def runs(mask: Mask) -> tuple[Indices, Indices]:
    """Starts and stops of the stretches where `mask` holds."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def merge_spans(starts: Indices, stops: Indices, within: int = 0) -> tuple[Indices, Indices]:
    """Sorted, disjoint spans that cover the given ones and any break of up to `within` between them."""
    if not len(starts):
        return starts, stops
    order = np.argsort(starts, kind="stable")
    starts, stops = starts[order], np.maximum.accumulate(stops[order])
    apart = starts[1:] > stops[:-1] + within
    return starts[np.r_[True, apart]], stops[np.r_[apart, True]]


def overlaps(starts: Indices | Floats, stops: Indices | Floats, span_starts: Indices, span_stops: Indices) -> Mask:
    """For each [start, stop), whether it meets one of the sorted, disjoint spans."""
    return np.searchsorted(span_starts, stops) > np.searchsorted(span_stops, starts, "right")


def nearest_distance(points: Indices, others: Indices) -> Floats:
    """From each point to the nearest of the sorted `others`; infinite when there are none."""
    fenced = np.r_[-np.inf, others, np.inf]
    after = np.searchsorted(fenced, points)
    distance: Floats = np.minimum(points - fenced[after - 1], fenced[after] - points)
    return distance


class Block(NamedTuple):
    """A piece of a long signal: `padded` is read, so that `core` is free of edge effects."""

    padded: slice
    core: slice

    @property
    def inner(self) -> slice:
        """Where the core lies within the padded piece."""
        return slice(self.core.start - self.padded.start, self.core.stop - self.padded.start)

    def owns(self, local_indices: Indices, slack: int = 0) -> Mask:
        return (local_indices >= self.inner.start - slack) & (local_indices < self.inner.stop + slack)


def blocks(length: int, size: int, margin: int = 0) -> Iterator[Block]:
    """Equal pieces of about `size`. They bound the memory in use and keep the work in the cache."""
    count = max(1, round(length / size))
    for number in range(count):
        start, stop = length * number // count, length * (number + 1) // count
        yield Block(slice(max(0, start - margin), min(length, stop + margin)), slice(start, stop))
