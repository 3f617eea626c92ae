"""How well stage 3 has levelled the PQ segments."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, samples_in
from dsp.beats.pq import PqSegments
from dsp.curve import Curve
from dsp.isoelectric.clusters import levelled_rows

_LEVEL = 0.025  # of the QRS height: 25 uV, the usual PD-B limit, on a QRS of 1 mV


class PqChecks(NamedTuple):
    """For each beat: is its point on a level stretch, its |PQ median|, and is that small."""

    on_level: Floats
    errors: Floats
    near_zero: Floats


def check_pq(
    signal: Floats, adult_fs: float, baseline: Curve, pq: PqSegments, qrs_heights: Floats
) -> PqChecks:
    """Check the levelled PQ segments by the figures of Le et al., EUSIPCO 2019.

    They use annotated segments, and we use those that we found.
    """
    half = samples_in(0.010, adult_fs)
    around = levelled_rows(signal, baseline, pq.points - half, 2 * half)
    tilt = np.abs(around[:, half:].mean(axis=1) - around[:, :half].mean(axis=1))
    lengths = pq.stops - pq.starts
    segments = levelled_rows(signal, baseline, pq.starts, int(lengths.max(initial=1)))
    segments[np.arange(segments.shape[1]) >= lengths[:, None]] = np.inf
    segments.sort(axis=1)
    each = np.arange(len(lengths))
    errors = np.abs(segments[each, (lengths - 1) // 2] + segments[each, lengths // 2]) / 2
    limits = _LEVEL * qrs_heights
    return PqChecks((tilt < limits).astype(float), errors, (errors < limits).astype(float))
