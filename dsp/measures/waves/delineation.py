"""Where the P wave, the QRS and the T wave of an average beat begin, peak and end.

The work is on a grid of 500 Hz, and lengths without a unit count its samples. The constants were tuned
on the odd-numbered people of LUDB (Kalyakulina et al. 2020).
"""

from typing import NamedTuple

import numpy as np

from dsp.arrays import MAD_TO_SD, Floats, median, merge_spans, runs

MARKS = ("p_onset", "p_peak", "p_end", "qrs_onset", "r_peak", "qrs_end", "t_peak", "t_end")
_GRID_FS = 500.0  # Hz: the rate of LUDB


class UsualInterval(NamedTuple):
    """The usual RR interval, and how much it varies."""

    rr_s: float
    irregularity: float  # the median change from one interval to the next, over rr_s


class _Noise(NamedTuple):
    scatter: Floats  # of single beats about the mean, at each place
    beat_count: int


class _Edge(NamedTuple):
    """How one end of the QRS is found."""

    smoothing: float
    bend_weight: float
    share: float  # of the greatest activity
    quiet: int  # a lull this long ends the QRS
    margin: int  # added outwards
    most_turns: int  # between R and this end; more are noise, or the ringing of a device's filter


class _Wave(NamedTuple):
    """How a P or T wave is found."""

    smoothing: float
    half_width: int  # within which a lobe's prominence is taken
    level_weight: float  # of a lobe's distance from the PQ level, beside its prominence
    flank: int  # how far from the peak its steepest slope may lie
    reach: int  # how far beyond that slope the wave may end
    least_height: float  # over that of the QRS
    over_noise: float  # the least height over the mean's standard error


class _Lobe(NamedTuple):
    height: float
    peak: int
    sign: int


_ONSET = _Edge(smoothing=3.4, bend_weight=2.0, share=0.086, quiet=9, margin=4, most_turns=2)
_END = _Edge(smoothing=3.0, bend_weight=1.7, share=0.07, quiet=12, margin=0, most_turns=3)
_OVER_BACKGROUND = 2.5  # a QRS's activity is at least this many times that of the rest of the beat
_BUSIEST_REACH = 30  # samples from R, within which the greatest activity is taken
_SURELY_QRS = 25  # samples from R, within which turns are not counted as ripples
_FURTHEST_QRS = 85  # samples from R to either end

_P = _Wave(4.0, half_width=22, level_weight=0.46, flank=43, reach=22, least_height=0.0036, over_noise=8.3)
_P_ONSET_SHIFT = -1  # samples from the knee to a cardiologist's mark
_P_END_SHIFT = -3  # the same
_P_SEARCH = 175  # samples before the QRS
_LEAST_P_SEARCH = 20  # samples; a P wave does not fit into fewer
_P_PEAK_TO_QRS = 20  # samples at least, at 60 bpm
_IRREGULAR = 0.068  # of `UsualInterval.irregularity`; above it the rhythm may be fibrillation
_P_OVER_SCATTER = 11.0  # the least height of P then, over the scatter of single beats

_T = _Wave(5.0, half_width=36, level_weight=0.2, flank=19, reach=45, least_height=0.0083, over_noise=2.8)
_T_END_SHIFT = -1  # samples from the knee to a cardiologist's mark
_QRS_TO_T_PEAK = 36  # samples at least, at 60 bpm
_LATEST_T_PEAK = 230  # samples after the onset of the QRS, at 60 bpm
_LATEST_T_PEAK_RR = 0.72  # the same in RR intervals; a later peak is the next P wave


def pq_level(times_s: Floats, mean: Floats, qrs_onset_s: float) -> float:
    """Measure the mean level of the 20 ms before the QRS begins."""
    return float(np.interp(qrs_onset_s - np.linspace(0.002, 0.018, 9), times_s, mean).mean())


