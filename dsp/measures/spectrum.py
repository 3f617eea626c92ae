"""The power spectrum of a whole recording."""

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Mask, evenly_chosen, nearest_distance, runs, samples_in
from dsp.errors import SignalError
from dsp.inputs import MAX_MAGNITUDE, bridge_gaps, checked_rate, checked_signal

_SEGMENT_S = 32.0  # 16 lines below 0.5 Hz
_MAX_SAMPLES = 1 << 23  # transformed in all, which bounds the time
_LEAST_SAMPLES = 8  # fewer give too few lines to draw
_BRIDGED_S = 0.02  # a gap up to this long is crossed by a line, as in the stages
_FADE_S = 0.25  # on either side of a longer gap; slow, so that it spreads little power above a few Hz
_NEARLY_WHOLE_MISSING = 0.01  # share of a segment; one that lacks no more is always used
_MOST_MISSING_SHARE = 0.5  # of a segment; one that lacks more is never used


def power_spectrum(signal: ArrayLike, fs: float) -> tuple[Floats, Floats]:
    """Estimate the power spectrum by Welch's method (1967).

    Returns the frequencies in Hz, and the one-sided power density in the signal's unit squared per Hz.

    Hann segments of 32 s, or one of the whole signal if that is shorter, overlap by at least half. Of a
    long recording we take an evenly spread sample of them. The frequencies depend only on the length and
    `fs`. Segments with missing samples are left out while nearly whole ones exist; otherwise the fullest
    are used, with the taper brought to zero over each gap longer than 20 ms. Raises `SignalError` if
    every segment is more than half missing.
    """
    samples = checked_signal(signal)
    fs = checked_rate(fs)
    if len(samples) < _LEAST_SAMPLES:
        raise SignalError(f"A spectrum needs at least {_LEAST_SAMPLES} samples, not {len(samples)}.")
    length = min(len(samples), samples_in(_SEGMENT_S, fs))
    spare = len(samples) - length
    starts = np.linspace(0, spare, 1 + int(np.ceil(2 * spare / length))).astype(np.intp)
    missing = np.array(
        [1 - np.mean(np.abs(samples[start : start + length]) < MAX_MAGNITUDE) for start in starts]
    )
    if missing.min() > _MOST_MISSING_SHARE:
        raise SignalError("Too many samples are missing for a spectrum: over half of every stretch.")
    fullest = missing <= max(_NEARLY_WHOLE_MISSING, 2 * missing.min())
    starts = evenly_chosen(starts[fullest & (missing <= _MOST_MISSING_SHARE)], _MAX_SAMPLES // length)
    power = np.zeros(length // 2 + 1)
    for start in starts:
        power += _periodogram(samples[start : start + length], fs)
    return np.fft.rfftfreq(length, 1 / fs), power / len(starts)


def _periodogram(segment: Floats, fs: float) -> Floats:
    bridged, missing = bridge_gaps(segment)
    taper = np.hanning(len(segment) + 1)[:-1]
    if missing is not None:
        taper *= _fade_around_gaps(missing, fs)
    power: Floats = np.abs(np.fft.rfft((bridged - np.average(bridged, weights=taper)) * taper)) ** 2
    power[1 : (len(segment) + 1) // 2] *= 2
    power /= fs * np.sum(taper**2)
    return power


def _fade_around_gaps(missing: Mask, fs: float) -> Floats:
    """A line across a long gap would pass for wander, and a sharp cut would spread over all frequencies."""
    starts, stops = runs(missing)
    in_long_gap = np.flatnonzero(missing)[np.repeat(stops - starts > _BRIDGED_S * fs, stops - starts)]
    distance_s = nearest_distance(np.arange(len(missing)), in_long_gap) / fs
    return np.sin(np.pi / 2 * np.minimum(distance_s / _FADE_S, 1)) ** 2
