"""A heart that beats too fast for the subject that was declared, such as a mouse's read as an adult's."""

from collections.abc import Callable

import numpy as np

from dsp.arrays import Floats, Indices, Mask, median, samples_in
from dsp.beats.detection import find_beats
from dsp.beats.shapes import sharpness
from dsp.inputs import MIN_FS

# The test and its limits are ours.
_EXCERPT_S = 6.0  # short, since every recording pays for it, yet 18 beats at `_FAST_BPM`
_SLOWED = 4.0  # times: a rat's pace, mid-way between a rabbit's and a mouse's
_ALIKE = 0.9  # correlation of the beats with their usual QRS, which noise lacks
_FAST_BPM = 180.0  # no pacemaker runs at this
_TOO_FAST_BPM = 260.0  # and no adult's heart at this
_MOST_RR_CHANGE = 0.1  # of the usual interval: a fast heart is regular
_LEAST_PROMINENCE = 3  # height over the floor: a heart is quiet between its beats, and hum is not
_LEAST_SHARPNESS = 0.8  # as `sharpness` gives it: a QRS turns sharply, and a wave does not
_LEAST_IN_STEP = 0.7  # length of the mean phase vector, which is 1 if every found beat is a fast one
_LEAST_FOUND = 0.9  # share of the fast beats that the stages must find
_MOST_CUT_OUT = 0.25  # share of the fast beats that they may take for spikes


def find_fast_heart(
    signal: Floats, adult_fs: float, read: Callable[[Floats], tuple[Indices, Mask]]
) -> float | None:
    """Return the heart's rate in bpm if the stages would miss its beats or cut them out, and else None.

    An excerpt is searched as if it had been played four times more slowly. `read` gives the beats and the
    spikes that the stages find in it. A stimulator's pulses are fast too, but the beats keep
    no step with them.
    """
    length = samples_in(_EXCERPT_S, adult_fs)
    slow_fs = max(adult_fs / _SLOWED, MIN_FS)
    for place in (0.5, 0.2, 0.8) if len(signal) > 2 * length else (0.5,):
        start = max(0, round(place * (len(signal) - length)))
        excerpt = signal[start : start + length]
        found = find_beats(excerpt, slow_fs)
        if len(found.r_peaks) > 2 and median(found.likeness) > _ALIKE:
            break
    else:
        return None
    fast = found.r_peaks
    intervals = np.diff(fast).astype(float)
    if len(fast) * 60 * adult_fs < _FAST_BPM * len(excerpt):
        return None
    usual = float(median(intervals))
    is_heart = (
        median(np.abs(np.diff(intervals))) < _MOST_RR_CHANGE * usual
        and median(found.prominence) > _LEAST_PROMINENCE
        and median(sharpness(excerpt, slow_fs, fast)) > _LEAST_SHARPNESS
    )
    if not is_heart:
        return None
    peaks, spike_mask = read(excerpt)
    peaks = peaks[(peaks >= fast[0]) & (peaks <= fast[-1])]
    rate_bpm = 60 * adult_fs / usual
    phases = np.exp(2j * np.pi * np.interp(peaks, fast, np.arange(len(fast))))
    if len(peaks) > 2 and abs(phases.mean()) < _LEAST_IN_STEP:
        return None
    is_missed = rate_bpm > _TOO_FAST_BPM and len(peaks) < _LEAST_FOUND * len(fast)
    return rate_bpm if is_missed or spike_mask[fast].mean() > _MOST_CUT_OUT else None
