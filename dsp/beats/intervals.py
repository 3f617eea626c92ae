"""The intervals between beats."""

from collections.abc import Iterable

import numpy as np

from dsp.arrays import Floats, Indices, overlaps
from dsp.stretches import Stretch, spans_of


def rr_intervals_s(r_peaks: Indices, fs: float, unusable: Iterable[Stretch]) -> Floats:
    """From each R peak to the next; NaN where an unusable stretch lies between."""
    return np.where(overlaps(r_peaks[:-1], r_peaks[1:], *spans_of(unusable)), np.nan, np.diff(r_peaks) / fs)


def heart_rate_bpm(intervals_s: Floats) -> float | None:
    """The rate from the mean of the intervals that are known, or None if none is."""
    known_s = intervals_s[np.isfinite(intervals_s)]
    return 60 / float(known_s.mean()) if len(known_s) else None
