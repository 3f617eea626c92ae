"""Find the PQ segment: the quiet stretch just before each QRS."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, median, product, samples_in, windows
from dsp.beats.families import ODD
from dsp.filters import smoothed_rows

# The search was tuned on the cardiologists' PQ segments in LUDB (Kalyakulina et al. 2020).
_SEARCH_S = 0.22  # before R
_AFTER_R_S = 0.06  # is read too, for the slope and the height of the whole QRS
_QRS_BEFORE_R_S = 0.1  # the QRS's first stroke is looked for from here on
_STROKE_SLOPE = 0.3  # of the QRS's steepest slope; the first stroke starts where this is passed
_STROKE_CLEARANCE_S = 0.008  # the point lies at least this long before that stroke
_QUIET_FLOOR = 0.007  # of the QRS's steepest slope; quieter than this counts as equally quiet
_DISTANCE_COST_PER_S = 25.0  # keeps the point out of the still quieter TP segment
_ALOFT = 0.45  # of the beat's height, from the level before the beat
_ALOFT_COST = 5  # in the log of the activity, like the other costs
_LEVEL_BAND = 0.015  # of the beat's height: how far a PQ segment may stray from its level
_SEGMENT_BEFORE_S = 0.05  # the most that a segment reaches before the quiet point
_SEGMENT_AFTER_S = 0.03  # and after it
_LEVEL_MEAN_S = 0.02  # one cycle of 50 Hz


class PqSegments(NamedTuple):
    """For each beat, the quietest sample and the level stretch [start, stop) around it.

    For a beat at the very start of a recording these may be negative.
    """

    points: Indices
    starts: Indices
    stops: Indices


def locate_pq(signal: Floats, adult_fs: float, r_peaks: Indices, families: Indices) -> PqSegments:
    """Find each beat's PQ point, and the level segment around it.

    A family is measured on its mean beat, where noise is gone. An odd beat is measured alone.
    """
    r_column = samples_in(_SEARCH_S, adult_fs)
    columns = np.zeros((3, len(r_peaks)), np.intp)
    for family in np.unique(families):
        members = np.flatnonzero(families == family)
        chosen = members if family == ODD else members[:: max(1, len(members) // 100)]
        rows = windows(signal, r_peaks[chosen] - r_column, r_column + samples_in(_AFTER_R_S, adult_fs))
        columns[:, members] = _quiet_stretch(
            rows if family == ODD else _trimmed_mean(rows), r_column, adult_fs
        )
    return PqSegments(*(r_peaks - r_column + columns))


def levels_at(signal: Floats, adult_fs: float, points: Indices) -> Floats:
    """Measure the level at each point as a mean over 20 ms, which cancels 50 Hz hum and most of 60 Hz."""
    size = samples_in(_LEVEL_MEAN_S, adult_fs)
    return product(windows(signal, points - size // 2, size), np.full(size, 1 / size))


def _trimmed_mean(rows: Floats) -> Floats:
    ordered = np.sort(rows - rows.mean(axis=1, keepdims=True), axis=0)
    trim = len(rows) // 5
    mean: Floats = ordered[trim : len(rows) - trim].mean(axis=0, keepdims=True)
    return mean


def _quiet_stretch(rows: Floats, r_column: int, adult_fs: float) -> tuple[Indices, Indices, Indices]:
    smooth = smoothed_rows(rows, 0.005 * adult_fs)
    slope = np.abs(np.gradient(smooth, axis=1))
    columns = np.arange(rows.shape[1])
    before_r_s = (r_column - columns) / adult_fs
    in_qrs = np.where(before_r_s < _QRS_BEFORE_R_S, slope, 0)
    steepest = np.maximum(in_qrs, 1e-6 * slope).max(axis=1, keepdims=True) + np.finfo(float).tiny
    stroke_before_r_s = np.maximum(before_r_s[np.argmax(in_qrs > _STROKE_SLOPE * steepest, axis=1)], 0)
    before_stroke_s = before_r_s - stroke_before_r_s[:, None]
    activity = np.sqrt(smoothed_rows((slope / steepest) ** 2, 0.010 * adult_fs))
    height = np.ptp(smooth, axis=1, keepdims=True) + np.finfo(float).tiny
    # The notch on top of a wide QRS is quiet too, but far from the level before the beat.
    aloft = np.abs(smooth - median(smooth[:, : r_column // 2])[:, None]) > _ALOFT * height
    cost = np.log(activity + _QUIET_FLOOR) + _DISTANCE_COST_PER_S * before_stroke_s + _ALOFT_COST * aloft
    cost = np.where(before_stroke_s > _STROKE_CLEARANCE_S, cost, np.inf)
    points = np.argmin(cost, axis=1) - round(0.002 * adult_fs)
    points = np.maximum(points, 0)

    level = smooth[np.arange(len(rows)), points][:, None]
    strays = np.abs(smooth - level) > _LEVEL_BAND * height
    away_s = (columns - points[:, None]) / adult_fs
    strays |= (away_s < -_SEGMENT_BEFORE_S) | (away_s > _SEGMENT_AFTER_S)
    starts = np.where(strays & (away_s < 0), columns, -1).max(axis=1) + 1
    stops = np.where(strays & (away_s > 0), columns, len(columns)).min(axis=1)
    return points, starts, stops
