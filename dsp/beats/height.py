"""The size of a recording's QRS, known before any beat is. Thresholds scale with it."""

import numpy as np

from dsp.arrays import Floats, fold, median, samples_in


def usual_qrs_height(signal: Floats, fs: float) -> float:
    """The usual largest change over 40 ms, with narrow spikes voted out."""
    step = samples_in(0.010, fs)
    coarse = signal[::step].copy()
    early, middle, late = coarse[:-2], coarse[1:-1], coarse[2:]
    voted = np.maximum(np.minimum(early, middle), np.minimum(np.maximum(early, middle), late))
    return usual_peak(np.abs(voted[4:] - voted[:-4]), fs / step)


def usual_peak(magnitudes: Floats, fs: float) -> float:
    """The median of the peaks of two-second pieces, which hold a beat each. Dead pieces have no say."""
    peaks = fold(magnitudes, samples_in(2, fs)).max(axis=1)
    return float(median(peaks[peaks >= 0.02 * np.quantile(peaks, 0.9, method="higher")]))
