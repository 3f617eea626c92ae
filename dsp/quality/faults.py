"""Faults that the samples themselves show: gaps, flat and held lines, and clipping."""

import numpy as np

from dsp.arrays import Floats, Mask, median, merge_spans, running_quantile, runs, samples_in, windows
from dsp.stretches import Stretch, stretches_of

_BRIDGED_GAP_S = 0.02  # too short to hide a QRS
_FLAT_S = 2.0  # a whole cycle at 30 bpm
_CLIPPED_S = 0.08  # a shorter one is the tip of an R wave, and the beat can still be timed
_RAIL_FROM_MIDDLE = 0.05  # of the range. A noise-free signal may rest on its own extreme between beats
_PLATEAU_BREAK_S = 0.03  # plateaus this close are one, since hum can lift a signal off its rail
_HELD_S = 0.2  # a value that is held this long may hide a whole QRS
_HELD_OVER_USUAL = 4.0  # times the longest holds of the seconds nearby
_LONGEST_USUAL_S = 0.1  # a converter that usually holds for longer is too coarse to judge


def find_gaps(missing: Mask, adult_fs: float) -> list[Stretch]:
    """Find the runs of missing samples that are too long to bridge."""
    return stretches_of(*runs(missing), _BRIDGED_GAP_S * adult_fs + 1, "gap")


def find_flat(signal: Floats, adult_fs: float) -> list[Stretch]:
    """Find flat lines, and shorter holds such as a logger makes while its link is down.

    A coarse converter holds a value between beats too, so a hold must be far longer than those around it.
    """
    step = int(_HELD_S * adult_fs / 3)
    sparse = signal[::step]
    same = sparse[1:] == sparse[:-1]
    suspects = windows(signal, np.flatnonzero(same[1:] & same[:-1]) * step, 2 * step)
    if not np.any((suspects == suspects[:, :1]).all(axis=1)):
        return []
    starts, stops = runs(signal[1:] == signal[:-1])
    lengths = stops + 1 - starts
    second = samples_in(1, adult_fs)
    longest = np.ones(len(signal) // second + 1)
    np.maximum.at(longest, starts // second, lengths)
    usual = running_quantile(longest, 15, 0.4)[starts // second]
    is_held = (
        (lengths > _HELD_OVER_USUAL * usual)
        & (usual < _LONGEST_USUAL_S * adult_fs)
        & (lengths < _FLAT_S * adult_fs)
    )
    held = stretches_of(starts[is_held], stops[is_held] + 1, _HELD_S * adult_fs, "dropout")
    return stretches_of(starts, stops + 1, _FLAT_S * adult_fs, "flat") + held


def find_clipping(signal: Floats, adult_fs: float) -> tuple[list[Stretch], int]:
    """Find long plateaus at the signal's extremes, and count the samples on plateaus of any length."""
    low, high = np.fmin.reduce(signal), np.fmax.reduce(signal)
    sparse = signal[:: max(1, len(signal) // 2000)]
    sparse = sparse[np.isfinite(sparse)]
    middle = median(sparse) if len(sparse) else low
    stretches = []
    count = 0
    for rail in (low, high):
        hits = np.flatnonzero(signal == rail)
        if len(hits) > 2 and abs(rail - middle) > _RAIL_FROM_MIDDLE * (high - low):
            starts, stops = merge_spans(hits, hits + 1)
            count += int((stops - starts)[stops - starts >= max(3, 0.008 * adult_fs)].sum())
            if np.any(stops - starts >= 3):
                plateaus = merge_spans(starts, stops, samples_in(_PLATEAU_BREAK_S, adult_fs))
                stretches += stretches_of(*plateaus, _CLIPPED_S * adult_fs, "clipped")
    return stretches, count
