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


class _Edge(NamedTuple):
    """How one end of the QRS is found."""

    smoothing: float
    bend_weight: float
    share: float  # of the greatest activity
    over_background: float
    quiet: float  # a lull this long ends the QRS
    shift: float


class _Wave(NamedTuple):
    """How a P or T wave is found."""

    smoothing: float
    width: float  # within which a lobe's height is taken
    upright_bonus: float  # for a lobe of the QRS's own sign
    second_lobe: float  # the share of the main lobe's height that makes a wave biphasic
    lobe_distance: float
    flank: float  # how far from a peak its steepest slope may lie
    reach: float  # how far beyond that slope the wave may end
    least_height: float  # over that of the QRS
    over_noise: float


class _Lobe(NamedTuple):
    peak: int
    sign: int
    height: float


_ONSET = _Edge(2.0, 3.0, 0.05, 2.5, 6, 2)
_END = _Edge(2.0, 3.0, 0.07, 2.5, 8, 2)
_P = _Wave(4.0, 60, 1.0, 0.6, 35, 22, 18, 0.01, 3.0)
_T = _Wave(7.0, 140, 1.0, 0.6, 60, 45, 45, 0.01, 2.0)
_P_SHIFTS, _T_END_SHIFT = (0.0, 0.0), 0.0
_LONGEST_PR, _SHORTEST_ST = 150.0, 30.0
_LATEST_T_PEAK = 230.0  # after the QRS begins, at 60 bpm
_IRREGULAR, _P_OVER_SCATTER = 0.08, 4.0


def pq_level(times_s: Floats, mean: Floats, qrs_onset_s: float) -> float:
    return float(np.interp(qrs_onset_s - np.linspace(0.002, 0.018, 9), times_s, mean).mean())


def find_marks(
    times_s: Floats, mean: Floats, beats: Floats, count: int, rhythm: Rhythm
) -> dict[str, float | None]:
    """Each of `MARKS` in seconds from R. `beats` are some of the `count` that made `mean`.

    The QRS lasts while the slope and bend stay high. P and T are the most prominent lobes on either side
    of it, and end at a knee: the trapezium rule of Vázquez-Seisdedos et al. 2011, which we apply to P too.
    """
    from scipy.interpolate import CubicSpline

    fs = 1 / (times_s[1] - times_s[0])
    grid_s = np.arange(np.ceil(times_s[0] * _GRID_FS), times_s[-1] * _GRID_FS) / _GRID_FS
    # Faster signals are smoothed first, or their noise would fold into the grid.
    beat = CubicSpline(times_s, _smooth(mean, 0.4 * fs / _GRID_FS) if fs > 1.1 * _GRID_FS else mean)(grid_s)
    r_peak = int(np.argmin(np.abs(grid_s)))
    found: dict[str, float] = {"r_peak": r_peak}
    onset, end = _qrs_edge(beat, r_peak, _ONSET, -1), _qrs_edge(beat, r_peak, _END, 1)
    if onset is not None and end is not None:
        found |= {"qrs_onset": onset, "qrs_end": end}
        scatter = np.interp(grid_s, times_s, _scatter(beats - mean, fs))
        found |= _slow_waves(beat, onset, end, scatter, count, rhythm)
    places = np.arange(len(grid_s))
    return {mark: float(np.interp(found[mark], places, grid_s)) if mark in found else None for mark in MARKS}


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
    limit = max(rule.share * activity[busiest], rule.over_background * background)
    if activity[busiest] <= limit:
        return None
    # At a fast rate, or in noise, the QRS runs into its neighbours until the limit is raised.
    while limit < activity[busiest]:
        starts, stops = merge_spans(*runs(activity > limit), within=round(rule.quiet))
        if side < 0:
            edge = starts[np.searchsorted(starts, min(busiest, r_peak), "right") - 1] + round(rule.shift)
        else:
            edge = stops[np.searchsorted(starts, max(busiest, r_peak), "right") - 1] - round(rule.shift)
        if 0 < side * (edge - r_peak) < min(85, 0.25 * len(beat)):
            return int(edge)
        limit *= 1.25
    return None


