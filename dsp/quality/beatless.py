"""What a span without sure beats holds: a quiet line, a lost signal, a fast wave, or noise."""

import numpy as np

from dsp.arrays import Floats, Indices, Mask, block_means, fold, median, quantile, samples_in, windows
from dsp.filters import band_pass

_GRID_HZ = 125.0
_WAVE_HZ, _TOP_HZ = (2.0, 9.0), 20.0  # above that, muscle noise would hide a wave
_FRAME_S, _PEAK_WIDTH, _PEAK_SHARE, _WAVE_FRAMES = 2.5, 0.27, 0.55, 0.4
_QUIET_BAND_HZ = (2.5, 12.0)
_STILL, _RESTLESS, _OVER_USUAL, _BLIP = 0.025, 0.1, 3.0, 0.35  # of the QRS height, but for the third
_MOMENT_S, _MOMENTS, _DEAD, _NOISELESS = 0.08, 16, 0.4, 1e-3


def wave_frequency_hz(part: Floats, fs: float) -> float | None:
    """The frequency of a wave of 2 to 9 Hz that rules much of `part`, as in ventricular flutter; or None.

    This is the spectral test of Barro et al., J Biomed Eng 1989, reduced to its share around the peak.
    """
    factor = samples_in(1 / _GRID_HZ, fs)
    grid, grid_fs = block_means(part, factor), fs / factor
    length = min(len(grid), samples_in(_FRAME_S, grid_fs))
    if length < grid_fs:
        return None
    count = min(1 + 2 * len(grid) // length, 60)
    frames = windows(grid, np.linspace(0, len(grid) - length, count).astype(np.intp), length)
    frames -= np.linspace(frames[:, 0], frames[:, -1], length).T
    frames -= frames.mean(axis=1, keepdims=True)
    frequencies_hz = np.fft.rfftfreq(2 * length, 1 / grid_fs)
    seen = (frequencies_hz > 0.7) & (frequencies_hz < _TOP_HZ)
    power = np.abs(np.fft.rfft(frames * np.hanning(length), 2 * length)[:, seen]) ** 2
    peaks_hz = frequencies_hz[seen][power.argmax(axis=1)]
    around = np.abs(frequencies_hz[seen] / peaks_hz[:, None] - 1) < _PEAK_WIDTH
    rules = (power * around).sum(axis=1) > _PEAK_SHARE * power.sum(axis=1)
    rules &= (peaks_hz > _WAVE_HZ[0]) & (peaks_hz < _WAVE_HZ[1])
    return float(median(peaks_hz[rules])) if rules.mean() >= _WAVE_FRAMES else None


def is_quiet(signal: Floats, fs: float, start: int, stop: int, qrs_height: float) -> bool:
    """Whether no more goes on in [start, stop) than between the beats around it, and nothing like a QRS.

    P waves and the waves of atrial fibrillation may go on in a true pause.
    """
    factor, margin = samples_in(1 / _GRID_HZ, fs), samples_in(4, fs)
    first = max(0, start - margin)
    grid, grid_fs = block_means(signal[first : stop + margin], factor) / qrs_height, fs / factor
    inside = slice((start - first) // factor, (stop - first) // factor)
    smooth, slow = (
        _moving_mean(grid, samples_in(0.4 / edge_hz, grid_fs)) for edge_hz in _QUIET_BAND_HZ[::-1]
    )
    waves = np.abs(smooth - slow)
    beside = np.concatenate([waves[: inside.start], waves[inside.stop :]])
    usual = quantile(beside, 0.25) if len(beside) else 0.0
    busiest = median(fold(waves[inside], samples_in(1.5, grid_fs))).max()
    blip = np.ptp(band_pass(grid, grid_fs, (10.0, min(32.0, 0.45 * grid_fs)))[inside])
    return bool(busiest < np.clip(_OVER_USUAL * usual, _STILL, _RESTLESS) and blip < _BLIP)


def _moving_mean(values: Floats, size: int) -> Floats:
    from scipy.ndimage import uniform_filter1d

    means: Floats = uniform_filter1d(values, size | 1, mode="nearest")
    return means


def are_dead(signal: Floats, fs: float, starts: Indices, stops: Indices, qrs_height: float) -> Mask:
    """Whether the noise is gone from the middle of each interval. In a true pause it goes on.

    That is a logger that draws a line across a loss, or a contact too poor to show the beats.
    """
    moment, lag = samples_in(_MOMENT_S, fs), samples_in(0.004, fs)

    def roughness(firsts: Indices, count: int) -> Floats:
        rows = windows(signal, firsts, count * moment + 2 * lag)
        bends = np.abs(rows[:, : -2 * lag] + rows[:, 2 * lag :] - 2 * rows[:, lag:-lag])
        means: Floats = bends.reshape(len(firsts), count, moment).mean(axis=2)
        return means

    before, after = (roughness(at, _MOMENTS).min(axis=1) for at in (starts - _MOMENTS * moment, stops))
    noise = np.minimum(before, after)
    middle = median(roughness((starts + stops - 3 * moment) // 2, 5))
    dead: Mask = (noise > _NOISELESS * qrs_height) & (middle < _DEAD * noise)
    return dead
