"""Where the P wave, the QRS and the T wave of an average beat begin, peak and end.

The work is on a grid of 500 Hz, and lengths without a unit count its samples. The constants were tuned
on the odd-numbered people of LUDB (Kalyakulina et al. 2020).
"""

from typing import NamedTuple

import numpy as np

from dsp.arrays import MAD_TO_SD, Floats, median, merge_spans, runs

MARKS = ("p_onset", "p_peak", "p_end", "qrs_onset", "r_peak", "qrs_end", "t_peak", "t_end")
_GRID_FS = 500.0


class Rhythm(NamedTuple):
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
_OVER_BACKGROUND, _SURELY_QRS, _FURTHEST_QRS = 2.5, 25, 85
_P = _Wave(4.0, half_width=22, level_weight=0.46, flank=43, reach=22, least_height=0.0036, over_noise=8.3)
_T = _Wave(5.0, half_width=36, level_weight=0.2, flank=19, reach=45, least_height=0.0083, over_noise=2.8)
_P_ONSET_SHIFT, _P_END_SHIFT, _T_END_SHIFT = -1, -3, -1  # from the knee to a cardiologist's mark
_P_SEARCH = 175
_P_PEAK_TO_QRS, _QRS_TO_T_PEAK, _LATEST_T_PEAK = 20, 36, 230  # at 60 bpm
_IRREGULAR, _P_OVER_SCATTER = 0.068, 11.0


def pq_level(times_s: Floats, mean: Floats, qrs_onset_s: float) -> float:
    return float(np.interp(qrs_onset_s - np.linspace(0.002, 0.018, 9), times_s, mean).mean())


def find_marks(
    times_s: Floats, mean: Floats, beats: Floats, count: int, rhythm: Rhythm
) -> dict[str, float | None]:
    """Each of `MARKS` in seconds from R. `beats` are some of the `count` that made `mean`.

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
    near = slice(r_peak - 30, r_peak + 31)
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
        extent, outward = side * (edge - r_peak), side * (turns - r_peak)
        ripples = extent > _SURELY_QRS and np.sum((outward > 3) & (outward < extent - 3)) > rule.most_turns
        if 0 < extent < min(_FURTHEST_QRS, 0.25 * len(beat)) and not ripples:
            return int(edge)
        limit *= 1.25
    return None


def _t_wave(beat: Floats, onset: int, end: int, noise: _Noise, rhythm: Rhythm) -> dict[str, int]:
    rr = rhythm.rr_s * _GRID_FS
    earliest = _QRS_TO_T_PEAK * min(rhythm.rr_s, 1)
    latest = onset + min(_LATEST_T_PEAK * np.sqrt(rhythm.rr_s), 0.72 * rr) - end
    if latest <= earliest:
        return {}
    after = _smooth(beat[end : round(onset + rr - min(50, 0.1 * rr))], _T.smoothing) - _level(beat, onset)
    error = float(np.median(noise.scatter[end:])) / np.sqrt(noise.beat_count)
    least = max(_T.least_height * float(np.ptp(beat[onset : end + 1])), _T.over_noise * error)
    lobe = _tallest_lobe(after, earliest, latest, _T)
    if lobe.height <= least:
        return {}
    knee = _knee(after, lobe, _T, 1)
    if knee == len(after) - 1:  # it runs on into the next beat
        return {"t_peak": end + lobe.peak}
    return {"t_peak": end + lobe.peak, "t_end": end + max(knee + _T_END_SHIFT, lobe.peak + 1)}


def _p_wave(beat: Floats, start: int, onset: int, end: int, noise: _Noise, rhythm: Rhythm) -> dict[str, int]:
    if onset - start < 20:
        return {}
    before = _smooth(beat[start:onset], _P.smoothing) - _level(beat, onset)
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


def _level(beat: Floats, onset: int) -> float:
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
