"""Whether a signal is as smooth as a pulse wave or as sharp as an ECG, since each passes for the other."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dsp.inputs import bridge_gaps, checked_signal

_QRS_HZ, _PULSE_HZ = (8.0, 20.0), (1.0, 6.0)
_SEGMENT_S, _MOST_S = 4.0, 120.0
# BIDMC's PPGs reach 0.006. Of 2,800 ECGs from five sets the least is 0.028, and 99 % exceed 0.05.
_SURELY_SMOOTH, _SURELY_SHARP = 0.01, 0.05


def is_too_smooth_for_ecg(signal: ArrayLike, fs: float) -> bool:
    return _sharpness(signal, fs) < _SURELY_SMOOTH


def is_too_sharp_for_ppg(signal: ArrayLike, fs: float) -> bool:
    """A very noisy PPG is too."""
    return _sharpness(signal, fs) > _SURELY_SHARP


def _sharpness(signal: ArrayLike, fs: float) -> float:
    """The power in the band of the QRS over that of the pulse, at the start. NaN if it cannot be told."""
    from scipy.signal import welch

    samples, length = checked_signal(signal)[: round(_MOST_S * fs)], round(_SEGMENT_S * fs)
    if len(samples) < length or not np.isfinite(samples).any():
        return math.nan
    frequencies_hz, power = welch(bridge_gaps(samples)[0], fs, nperseg=length, average="median")
    qrs, pulse = (
        float(power[(low <= frequencies_hz) & (frequencies_hz <= high)].sum())
        for low, high in (_QRS_HZ, _PULSE_HZ)
    )
    return qrs / pulse if pulse > 0 else math.nan
