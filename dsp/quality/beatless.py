"""What a span without sure beats holds: a quiet line, a lost signal, a fast wave, or noise."""

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    Mask,
    block_means,
    fold,
    median,
    quantile,
    running_quantile,
    samples_in,
    windows,
)
from dsp.filters import band_pass

# The limits are ours, and were set on the public recordings of the trust figures in docs/figures.md.
_GRID_HZ = 125.0  # the signal is thinned to about this, for speed

# A fast wave:
_WAVE_HZ = (2.0, 9.0)  # ventricular flutter and fibrillation lie here
_LOWEST_HZ = 0.7  # below this, wander would hide a wave
_TOP_HZ = 20.0  # and above this, muscle noise would
_FRAME_S = 2.5  # five periods of the slowest wave
_PEAK_WIDTH = 0.27  # on either side of the peak, as a share of its frequency
_PEAK_SHARE = 0.55  # of a frame's power lies within that width
_WAVE_FRAMES = 0.4  # share of the frames that must show the wave

# A quiet line:
_QUIET_BAND_HZ = (2.5, 12.0)  # above wander and below muscle noise
_STILL = 0.025  # of the QRS height; less movement is always quiet
_RESTLESS = 0.1  # of the QRS height; more is never quiet
_OVER_USUAL = 3.0  # between the two, the limit is this many times the movement between the beats nearby
_BLIP = 0.35  # of the QRS height; a larger swing in the QRS's band may be a beat

# An overload:
_LEVEL_S = 0.1  # the line is followed in means this long
_DRIFT_S = 1.0  # and its drift is its range in this long
_WANDER_REACH_S = 10  # on either side, to hold a few waves of wander
_WANDER_LEVELS = 7  # in a running median, which takes the beats out of the line

# A lost signal:
_MOMENT_S = 0.08  # short enough to lie between two waves
_MOMENTS = 16  # on either side, about a beat; the quietest shows the noise
_DEAD = 0.4  # of that noise; with less in its middle, an interval is dead
_NOISELESS = 1e-3  # of the QRS height; a signal with less noise cannot be judged


def wave_frequency_hz(part: Floats, adult_fs: float) -> float | None:
    """Find the frequency of a wave of 2 to 9 Hz that rules much of `part`, as in ventricular flutter.

    Returns None if there is no such wave.

    This is the spectral test of Barro et al., J Biomed Eng 1989, reduced to its share around the peak.
    """
    factor = samples_in(1 / _GRID_HZ, adult_fs)
    grid = block_means(part, factor)
    grid_fs = adult_fs / factor
    length = min(len(grid), samples_in(_FRAME_S, grid_fs))
    if length < grid_fs:
        return None
    count = min(1 + 2 * len(grid) // length, 60)
    frames = windows(grid, np.linspace(0, len(grid) - length, count).astype(np.intp), length)
    frames -= np.linspace(frames[:, 0], frames[:, -1], length).T
    frames -= frames.mean(axis=1, keepdims=True)
    frequencies_hz = np.fft.rfftfreq(2 * length, 1 / grid_fs)
    seen = (frequencies_hz > _LOWEST_HZ) & (frequencies_hz < _TOP_HZ)
    power = np.abs(np.fft.rfft(frames * np.hanning(length), 2 * length)[:, seen]) ** 2
    peaks_hz = frequencies_hz[seen][power.argmax(axis=1)]
    around = np.abs(frequencies_hz[seen] / peaks_hz[:, None] - 1) < _PEAK_WIDTH
    rules = (power * around).sum(axis=1) > _PEAK_SHARE * power.sum(axis=1)
    rules &= (peaks_hz > _WAVE_HZ[0]) & (peaks_hz < _WAVE_HZ[1])
    return float(median(peaks_hz[rules])) if rules.mean() >= _WAVE_FRAMES else None


def is_quiet(signal: Floats, adult_fs: float, start: int, stop: int, qrs_height: float) -> bool:
    """Tell whether [start, stop) has nothing like a QRS, and is as calm as the time between beats nearby.

    P waves and the waves of atrial fibrillation may go on in a true pause.
    """
    factor = samples_in(1 / _GRID_HZ, adult_fs)
    margin = samples_in(4, adult_fs)
    first = max(0, start - margin)
    grid = block_means(signal[first : stop + margin], factor) / qrs_height
    grid_fs = adult_fs / factor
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


def measure_drift(signal: Floats, adult_fs: float, start: int, stop: int) -> tuple[float, float]:
    """Measure how far the line drifts in [start, stop), and how far it usually does in a second nearby."""
    factor = samples_in(_LEVEL_S, adult_fs)
    reach = samples_in(_WANDER_REACH_S, adult_fs)
    if stop - start < 2 * factor:
        return 0.0, 0.0
    around = running_quantile(
        block_means(signal[max(0, start - reach) : stop + reach], factor), _WANDER_LEVELS
    )
    usual = median(np.ptp(fold(around, round(_DRIFT_S / _LEVEL_S)), axis=1))
    return float(np.ptp(block_means(signal[start:stop], factor))), float(usual)


def _moving_mean(values: Floats, size: int) -> Floats:
    from scipy.ndimage import uniform_filter1d

    means: Floats = uniform_filter1d(values, size | 1, mode="nearest")
    return means


def are_dead(signal: Floats, adult_fs: float, starts: Indices, stops: Indices, qrs_height: float) -> Mask:
    """Tell whether the noise is gone from the middle of each interval. In a true pause it goes on.

    That is a logger that draws a line across a loss, or a contact too poor to show the beats.
    """
    moment = samples_in(_MOMENT_S, adult_fs)
    lag = samples_in(0.004, adult_fs)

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