def find_marks(
    times_s: Floats, mean: Floats, beats: Floats, count: int, rhythm: UsualInterval
) -> dict[str, float | None]:
    """Mark the waves of a mean beat: each of `MARKS` in seconds from R, or None.

    `beats` are some of the `count` that made `mean`.

    The QRS lasts while the slope and bend stay high. P and T are the most prominent lobes on either side
    of it, and end at a knee, after the trapezium rule of Vázquez-Seisdedos et al. 2011 for T.
    """
    from scipy.interpolate import CubicSpline

    fs = 1 / (times_s[1] - times_s[0])
    grid_s = np.arange(np.ceil(times_s[0] * _GRID_FS), times_s[-1] * _GRID_FS) / _GRID_FS
    # Faster signals are smoothed first, or their noise would fold into the grid.
    beat = CubicSpline(times_s, _smooth(mean, 0.4 * fs / _GRID_FS) if fs > 1.1 * _GRID_FS else mean)(grid_s)
    r_peak = int(np.argmin(np.abs(grid_s)))
    found = {"r_peak": r_peak}
    onset, end = _qrs_edge(beat, r_peak, _ONSET, -1), _qrs_edge(beat, r_peak, _END, 1)
    if onset is not None and end is not None:
        found |= {"qrs_onset": onset, "qrs_end": end}
        noise = _Noise(np.interp(grid_s, times_s, _scatter(beats - mean, fs)), count)
        found |= _t_wave(beat, onset, end, noise, rhythm)
        previous_t = found.get("t_end", found.get("t_peak", end)) - round(rhythm.rr_s * _GRID_FS)
        found |= _p_wave(beat, max(0, previous_t, onset - _P_SEARCH), onset, end, noise, rhythm)
    return {mark: float(grid_s[found[mark]]) if mark in found else None for mark in MARKS}


def _smooth(values: Floats, sd: float, order: int = 0) -> Floats:
    from scipy.ndimage import gaussian_filter1d

    smoothed: Floats = gaussian_filter1d(values, sd, order=order, mode="nearest")
    return smoothed


def _scatter(residuals: Floats, fs: float) -> Floats:
    """How much single beats differ from the mean at each time, on the scale of a P wave."""
    return MAD_TO_SD * median(np.abs(_smooth(residuals, 0.008 * fs) - _smooth(residuals, 0.05 * fs)), axis=0)


def _qrs_edge(beat: Floats, r_peak: int, rule: _Edge, side: int) -> int | None:
    slope = np.gradient(_smooth(beat, rule.smoothing))
    activity = np.hypot(slope, rule.bend_weight * np.gradient(slope))
    near = slice(r_peak - _BUSIEST_REACH, r_peak + _BUSIEST_REACH + 1)
    busiest = near.start + int(activity[near].argmax())
    background = float(np.quantile(activity, 0.4))
    limit = max(rule.share * activity[busiest], _OVER_BACKGROUND * background)
    turns = np.flatnonzero(np.diff(slope > 0))
    # At a fast rate, or in noise, the QRS runs into its neighbours until the limit is raised.
    while 0 < limit < activity[busiest]:
        starts, stops = merge_spans(*runs(activity > limit), within=rule.quiet)
        if side < 0:
            edge = starts[np.searchsorted(starts, min(busiest, r_peak), "right") - 1] - rule.margin
        else:
            edge = stops[np.searchsorted(starts, max(busiest, r_peak), "right") - 1] + rule.margin
        extent = side * (edge - r_peak)
        outward = side * (turns - r_peak)
        ripples = extent > _SURELY_QRS and np.sum((outward > 3) & (outward < extent - 3)) > rule.most_turns
        if 0 < extent < min(_FURTHEST_QRS, 0.25 * len(beat)) and not ripples:
            return int(edge)
        limit *= 1.25
    return None


