"""What is measured on each pulse."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices
from dsp.ppg.cutting import WAVE_FS, Cuts, steepest_rises, stretched

FIDUCIALS = ("systolic_amplitude", "width_s", "interval_per_amplitude", "crest_time_s", "b_over_a")
# Our own choices. The shipped cohort was measured with them.
_POINTS = 96  # to which a pulse is stretched: about its own samples at 78 bpm
_AROUND_UPSTROKE_S = (0.16, 0.48)  # before and after the steepest rise, to hold the dicrotic wave
_SLOPE_POINTS = 21  # in that span: one in 32 ms, which is enough for a band that ends at 12 Hz
_BEND_POINTS = 32  # from the a wave's lead to the peak, where the a and b waves are looked for
_HARMONICS = 5  # with the fundamental. At 150 bpm the fifth is at the end of the band
_A_WAVE_LEAD_S = 0.04  # the band-pass spreads it to before the valley
_TINY = 1e-300  # keeps a level pulse from dividing by zero


class Features(NamedTuple):
    """The measures of the pulses, with one row for each."""

    fiducials: Floats  # TrueHeart's five, as in `FIDUCIALS`. Two of them follow the sensor's gain
    shape: Floats  # widths, slopes and harmonics, which the gain does not change
    a_waves: Indices  # samples of the wave
    b_waves: Indices


def measure(values: Floats, detail: Floats, cuts: Cuts) -> Features:
    """Measure each pulse of a wave. `detail` is the same wave in the wider band.

    Heights count from the line between a pulse's two valleys, so that breathing tilts none of them.
    """
    onsets, peaks, ends = cuts
    slope = np.gradient(values) if len(onsets) else values
    bend = np.gradient(slope) if len(onsets) else values
    tilt = (values[ends] - values[onsets]) / (ends - onsets)
    whole = _levelled(values, cuts)
    amplitude = np.maximum(whole.max(axis=1), 0.1 * np.ptp(whole, axis=1) + _TINY)
    scale = amplitude[:, None]
    interval_s = (ends - onsets) / WAVE_FS
    crest = _zero_crossing(slope, peaks)
    crest_s = (crest - onsets) / WAVE_FS
    # A soft edge measures between the samples.
    quarter_s, half_s, three_quarters_s = (
        np.clip((whole / scale - level) / 0.1 + 0.5, 0, 1).mean(axis=1) * interval_s
        for level in (0.25, 0.5, 0.75)
    )
    starts = onsets - _A_WAVE_LEAD_S * WAVE_FS
    bends = stretched(bend, starts, peaks, _BEND_POINTS)
    a_wave = np.maximum(bends.max(axis=1), 0.1 * np.ptp(bends, axis=1) + _TINY)
    b_wave = bends.min(axis=1)
    slopes = (stretched(slope, onsets, ends, _POINTS) - tilt[:, None]) * WAVE_FS / scale
    shape = np.column_stack([
        half_s, b_wave / a_wave, np.log(interval_s), quarter_s, three_quarters_s,
        slopes.max(axis=1), slopes.min(axis=1), a_wave * WAVE_FS**2 / amplitude,
        _slopes_around_upstroke(detail, cuts), _harmonics(detail, cuts),
    ])  # fmt: skip
    fiducials = np.column_stack([amplitude, half_s, interval_s / amplitude, crest_s, b_wave / a_wave])
    a_at, b_at = (
        np.rint(starts + (peaks - starts) * place / (_BEND_POINTS - 1)).astype(np.intp).clip(0)
        for place in (bends.argmax(axis=1), bends.argmin(axis=1))
    )
    return Features(fiducials, shape, a_at, b_at)


def _levelled(values: Floats, cuts: Cuts) -> Floats:
    rows = stretched(values, cuts.onsets, cuts.ends, _POINTS)
    return rows - np.linspace(rows[:, 0], rows[:, -1], _POINTS, axis=1)


def _slopes_around_upstroke(values: Floats, cuts: Cuts) -> Floats:
    """As shares of the steepest."""
    if not len(cuts.onsets):
        return np.zeros((0, _SLOPE_POINTS))
    slope = np.gradient(values)
    steepest = steepest_rises(slope, cuts.onsets)
    before, top, after = (slope.take(steepest + step, mode="clip") for step in (-1, 0, 1))
    # The top of a parabola through the three.
    at = steepest + np.clip((before - after) / (2 * (before - 2 * top + after) - _TINY), -1, 1)
    back, ahead = np.multiply(_AROUND_UPSTROKE_S, WAVE_FS)
    shares: Floats = stretched(slope, at - back, at + ahead, _SLOPE_POINTS) / (np.abs(top[:, None]) + _TINY)
    return shares


def _harmonics(values: Floats, cuts: Cuts) -> Floats:
    """Real and imaginary parts, as shares of the fundamental."""
    harmonics = np.fft.rfft(_levelled(values, cuts)[:, :-1])[:, 1 : _HARMONICS + 1]
    harmonics /= np.abs(harmonics[:, :1]) + _TINY
    return np.column_stack([harmonics.real, harmonics.imag])


def _zero_crossing(slope: Floats, peaks: Indices) -> Floats:
    fall = slope[peaks - 1] - slope[peaks]
    shift = np.clip(slope[peaks] / np.maximum(fall, np.abs(slope[peaks]) + _TINY), -1, 0)
    place: Floats = peaks.astype(float) + shift
    return place
