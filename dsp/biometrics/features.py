"""Several descriptions of a mean beat. Each is blind to a different kind of day-to-day change."""

import numpy as np

from dsp.arrays import Floats
from dsp.biometrics.mean_beat import BEAT_FS, BEAT_TIMES_S

_USUAL_RR_S = 0.8


def describe(shapes: Floats, rr_s: Floats) -> dict[str, Floats]:
    """For rows of mean beats: three views for the linear models, and one for the network."""
    from scipy.ndimage import gaussian_filter1d

    pace = np.clip(rr_s, 0.4, 1.5)[:, None] / _USUAL_RR_S
    smooth = gaussian_filter1d(shapes, 3.0, axis=1)
    r_s = _summit_s(shapes, -0.04, 0.03, sharpness=8)
    centred = _outline(shapes, smooth, pace, np.zeros_like(r_s))
    spectrum, waves = _qrs_spectrum(shapes), _waves(shapes, smooth, pace, r_s)
    return {
        "centred": np.hstack([centred, spectrum]),
        "on_r": np.hstack([_outline(shapes, smooth, pace, r_s), spectrum]),
        "waves": waves,
        "network": np.hstack([centred, spectrum, waves]),
    }


def sample(shapes: Floats, times_s: Floats) -> Floats:
    """Each row at its own times."""
    places = np.clip((times_s - BEAT_TIMES_S[0]) * BEAT_FS, 0, len(BEAT_TIMES_S) - 1.001)
    below, rows = places.astype(np.intp), np.arange(len(shapes))[:, None]
    values: Floats = shapes[rows, below] + (places - below) * (shapes[rows, below + 1] - shapes[rows, below])
    return values


def _outline(shapes: Floats, smooth: Floats, pace: Floats, origin_s: Floats) -> Floats:
    """The beat over its PQ level: densely in the QRS, and with P and T stretched to one heart rate."""
    p_wave = sample(smooth, origin_s - 0.06 - np.arange(0.176, 0, -0.008) * pace**0.15)
    qrs = sample(shapes, origin_s + np.arange(-0.06, 0.07, 0.004))
    st_t = sample(smooth, origin_s + 0.072 + np.arange(0, 0.28, 0.012) * pace**0.6)
    level = p_wave[:, -3:].mean(axis=1, keepdims=True)
    return np.hstack([p_wave - level, qrs - level, 0.4 * (st_t - level)])


def _qrs_spectrum(shapes: Floats) -> Floats:
    """Magnitudes up to 50 Hz, which need no alignment."""
    qrs = shapes[:, (BEAT_TIMES_S >= -0.1) & (BEAT_TIMES_S < 0.12)]
    magnitudes = np.abs(np.fft.rfft(np.diff(qrs * np.sqrt(np.hanning(qrs.shape[1]))), 256))[:, 1:26]
    spectrum: Floats = 0.5 * np.sqrt(magnitudes / (np.linalg.norm(magnitudes, axis=1, keepdims=True) + 1e-12))
    return spectrum


def _waves(shapes: Floats, smooth: Floats, pace: Floats, r_s: Floats) -> Floats:
    """P, QRS and T each on its own summit and scale, then the heights and times that this took out."""
    qrs = sample(shapes, r_s + np.arange(-0.06, 0.078, 0.004))
    qrs -= qrs[:, :3].mean(axis=1, keepdims=True)
    parts = [qrs / (3 * np.linalg.norm(np.diff(qrs), axis=1, keepdims=True) + 1e-12)]
    p_s, t_s = _summit_s(smooth, -0.22, -0.075), _summit_s(smooth, 0.13 * pace**0.4, 0.36 * pace**0.5)
    p_times_s, t_times_s = np.arange(-0.056, 0.06, 0.008), np.arange(-0.14, 0.13, 0.012) * pace**0.3
    for times_s, weight in ((p_s + p_times_s, 0.07), (t_s + t_times_s, 0.2)):
        wave = sample(smooth, times_s)
        height = np.ptp(wave, axis=1, keepdims=True) + 0.03
        parts += [weight * (wave - wave.mean(axis=1, keepdims=True)) / height, weight * np.log(height)]
    return np.hstack([*parts, 2 * (p_s - r_s), 2 * (t_s - r_s) / pace**0.4])


def _summit_s(shapes: Floats, start_s: Floats | float, stop_s: Floats | float, sharpness: int = 4) -> Floats:
    """The time of the highest part of a span, as a weighted mean, so that it cannot flip between peaks."""
    near = slice(
        np.searchsorted(BEAT_TIMES_S, np.min(start_s)), np.searchsorted(BEAT_TIMES_S, np.max(stop_s))
    )
    times_s, rows = BEAT_TIMES_S[near], shapes[:, near]
    inside = (times_s >= start_s) & (times_s <= stop_s)
    heights = (rows - np.where(inside, rows, np.inf).min(axis=1, keepdims=True)) * inside
    weights = (heights / (heights.max(axis=1, keepdims=True) + 1e-12)) ** sharpness + 1e-12
    summit_s: Floats = (weights * times_s).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    return summit_s