def _slow_waves(
    beat: Floats, onset: int, end: int, scatter: Floats, count: int, rhythm: Rhythm
) -> dict[str, float]:
    rr, qrs_height = rhythm.rr_s * _GRID_FS, float(np.ptp(beat[onset : end + 1]))
    found: dict[str, float] = {}

    def lobes_of(smooth: Floats, start: int, stop: int, rule: _Wave, noise: float) -> list[_Lobe]:
        least = max(rule.least_height * qrs_height, noise)
        return _main_lobes(smooth, start, stop, rule, least)

    after = _smooth(beat[end : round(onset + rr - min(50, 0.1 * rr))], _T.smoothing)
    noise = _T.over_noise * float(np.median(scatter[end:])) / np.sqrt(count)
    latest = min(onset + _LATEST_T_PEAK * np.sqrt(rhythm.rr_s), onset + 0.72 * rr) - end
    earliest = _SHORTEST_ST * min(rhythm.rr_s, 1)
    if lobes := lobes_of(after, round(earliest), round(latest), _T, noise):
        found["t_peak"] = end + lobes[0].peak
        knee = _knee(after, max(lobes), _T, 1)
        if knee < len(after) - 1:
            found["t_end"] = end + knee + _T_END_SHIFT

    previous_t = found.get("t_end", found.get("t_peak", end)) - rr
    start = round(max(0, previous_t, onset - _LONGEST_PR - 25))
    if onset - start < 20:
        return found
    before = _smooth(beat[start:onset], _P.smoothing)
    single = float(np.median(scatter[start:onset]))
    noise = _P.over_noise * single / np.sqrt(count)
    if rhythm.irregularity > _IRREGULAR:
        # Fibrillation leaves a ripple in the mean. A true P wave shows in the single beats too.
        noise = max(noise, _P_OVER_SCATTER * single)
    if lobes := lobes_of(before, 8, len(before) - 6, _P, noise):
        found["p_peak"] = start + lobes[0].peak
        found["p_onset"] = start + _knee(before, min(lobes), _P, -1) + _P_SHIFTS[0]
        found["p_end"] = min(onset, start + _knee(before, max(lobes), _P, 1) + _P_SHIFTS[1])
    return found


def _main_lobes(smooth: Floats, start: int, stop: int, rule: _Wave, least: float) -> list[_Lobe]:
    """The tallest lobe that peaks in [start, stop), then its partner if the wave is biphasic."""
    from scipy.signal import find_peaks

    lobes = []
    for sign in (1, -1):
        for peak in find_peaks(sign * smooth)[0]:
            if start <= peak < stop:
                half = round(rule.width / 2)
                left = sign * smooth[peak] - np.min(sign * smooth[max(0, peak - half) : peak])
                right = sign * smooth[peak] - np.min(sign * smooth[peak : peak + half + 1])
                away = max(0.0, sign * (smooth[peak] - smooth[-1]))
                height = (max(left, 0) * right) ** (
                    0.5 * rule.upright_bonus / (rule.upright_bonus + 0.5)
                ) * away ** (0.5 / (rule.upright_bonus + 0.5))
                lobes.append(_Lobe(int(peak), sign, float(height)))
    lobes.sort(key=lambda lobe: -lobe.height)
    if not lobes or lobes[0].height <= least:
        return []
    main = lobes[0]
    partners = [
        lobe
        for lobe in lobes[1:]
        if abs(lobe.peak - main.peak) <= rule.lobe_distance and lobe.height > rule.second_lobe * main.height
    ]
    return [main, *partners[:1]]


def _knee(smooth: Floats, lobe: _Lobe, rule: _Wave, side: int) -> int:
    """Where the lobe's flank on that side levels out: the corner of the largest trapezium."""
    flank = lobe.sign * smooth[lobe.peak :: side]
    steepest = int(np.diff(flank[: round(rule.flank) + 1]).argmin())
    tail = flank[steepest : steepest + round(rule.reach) + 1]
    areas = (tail[0] - tail) * (2 * round(rule.reach) - np.arange(len(tail)))
    return lobe.peak + side * (steepest + int(areas.argmax()))
