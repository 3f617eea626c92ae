"""Any stretch of a long signal, thinned for drawing in constant time and without losing a peak."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.floating[Any]]
Indices = NDArray[np.signedinteger[Any]]
_FIRST_BIN = 128  # samples; below this, reducing the visible ones on demand is quick enough
_BLOCK = 2**18  # samples; stays in the cache while it is halved


class Pyramid:
    """The minima and maxima of `values` in bins of 128, 256, 512... samples. NaN only where all is NaN."""

    def __init__(self, values: Values) -> None:
        self.values = values
        self._levels: dict[int, tuple[Values, Values]] = {}
        if len(values) < _BLOCK:
            return
        blocks = [values[start : start + _BLOCK] for start in range(0, len(values), _BLOCK)]
        lows, highs = map(
            np.concatenate, zip(*(_reduce(block, block, _FIRST_BIN) for block in blocks), strict=True)
        )
        size = _FIRST_BIN
        while len(lows) > 256:
            self._levels[size] = lows, highs
            lows, highs = _reduce(lows, highs, 2)
            size *= 2

    def window(self, start: int, stop: int, most_bins: int) -> tuple[NDArray[np.intp], Values]:
        """Return positions and values that cover start to stop: the samples, or each bin's low and high."""
        count = len(self.values)
        start, stop = max(0, start), min(count, stop)
        if stop - start <= 2 * most_bins:
            return np.arange(start, stop), self.values[start : max(start, stop)]
        # Bins lie on a fixed grid, so that the trace does not shimmer as it is panned.
        size = 1 << int(np.ceil(np.log2((stop - start) / most_bins)))
        first, last = start // size, -(-stop // size)
        level = max((level for level in self._levels if level <= size), default=1)
        lows, highs = self._levels.get(level, (self.values, self.values))
        factor = size // level
        lows, highs = _reduce(
            lows[first * factor : last * factor], highs[first * factor : last * factor], factor
        )

        # Ordering each pair along the trend keeps a slope from turning into a saw.
        middles = lows + highs
        falling = np.append(middles[1:] < middles[:-1], False)
        values = np.column_stack([np.where(falling, highs, lows), np.where(falling, lows, highs)]).ravel()
        positions = np.arange(2 * first, 2 * last) * (size // 2) + size // 4
        return np.minimum(positions, count - 1), values


def _reduce(lows: Values, highs: Values, factor: int) -> tuple[Values, Values]:
    while factor > 1:
        if len(lows) % 2:
            lows = np.append(lows, lows[-1])
            highs = np.append(highs, highs[-1])
        lows = np.fmin(lows[::2], lows[1::2])
        highs = np.fmax(highs[::2], highs[1::2])
        factor //= 2
    return lows, highs
