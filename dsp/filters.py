"""Zero-phase filters that the methods share."""

from functools import lru_cache
from typing import Literal

import numpy as np

from dsp.arrays import Floats, product, samples_in

# These two only choose the quicker way to the same result.
_SHORT_SAMPLES = 4000  # up to here, `lfilter` on each section beats `sosfilt`
_SHORT_ROW = 160  # samples; up to here, a matrix product beats a convolution


@lru_cache(maxsize=32)
def butterworth(
    order: int,
    edges_hz: float | tuple[float, float],
    kind: Literal["lowpass", "highpass", "bandpass"],
    fs: float,
) -> Floats:
    """Design a Butterworth filter as second-order sections. The array is cached, so never write to it."""
    from scipy.signal import butter

    return butter(order, edges_hz, kind, fs=fs, output="sos")


def zero_phase(sections: Floats, signal: Floats, pad: int, mirror: Literal["odd", "even"] = "odd") -> Floats:
    """Filter forwards and backwards, from a steady start on `pad` mirrored samples at each end."""
    pad = min(pad, len(signal) - 1)
    head, tail = signal[pad:0:-1], signal[-2 : -pad - 2 : -1]
    if mirror == "odd":
        head, tail = 2 * signal[0] - head, 2 * signal[-1] - tail
    passed = np.concatenate([head, signal, tail])
    gain_at_zero = np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))
    # Starting from rest on the signal less its first value equals a steady start, and needs no state.
    for _ in range(2):
        level = passed[0]
        passed = _filtered(sections, passed - level)[::-1]
        passed += gain_at_zero * level
    return passed[pad : pad + len(signal)]


def _filtered(sections: Floats, signal: Floats) -> Floats:
    from scipy.signal import lfilter, sosfilt

    if len(signal) > _SHORT_SAMPLES:
        return sosfilt(sections, signal)
    for section in sections:  # on a short signal, the checks in `sosfilt` take longer than the work
        signal = lfilter(section[:3], section[3:], signal)
    return signal


def band_pass(signal: Floats, fs: float, edges_hz: tuple[float, float]) -> Floats:
    """Apply a zero-phase second-order Butterworth band, in single precision, for edges of 5 Hz and more.

    Its response dies out within two periods of the lower edge, so it runs as two matrix products,
    which is three times as fast as the recursion.
    """
    first, second = _band_matrices(fs, edges_hz)
    size = len(first)
    padded = np.zeros((len(signal) // size + 2) * size, np.float32)
    np.subtract(signal, signal[0], out=padded[size // 2 : size // 2 + len(signal)], casting="same_kind")
    # Mirrored about each end, so that a slope carries on and makes no corner.
    start = size // 2
    stop = start + len(signal)
    pad = min(size // 2, len(signal) - 1)
    padded[start - pad : start] = -padded[start + pad : start : -1]
    padded[stop : stop + pad] = 2 * padded[stop - 1] - padded[stop - 2 : stop - 2 - pad : -1]
    rows = padded.reshape(-1, size)
    band: Floats = (product(rows[:-1], first) + product(rows[1:], second)).ravel()[: len(signal)]
    return band


@lru_cache(maxsize=8)
def _band_matrices(fs: float, edges_hz: tuple[float, float]) -> tuple[Floats, Floats]:
    half = samples_in(2 / edges_hz[0], fs)
    impulse = np.zeros(8 * half + 1)
    impulse[4 * half] = 1
    taps = zero_phase(butterworth(2, edges_hz, "bandpass", fs), impulse, 0)[3 * half : 5 * half + 1]
    matrix = np.zeros((4 * half, 2 * half), np.float32)
    for column in range(2 * half):
        matrix[column : column + len(taps), column] = taps - taps.mean()
    return matrix[: 2 * half], matrix[2 * half :]


def smoothed_rows(rows: Floats, sd: float, radius: int | None = None) -> Floats:
    """Smooth each row with a Gaussian of `sd` samples, with the end values repeated.

    This equals scipy's `gaussian_filter1d`, but on short rows a matrix is much quicker.
    """
    if rows.shape[1] > _SHORT_ROW:
        return _gaussian(rows, sd, radius)
    return product(rows, _gaussian_matrix(rows.shape[1], sd, radius))


def _gaussian(rows: Floats, sd: float, radius: int | None) -> Floats:
    from scipy.ndimage import gaussian_filter1d

    smooth: Floats = gaussian_filter1d(rows, sd, axis=1, mode="nearest", radius=radius)
    return smooth


@lru_cache(maxsize=16)
def _gaussian_matrix(length: int, sd: float, radius: int | None) -> Floats:
    return _gaussian(np.eye(length), sd, radius)
