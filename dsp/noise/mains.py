"""The test for mains hum, and the fixed notch of the login matchers."""

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, fold, samples_in
from dsp.filters import zero_phase
from dsp.inputs import checked_rate, checked_signal

_NOTCH_Q = 30.0  # about 2 Hz wide, which covers the drift of the mains and of a board's clock
_HUM_OVER_NEIGHBOURS = 10.0  # in power, over the lines within 6 Hz; an ECG's own spectrum is smoother
_HUM_SHARE = 0.02  # of the signal's RMS above 5 Hz; fainter hum cannot be seen in a plot


def notch(signal: Floats, fs: float, mains_hz: float) -> Floats:
    """Filter out `mains_hz` with a fixed zero-phase notch.

    The matchers' stored templates were made with it, so it must not change. The stages use `remove_hum`.
    """
    from scipy.signal import iirnotch

    sections = np.concatenate(iirnotch(mains_hz, _NOTCH_Q, fs))[None]
    # Mirroring breaks the hum's phase and the notch would ring, so carry the hum on past each end.
    pad = min(samples_in(1, fs), len(signal))
    head, tail = _continue_hum(signal[:pad][::-1], fs, mains_hz), _continue_hum(signal[-pad:], fs, mains_hz)
    return zero_phase(sections, np.concatenate([head[::-1], signal, tail]), 0)[pad:-pad]


def _continue_hum(end: Floats, fs: float, mains_hz: float) -> Floats:
    """As many samples again as `end` has: its hum, on the level at which it stops."""
    wave = np.exp(2j * np.pi * mains_hz / fs * np.arange(2 * len(end)))
    taper = np.hanning(len(end))
    hum = (2 * ((end - end.mean()) * taper) @ wave[: len(end)].conj() / taper.sum() * wave).real
    continued: Floats = hum[len(end) :] + end[-1] - hum[len(end) - 1]
    return continued


def find_hum(signal: ArrayLike, fs: float) -> int | None:
    """Find the mains frequency, 50 or 60 Hz, if the signal has a visible line there. Otherwise return None.

    `signal` is one channel in any unit, sampled at `fs` Hz.
    """
    samples = checked_signal(signal)
    fs = checked_rate(fs)
    if len(samples) < fs:
        return None
    pieces = fold(samples, samples_in(2, fs))
    pieces = pieces[:: max(1, len(pieces) // 100)]
    pieces = pieces[np.isfinite(pieces).all(axis=1)]
    if not len(pieces):
        return None
    pieces = (pieces - pieces.mean(axis=1, keepdims=True)) * np.hanning(pieces.shape[1])
    power = np.median(np.abs(np.fft.rfft(pieces)) ** 2, axis=0)
    frequencies_hz = np.fft.rfftfreq(pieces.shape[1], 1 / fs)
    lines = {}
    for mains_hz in (50, 60):
        away_hz = np.abs(frequencies_hz - mains_hz)
        if mains_hz + 2 < fs / 2:
            line = power[away_hz <= 1]
            stands_out = line.max() > _HUM_OVER_NEIGHBOURS * np.median(power[(away_hz > 1.5) & (away_hz < 6)])
            if stands_out and line.sum() > _HUM_SHARE**2 * power[frequencies_hz > 5].sum():
                lines[mains_hz] = line.sum()
    return max(lines, key=lines.__getitem__, default=None)
