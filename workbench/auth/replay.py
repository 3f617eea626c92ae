"""Recognising a capture that was seen before.

Two honest captures of one person share the shape of the beat, but not the way in which each beat departs
from it. So a trace keeps only those departures, between one R peak and the next. Cutting at the peaks makes
it the same after a shift or a change of rate, and correlation ignores gain, offset and polarity.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from workbench.auth.take import Floats

Trace: TypeAlias = NDArray[Any]  # of `_ROW`, one for each interval between beats

ADVICE = "This capture has been used before. Record a new one."
# These limits are ours. They were tuned on ECG-ID and Heartprint: tests/benchmarks/login.py shows where
# honest captures and replays fall.
LEAST_EVIDENCE = 9.0  # in standard deviations of chance, for a replay
_MORE_EVIDENCE_PER_DECADE = 0.5  # of earlier captures, since each is one more chance of a coincidence
_RUN_LENGTHS = range(2, 9)  # the intervals in a row that are compared
_MOST_LIKENESS = 0.99  # a correlation. Nearer to 1, a single interval would outweigh a whole run
_USUAL_RECURRENCE = 3.0  # in standard deviations: a departure that recurs more than this counts for less
_MOST_OWN_RECURRENCE = 6.0  # in the same, for the offered capture, which could be a loop
_NOISELESS_SHARE = 0.01  # of the usual slopes' deviation: smaller departures are a simulator's
_SAME_INTERVAL_S = 0.0025  # two noiseless intervals must agree this well to count
_NOISELESS_RUN = 4  # and so many of them in a row
_TRACES_AT_ONCE = 100  # bounds the memory of one comparison

# Stored traces depend on these.
_COLUMNS = 32  # slopes in each interval
_ROW = np.dtype([("departure", "i1", _COLUMNS), ("interval_s", "<f4"), ("is_noiseless", "?")])
_MARGIN = 0.1  # of an interval, at each end: in the QRS a sample's jitter would outweigh everything else
_HANDOVER = (0.55, 0.7)  # of an interval: where one beat's T wave gives way to the next one's P wave


def trace_of(corrected: Floats, r_peaks: NDArray[np.intp], fs: float) -> Trace:
    """How each interval between two R peaks departs from the capture's usual beat."""
    signal = np.nan_to_num(corrected)
    intervals = np.diff(r_peaks)
    edges = r_peaks[:-1, None] + intervals[:, None] * np.linspace(_MARGIN, 1 - _MARGIN, _COLUMNS + 2)
    usual = np.median(_slopes(signal, edges), axis=0)
    departures = _slopes(_less_usual_beat(signal, r_peaks), edges)
    # What follows from breathing and heart rate recurs in honest captures too.
    turn = np.gradient(usual)
    shapes, _ = np.linalg.qr(np.column_stack([usual, turn, turn * np.linspace(-1, 1, _COLUMNS)]))
    departures -= departures @ shapes @ shapes.T
    trace = np.zeros(len(intervals), _ROW)
    trace["departure"] = np.round(127 * departures / (np.abs(departures).max(axis=1, keepdims=True) + 1e-300))
    trace["interval_s"] = intervals / fs
    trace["is_noiseless"] = np.median(np.abs(departures)) < _NOISELESS_SHARE * np.std(usual)
    return trace


def _slopes(signal: Floats, edges: Floats) -> Floats:
    """From each cell's mean to the next. Levels would be ruled by wander, which any two captures share."""
    areas = np.interp(edges, np.arange(len(signal)), np.cumsum(signal))
    return np.diff(np.diff(areas) / np.diff(edges))


def _less_usual_beat(signal: Floats, r_peaks: NDArray[np.intp]) -> Floats:
    """The signal less its median beat. T is timed from the R peak before it, and P from the one after."""
    reach = int(np.median(np.diff(r_peaks)))
    beat = np.median(signal.take(r_peaks[:, None] + np.arange(-reach, reach + 1), mode="clip"), axis=0)
    at = np.arange(r_peaks[0], r_peaks[-1])
    following = np.searchsorted(r_peaks, at, "right")
    since = at - r_peaks[following - 1]
    until = r_peaks[following] - at
    late = np.interp(since / (since + until), _HANDOVER, (0, 1))
    rest = signal.copy()
    after_last = beat.take(reach + since, mode="clip")
    before_next = beat.take(reach - until, mode="clip")
    rest[at] -= (1 - late) * after_last + late * before_next
    return rest


def from_bytes(data: bytes) -> Trace:
    """Read a trace that was stored with its `tobytes`."""
    return np.frombuffer(data, _ROW)


def is_replay(trace: Trace, earlier: Sequence[Trace]) -> bool:
    """Whether the trace shares a run of beats with any of the earlier ones."""
    least = LEAST_EVIDENCE + _MORE_EVIDENCE_PER_DECADE * np.log10(max(1, len(earlier)))
    batches = (earlier[at : at + _TRACES_AT_ONCE] for at in range(0, len(earlier), _TRACES_AT_ONCE))
    return any(evidence(trace, *batch) >= least for batch in batches)


def evidence(one: Trace, *earlier: Trace) -> float:
    """How alike the most alike run of intervals is, in standard deviations of what chance gives.

    A departure that recurs within one capture, as a stalling sketch's do, recurs in an honest next one too,
    and so counts for less. The offered capture has little say in that, since it could be a loop.
    """
    other = np.concatenate(earlier)
    own = np.minimum(_recurrence(one), _MOST_OWN_RECURRENCE)
    recurrence = np.maximum.outer(own, np.concatenate([_recurrence(each) for each in earlier]))
    likeness_z = _likeness_z(one, other) / np.maximum(1, recurrence / _USUAL_RECURRENCE)
    # With next to no noise, as from a simulator, departures recur honestly. The rhythm must then recur too.
    noiseless = np.logical_and.outer(one["is_noiseless"], other["is_noiseless"])
    likeness_z = np.where(noiseless, _likeness_z(one, other), likeness_z)
    rhythm_differs = np.abs(np.subtract.outer(one["interval_s"], other["interval_s"])) > _SAME_INTERVAL_S
    likeness_z[noiseless & rhythm_differs] = np.nan
    best = 0.0
    runs = likeness_z
    for length in _RUN_LENGTHS:
        runs = runs[:-1, :-1] + likeness_z[length - 1 :, length - 1 :]
        counts = ~np.isnan(runs)
        if length < min(_NOISELESS_RUN, len(one)):
            counts &= ~noiseless[length - 1 :, length - 1 :]
        best = max(best, float(np.abs(runs[counts]).max(initial=0) / np.sqrt(length)))
    return best


def _likeness_z(one: Trace, other: Trace) -> Floats:
    """The correlation of each interval with each of the other's, by Fisher's z, in deviations of chance."""
    likeness = np.clip(_directions(one) @ _directions(other).T, -_MOST_LIKENESS, _MOST_LIKENESS)
    likeness_z: Floats = np.arctanh(likeness) * np.sqrt(_COLUMNS)
    return likeness_z


def _recurrence(trace: Trace) -> Floats:
    """For each interval, how alike the most alike other one is."""
    likeness_z = np.abs(_likeness_z(trace, trace))
    np.fill_diagonal(likeness_z, 0)
    likest: Floats = likeness_z.max(axis=1, initial=0)
    return likest


def _directions(trace: Trace) -> Floats:
    rows = trace["departure"].astype(float)
    directions: Floats = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)
    return directions
