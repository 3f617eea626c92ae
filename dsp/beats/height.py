"""The size of a recording's QRS, which every threshold scales with."""

import numpy as np

from dsp.arrays import Floats, Indices, fold, median, quantile, samples_in, windows


def measure_qrs_height(signal: Floats, fs: float, r_peaks: Indices) -> float:
    """The median range of the signal within 60 ms of an R peak."""
    half = samples_in(0.06, fs)
    rows = windows(signal, r_peaks[:: 1 + len(r_peaks) // 100] - half, 2 * half + 1)
    return float(median(np.ptp(rows, axis=1)))


def usual_qrs_height(signal: Floats, fs: float) -> float:
    """Before any beat is known: the usual largest change over 40 ms, with narrow spikes voted out."""
    step = samples_in(0.010, fs)
    coarse = signal[::step].copy()
    early, middle, late = coarse[:-2], coarse[1:-1], coarse[2:]
    voted = np.maximum(np.minimum(early, middle), np.minimum(np.maximum(early, middle), late))
    return usual_peak(np.abs(voted[4:] - voted[:-4]), fs / step)


def usual_peak(magnitudes: Floats, fs: float) -> float:
    """The median of the peaks of two-second pieces, which hold a beat each. Dead pieces have no say."""
    peaks = fold(magnitudes, samples_in(2, fs)).max(axis=1)
    return float(median(peaks[peaks >= 0.02 * quantile(peaks, 0.9)]))
