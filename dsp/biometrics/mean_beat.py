"""A take's mean beat, on one time base and in one band whatever the device."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Indices, median, samples_in, windows
from dsp.calibration.pipeline import detect_r_peaks
from dsp.errors import SignalError
from dsp.filters import butterworth, zero_phase
from dsp.inputs import bridge_gaps, checked_rate, checked_signal
from dsp.noise.mains import notch

# The shipped matcher was trained on beats that were made with these numbers.
BEAT_FS = 500  # Hz: the board's own rate
BEAT_TIMES_S = np.arange(-200, 351) / BEAT_FS  # -0.4 to 0.7 s, with room to stretch P and T
MIN_BEATS = 3  # the fewest whose median outvotes an odd one
_BAND_HZ = (1.0, 40.0)  # what an AD8232 passes, less the wander
_QRS = slice(160, 241)  # of `BEAT_TIMES_S`: 80 ms on each side
_P_TO_T = slice(75, 425)  # likewise: -0.25 to 0.45 s
_MAX_SHIFT = 25  # samples, so 50 ms: a detector may mark R in one beat and S in the next
_MISFIT_SAMPLES = 101  # 0.2 s: a twitch lowers its beat's weight only this near
_STEEP_PART_SD_S = 0.04  # of the bell that picks out the QRS, so that P and T do not pull its middle


class MeanBeat(NamedTuple):
    """A take's mean beat, with its median RR interval.

    `shape` is at `BEAT_TIMES_S` from the middle of the QRS, with a QRS of unit height.
    """

    shape: Floats
    rr_s: float
    beat_count: int


def mean_beat(signal: ArrayLike, fs: float) -> MeanBeat:
    """Average the beats of an ECG. Raises `SignalError` if it has too few.

    Each moment of each beat counts by how well it agrees with the others, so a twitch costs little.
    """
    from scipy.ndimage import uniform_filter1d

    raw = checked_signal(signal)
    fs = checked_rate(fs)
    r_peaks = detect_r_peaks(raw, fs)
    if len(r_peaks) < MIN_BEATS:
        raise SignalError(why_no_beats(raw, fs, len(r_peaks)))
    filled, missing = bridge_gaps(raw)
    band, scale = standard_band(filled, fs)
    centres = _aligned(band, np.round(r_peaks * scale).astype(np.intp))
    places = centres[:, None] + np.round(BEAT_TIMES_S * BEAT_FS).astype(np.intp)
    beats = band.take(places, mode="clip")
    known = (places >= 0) & (places < len(band))
    if missing is not None:
        known &= ~missing.take((places / scale).astype(np.intp), mode="clip")
    shape = median(beats, axis=0)
    for _ in range(2):
        misfit = (beats - shape) ** 2
        local = uniform_filter1d(misfit, _MISFIT_SAMPLES, axis=1)
        whole = misfit[:, _P_TO_T].mean(axis=1, keepdims=True)
        weights = (known + 1e-6) / (
            np.maximum(local, 0) + whole + median(whole[:, 0]) + 1e-12 * np.ptp(shape) ** 2
        )
        shape = (weights * beats).sum(axis=0) / weights.sum(axis=0)
    return MeanBeat(centred(shape), float(np.median(np.diff(r_peaks))) / fs, len(r_peaks))


def why_no_beats(raw: Floats, fs: float, count: int) -> str:
    """The message for a signal in which only `count` beats were found."""
    known = raw[np.isfinite(raw)]
    if len(known) < 2 * fs:
        return f"Only {len(known) / fs:.1f} s of signal was captured, which is too little."
    if np.ptp(known) == 0:
        return "The signal is flat. Check that the electrodes touch the skin."
    return f"Too few heartbeats were found: {count}, and {MIN_BEATS} are needed. Check the electrodes."


def standard_band(signal: Floats, fs: float) -> tuple[Floats, float]:
    """The signal near `BEAT_FS` and within the band, and its samples for each of the original's."""
    from scipy.signal import resample_poly

    ratio = Fraction(BEAT_FS / fs).limit_denominator(200)
    even = resample_poly(signal - signal.mean(), ratio.numerator, ratio.denominator, padtype="line")
    for mains_hz in (50, 60):
        even = notch(even, BEAT_FS, mains_hz)
    for order, edge_hz, kind in ((2, _BAND_HZ[0], "highpass"), (4, _BAND_HZ[1], "lowpass")):
        even = zero_phase(butterworth(order, edge_hz, kind, BEAT_FS), even, samples_in(1, BEAT_FS), "even")
    return even, float(ratio)


def _aligned(band: Floats, centres: Indices) -> Indices:
    """Each beat moved to where its QRS best fits the others'."""
    from numpy.lib.stride_tricks import sliding_window_view

    half = (_QRS.stop - _QRS.start) // 2
    for _ in range(2):
        usual = median(windows(band, centres - half, 2 * half + 1), axis=0)
        usual = (usual - usual.mean()) * np.hanning(len(usual))
        wide = windows(band, centres - half - _MAX_SHIFT, 2 * (half + _MAX_SHIFT) + 1)
        fits = np.einsum("bsk,k->bs", sliding_window_view(wide, len(usual), axis=1), usual - usual.mean())
        centres = centres + np.argmax(fits, axis=1) - _MAX_SHIFT
    return centres


def centred(shape: Floats) -> Floats:
    """Move a beat so that the middle of its steep part is at time zero, and scale its QRS to 1.

    Unlike the tip of R, that middle does not depend on the polarity.
    """
    steepness = np.gradient(shape) ** 2
    centre_s = 0.0
    for _ in range(4):
        weights = steepness * np.exp(-0.5 * ((BEAT_TIMES_S - centre_s) / _STEEP_PART_SD_S) ** 2)
        centre_s = float(weights @ BEAT_TIMES_S / (weights.sum() + 1e-300))
    moved = np.interp(BEAT_TIMES_S + centre_s, BEAT_TIMES_S, shape)
    return moved / (np.ptp(moved[_QRS]) + 1e-300)
