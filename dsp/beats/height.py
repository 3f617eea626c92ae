"""The size of a recording's QRS, which every threshold scales with."""

import numpy as np

from dsp.arrays import Floats, Indices, fold, median, quantile, samples_in, windows

_HALF_QRS_S = 0.06  # a normal QRS lasts up to 120 ms
_COARSE_STEP_S = 0.010  # the default width of the widest spike, which then meets only one coarse sample
_PIECE_S = 2  # holds a beat at any rate from 30 bpm
_DEAD_PIECE = 0.02  # of the taller pieces' peak; under it, the lead is taken to be off


def measure_qrs_height(signal: Floats, adult_fs: float, r_peaks: Indices) -> float:
    """Measure the median range of the signal within 60 ms of an R peak."""
    half = samples_in(_HALF_QRS_S, adult_fs)
    rows = windows(signal, r_peaks[:: 1 + len(r_peaks) // 100] - half, 2 * half + 1)
    return float(median(np.ptp(rows, axis=1)))


def usual_qrs_height(signal: Floats, adult_fs: float) -> float:
    """Estimate the QRS height before any beat is known, as the usual largest change over 40 ms.

    A median of three votes narrow spikes out first.
    """
    step = samples_in(_COARSE_STEP_S, adult_fs)
    coarse = signal[::step].copy()
    early, middle, late = coarse[:-2], coarse[1:-1], coarse[2:]
    voted = np.maximum(np.minimum(early, middle), np.minimum(np.maximum(early, middle), late))
    return usual_peak(np.abs(voted[4:] - voted[:-4]), adult_fs / step)


def usual_peak(magnitudes: Floats, adult_fs: float) -> float:
    """Take the median of the peaks of two-second pieces, which hold a beat each. Dead pieces have no say."""
    peaks = fold(magnitudes, samples_in(_PIECE_S, adult_fs)).max(axis=1)
    return float(median(peaks[peaks >= _DEAD_PIECE * quantile(peaks, 0.9)]))
