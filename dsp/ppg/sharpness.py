"""Whether a signal is as smooth as a pulse wave or as sharp as an ECG, since each passes for the other."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dsp.inputs import bridge_gaps, checked_signal

_QRS_HZ = (8.0, 20.0)  # where a QRS has power and a pulse wave next to none
_PULSE_HZ = (1.0, 6.0)  # where both have
_SEGMENT_S = 4.0  # of Welch's method: several beats in each
_MOST_S = 120.0  # enough to tell, and quick for a long file
# Ratios of the power in the two bands.
_SURELY_SMOOTH = 0.01  # BIDMC's PPGs reach 0.006
_SURELY_SHARP = 0.05  # of 2,800 ECGs from five sets the least is 0.028, and 99 % exceed this


def is_too_smooth_for_ecg(signal: ArrayLike, fs: float) -> bool:
    """Whether the signal has too little power in the band of the QRS to be an ECG."""
    return _sharpness(signal, fs) < _SURELY_SMOOTH


def is_too_sharp_for_ppg(signal: ArrayLike, fs: float) -> bool:
    """Whether the signal has too much power in the band of the QRS. A very noisy PPG has, too."""
    return _sharpness(signal, fs) > _SURELY_SHARP


def _sharpness(signal: ArrayLike, fs: float) -> float:
    """The power in the band of the QRS over that of the pulse, at the start. NaN if it cannot be told."""
    from scipy.signal import welch

    samples = checked_signal(signal)[: round(_MOST_S * fs)]
    length = round(_SEGMENT_S * fs)
    if len(samples) < length or not np.isfinite(samples).any():
        return math.nan
    frequencies_hz, power = welch(bridge_gaps(samples)[0], fs, nperseg=length, average="median")
    qrs, pulse = (
        float(power[(low <= frequencies_hz) & (frequencies_hz <= high)].sum())
        for low, high in (_QRS_HZ, _PULSE_HZ)
    )
    return qrs / pulse if pulse > 0 else math.nan
