"""Beats that a pacemaker starts. A pacemaker whose pulse the recorder has filtered away cannot be seen."""

import numpy as np

from dsp.arrays import Floats, Indices, Mask, joined, runs, windows
from dsp.rhythm.kin import Kin
from dsp.rhythm.series import dot, earlier, later, lengths
from dsp.rhythm.waveforms import Waveforms

# The rules and their limits are ours. They were set on the seven paced people of MIT-BIH and LUDB, and on
# everyone else in the data of the rhythm's networks.
_PULSE_TO_R_S = (0.015, 0.36)  # from a pulse in the ventricle, to one in the atrium with a long PR
_SAME_DELAY_S = 0.02  # a pacemaker keeps its delay to within this
_NEIGHBOURS = 4  # beats on each side
_LEAST_ALIKE = 3  # of them must have a pulse at the same delay. Chance gives one or two
_MOST_PULSES = 2  # in one cycle: one for each chamber. A stimulator gives more
_SAME_QRS = 0.95  # correlation with a paced neighbour, for a beat whose own pulse was not found

# A pulse that a Holter has smeared into the QRS. The slopes are those of the mean of a beat's kin, as
# shares of the steepest, and 10 ms apart.
_ONSET_SLOPE = 0.25
_LEAST_FIRST_SLOPE = 0.95  # within 20 ms of the onset
_MOST_SLOPE_BEFORE = 0.06  # RMS, 50 to 10 ms before the onset
_LEAST_LATE_SLOPE = 0.28  # RMS, 80 to 170 ms after it, when a QRS of the heart's own has all but ended
_MOST_P_SIZE = 0.012  # of the QRS's. After a steady P wave, such a QRS may be a bundle branch block's
_LEAST_IN_A_ROW = 5  # beats. Fewer may be ventricular, or noise


def find_paced(waves: Waveforms, kin: Kin, r_peaks: Indices, spike_starts: Indices, adult_fs: float) -> Mask:
    """Tell for each beat whether a pacemaker's pulse shows before it, or at its start."""
    is_paced = _follow_pulses(r_peaks / adult_fs, spike_starts / adult_fs)
    if is_paced.any():
        has_pulse = is_paced.astype(np.float32)
        for count in range(1, _NEIGHBOURS + 1):
            for moved in (earlier, later):
                is_paced |= moved(has_pulse, count) * dot(waves.qrs, moved(waves.qrs, count)) > _SAME_QRS
    if _start_with_pulse(np.abs(kin.mean(waves.slopes, every=_LEAST_IN_A_ROW))).any():
        has_form = _start_with_pulse(np.abs(kin.mean(waves.slopes)))
        starts, stops = runs(has_form & (lengths(kin.mean(waves.late_p_wave)) < _MOST_P_SIZE))
        if np.any(stops - starts >= _LEAST_IN_A_ROW):  # so this person has a pacemaker
            is_paced |= has_form
    return is_paced


def _follow_pulses(beats_s: Floats, spikes_s: Floats) -> Mask:
    """Whether each beat comes at the same delay after a spike as several of its neighbours do."""
    if len(spikes_s) <= _LEAST_ALIKE:
        return np.zeros(len(beats_s), bool)
    counts = np.searchsorted(spikes_s, beats_s - _PULSE_TO_R_S[0])
    delays_s = beats_s - joined(-np.inf, spikes_s)[counts]
    has_pulse = (delays_s < _PULSE_TO_R_S[1]) & (np.diff(counts, prepend=0) <= _MOST_PULSES)
    delays_s[~has_pulse] = np.nan
    size = min(2 * _NEIGHBOURS + 1, len(beats_s))
    around_s = windows(delays_s, (np.arange(len(beats_s)) - _NEIGHBOURS).clip(0, len(beats_s) - size), size)
    follows: Mask = (np.abs(around_s - delays_s[:, None]) < _SAME_DELAY_S).sum(axis=1) > _LEAST_ALIKE
    return follows


def _start_with_pulse(slopes: Floats) -> Mask:
    """Whether each QRS leaves a quiet line with its steepest stroke, and then lasts long.

    A wide QRS of the heart's own starts slowly, or has a steeper stroke later.
    """
    slopes = slopes / (slopes.max(axis=1, keepdims=True) + 1e-12)
    onsets = np.argmax(slopes > _ONSET_SLOPE, axis=1).clip(5, slopes.shape[1] - 17)
    rows = windows(slopes.ravel(), np.arange(len(slopes)) * slopes.shape[1] + onsets - 5, 22)
    before, first, late = rows[:, :4], rows[:, 5:7], rows[:, 13:]
    has_form: Mask = (
        (np.maximum(*first.T) > _LEAST_FIRST_SLOPE)
        & (dot(before, before) < before.shape[1] * _MOST_SLOPE_BEFORE**2)
        & (dot(late, late) > late.shape[1] * _LEAST_LATE_SLOPE**2)
    )
    return has_form