def _t_wave(beat: Floats, onset: int, end: int, noise: _Noise, rhythm: UsualInterval) -> dict[str, int]:
    rr = rhythm.rr_s * _GRID_FS
    earliest = _QRS_TO_T_PEAK * min(rhythm.rr_s, 1)
    latest = onset + min(_LATEST_T_PEAK * np.sqrt(rhythm.rr_s), _LATEST_T_PEAK_RR * rr) - end
    if latest <= earliest:
        return {}
    after = _smooth(beat[end : round(onset + rr - min(50, 0.1 * rr))], _T.smoothing) - _level_before_qrs(
        beat, onset
    )
    error = float(np.median(noise.scatter[end:])) / np.sqrt(noise.beat_count)
    least = max(_T.least_height * float(np.ptp(beat[onset : end + 1])), _T.over_noise * error)
    lobe = _tallest_lobe(after, earliest, latest, _T)
    if lobe.height <= least:
        return {}
    knee = _knee(after, lobe, _T, 1)
    if knee == len(after) - 1:  # it runs on into the next beat
        return {"t_peak": end + lobe.peak}
    return {"t_peak": end + lobe.peak, "t_end": end + max(knee + _T_END_SHIFT, lobe.peak + 1)}


def _p_wave(
    beat: Floats, start: int, onset: int, end: int, noise: _Noise, rhythm: UsualInterval
) -> dict[str, int]:
    if onset - start < _LEAST_P_SEARCH:
        return {}
    before = _smooth(beat[start:onset], _P.smoothing) - _level_before_qrs(beat, onset)
    # Fibrillation leaves a ripple in the mean, so in an uneven rhythm P must stand out in single beats.
    over_scatter = (
        _P_OVER_SCATTER if rhythm.irregularity > _IRREGULAR else _P.over_noise / np.sqrt(noise.beat_count)
    )
    least = max(
        _P.least_height * float(np.ptp(beat[onset : end + 1])),
        over_scatter * float(np.median(noise.scatter[start:onset])),
    )
    lobe = _tallest_lobe(before, 8, len(before) - _P_PEAK_TO_QRS * min(rhythm.rr_s, 1), _P)
    if lobe.height <= least:
        return {}
    return {
        "p_onset": max(0, start + _knee(before, lobe, _P, -1) + _P_ONSET_SHIFT),
        "p_peak": start + lobe.peak,
        "p_end": start + max(_knee(before, lobe, _P, 1) + _P_END_SHIFT, lobe.peak + 1),
    }


def _level_before_qrs(beat: Floats, onset: int) -> float:
    return float(beat[max(0, onset - 8) : onset + 1].mean())


def _tallest_lobe(smooth: Floats, start: float, stop: float, rule: _Wave) -> _Lobe:
    """Of either sign, with its peak in [start, stop). Its height is zero if there is none."""
    from scipy.signal import find_peaks

    lobes = [_Lobe(0.0, 0, 1)]
    for sign in (1, -1):
        upright = sign * smooth
        peaks = find_peaks(upright)[0]
        for peak in peaks[(peaks >= start) & (peaks < stop)]:
            rise = upright[peak] - upright[max(0, peak - rule.half_width) : peak + 1].min()
            fall = upright[peak] - upright[peak : peak + rule.half_width + 1].min()
            prominence = np.sqrt(rise * fall)
            height = prominence + rule.level_weight * (min(upright[peak], 2 * prominence) - prominence)
            lobes.append(_Lobe(float(height), int(peak), sign))
    return max(lobes)


def _knee(smooth: Floats, lobe: _Lobe, rule: _Wave, side: int) -> int:
    """Where the lobe's flank on that side levels out: the corner of the largest trapezium."""
    flank = lobe.sign * smooth[lobe.peak :: side]
    steepest = int(np.diff(flank[: rule.flank + 1]).argmin())
    tail = flank[steepest : steepest + rule.reach + 1]
    areas = (tail[0] - tail) * (2 * rule.reach - np.arange(len(tail)))
    return lobe.peak + side * (steepest + int(areas.argmax()))
