"""Filling the brief holes that a sketch leaves when it stops sampling, as for its display."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.arrays import Floats, Indices, runs, samples_in, windows
from dsp.calibration.pipeline import detect_r_peaks
from dsp.inputs import MIN_FS

# The method and its limits are ours.
LONGEST_HOLE_S = 0.1  # a longer one could hide a whole QRS, and leave nothing to place it by
_BEFORE_S = 0.25  # of a beat before R, at 60 bpm, to hold its P wave
_AFTER_S = 0.42  # and after R, to hold its T wave
_MOST_SHIFT_S = 0.045  # the detector may be this far off where a hole has taken the R wave
_LEAST_APART_RR = 0.6  # usual RR intervals between a beat that is added and any other
_LEVEL_S = 0.4  # on either side, for a level that follows the wander and not the beat
_BLOCK_S = 40.0  # each has a usual beat of its own, since the shape changes
_LEAST_BEATS = 4  # with fewer there is no usual beat, and a line fills the holes
_LEAST_FIT = 0.5  # correlation of the known samples with the usual beat
_LEAST_GAIN = 0.5  # their size, over the usual beat's


def fill_holes(signal: ArrayLike, fs: float) -> NDArray[np.float64]:
    """Fill each run of NaN up to `LONGEST_HOLE_S` long. Every other sample stays as it is.

    A hole of 35 ms can swallow an R wave, so a line across it loses about one beat in ten. Where the samples
    around a hole fit this recording's usual beat, that beat's shape fills it, and elsewhere a line does. So
    the rate and the mean beat come out right, but a single beat's shape is partly that of the others.
    """
    samples = np.array(signal, np.float64)
    is_known = np.isfinite(samples)
    if is_known.all() or not is_known.any():
        return samples
    filled = samples.copy()
    step = samples_in(_BLOCK_S, fs)
    margin = samples_in(_BLOCK_S / 4, fs)
    for start in range(0, len(samples), step):
        around = slice(max(0, min(start - margin, len(samples) - step)), start + step + margin)
        if is_known[around].any():
            filled[start : start + step] = _filled(samples[around], fs)[start - around.start :][:step]
    for start, stop in zip(*runs(~is_known), strict=True):
        if stop - start > LONGEST_HOLE_S * fs or not start or stop == len(samples):
            filled[start:stop] = np.nan
    return np.where(is_known, samples, filled)


def _filled(samples: Floats, fs: float) -> Floats:
    is_known = np.isfinite(samples)
    at = np.arange(len(samples))
    line = np.interp(at, at[is_known], samples[is_known])
    if fs < MIN_FS or len(samples) < 3 * fs or not np.ptp(line):
        return line
    beats = np.zeros(len(samples))
    peaks = detect_r_peaks(line, fs)
    if len(peaks) >= _LEAST_BEATS:
        rr = float(np.quantile(np.diff(peaks), 0.3))  # the longer ones may hide a beat
        before, after = (round(min(reach_s * fs, reach_s * rr)) for reach_s in (_BEFORE_S, _AFTER_S))
        for _ in range(3):
            level = _smoothed(samples - beats, samples_in(_LEVEL_S, fs))
            usual = _usual_beat(samples - level, peaks - before, before + after + 1)
            peaks = _fitting_peaks(samples - level, usual, before, peaks, samples_in(_MOST_SHIFT_S, fs), rr)
            if len(peaks) < _LEAST_BEATS:
                return line
            beats = np.convolve(np.bincount(peaks, minlength=len(samples)), usual)[before:][: len(samples)]
    rest = _smoothed(samples - beats, samples_in(0.015, fs))
    restored: Floats = beats + np.interp(at, at[is_known], rest[is_known])
    return restored


def _smoothed(values: Floats, reach: int) -> Floats:
    """A weighted mean of the known samples nearby."""
    is_known = np.isfinite(values)
    weights = np.hanning(2 * reach + 1)
    total, weight = (np.convolve(each, weights, "same") for each in (np.nan_to_num(values), is_known))
    means: Floats = total / np.maximum(weight, 1e-9)
    return means


def _usual_beat(values: Floats, starts: Indices, length: int) -> Floats:
    """It fades to zero at both ends, so that beats can be added up."""
    rows = windows(np.pad(values, length, constant_values=np.nan), starts + length, length)
    seen = np.flatnonzero(np.isfinite(rows).any(axis=0))
    usual = np.interp(np.arange(length), seen, np.nanmedian(rows[:, seen], axis=0))
    edge = max(1, length // 12)
    faded: Floats = usual - np.linspace(usual[:edge].mean(), usual[-edge:].mean(), length)
    return faded


def _fitting_peaks(
    values: Floats, usual: Floats, before: int, peaks: Indices, shift: int, rr: float
) -> Indices:
    """The R peaks at which the usual beat fits the known samples: near `peaks`, or between them."""

    def slid(series: Floats, kernel: Floats) -> Floats:
        return np.correlate(np.pad(series, (before, len(usual) - before - 1)), kernel)

    known = np.isfinite(values).astype(float)
    values = np.nan_to_num(values)
    box = np.ones(len(usual))
    count = np.maximum(slid(known, box), 1)
    total = slid(values, box)
    usual_total = slid(known, usual)
    shared = slid(values, usual) - total * usual_total / count
    energy = np.maximum(slid(known, usual**2) - usual_total**2 / count, 1e-300)
    own = np.maximum(slid(values**2, box) - total**2 / count, 1e-300)
    fits = (shared > _LEAST_GAIN * energy) & (shared > _LEAST_FIT * np.sqrt(energy * own))
    saved = np.where(fits & (count > len(usual) / 3), 2 * shared - energy, 0)  # of the squared error
    places = []
    is_free = np.ones(len(values), bool)
    apart = round(_LEAST_APART_RR * rr)
    for peak in peaks:
        near = slice(max(0, peak - shift), peak + shift + 1)
        if saved[near].max() > 0:
            places.append(near.start + int(saved[near].argmax()))
        is_free[max(0, peak - apart) : peak + apart] = False
    # A beat that the detector missed must have had its R wave in a hole.
    is_free &= np.convolve(1 - known, np.ones(3), "same") > 0
    while (left := np.where(is_free, saved, 0)).max() > 0:
        peak = int(left.argmax())
        places.append(peak)
        is_free[max(0, peak - apart) : peak + apart] = False
    return np.unique(np.array(places, np.intp))
