"""From a raw PPG to an upright pulse wave, and the valleys at which it is cut."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Indices, Mask, fold, no_indices, running_quantile, samples_in, windows
from dsp.errors import SignalError
from dsp.filters import butterworth, zero_phase
from dsp.inputs import MAX_FS, bridge_gaps, checked_signal

WAVE_FS = 125.0  # Hz. Every PPG is brought to this rate, so that features compare across sensors
BAND_HZ = (0.5, 6.0)  # TrueHeart's
DETAIL_BAND_HZ = (0.5, 12.0)  # for the shape: a wrist's wave is so round that 6 Hz leaves little of it
LEAST_FS = 20.0  # Hz: wrist bands sample at 25 Hz

# The rest are ours, since TrueHeart cuts at fixed times.
_SHORTEST_PULSE_S = 0.28  # about 215 bpm
_LONGEST_PULSE_S = 2.0  # 30 bpm
_LONGEST_BRIDGE_S = 0.1  # a longer gap could hide an upstroke, so its pulse is dropped
_WEAKEST_UPSTROKE = 0.3  # of the steepest ones nearby
_DICROTIC_WITHIN_S = 0.5  # a rise this soon after an upstroke is its dicrotic wave,
_DICROTIC_BELOW = 0.6  # if it has less than this share of that upstroke's slope
_LEVEL_SLOPE = 0.05  # of the upstroke's: where the wave is as level as this, the pulse begins
_FOOT_WITHIN_S = 0.25  # before the steepest point of the upstroke
_PEAK_WITHIN_S = 0.35  # after it


class Wave(NamedTuple):
    """A PPG that is band-passed and upright, at `WAVE_FS`."""

    values: Floats
    detail: Floats  # the same in the wider band
    missing: Mask
    inverted: bool
    uprightness: float  # of the signal as it came: below 0 it looks inverted


class Cuts(NamedTuple):
    """Where each pulse begins, peaks and ends, in samples of the wave."""

    onsets: Indices
    peaks: Indices
    ends: Indices


def checked_ppg_rate(fs: float) -> float:
    """The sampling rate in Hz, or `SignalError` if a PPG cannot have it."""
    if not LEAST_FS <= fs <= MAX_FS:
        raise SignalError(f"A PPG's sampling rate must be from {LEAST_FS:g} to {MAX_FS:g} Hz, not {fs:g}.")
    return float(fs)


def pulse_wave(signal: ArrayLike, fs: float, inverted: bool | None = None) -> Wave:
    """Filter a raw PPG, turn it upright, and resample it to `WAVE_FS`.

    The band is TrueHeart's second-order Butterworth (Zhao et al., INFOCOM 2020). It runs forwards and
    backwards here, so that no landmark is delayed. The polarity is found, unless `inverted` gives it.
    """
    from scipy.interpolate import CubicSpline
    from scipy.ndimage import binary_opening

    samples = checked_signal(signal)
    fs = checked_ppg_rate(fs)
    if len(samples) < fs:
        return Wave(np.zeros(0), np.zeros(0), np.zeros(0, bool), False, 0.0)
    bridged, missing = bridge_gaps(samples)
    known = np.arange(len(bridged))
    positions = np.arange(int(known[-1] * WAVE_FS / fs) + 1) * (fs / WAVE_FS)

    def within(low_hz: float, high_hz: float) -> Floats:
        sections = butterworth(2, (low_hz, min(high_hz, 0.4 * fs)), "bandpass", fs)
        band = zero_phase(sections, bridged - bridged[0], samples_in(2, fs))
        resampled: Floats = (
            CubicSpline(known, band)(positions) if fs < WAVE_FS else np.interp(positions, known, band)
        )
        return resampled

    values = within(*BAND_HZ)
    # A filter rings on a level signal, and rings look like pulses.
    level = np.diff(bridged, prepend=bridged[0]) == 0
    absent = np.zeros(len(level), bool)
    if level.sum() >= fs:
        absent = binary_opening(level, np.ones(samples_in(1, fs), bool))
    if missing is not None:
        absent |= binary_opening(missing, np.ones(samples_in(_LONGEST_BRIDGE_S, fs), bool))
    absent = absent[np.rint(positions).astype(np.intp)]
    uprightness = _uprightness(values[~absent])
    if inverted is None:
        inverted = uprightness < 0
    sign = -1 if inverted else 1
    return Wave(sign * values, sign * within(*DETAIL_BAND_HZ), absent, sign < 0, uprightness)


def _uprightness(values: Floats) -> float:
    """Above 0 if the wave looks upright, and below 0 if it looks inverted.

    Blood comes faster than it leaves, and its peaks are narrower than its valleys. A raw light signal has
    both the other way round. Each three seconds have one vote, so motion has few.
    """
    if len(values) < WAVE_FS:
        return 0.0
    size = samples_in(3, WAVE_FS)
    return float(np.median(_skewness(fold(np.diff(values), size)) + 0.3 * _skewness(fold(values[1:], size))))


def _skewness(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    skewness: Floats = np.mean(centred * centred * centred, axis=1) / (centred.std(axis=1) ** 3 + 1e-300)
    return skewness


def cut_pulses(wave: Wave) -> Cuts:
    """Cut the wave into pulses, from the valley before each systolic upstroke to that before the next.

    TrueHeart takes the valleys 0.15-0.26 s before and 0.44-0.74 s after the peak, which fits only 60 to
    100 bpm. Here the dicrotic wave is told by its gentle rise, so its notch is no valley at any rate.
    """
    if len(wave.values) < WAVE_FS:
        return Cuts(no_indices(), no_indices(), no_indices())
    slope = np.gradient(wave.values)
    upstrokes = _upstrokes(slope)
    back = samples_in(_FOOT_WITHIN_S, WAVE_FS)
    ahead = samples_in(_PEAK_WITHIN_S, WAVE_FS)
    before = windows(slope, upstrokes - back + 1, back)[:, ::-1]
    feet = upstrokes - _first_or_least(before, _LEVEL_SLOPE * slope[upstrokes, None])
    peaks = upstrokes + _first_or_least(windows(slope, upstrokes, ahead), np.zeros((len(upstrokes), 1)))
    onsets = feet[:-1]
    peaks = peaks[:-1]
    ends = feet[1:]
    missing_before = np.r_[0, np.cumsum(wave.missing)]
    kept = (
        (onsets > 0)
        & (peaks > onsets + 2)
        & (ends > peaks + 2)
        & (ends - onsets <= _LONGEST_PULSE_S * WAVE_FS)
        & (missing_before[ends] == missing_before[onsets])
    )
    return Cuts(onsets[kept], peaks[kept], ends[kept])


def _first_or_least(rows: Floats, limits: Floats) -> Indices:
    below = rows <= limits
    columns: Indices = np.where(below.any(axis=1), below.argmax(axis=1), rows.argmin(axis=1))
    return columns


def _upstrokes(slope: Floats) -> Indices:
    from scipy.signal import find_peaks

    found = find_peaks(slope, height=1e-300, distance=samples_in(_SHORTEST_PULSE_S, WAVE_FS))[0]
    size = samples_in(1.5, WAVE_FS)
    usual = running_quantile(fold(slope, size).max(axis=1), 7)
    found = found[slope[found] > _WEAKEST_UPSTROKE * usual[np.minimum(found // size, len(usual) - 1)]]
    is_dicrotic = np.zeros(len(found), bool)
    is_dicrotic[1:] = (np.diff(found) < _DICROTIC_WITHIN_S * WAVE_FS) & (
        slope[found[1:]] < _DICROTIC_BELOW * slope[found[:-1]]
    )
    return found[~is_dicrotic]


def steepest_rises(slope: Floats, onsets: Indices) -> Indices:
    """The sample at which each pulse rises fastest.

    It is a steadier anchor than the peak: a wrist's wave has two peaks, and either may be the higher.
    """
    rises: Indices = onsets + windows(slope, onsets, samples_in(_FOOT_WITHIN_S, WAVE_FS)).argmax(axis=1)
    return rises


def stretched(values: Floats, starts: Indices | Floats, stops: Indices | Floats, count: int) -> Floats:
    """One row of `count` points from each start to its stop."""
    if not len(starts):
        return np.zeros((0, count))
    rows: Floats = np.interp(np.linspace(starts, stops, count, axis=1), np.arange(len(values)), values)
    return rows
