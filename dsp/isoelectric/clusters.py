"""Cluster the samples left of R, and take the main cluster's centre as the level to remove."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, median, product, running_quantile, samples_in, windows
from dsp.beats.pq import levels_at
from dsp.curve import Curve
from dsp.settings import Settings

_RADIUS = 0.02  # of the QRS height: the least half-width of a cluster
_PAST_POINT_S = 0.016  # the QRS begins about this long after the PQ point
_SHARE_BEFORE_POINT = 0.6  # of the window, at least, lies before that point
_RADIUS_PER_NOISE = 3  # in median deviations, which takes in about 95 % of normal noise
_MEAN_SHIFT_STEPS = 3  # few are needed, since it starts from the median
SPREAD_BEATS = 21  # in a running median of what is usual, which a few odd beats do not move
_NOISE_PER_ROUGHNESS = 0.2  # from the usual bend in a window to the error of its centre
_MAINS_PERIOD_S = 0.018  # between those of 50 and 60 Hz
_BESIDE_S = (-0.12, 0.16)  # from the PQ point: further than a P wave is long


class Clusters(NamedTuple):
    """An entry for each trusted PQ point."""

    points: Indices
    centres: Floats
    radii: Floats
    noise: Floats  # how far muscle noise and atrial waves move a centre
    beside: Floats  # two columns: the levels 120 ms before and in the ST segment, less their usual
    calm: Floats  # that of `pq_calm`


class PqClusters(NamedTuple):
    """What stage 3 saw, with a row or an entry for each trusted PQ point. Levels are those after stage 2."""

    points: Indices
    offsets: Indices  # of the window's samples from its point
    samples: Floats
    bias: Floats
    radius: Floats  # of the main cluster


def window_offsets(adult_fs: float, settings: Settings) -> Indices:
    """List the samples that are clustered, as offsets from a PQ point."""
    length = max(2, samples_in(settings.pq_window_ms / 1000, adult_fs))
    return np.arange(length) - max(
        round(_SHARE_BEFORE_POINT * length), length - samples_in(_PAST_POINT_S, adult_fs)
    )


def cluster_pq(
    signal: Floats, adult_fs: float, baseline: Curve, knots: Indices, qrs_height: float, settings: Settings
) -> tuple[Floats, Floats, Floats, Floats]:
    """Find the main cluster of what `baseline` leaves around each knot.

    Returns the `centres`, `radii`, `noise` and `beside` of `Clusters`.

    After Le et al., "Validation of baseline wander removal and isoelectric correction in
    electrocardiograms using clustering", EUSIPCO 2019, in its R-left form. We find the main cluster
    by mean shift from the median, which needs no cluster count and has no random start. And we give
    each beat its own centre. The default window of 40 ms fits within three quarters of LUDB's PQ segments.
    """
    offsets = window_offsets(adult_fs, settings)
    samples = levelled_rows(signal, baseline, knots + offsets[0], len(offsets))
    centres = median(samples)[:, None]
    noise = median(np.abs(samples - centres))[:, None]
    radius = np.maximum(_RADIUS * qrs_height, _RADIUS_PER_NOISE * noise) + 1e-300
    for _ in range(_MEAN_SHIFT_STEPS):
        kernel = np.maximum(1 - ((samples - centres) / radius) ** 2, 1e-9)
        centres = (np.einsum("ij,ij->i", kernel, samples) / np.einsum("ij->i", kernel))[:, None]
    sides = [
        levels_at(signal, adult_fs, at) - baseline.at(at)
        for at in (knots + round(away_s * adult_fs) for away_s in _BESIDE_S)
    ]
    beside = np.column_stack([side - running_quantile(side, SPREAD_BEATS) for side in sides])
    return centres[:, 0], radius[:, 0], _NOISE_PER_ROUGHNESS * _roughness(samples, adult_fs), beside


def _roughness(samples: Floats, adult_fs: float) -> Floats:
    """The usual bend in each row. Hum averages out of a cluster, so it is also judged a period apart."""
    lag = samples_in(0.008, adult_fs)
    period = samples_in(_MAINS_PERIOD_S, adult_fs)
    if samples.shape[1] <= 2 * lag:
        return np.zeros(len(samples))
    bends = median(np.abs(samples[:, 2 * lag :] + samples[:, : -2 * lag] - 2 * samples[:, lag:-lag]))
    if samples.shape[1] < 2 * period:
        return bends
    least: Floats = np.minimum(bends, np.sqrt(3) * median(np.abs(samples[:, period:] - samples[:, :-period])))
    return least


def levelled_rows(signal: Floats, baseline: Curve, starts: Indices, length: int) -> Floats:
    """Cut a row of `length` samples from each start, and subtract the baseline from it."""
    # Over a PQ segment the baseline is as good as straight.
    first, last = baseline.at(starts), baseline.at(starts + length - 1)
    ramp = np.arange(length) / max(length - 1, 1)
    rows: Floats = windows(signal, starts, length)
    rows -= product(np.column_stack([first, last]), np.array([1 - ramp, ramp]))
    return rows
