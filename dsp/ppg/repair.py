"""SMAF, the special moving average filter: a disturbed pulse, averaged with four clean ones."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, Mask
from dsp.ppg.cutting import WAVE_FS, Cuts, stretched
from dsp.ppg.motion import WINDOW_S

CLEAN_PULSES = 4  # averaged with each disturbed one, as in TrueHeart
_JOIN_KERNEL = np.array([1, 4, 6, 4, 1]) / 16  # binomial: it rounds a corner and does not ring
_JOIN_SAMPLES = 3  # that are smoothed on each side of a join


class Repair(NamedTuple):
    """A wave with its disturbed pulses repaired, and which those are."""

    values: Floats  # with each mean fitted into its pulse's place
    cuts: Cuts
    repaired: Mask
    means: Floats  # the means at their own length, in a row, to be measured
    mean_cuts: Cuts


def repair_pulses(values: Floats, cuts: Cuts, clean: Mask, wanted: Mask) -> Repair:
    """Repair each `wanted` pulse that has four `clean` ones in the ten seconds before it.

    After TrueHeart. The four come from the same stream and never from an enrolment, or anyone who
    shook their hand would become four fifths the owner. The five are aligned at their
    peaks. The paper names no smoothing: here the mean is tilted to meet its neighbours, and the corners
    are rounded. It is measured at the five's mean length, since motion also moves the valleys.
    """
    onsets, peaks, ends = cuts
    mended = values.copy()
    new_peaks = peaks.copy()
    repaired = np.zeros(len(peaks), bool)
    clean_pulses = np.flatnonzero(clean)
    means = [np.zeros(0)]
    mean_cuts = []
    means_length = 0
    for pulse in np.flatnonzero(wanted):
        donors = clean_pulses[: np.searchsorted(clean_pulses, pulse)][-CLEAN_PULSES:]
        start = onsets[pulse]
        stop = ends[pulse]
        if len(donors) < CLEAN_PULSES or start - onsets[donors[0]] > WINDOW_S * WAVE_FS:
            continue
        five = Cuts(*(each[np.r_[donors, pulse]] for each in cuts))
        rise = round(float(np.mean(five.peaks - five.onsets)))
        fall = round(float(np.mean(five.ends - five.peaks)))
        mean = _mean_pulse(values, five, rise, fall)
        means.append(np.tile((mean - np.linspace(mean[0], mean[-1], len(mean)))[:-1], 3))  # between its twins
        mean_cuts.append(means_length + rise + fall + np.array([0, rise, rise + fall]))
        means_length += len(means[-1])
        rise = min(rise, stop - start - 3)
        mean = _mean_pulse(values, five, rise, stop - start - rise)
        steps = values[start] - mean[0], values[stop] - mean[-1]
        mended[start : stop + 1] = mean + np.linspace(*steps, len(mean))
        new_peaks[pulse] = start + rise
        repaired[pulse] = True
    _round_corners(mended, np.union1d(onsets[repaired], ends[repaired]))
    columns = np.array(mean_cuts, np.intp).reshape(-1, 3).T
    return Repair(mended, Cuts(onsets, new_peaks, ends), repaired, np.concatenate(means), Cuts(*columns))


def _mean_pulse(values: Floats, pulses: Cuts, rise: int, fall: int) -> Floats:
    rising = stretched(values, pulses.onsets, pulses.peaks, rise + 1)
    falling = stretched(values, pulses.peaks, pulses.ends, fall + 1)
    mean: Floats = np.column_stack([rising[:, :-1], falling]).mean(axis=0)
    return mean


def _round_corners(values: Floats, joins: Indices) -> None:
    reach = _JOIN_SAMPLES + len(_JOIN_KERNEL) // 2
    for join in joins[(joins >= reach) & (joins < len(values) - reach)]:
        smooth = np.convolve(values[join - reach : join + reach + 1], _JOIN_KERNEL, "valid")
        values[join - _JOIN_SAMPLES : join + _JOIN_SAMPLES + 1] = smooth
