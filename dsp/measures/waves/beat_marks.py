"""The limits of P, QRS and T in every single beat."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, Mask, samples_in, windows
from dsp.measures.waves.delineation import Rhythm, find_marks
from dsp.measures.waves.stacking import align_to_commonest, robust_mean

LIMITS = ("p_onset", "p_end", "qrs_onset", "qrs_end", "t_peak", "t_end")
BEFORE_S, AFTER_S = (0.16, 0.42), (0.24, 0.75)  # the least and the most of a beat that is looked at
ST_AFTER_J_S = 0.06
_GRID_HZ = 500.0  # a faster signal is thinned to about this
_MOST_SHAPES, _MOST_LONE_BEATS = 4, 4  # of a block
_LEAST_FIT, _GAINS, _MOST_ERROR_S = 0.6, (0.3, 3.0), 0.02
_GUIDE_FIT, _LEAST_GUIDE_BEATS = 0.9, 10
_GUIDE_QRS_FIT = 0.985  # high, so that a delta wave that comes and goes is a shape of its own
_LEAST_QTC_S = 0.24  # under any heart's: the "QRS" is then a pacing spike, and the "T" is the QRS
_AGREEMENT_S = {"p_onset": 0.015, "qrs_onset": 0.006, "qrs_end": 0.006, "t_end": 0.025}
Marks = dict[str, float | None]  # in seconds from R


class MeanBeat(NamedTuple):
    times_s: Floats
    values: Floats
    marks_s: Marks
    beat_count: int


class _Flank(NamedTuple):
    """The part of the mean beat that is slid along each beat, from one mark to another, and what it moves."""

    first: tuple[str, float]
    last: tuple[str, float]
    moves: tuple[str, ...]
    reach_s: float
    smoothing_s: float


_T = _Flank(("t_peak", -0.05), ("t_end", 0.03), ("t_peak", "t_end"), 0.1, 0.008)
_FLANKS = (
    _Flank(("p_onset", -0.02), ("p_end", 0.006), ("p_onset", "p_end"), 0.1, 0.006),
    _Flank(("qrs_onset", -0.016), ("qrs_onset", 0.036), ("qrs_onset",), 0.024, 0.002),
    _Flank(("qrs_end", -0.036), ("qrs_end", 0.016), ("qrs_end",), 0.024, 0.002),
)


def mark_beats(
    signal: Floats, fs: float, peaks: Indices, is_odd: Mask, rhythm: Rhythm, guides: Sequence[MeanBeat] = ()
) -> tuple[dict[str, Floats], list[MeanBeat]]:
    """For up to a few hundred beats, each of `LIMITS` in samples and "st_level", or NaN; and the mean beats.

    The mean of the beats of one shape is marked, since a single beat is too noisy for that. Each flank of
    the mean is then slid along each beat, after Berger et al., Circulation 1997. They stretch the whole
    ST-T; we shift each wave by itself, and keep the mean's mark where a shift is within the noise.

    A wave with two lobes can be read in two ways, and a change between them would show as a step in a
    trend. So a wave that fits one of the `guides` is read as that guide's was.
    """
    means = []
    found = {name: np.full(len(peaks), np.nan) for name in (*LIMITS, "st_level")}

    def mark(rows: Indices, centres: Indices) -> None:
        marks, mean = _mark_alike(signal, fs, centres, rhythm, guides)
        means.append(mean)
        for name, values in marks.items():
            found[name][rows] = values

    for is_wanted in (~is_odd, is_odd):
        left = np.flatnonzero(is_wanted)
        for _ in range(_MOST_SHAPES):
            if len(left) < 2:
                break
            centres, is_alike = align_to_commonest(signal, fs, peaks[left])
            if is_alike.sum() < 2:
                break
            mark(left[is_alike], centres[is_alike])
            left = left[~is_alike]
    # A normal beat that is like no other is only noisy, but an odd one may be clear.
    for row in left[:_MOST_LONE_BEATS, None]:
        mark(row, peaks[row])
    return found, means


def choose_guides(means: Sequence[MeanBeat]) -> list[MeanBeat]:
    """Those whose marks most beats agree with come first."""
    means = [mean for mean in means if mean.beat_count >= _LEAST_GUIDE_BEATS]
    marks_s = np.array([[mean.marks_s[name] for name in _AGREEMENT_S] for mean in means], float)
    if not means:
        return []
    agreed = (np.abs(marks_s[:, None] - marks_s) < list(_AGREEMENT_S.values())).sum(axis=2)
    return [means[row] for row in np.argsort(-agreed @ [mean.beat_count for mean in means], kind="stable")]


def _guided(marks_s: Marks, mean: Floats, times_s: Floats, guides: Sequence[MeanBeat]) -> Marks:
    """Each wave that was found takes the marks of the first guide that has a like QRS and a like wave."""
    flanks, in_qrs = [each for each in (*_FLANKS, _T) if marks_s[each.last[0]]], np.abs(times_s) < 0.08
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
    signal: Floats, fs: float, centres: Indices, rhythm: Rhythm, guides: Sequence[MeanBeat]
) -> tuple[dict[str, Floats], MeanBeat]:
    step = max(1, int(fs / _GRID_HZ))
    before, after = (
        samples_in(float(np.clip(share * rhythm.rr_s, *limits_s)), fs / step)
        for share, limits_s in ((0.5, BEFORE_S), (0.75, AFTER_S))
    )
    rows = windows(signal, centres - before * step - step // 2, (before + after + 1) * step)
    rows, fs = rows.reshape(len(centres), -1, step).mean(axis=2) if step > 1 else rows, fs / step
    is_known = np.isfinite(rows)
    times_s, rows = np.arange(-before, after + 1) / fs, np.where(is_known, rows, 0)

    def mean_and_marks(beats: Floats) -> tuple[Floats, Marks]:
        mean = robust_mean(
            beats.ravel(), np.arange(len(beats)) * len(times_s), beats[:: 1 + len(beats) // 40]
        )
        marks_s = find_marks(times_s, mean, beats[:: 1 + len(beats) // 20], len(beats), rhythm)
        marks_s = _guided(marks_s, mean, times_s, guides) if len(beats) > 2 else marks_s
        qt_s = (marks_s["t_end"] or np.inf) - (marks_s["qrs_onset"] or 0)
        return mean, marks_s if qt_s > _LEAST_QTC_S * np.cbrt(min(rhythm.rr_s, 1)) else dict.fromkeys(marks_s)

    mean, marks_s = mean_and_marks(rows)
    if len(centres) < 3:  # with no scatter to judge by, any ripple would pass for a P wave
        marks_s |= {"p_onset": None, "p_end": None}
    found_s = {name: np.full(len(rows), marks_s[name], float) for name in LIMITS}
    for flank in _FLANKS:
        for name, lags_s in zip(
            flank.moves, [_lags_s(rows, mean, times_s, marks_s, flank)] * 2, strict=False
        ):
            found_s[name] += lags_s
    lags_s = _lags_s(rows, mean, times_s, marks_s, _T)
    if (
        (j_s := marks_s["qrs_end"]) is not None
        and np.nanmax(np.abs(lags_s), initial=0) > 0.008
        and len(rows) > 2
    ):
        # T waves at unlike places blur their mean, so it is made again from T waves that are lined up.
        ramp = np.clip((times_s - j_s) / max((marks_s["t_peak"] or j_s) - 0.05 - j_s, 0.05), 0, 1)
        columns = np.arange(len(times_s)) + np.rint(np.outer(np.nan_to_num(lags_s) * fs, ramp)).astype(
            np.intp
        )
        mean, marks_s = mean_and_marks(np.take_along_axis(rows, columns.clip(0, len(times_s) - 1), axis=1))
        lags_s = _lags_s(rows, mean, times_s, marks_s, _T)
    found_s |= {name: np.array(marks_s[name], float) + lags_s for name in _T.moves}

    def level(at_s: Floats) -> Floats:
        columns = np.rint((np.nan_to_num(at_s)[:, None] + np.linspace(-0.008, 0.008, 9)) * fs).astype(np.intp)
        levels: Floats = np.take_along_axis(rows, (columns + before).clip(0, len(times_s) - 1), axis=1).mean(
            axis=1
        )
        return levels + 0 * at_s

    st_level = level(found_s["qrs_end"] + ST_AFTER_J_S) - level(found_s["qrs_onset"] - 0.01)
    found = {name: centres + at_s * fs * step for name, at_s in found_s.items()} | {"st_level": st_level}
    return found, MeanBeat(times_s, mean, marks_s, len(rows))


def _lags_s(
    rows: Floats, mean: Floats, times_s: Floats, marks_s: Marks, flank: _Flank, least_fit: float = _LEAST_FIT
) -> Floats:
    """How much later the flank comes in each row than in the mean. NaN where the row lacks it."""
    from scipy.linalg import toeplitz
    from scipy.ndimage import gaussian_filter1d

    (first_s, early_s), (last_s, late_s) = ((marks_s[name], by_s) for name, by_s in (flank.first, flank.last))
    if first_s is None or last_s is None or first_s < times_s[0] or last_s > times_s[-1]:
        return np.full(len(rows), np.nan)
    fs = 1 / (times_s[1] - times_s[0])
    start, stop = np.searchsorted(times_s, (first_s + early_s, last_s + late_s + 1 / fs))
    # A wave is not looked for inside the QRS.
    onset, end = np.searchsorted(times_s, (marks_s["qrs_onset"] or 0, marks_s["qrs_end"] or 0))
    low, high = (
        (end, len(times_s)) if flank is _T else (0, onset if flank.first[0] == "p_onset" else len(times_s))
    )
    reach = samples_in(flank.reach_s, fs) + 1
    low, high = min(start, max(low, start - reach)), max(stop, min(high, stop + reach))
    part, wave = (
        gaussian_filter1d(each[..., low:high], flank.smoothing_s * fs, mode="nearest")
        for each in (rows, mean)
    )
    wave = wave[start - low : stop - low] - wave[start - low : stop - low].mean()
    count, energy = part.shape[1] - len(wave) + 1, float(wave @ wave) + 1e-300
    slid, box = (
        toeplitz(np.pad(each, (0, count - 1)), np.zeros(count)) for each in (wave, np.ones(len(wave)))
    )
    part = part - part.mean(axis=1, keepdims=True)
    products, squares = part @ slid, (part**2) @ box - (part @ box) ** 2 / len(wave)
    # Least squares with a gain near one: a free gain would fit any faint slope.
    gains = (products / energy).clip(0.7, 1.4)
    misfits = squares - 2 * gains * products + gains**2 * energy
    best, each = misfits.argmin(axis=1), np.arange(len(rows))
    below, least, above = (misfits[each, (best + by).clip(0, count - 1)] for by in (-1, 0, 1))
    between = ((below - above) / np.maximum(2 * (below + above) - 4 * least, 1e-300)).clip(-0.5, 0.5)
    lags_s = (best + between * ((best > 0) & (best < count - 1)) + low - start) / fs
    # What is left over is noise, and smoothing has made its samples alike.
    slope = np.diff(wave) * fs
    error_s2 = np.maximum(least, 0) / len(wave) * (1 + 5 * flank.smoothing_s * fs) / (slope @ slope + 1e-300)
    gain = products[each, best] / energy
    is_there = (gain > _GAINS[0]) & (gain < _GAINS[1]) & (error_s2 < _MOST_ERROR_S**2)
    is_there &= gain**2 * energy > least_fit**2 * squares[each, best]
    return np.where(is_there, lags_s * np.clip(1 - 2 * error_s2 / (lags_s**2 + 1e-300), 0, 1), np.nan)
