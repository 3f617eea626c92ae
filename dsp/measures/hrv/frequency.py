"""The spectrum of the NN intervals and the power in its bands."""

from collections.abc import Iterable

import numpy as np

from dsp.arrays import Floats, Mask, samples_in, windows

_GRID_OVER_TOP = 10.0  # times the top of the HF band, which gives the customary 4 Hz for an adult
_SHOWN_OVER_TOP = 1.25  # times the top of the HF band, so that a chart shows where the band ends
_SEGMENT_S = (120.0, 300.0)  # what the 1996 Task Force asks for LF, and its standard short recording
_MOST_BRIDGED = 0.2  # share of a segment; our choice, the same as for a whole recording's intervals
_MOST_BRIDGED_IF_OVERRULED = 0.9  # share of a segment, where the user asks for a figure in any case
_TREND_FS = 4  # Hz, as in Kubios, so that a lambda means the same here


def interval_spectrum(
    times_s: Floats, intervals_ms: Floats, is_normal: Mask, top_hz: float, *, is_strict: bool = True
) -> tuple[Floats, Floats]:
    """Estimate the NN intervals' spectrum in ms²/Hz, by Welch's method on a cubic spline through them.

    It is empty if the intervals are too broken.

    A straight line crosses what is not normal, where a spline would swing. Segments that are over a fifth
    line are left out, and the rest are scaled for it.
    """
    from scipy.interpolate import CubicSpline
    from scipy.signal import periodogram

    nn_times_s, nn_ms = times_s[is_normal], intervals_ms[is_normal]
    grid_fs = _GRID_OVER_TOP * top_hz
    grid_s = np.arange(nn_times_s[0], nn_times_s[-1], 1 / grid_fs)
    series = CubicSpline(times_s, np.interp(times_s, nn_times_s, nn_ms))(grid_s)
    bridged = ~is_normal[np.searchsorted(times_s, grid_s)]
    series[bridged] = np.interp(grid_s[bridged], nn_times_s, nn_ms)
    segment_s = float(np.clip(nn_ms.sum() / 2000, *_SEGMENT_S))
    length = min(len(series), samples_in(segment_s, grid_fs))
    spare = len(series) - length
    starts = np.linspace(0, spare, 1 + int(np.ceil(4 * spare / length))).astype(np.intp)
    weights = np.hanning(length) ** 2
    lost = windows(bridged, starts, length) @ (weights / weights.sum())
    kept = lost <= (_MOST_BRIDGED if is_strict or lost.min() <= _MOST_BRIDGED else _MOST_BRIDGED_IF_OVERRULED)
    if not kept.any():
        return np.zeros(0), np.zeros(0)
    segments = windows(series, starts[kept], length)
    frequencies_hz, power = periodogram(segments, grid_fs, "hann", nfft=4 * length)
    shown = frequencies_hz <= _SHOWN_OVER_TOP * top_hz
    return frequencies_hz[shown], power[:, shown].mean(axis=0) / (1 - lost[kept].mean())


def slow_trend(times_s: Floats, intervals_ms: Floats, smoothing: float) -> Floats:
    """Fit the slow trend of the intervals by smoothness priors.

    After Tarvainen, Ranta-aho and Karjalainen, IEEE TBME 2002.

    As in Kubios it is fitted at 4 Hz, where their lambda of 500 puts the cut-off near 0.035 Hz.
    """
    from scipy.linalg import solveh_banded

    grid_s = np.linspace(times_s[0], times_s[-1], max(4, round(_TREND_FS * (times_s[-1] - times_s[0]))))
    # The lower bands of I + lambda² D'D, where D takes second differences.
    penalties = np.full(len(grid_s) - 2, smoothing**2)
    bands = np.zeros((3, len(grid_s)))
    bands[0] = 1 + np.convolve(penalties, [1, 4, 1])
    bands[1, :-1] = np.convolve(penalties, [-2, -2])
    bands[2, :-2] = penalties
    trend: Floats = np.interp(
        times_s, grid_s, solveh_banded(bands, np.interp(grid_s, times_s, intervals_ms), lower=True)
    )
    return trend


def band_measures(
    frequencies_hz: Floats, power: Floats, bands_hz: Iterable[tuple[float, float]]
) -> dict[str, float]:
    """Integrate the power in VLF, LF and HF, and give their ratios. A ratio is absent if it has no value."""
    area = np.r_[0, np.cumsum((power[1:] + power[:-1]) / 2 * np.diff(frequencies_hz))]
    vlf, lf, hf = (float(np.ptp(np.interp(band, frequencies_hz, area))) for band in bands_hz)
    measures = {"vlf": vlf, "lf": lf, "hf": hf, "total_power": vlf + lf + hf}
    if hf > 1e-9:
        measures |= {"lf_hf": lf / hf, "lf_nu": 100 * lf / (lf + hf), "hf_nu": 100 * hf / (lf + hf)}
    return measures
