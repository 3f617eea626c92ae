"""A baseline kept as straight lines between a few dozen points a second."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices


class Curve(NamedTuple):
    """Straight lines between points. `positions` are in samples and rise. Beyond its ends it is level."""

    positions: Floats
    values: Floats

    @classmethod
    def zero(cls) -> "Curve":
        """Make the curve that is zero everywhere."""
        return cls(np.zeros(1), np.zeros(1))

    @classmethod
    def join(cls, curves: Sequence["Curve"]) -> "Curve":
        """Join curves that follow each other in time."""
        return cls(*map(np.concatenate, zip(*curves, strict=True)))

    def at(self, positions: Floats | Indices) -> Floats:
        """Read the value at each position."""
        values: Floats = np.interp(positions, self.positions, self.values)
        return values

    def over(self, span: slice) -> Floats:
        """Read the value at every sample of `span`."""
        positions, values = self.within(span)
        positions -= span.start
        # Each line is held for its samples, which is twice as fast as a search for every sample.
        counts = np.diff(np.ceil(positions)).astype(np.intp)
        counts[-1] += 1
        slopes = np.diff(values) / np.maximum(np.diff(positions), 1e-9)
        samples = slopes.repeat(counts)
        samples *= np.arange(len(samples), dtype=float)
        samples += (values[:-1] - slopes * positions[:-1]).repeat(counts)
        return samples

    def within(self, span: slice) -> "Curve":
        """Cut the curve to run from the first sample of `span` to the last, and no further."""
        ends = np.array([span.start, span.stop - 1.0])
        inner = slice(
            np.searchsorted(self.positions, ends[0], "right"), np.searchsorted(self.positions, ends[1])
        )
        first, last = self.at(ends)
        return Curve(
            np.concatenate([ends[:1], self.positions[inner], ends[1:]]),
            np.concatenate([[first], self.values[inner], [last]]),
        )

    def shifted(self, samples: int) -> "Curve":
        """Move the curve later by that many samples."""
        return Curve(self.positions + samples, self.values)

    def plus(self, other: "Curve") -> "Curve":
        """Add two curves. It is quickest when `other` has the fewer points."""
        merged = self.through(other.positions, self.at(other.positions))
        return Curve(merged.positions, merged.values + other.at(merged.positions))

    def through(self, positions: Floats, values: Floats) -> "Curve":
        """Add points, whose positions rise. Where there is a point already, it stays."""
        places = np.searchsorted(self.positions, positions)
        is_new = self.positions[np.minimum(places, len(self.positions) - 1)] != positions
        is_new[1:] &= positions[1:] > positions[:-1]
        places = places[is_new]
        places += np.arange(len(places))
        is_old = np.ones(len(self.positions) + len(places), bool)
        is_old[places] = False
        merged = Curve(np.empty(len(is_old)), np.empty(len(is_old)))
        for whole, old, new in zip(merged, self, (positions, values), strict=True):
            whole[is_old] = old
            whole[places] = new[is_new]
        return merged
