"""Breaths and their rate, from a chest impedance channel such as the ADS1292R's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Indices, Mask, block_means, fold, no_indices, running_quantile, samples_in
from dsp.filters import butterworth, zero_phase
from dsp.inputs import bridge_gaps, checked_rate, checked_signal

_STEP_S = 0.1  # the channel is thinned to this, which leaves 14 samples in the fastest breath
_BAND_HZ = (0.08, 0.7)  # 5 to 42 a minute; the pulse, which the channel also holds, lies above
_LEAST_S = 30.0  # several breaths at a resting rate
_JUMP_OVER_USUAL = 4.0  # times the 90th percentile of the steps; a larger one is the electrode's
_LEAST_DEPTH = 0.3  # of the upper quartile of the nearby depths
_LEAST_BAND_SHARE = 0.1  # of the signal's swing above the band's lower edge

# The test for regular breaths was tuned on six public ADS1292R files, which have no reference for breathing.
_LIKENESS = 0.7  # of two cycles in a row: 1 if they have the same shape and depth
_MOST_LENGTH_RATIO = 1.35  # of two cycles in a row
_LEAST_REGULAR_SHARE = 0.5  # of the time with signal


@dataclass(frozen=True, eq=False)
class Respiration:
    """Made by `measure_respiration`."""

    signal: Floats  # band-passed and thinned, in the input's unit; NaN in gaps
    fs: float  # of `signal`
    breaths: Indices  # the crests of `signal`; none when the rate is withheld
    rate_per_min: float | None
    withheld: str  # why there is no rate, or ""
    regular_share: float = 0.0  # of the time with signal, that in regular breaths


def measure_respiration(signal: ArrayLike, fs: float) -> Respiration:
    """Count breaths as crests of the band from 0.08 to 0.7 Hz that are deep enough beside their neighbours.

    Any filtered noise has crests, so we add a test: for half of the time the breaths must resemble
    their neighbours. The rate comes from those regular breaths alone.

    `signal` is a breathing channel in any unit, sampled at `fs` Hz. The rate is in breaths a minute.
    """
    samples = checked_signal(signal)
    fs = checked_rate(fs)
    factor = samples_in(_STEP_S, fs)
    thin_fs = fs / factor
    bridged, missing = bridge_gaps(samples)
    if len(samples) < 2 * factor or (missing is not None and missing.all()):
        return Respiration(np.zeros(0), thin_fs, no_indices(), None, "The channel holds no signal.")
    level = _without_jumps(block_means(bridged, factor))
    gaps = np.zeros(len(level), bool) if missing is None else fold(missing, factor).mean(axis=1) > 0.5
    pad = samples_in(1 / _BAND_HZ[0], thin_fs)
    fast = zero_phase(butterworth(2, _BAND_HZ[0], "highpass", thin_fs), level, pad, "even")
    band = zero_phase(butterworth(4, _BAND_HZ[1], "lowpass", thin_fs), fast, pad, "even")
    shown = np.where(gaps, np.nan, band)
    known = bridged if missing is None else bridged[~missing]
    reason = _why_unreadable(known, float(np.sum(~gaps) / thin_fs))
    if not reason and band[~gaps].std() < _LEAST_BAND_SHARE * fast[~gaps].std():
        reason = "The channel has almost no signal at the frequencies of breathing."
    if reason:
        return Respiration(shown, thin_fs, no_indices(), None, reason)
    breaths = _crests(band, gaps)
    lengths = np.diff(breaths)[_are_regular(shown, breaths)]
    share = float(lengths.sum() / np.sum(~gaps))
    if share <= _LEAST_REGULAR_SHARE:
        reason = (
            f"No regular breathing: the waves repeat for {100 * share:.0f} % of the time, "
            f"and a rate needs over {100 * _LEAST_REGULAR_SHARE:.0f} %."
        )
        return Respiration(shown, thin_fs, no_indices(), None, reason, share)
    return Respiration(shown, thin_fs, breaths, 60 * thin_fs / float(lengths.mean()), "", share)


def _why_unreadable(known: Floats, duration_s: float) -> str:
    low, high = known.min(), known.max()
    if low == high:
        return "The channel is flat."
    if np.mean((known == low) | (known == high)) > 0.5:
        return "The channel is saturated: it stays at its limit for most of the time."
    if duration_s < _LEAST_S:
        return f"A breathing rate needs {_LEAST_S:.0f} s of signal, and this has {int(duration_s)} s."
    return ""


def _without_jumps(level: Floats) -> Floats:
    """An electrode's jump can be a thousand breaths deep, and the filter would ring for a minute."""
    steps = np.diff(level, prepend=level[0])
    moving = np.abs(steps[steps != 0])
    if len(moving):
        steps[np.abs(steps) > _JUMP_OVER_USUAL * np.quantile(moving, 0.9)] = 0
    return np.cumsum(steps)


def _crests(band: Floats, gaps: Mask) -> Indices:
    from scipy.signal import find_peaks

    crests, found = find_peaks(band, prominence=0, wlen=samples_in(2 / _BAND_HZ[0], 1 / _STEP_S))
    if not len(crests):
        return no_indices()
    depths = found["prominences"]
    deep: Indices = crests[(depths > _LEAST_DEPTH * running_quantile(depths, 15, 0.75)) & ~gaps[crests]]
    return deep


def _are_regular(band: Floats, breaths: Indices) -> Mask:
    """For each cycle, whether it is one of three in a row that are alike in length, depth and shape."""
    lengths = np.diff(breaths)
    if len(lengths) < 3:
        return np.zeros(len(lengths), bool)
    places = breaths[:-1, None] + lengths[:, None] * np.linspace(0, 1, 16)
    cycles = np.interp(places, np.arange(len(band)), band)
    cycles -= cycles.mean(axis=1, keepdims=True)
    energies = np.sum(cycles**2, axis=1)
    alike = 2 * np.sum(cycles[1:] * cycles[:-1], axis=1) > _LIKENESS * (energies[1:] + energies[:-1])
    alike &= np.abs(np.log(lengths[1:] / lengths[:-1])) < np.log(_MOST_LENGTH_RATIO)
    return np.convolve(alike[1:] & alike[:-1], np.ones(3)) > 0
