"""Stage 3: cluster the samples left of R, and take the main cluster's centre as the level to remove."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, median, running_quantile, samples_in, windows
from dsp.beats.pq import PqSegments
from dsp.calibration.curve import Curve
from dsp.calibration.settings import Settings

_LEVEL = 0.025  # of the QRS height: 25 uV, the usual PD-B limit, on a QRS of 1 mV
_RADIUS = 0.02  # of the QRS height: the least half-width of a cluster
_PAST_POINT_S = 0.016  # the QRS begins about this long after the PQ point


class PqChecks(NamedTuple):
    """For each beat: is its point on a level stretch, its |PQ median|, and is that small."""

    on_level: Floats
    errors: Floats
    near_zero: Floats


class PqClusters(NamedTuple):
    """What stage 3 saw, with a row or an entry for each trusted PQ point. Levels are those after stage 2."""

    points: Indices
    offsets: Indices  # of the window's samples from its point
    samples: Floats
    bias: Floats
    radius: Floats  # of the main cluster


def window_offsets(fs: float, settings: Settings) -> Indices:
    length = max(2, samples_in(settings.pq_window_ms / 1000, fs))
    return np.arange(length) - max(round(0.6 * length), length - samples_in(_PAST_POINT_S, fs))


def cluster_pq(
    signal: Floats, fs: float, baseline: Curve, knots: Indices, qrs_height: float, settings: Settings
) -> tuple[Curve, Curve]:
    """The isoelectric bias that `baseline` leaves in the window around each knot, and its cluster's radius.

    After Le et al., "Validation of baseline wander removal and isoelectric correction in
    electrocardiograms using clustering", EUSIPCO 2019, in its R-left form. We find the main cluster
    by mean shift from the median, which needs no cluster count and has no random start. And we give
    each beat its own centre, joined by lines; a long `bias_beats` comes close to one bias for the
    recording. The default window of 40 ms fits within three quarters of LUDB's PQ segments.
    """
    offsets = window_offsets(fs, settings)
    samples = _levelled(signal, baseline, knots + offsets[0], len(offsets))
    centres = median(samples)[:, None]
    noise = median(np.abs(samples - centres))[:, None]
    radius = np.maximum(_RADIUS * qrs_height, 3 * noise) + 1e-300
    for _ in range(3):
        kernel = np.maximum(1 - ((samples - centres) / radius) ** 2, 1e-9)
        centres = (kernel * samples).sum(axis=1, keepdims=True) / kernel.sum(axis=1, keepdims=True)
    at = knots.astype(float)
    return Curve(at, running_quantile(centres[:, 0], int(settings.bias_beats))), Curve(at, radius[:, 0])


def check_pq(signal: Floats, fs: float, baseline: Curve, pq: PqSegments, qrs_height: float) -> PqChecks:
    """The figures of Le et al., against the PQ segments that we found in place of annotated ones."""
    half = samples_in(0.010, fs)
    around = _levelled(signal, baseline, pq.points - half, 2 * half)
    tilt = np.abs(around[:, half:].mean(axis=1) - around[:, :half].mean(axis=1))
    lengths = pq.stops - pq.starts
    segments = _levelled(signal, baseline, pq.starts, int(lengths.max(initial=1)))
    segments[np.arange(segments.shape[1]) >= lengths[:, None]] = np.inf
    segments.sort(axis=1)
    each = np.arange(len(lengths))
    errors = np.abs(segments[each, (lengths - 1) // 2] + segments[each, lengths // 2]) / 2
    return PqChecks(1.0 * (tilt < _LEVEL * qrs_height), errors, 1.0 * (errors < _LEVEL * qrs_height))


def _levelled(signal: Floats, baseline: Curve, starts: Indices, length: int) -> Floats:
    # Over a PQ segment the baseline is as good as straight.
    first, last = baseline.at(starts), baseline.at(starts + length - 1)
    line = first[:, None] + np.outer(last - first, np.arange(length) / max(length - 1, 1))
    rows: Floats = windows(signal, starts, length) - line
    return rows
