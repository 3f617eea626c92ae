"""The limits of P, QRS and T in every single beat."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, samples_in, windows
from dsp.measures.waves.delineation import UsualInterval, find_marks
from dsp.measures.waves.stacking import align_to_commonest, robust_mean

LIMITS = ("p_onset", "p_end", "qrs_onset", "qrs_end", "t_peak", "t_end")
ST_AFTER_J_S = 0.06  # J + 60 ms, a customary place for the ST level
LEVEL_OFFSETS_S = np.linspace(-0.008, 0.008, 9)  # a level is the mean at these times, to lessen noise

# The other limits are ours. The marks were tuned on the odd-numbered people of LUDB.
_BEFORE_RR = 0.5  # RR intervals before R that are looked at, to hold the P wave
_AFTER_RR = 0.75  # and after R, to hold the T wave
_BEFORE_S = (0.16, 0.42)  # the least and the most of that before R
_AFTER_S = (0.24, 0.75)  # and after R
_GRID_HZ = 500.0  # a faster signal is thinned to about this
_MOST_SHAPES = 4  # in each group of a block's beats; this bounds the time
_MOST_LONE_BEATS = 4  # of each group but the first, that are marked one by one; this too
_PQ_BEFORE_QRS_S = 0.01  # the middle of the PQ level, which so ends just before the QRS
_T_BLUR_S = 0.008  # T waves that lie further than this from their mean's are lined up
_LEAST_QTC_S = 0.24  # under any heart's: the "QRS" is then a pacing spike, and the "T" is the QRS

# Sliding a flank of the mean along a beat:
_FITTED_GAINS = (0.7, 1.4)  # near one, since a free gain would fit any faint slope
_PRESENT_GAINS = (0.3, 3.0)  # of the mean's size; outside them, the beat lacks the wave
_LEAST_FIT = 0.6  # correlation; under it too
_MOST_ERROR_S = 0.02  # standard error of the shift; about that of the mean's own marks

# Guides, which keep one reading of a wave throughout a recording:
_GUIDE_FIT = 0.9  # correlation of a wave with the guide's
_GUIDE_QRS_FIT = 0.985  # high, so that a delta wave that comes and goes is a shape of its own
_GUIDE_HALF_QRS_S = 0.08  # on either side of R, for that fit
_LEAST_GUIDE_BEATS = 10  # a mean of fewer is too noisy to lead others
_AGREEMENT_S = {  # two means agree on a mark within these times
    "p_onset": 0.015,
    "qrs_onset": 0.006,
    "qrs_end": 0.006,
    "t_end": 0.025,
}

Marks = dict[str, float | None]  # in seconds from R


class MeanBeat(NamedTuple):
    """The mean of some beats of one shape, with its marks."""

    times_s: Floats
    values: Floats
    marks_s: Marks
    beat_count: int


class _Flank(NamedTuple):
    """The part of the mean beat that is slid along each beat, from one mark to another, and what it moves."""

    first: tuple[str, float]  # a mark, and seconds from it
    last: tuple[str, float]
    moves: tuple[str, ...]
    reach_s: float
    smoothing_s: float


_T_FLANK = _Flank(("t_peak", -0.05), ("t_end", 0.03), ("t_peak", "t_end"), reach_s=0.1, smoothing_s=0.008)
_P_AND_QRS_FLANKS = (
    _Flank(("p_onset", -0.02), ("p_end", 0.006), ("p_onset", "p_end"), reach_s=0.1, smoothing_s=0.006),
    _Flank(("qrs_onset", -0.016), ("qrs_onset", 0.036), ("qrs_onset",), reach_s=0.024, smoothing_s=0.002),
    _Flank(("qrs_end", -0.036), ("qrs_end", 0.016), ("qrs_end",), reach_s=0.024, smoothing_s=0.002),
)


def beat_extent(rhythm: UsualInterval, fs: float) -> tuple[int, int]:
    """Choose how many samples before R, and how many after it, are looked at in each beat."""
    before_s = float(np.clip(_BEFORE_RR * rhythm.rr_s, *_BEFORE_S))
    after_s = float(np.clip(_AFTER_RR * rhythm.rr_s, *_AFTER_S))
    return samples_in(before_s, fs), samples_in(after_s, fs)


def mark_beats(
    signal: Floats,
    adult_fs: float,
    peaks: Indices,
    groups: Indices,
    rhythm: UsualInterval,
    guides: Sequence[MeanBeat] = (),
) -> tuple[dict[str, Floats], list[MeanBeat]]:
    """Mark the waves in each of up to a few hundred beats.

    Returns each of `LIMITS` in samples and "st_level", with NaN where they do not show; and the mean beats.
    Beats with different numbers in `groups` never share a mean. Group 0 is that of the plain beats.

    The mean of the beats of one shape is marked, since a single beat is too noisy for that. Each flank of
    the mean is then slid along each beat, after Berger et al., Circulation 1997. They stretch the whole
    ST-T; we shift each wave by itself, and keep the mean's mark where a shift is within the noise.

    A wave with two lobes can be read in two ways, and a change between them would show as a step in a
    trend. So a wave that fits one of the `guides` is read as that guide's was.
    """
    means = []
    found = {name: np.full(len(peaks), np.nan) for name in (*LIMITS, "st_level")}

    def mark(rows: Indices, centres: Indices) -> None:
        marks, mean = _mark_alike(signal, adult_fs, centres, rhythm, guides)
        means.append(mean)
        for name, values in marks.items():
            found[name][rows] = values

    for group in np.unique(groups):
        left = np.flatnonzero(groups == group)
        for _ in range(_MOST_SHAPES):
            if len(left) < 2:
                break
            centres, is_alike = align_to_commonest(signal, adult_fs, peaks[left])
            if is_alike.sum() < 2:
                break
            mark(left[is_alike], centres[is_alike])
            left = left[~is_alike]
        if group:  # a plain beat that is like no other is only noisy, but any other may be clear
            for row in left[:_MOST_LONE_BEATS, None]:
                mark(row, peaks[row])
    return found, means


def choose_guides(means: Sequence[MeanBeat]) -> list[MeanBeat]:
    """Choose the means that may guide others. Those whose marks most beats agree with come first."""
    means = [mean for mean in means if mean.beat_count >= _LEAST_GUIDE_BEATS]
    marks_s = np.array([[mean.marks_s[name] for name in _AGREEMENT_S] for mean in means], float)
    if not means:
        return []
    agreed = (np.abs(marks_s[:, None] - marks_s) < list(_AGREEMENT_S.values())).sum(axis=2)
    return [means[row] for row in np.argsort(-agreed @ [mean.beat_count for mean in means], kind="stable")]


def _guided(marks_s: Marks, mean: Floats, times_s: Floats, guides: Sequence[MeanBeat]) -> Marks:
    """Each wave that was found takes the marks of the first guide that has a like QRS and a like wave."""
    flanks = [each for each in (*_P_AND_QRS_FLANKS, _T_FLANK) if marks_s[each.last[0]]]
    in_qrs = np.abs(times_s) < _GUIDE_HALF_QRS_S
    own = mean[in_qrs] - mean[in_qrs].mean()
    for guide in guides:
        values = np.interp(times_s, guide.times_s, guide.values)
        other = values[in_qrs] - values[in_qrs].mean()
        if own @ other > _GUIDE_QRS_FIT * np.sqrt((own @ own) * (other @ other)):
            for flank in flanks.copy():
                lag_s = _lags_s(mean[None], values, times_s, guide.marks_s, flank, _GUIDE_FIT)[0]
                if np.isfinite(lag_s):
                    marks_s = marks_s | {name: guide.marks_s[name] + lag_s for name in flank.moves}
                    flanks.remove(flank)
        if not flanks:
            break
    return marks_s


def _mark_alike(
    signal: Floats, adult_fs: float, centres: Indices, rhythm: UsualInterval, guides: Sequence[MeanBeat]
) -> tuple[dict[str, Floats], MeanBeat]:
    step = max(1, int(adult_fs / _GRID_HZ))
    grid_fs = adult_fs / step
    before, after = beat_extent(rhythm, grid_fs)
    times_s = np.arange(-before, after + 1) / grid_fs
    rows = windows(signal, centres - before * step - step // 2, (before + after + 1) * step)
    if step > 1:
        rows = rows.reshape(len(centres), -1, step).mean(axis=2)
    rows = np.where(np.isfinite(rows), rows, 0)

    def mean_and_marks(beats: Floats) -> tuple[Floats, Marks]:
        mean = robust_mean(
            beats.ravel(), np.arange(len(beats)) * len(times_s), beats[:: 1 + len(beats) // 40]
        )
        marks_s = find_marks(times_s, mean, beats[:: 1 + len(beats) // 20], len(beats), rhythm)
        if len(beats) > 2:
            marks_s = _guided(marks_s, mean, times_s, guides)
        qt_s = (marks_s["t_end"] or np.inf) - (marks_s["qrs_onset"] or 0)
        is_plausible = qt_s > _LEAST_QTC_S * np.cbrt(min(rhythm.rr_s, 1))
        return mean, marks_s if is_plausible else dict.fromkeys(marks_s)

    mean, marks_s = mean_and_marks(rows)
    if len(centres) < 3:  # with no scatter to judge by, any ripple would pass for a P wave
        marks_s |= {"p_onset": None, "p_end": None}
    found_s = {name: np.full(len(rows), marks_s[name], float) for name in LIMITS}
    for flank in _P_AND_QRS_FLANKS:
        lags_s = _lags_s(rows, mean, times_s, marks_s, flank)
        for name in flank.moves:
            found_s[name] += lags_s
    lags_s = _lags_s(rows, mean, times_s, marks_s, _T_FLANK)
    j_s = marks_s["qrs_end"]
    if j_s is not None and np.nanmax(np.abs(lags_s), initial=0) > _T_BLUR_S and len(rows) > 2:
        # T waves at unlike places blur their mean, so it is made again from T waves that are lined up.
        ramp = np.clip((times_s - j_s) / max((marks_s["t_peak"] or j_s) - 0.05 - j_s, 0.05), 0, 1)
        shifts = np.rint(np.outer(np.nan_to_num(lags_s) * grid_fs, ramp)).astype(np.intp)
        columns = (np.arange(len(times_s)) + shifts).clip(0, len(times_s) - 1)
        mean, marks_s = mean_and_marks(np.take_along_axis(rows, columns, axis=1))
        lags_s = _lags_s(rows, mean, times_s, marks_s, _T_FLANK)
    found_s |= {name: np.array(marks_s[name], float) + lags_s for name in _T_FLANK.moves}

    def level(at_s: Floats) -> Floats:
        from_r = np.rint((np.nan_to_num(at_s)[:, None] + LEVEL_OFFSETS_S) * grid_fs).astype(np.intp)
        columns = (from_r + before).clip(0, len(times_s) - 1)
        levels = np.take_along_axis(rows, columns, axis=1).mean(axis=1)
        return np.where(np.isnan(at_s), np.nan, levels)

    st_level = level(found_s["qrs_end"] + ST_AFTER_J_S) - level(found_s["qrs_onset"] - _PQ_BEFORE_QRS_S)
    found = {name: centres + at_s * grid_fs * step for name, at_s in found_s.items()}
    found["st_level"] = st_level
    return found, MeanBeat(times_s, mean, marks_s, len(rows))


def _lags_s(
    rows: Floats, mean: Floats, times_s: Floats, marks_s: Marks, flank: _Flank, least_fit: float = _LEAST_FIT
) -> Floats:
    """How much later the flank comes in each row than in the mean. NaN where the row lacks it."""
    from scipy.linalg import toeplitz
    from scipy.ndimage import gaussian_filter1d

    first_s = marks_s[flank.first[0]]
    last_s = marks_s[flank.last[0]]
    if first_s is None or last_s is None or first_s < times_s[0] or last_s > times_s[-1]:
        return np.full(len(rows), np.nan)
    fs = 1 / (times_s[1] - times_s[0])
    start, stop = np.searchsorted(times_s, (first_s + flank.first[1], last_s + flank.last[1] + 1 / fs))
    # A wave is not looked for inside the QRS.
    onset, end = np.searchsorted(times_s, (marks_s["qrs_onset"] or 0, marks_s["qrs_end"] or 0))
    low = end if flank is _T_FLANK else 0
    high = onset if flank.first[0] == "p_onset" else len(times_s)
    reach = samples_in(flank.reach_s, fs) + 1
    low, high = min(start, max(low, start - reach)), max(stop, min(high, stop + reach))
    part, wave = (
        gaussian_filter1d(each[..., low:high], flank.smoothing_s * fs, mode="nearest")
        for each in (rows, mean)
    )
    wave = wave[start - low : stop - low] - wave[start - low : stop - low].mean()
    count = part.shape[1] - len(wave) + 1
    energy = float(wave @ wave) + 1e-300
    slid, box = (
        toeplitz(np.pad(each, (0, count - 1)), np.zeros(count)) for each in (wave, np.ones(len(wave)))
    )
    part = part - part.mean(axis=1, keepdims=True)
    products = part @ slid
    squares = (part**2) @ box - (part @ box) ** 2 / len(wave)
    gains = (products / energy).clip(*_FITTED_GAINS)
    misfits = squares - 2 * gains * products + gains**2 * energy
    best = misfits.argmin(axis=1)
    each = np.arange(len(rows))
    below, least, above = (misfits[each, (best + by).clip(0, count - 1)] for by in (-1, 0, 1))
    between = ((below - above) / np.maximum(2 * (below + above) - 4 * least, 1e-300)).clip(-0.5, 0.5)
    between[(best == 0) | (best == count - 1)] = 0  # a parabola needs a misfit on either side
    lags_s = (best + between + low - start) / fs
    # What is left over is noise, and smoothing has made its samples alike.
    slope = np.diff(wave) * fs
    error_s2 = np.maximum(least, 0) / len(wave) * (1 + 5 * flank.smoothing_s * fs) / (slope @ slope + 1e-300)
    gain = products[each, best] / energy
    is_there = (gain > _PRESENT_GAINS[0]) & (gain < _PRESENT_GAINS[1]) & (error_s2 < _MOST_ERROR_S**2)
    is_there &= gain**2 * energy > least_fit**2 * squares[each, best]
    return np.where(is_there, lags_s * np.clip(1 - 2 * error_s2 / (lags_s**2 + 1e-300), 0, 1), np.nan)
