"""Which pulses motion has disturbed, and which of those are beyond repair."""

import numpy as np

from dsp.arrays import Floats, Indices, Mask, median, samples_in, windows
from dsp.ppg.cutting import WAVE_FS, Cuts, steepest_rises, stretched

# After TrueHeart.
WINDOW_S = 10.0  # the pulses of this time are judged together
REMOVAL_SHARE = 0.3  # of them: with so many disturbed, none is repaired
_REFERENCE_QUANTILES = (0.025, 0.975)  # the still reference's 95 % range

# Ours, since we find the still reference in the signal itself.
_REFERENCE_WINDOWS = 3  # on each side, so about a minute in all
_FEWEST_PULSES = 4  # in a window that may be a reference
_LEAST_LIKENESS = 0.85  # a still window's mean correlation: band-passed noise stays below it
_LEAST_STILL_SHARE = 0.5  # of the pulses in still windows, left out of the reference
_AROUND_UPSTROKE_S = (0.2, 0.55)  # before and after the steepest rise: the part that is correlated
_LEAST_MARGINS = np.array([0.3, 0.4, 0.3])  # skewness, kurtosis, and the logarithm of the deviation
_MARGIN = 0.5  # of the reference's range, added on each side


def find_disturbed(values: Floats, cuts: Cuts) -> Mask:
    """Mark the pulses whose skewness, kurtosis or deviation lie outside those of a still reference.

    After TrueHeart, which records the reference beforehand. Here it is the stillest pulses of the minute
    around, so it is always the present wearer's. Its 95 % range is widened by a margin, since three such
    ranges would call one still pulse in seven disturbed. With no still window near, all pulses are.
    """
    if not len(cuts.onsets):
        return np.zeros(0, bool)
    statistics = _statistics(values, cuts)
    upstrokes = steepest_rises(np.gradient(values), cuts.onsets)
    # Counted from the end, so that a stream's newest pulses have a whole window.
    numbers = (len(values) - cuts.peaks) // samples_in(WINDOW_S, WAVE_FS)
    members = {int(number): np.flatnonzero(numbers == number) for number in np.unique(numbers)}
    likeness = np.zeros(len(numbers))
    for pulses in members.values():
        likeness[pulses] = _likeness(values, upstrokes[pulses])
    still = {number for number, pulses in members.items() if likeness[pulses].mean() >= _LEAST_LIKENESS}
    disturbed = np.ones(len(numbers), bool)
    for number, pulses in members.items():
        near = range(number - _REFERENCE_WINDOWS, number + _REFERENCE_WINDOWS + 1)
        if candidates := [members[n] for n in near if n in still]:
            reference = np.concatenate(candidates)
            reference = reference[likeness[reference] >= np.quantile(likeness[reference], _LEAST_STILL_SHARE)]
            low, high = np.quantile(statistics[reference], _REFERENCE_QUANTILES, axis=0)
            margin = np.maximum(_MARGIN * (high - low), _LEAST_MARGINS)
            outside = (statistics[pulses] < low - margin) | (statistics[pulses] > high + margin)
            disturbed[pulses] = outside.any(axis=1)
    return disturbed


def find_removed(cuts: Cuts, disturbed: Mask) -> Mask:
    """The disturbed pulses at whose end 30 % or more of the last ten seconds' pulses are disturbed."""
    firsts = np.searchsorted(cuts.ends, cuts.ends - WINDOW_S * WAVE_FS, "right")
    lasts = np.arange(1, len(disturbed) + 1)
    running = np.r_[0, np.cumsum(disturbed)]
    removed: Mask = disturbed & ((running[lasts] - running[firsts]) / (lasts - firsts) >= REMOVAL_SHARE)
    return removed


def _statistics(values: Floats, cuts: Cuts) -> Floats:
    rows = stretched(values, cuts.onsets, cuts.ends, 48)
    rows -= rows.mean(axis=1, keepdims=True)
    deviation = rows.std(axis=1) + 1e-300
    rows /= deviation[:, None]
    squares = rows * rows
    return np.column_stack(
        [(squares * rows).mean(axis=1), (squares * squares).mean(axis=1), np.log(deviation)]
    )


def _likeness(values: Floats, upstrokes: Indices) -> Floats:
    """The correlation of each pulse with their median."""
    if len(upstrokes) < _FEWEST_PULSES:
        return np.zeros(len(upstrokes))
    before, after = (samples_in(each, WAVE_FS) for each in _AROUND_UPSTROKE_S)
    rows = windows(values, upstrokes - before, before + after)
    rows = rows - rows.mean(axis=1, keepdims=True)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
    usual = median(rows, 0)
    likeness: Floats = rows @ usual / (np.linalg.norm(usual) + 1e-300)
    return likeness
