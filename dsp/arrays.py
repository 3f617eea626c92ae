"""Array types and the small array operations that the methods share."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.signedinteger[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Spans: TypeAlias = tuple[Indices, Indices]  # starts and stops, sorted and disjoint

MAD_TO_SD = 1.4826  # for normally distributed values
# Multiplications in one call, few enough that BLAS does not wake its threads.
_MOST_MATRIX_WORK = 200_000
_MOST_VECTOR_WORK = 8_000


def no_indices() -> Indices:
    """Make an empty array that can be used as an index."""
    return np.zeros(0, np.intp)


def joined(*parts: ArrayLike) -> NDArray[Any]:
    """Join numbers and series end to end. `np.r_` takes several times as long, which a live signal feels."""
    return np.concatenate(parts, axis=None)


def samples_in(duration_s: float, fs: float) -> int:
    """Round a duration to the nearest whole number of samples, and at least one."""
    return max(1, round(duration_s * fs))


def _sliding(values: NDArray[Any], length: int) -> NDArray[Any]:
    """As `sliding_window_view`, whose checks cost more than most uses here."""
    values = np.ascontiguousarray(values)
    return np.ndarray((len(values) - length + 1, length), values.dtype, values, 0, (values.itemsize,) * 2)


def windows(values: NDArray[Any], starts: Indices, length: int) -> NDArray[Any]:
    """Cut one row of `length` values from each start. Past either end, the end value repeats."""
    if length > len(values):
        return values.take(starts[:, None] + np.arange(length), mode="clip")
    inside = np.minimum(np.maximum(starts, 0), len(values) - length)
    rows: NDArray[Any] = _sliding(values, length)[inside]
    cut = (inside != starts).nonzero()[0]
    if len(cut):
        rows[cut] = values.take(starts[cut, None] + np.arange(length), mode="clip")
    return rows


def fold(values: NDArray[Any], size: int) -> NDArray[Any]:
    """View the values in rows of `size`, without the remainder. Fewer values than that make one row."""
    size = min(size, len(values))
    return values[: len(values) // size * size].reshape(-1, size)


def product(rows: Floats, matrix: Floats) -> Floats:
    """Compute `rows @ matrix`, in batches so small that BLAS keeps to one thread.

    Its threads take longer to wake than this work does, and far longer on a busy machine.
    """
    batch = max(1, (_MOST_MATRIX_WORK if matrix.ndim == 2 else _MOST_VECTOR_WORK) // matrix.size)
    if len(rows) <= batch:
        return rows @ matrix
    whole = len(rows) // batch * batch
    result = np.empty((len(rows), *matrix.shape[1:]), np.result_type(rows, matrix))
    batches = result[:whole].reshape(-1, batch, *matrix.shape[1:])
    np.matmul(rows[:whole].reshape(-1, batch, len(matrix)), matrix, out=batches)
    result[whole:] = rows[whole:] @ matrix
    return result


def block_means(values: Floats, size: int) -> Floats:
    """Average successive groups of `size` values, without the remainder."""
    rows = fold(values, size)
    if rows.shape[1] != 2:
        return product(rows, np.full(rows.shape[1], 1 / rows.shape[1], rows.dtype))
    means: Floats = rows[:, 0] + rows[:, 1]
    means *= 0.5
    return means


def median(values: Floats, axis: int = -1) -> Floats:
    """Take the median of finite values. On short rows this is several times faster than `np.median`."""
    count = values.shape[axis]
    ordered = values.copy()
    ordered.sort(axis)
    middle: Floats = (ordered.take((count - 1) // 2, axis) + ordered.take(count // 2, axis)) / 2
    return middle


def quantile(values: Floats | Indices, fraction: float) -> float:
    """Pick the value at that fraction of the way through the sorted values, faster than `np.quantile`."""
    return float(np.sort(values)[round(fraction * (len(values) - 1))])


def running_quantile(values: Floats, count: int, fraction: float = 0.5) -> Floats:
    """Take the quantile of the `count` values nearest to each one. The window stops at the ends."""
    count = min(count, len(values))
    ordered = np.sort(_sliding(values, count))
    rank = fraction * (count - 1)
    levels = (ordered[..., math.floor(rank)] + ordered[..., math.ceil(rank)]) / 2
    return np.concatenate([levels[:1].repeat(count // 2), levels, levels[-1:].repeat((count - 1) // 2)])


def runs(mask: Mask) -> Spans:
    """Find the starts and stops of the stretches where `mask` holds."""
    fenced = joined(False, mask, False)
    edges = (fenced[1:] != fenced[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def merge_spans(starts: Indices, stops: Indices, within: int = 0) -> Spans:
    """Merge spans into sorted, disjoint ones, closing any break of up to `within` between them."""
    if not len(starts):
        return starts, stops
    order = np.argsort(starts, kind="stable")
    starts, stops = starts[order], np.maximum.accumulate(stops[order])
    apart = starts[1:] > stops[:-1] + within
    return starts[joined(True, apart)], stops[joined(apart, True)]


def united(*spans: Spans) -> Spans:
    """Merge several sets of spans into one."""
    starts, stops = map(np.concatenate, zip(*spans, strict=True))
    return merge_spans(starts, stops)


def intersection(spans: Sequence[Spans]) -> Spans:
    """Find the spans that every one of several sets covers."""
    starts, stops = (np.sort(np.concatenate(edges)) for edges in zip(*spans, strict=True))
    # All the sets are open from a start until the stop that lies that many places earlier.
    starts, stops = starts[len(spans) - 1 :], stops[: max(0, len(stops) - len(spans) + 1)]
    return starts[starts < stops], stops[starts < stops]


def overlaps(
    starts: Indices | Floats, stops: Indices | Floats, span_starts: Indices, span_stops: Indices
) -> Mask:
    """Tell for each [start, stop) whether it meets one of the sorted, disjoint spans."""
    meets: Mask = np.searchsorted(span_starts, stops) > np.searchsorted(span_stops, starts, "right")
    return meets


def in_span(points: Indices, span: slice) -> Mask:
    """For each point, whether it lies in [span.start, span.stop)."""
    is_inside: Mask = (points >= span.start) & (points < span.stop)
    return is_inside


def nearest_distance(points: Indices, others: Indices) -> Floats:
    """Measure from each point to the nearest of the sorted `others`; infinite when there are none."""
    fenced = joined(-np.inf, others, np.inf)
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
        """Tell which indices of the padded piece lie in the core, or within `slack` of it."""
        start, stop = self.inner.start - slack, self.inner.stop + slack
        owned: Mask = (local_indices >= start) & (local_indices < stop)
        return owned


def blocks(length: int, size: int, margin: int = 0) -> Iterator[Block]:
    """Divide a length into equal pieces of about `size`, to bound the memory and stay in the cache."""
    count = max(1, round(length / size))
    for number in range(count):
        start, stop = length * number // count, length * (number + 1) // count
        yield Block(slice(max(0, start - margin), min(length, stop + margin)), slice(start, stop))


def evenly_chosen(rows: NDArray[Any], most: int) -> NDArray[Any]:
    """Choose at most that many of the rows, evenly from the first to the last."""
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(np.intp)]
