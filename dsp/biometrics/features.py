"""Several descriptions of a mean beat. Each is blind to a different kind of day-to-day change."""

import numpy as np

from dsp.arrays import Floats
from dsp.biometrics.mean_beat import BEAT_FS, BEAT_TIMES_S

# The shipped matcher and every saved identification model were trained on these features. So no number in
# this file may change without training again. The numbers are ours; times are from the middle of the QRS.
_USUAL_RR_S = 0.8  # 75 bpm: P and T are stretched to this heart rate
_RR_LIMITS_S = (0.4, 1.5)  # 150 to 40 bpm: they are stretched no further
_SMOOTHING_SD = 3.0  # in samples, so 6 ms: for P and T, which are slow and small
_R_SPAN_S = (-0.04, 0.03)  # where the R summit is looked for
_P_SPAN_S = (-0.22, -0.075)  # and the P summit


def describe(shapes: Floats, rr_s: Floats) -> dict[str, Floats]:
    """The features of each mean beat, in three views for the linear models and one for the network."""
    from scipy.ndimage import gaussian_filter1d

    rr_ratio = np.clip(rr_s, *_RR_LIMITS_S)[:, None] / _USUAL_RR_S
    smooth = gaussian_filter1d(shapes, _SMOOTHING_SD, axis=1)
    r_s = _summit_s(shapes, *_R_SPAN_S, sharpness=8)
    centred = _outline(shapes, smooth, rr_ratio, np.zeros_like(r_s))
    spectrum = _qrs_spectrum(shapes)
    waves = _waves(shapes, smooth, rr_ratio, r_s)
    return {
        "centred": np.hstack([centred, spectrum]),
        "on_r": np.hstack([_outline(shapes, smooth, rr_ratio, r_s), spectrum]),
        "waves": waves,
        "network": np.hstack([centred, spectrum, waves]),
    }


def values_at(shapes: Floats, times_s: Floats) -> Floats:
    """Each beat's values at its own row of times, by linear interpolation."""
    places = np.clip((times_s - BEAT_TIMES_S[0]) * BEAT_FS, 0, len(BEAT_TIMES_S) - 1.001)
    below = places.astype(np.intp)
    rows = np.arange(len(shapes))[:, None]
    values: Floats = shapes[rows, below] + (places - below) * (shapes[rows, below + 1] - shapes[rows, below])
    return values


def _outline(shapes: Floats, smooth: Floats, rr_ratio: Floats, origin_s: Floats) -> Floats:
    """The beat over its PQ level: densely in the QRS, and with P and T stretched to one heart rate."""
    p_wave = values_at(smooth, origin_s - 0.06 - np.arange(0.176, 0, -0.008) * rr_ratio**0.15)
    qrs = values_at(shapes, origin_s + np.arange(-0.06, 0.07, 0.004))
    st_t = values_at(smooth, origin_s + 0.072 + np.arange(0, 0.28, 0.012) * rr_ratio**0.6)
    level = p_wave[:, -3:].mean(axis=1, keepdims=True)
    return np.hstack([p_wave - level, qrs - level, 0.4 * (st_t - level)])


def _qrs_spectrum(shapes: Floats) -> Floats:
    """Magnitudes up to 50 Hz, which need no alignment."""
    qrs = shapes[:, (BEAT_TIMES_S >= -0.1) & (BEAT_TIMES_S < 0.12)]
    magnitudes = np.abs(np.fft.rfft(np.diff(qrs * np.sqrt(np.hanning(qrs.shape[1]))), 256))[:, 1:26]
    spectrum: Floats = 0.5 * np.sqrt(magnitudes / (np.linalg.norm(magnitudes, axis=1, keepdims=True) + 1e-12))
    return spectrum


def _waves(shapes: Floats, smooth: Floats, rr_ratio: Floats, r_s: Floats) -> Floats:
    """P, QRS and T each on its own summit and scale, then the heights and times that this took out."""
    qrs = values_at(shapes, r_s + np.arange(-0.06, 0.078, 0.004))
    qrs -= qrs[:, :3].mean(axis=1, keepdims=True)
    parts = [qrs / (3 * np.linalg.norm(np.diff(qrs), axis=1, keepdims=True) + 1e-12)]
    p_s = _summit_s(smooth, *_P_SPAN_S)
    t_s = _summit_s(smooth, 0.13 * rr_ratio**0.4, 0.36 * rr_ratio**0.5)
    p_times_s = np.arange(-0.056, 0.06, 0.008)
    t_times_s = np.arange(-0.14, 0.13, 0.012) * rr_ratio**0.3
    for times_s, weight in ((p_s + p_times_s, 0.07), (t_s + t_times_s, 0.2)):
        wave = values_at(smooth, times_s)
        height = np.ptp(wave, axis=1, keepdims=True) + 0.03
        parts += [weight * (wave - wave.mean(axis=1, keepdims=True)) / height, weight * np.log(height)]
    return np.hstack([*parts, 2 * (p_s - r_s), 2 * (t_s - r_s) / rr_ratio**0.4])


def _summit_s(shapes: Floats, start_s: Floats | float, stop_s: Floats | float, sharpness: int = 4) -> Floats:
    """The time of the highest part of a span, as a weighted mean, so that it cannot flip between peaks."""
    near = slice(
        np.searchsorted(BEAT_TIMES_S, np.min(start_s)), np.searchsorted(BEAT_TIMES_S, np.max(stop_s))
    )
    times_s = BEAT_TIMES_S[near]
    rows = shapes[:, near]
    inside = (times_s >= start_s) & (times_s <= stop_s)
    heights = (rows - np.where(inside, rows, np.inf).min(axis=1, keepdims=True)) * inside
    weights = (heights / (heights.max(axis=1, keepdims=True) + 1e-12)) ** sharpness + 1e-12
    summit_s: Floats = (weights * times_s).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    return summit_s
