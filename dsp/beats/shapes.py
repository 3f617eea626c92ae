"""The shape of each beat in a few numbers, whatever its size and whatever slope it lies on."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, median, product, samples_in, windows

_TIMES_S = np.arange(-12, 30) / 100  # from R, every 10 ms: the QRS and most of the T wave
_QRS_COLUMNS = slice(0, 25)  # the times within 120 ms of R
_CYCLE_REACH_S = 0.4  # on either side of R: a cycle at 75 bpm
_WAVE_FOOT = 0.15  # of a wave's height, to clear the noise and the P wave
_BEND_COLUMNS = 3  # 30 ms on either side of a turn, about one stroke of a QRS


def beat_shapes(signal: Floats, adult_fs: float, r_peaks: Indices) -> Floats:
    """Describe each beat as a row of unit length, so that the product of two rows is their correlation."""
    rows = _sampled(signal, adult_fs, r_peaks)
    trend = _trend(rows.shape[1])
    rows -= product(product(rows, trend), trend.T)
    rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None] + 1e-300
    return rows


def sharpness(signal: Floats, adult_fs: float, r_peaks: Indices) -> Floats:
    """Measure each beat's sharpest turn within 60 ms, over its swing: 2 for a spike, 0 for a line."""
    rows = _sampled(signal, adult_fs, r_peaks)[:, _QRS_COLUMNS]
    lag = _BEND_COLUMNS
    turns = np.abs(rows[:, : -2 * lag] + rows[:, 2 * lag :] - 2 * rows[:, lag:-lag]).max(axis=1)
    ratios: Floats = turns / (np.ptp(rows, axis=1) + 1e-300)
    return ratios


def stepness(signal: Floats, adult_fs: float, r_peaks: Indices) -> Floats:
    """Measure the change of level across each beat, over its swing: 1 for a step. A QRS comes back."""
    rows = _sampled(signal, adult_fs, r_peaks)[:, _QRS_COLUMNS]
    ratios: Floats = np.abs(rows[:, -1] - rows[:, 0]) / (np.ptp(rows, axis=1) + 1e-300)
    return ratios


def raggedness(signal: Floats, adult_fs: float, r_peaks: Indices) -> Floats:
    """Measure the length of each beat's path, over its swing: 2 to 3 for a QRS, and more for muscle noise."""
    rows = _sampled(signal, adult_fs, r_peaks)
    ratios: Floats = np.abs(np.diff(rows)).sum(axis=1) / (np.ptp(rows, axis=1) + 1e-300)
    return ratios


class MainWave(NamedTuple):
    """The largest wave of the usual beat."""

    width_s: float  # for which the beat is above the foot of that wave
    opposite: float  # the largest wave of the other sign, over its height


def measure_main_wave(signal: Floats, adult_fs: float, r_peaks: Indices) -> MainWave:
    """Measure the largest wave of the median beat, from that beat's median level."""
    reach = samples_in(_CYCLE_REACH_S, adult_fs)
    beat = median(windows(signal, r_peaks - reach, 2 * reach + 1) - signal[r_peaks, None], axis=0)
    beat -= median(beat)
    tip = np.abs(beat).argmax()
    beat /= beat[tip] or 1
    return MainWave(float(np.sum(beat > _WAVE_FOOT) / adult_fs), float(-beat.min()))


def _sampled(signal: Floats, adult_fs: float, r_peaks: Indices) -> Floats:
    """Single samples and not means, so that muscle noise and hum keep their power."""
    return signal.take(r_peaks[:, None] + np.round(_TIMES_S * adult_fs).astype(np.intp), mode="clip")


@lru_cache(maxsize=1)
def _trend(length: int) -> Floats:
    return np.linalg.qr(np.column_stack([np.ones(length), np.arange(length)]))[0]
