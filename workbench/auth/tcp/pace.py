"""The protocol carries no sampling rate, so a sketch's pace shows only in how its samples arrive."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

import dsp
from workbench.auth.take import Take
from workbench.devices.decoded import Decoded
from workbench.devices.stalls import Batch, StallPlacer, find_stalls

_PARTS = 8  # of a capture, each timed by itself
_LEAST_STEADY_PARTS = 6  # so that a stall and the burst after it may spoil two
_STEADY_RATIO = 1.25  # a sketch that waits for its own printing varies with the digits
_SLOWER_SHARE = 0.9  # nearer than this to the nominal rate, the sender's timer is the likelier cause


def timed_take(samples: Sequence[float], arrivals_s: Sequence[float], nominal_fs: float) -> Take:
    """Make a live take of the samples, at the rate at which they arrived.

    NaN in `samples` is a lead off. Regular stalls are placed and filled, as on a serial port.
    """
    decoded = Decoded.of(samples, np.isnan(samples))
    edges = np.flatnonzero(np.diff(arrivals_s)) + 1
    batches = [Batch(decoded[a:b], arrivals_s[a]) for a, b in pairwise([0, *edges.tolist(), len(decoded)])]
    signal = decoded.samples
    fs = sampling_rate(arrivals_s, nominal_fs)
    if stalls := find_stalls(batches):
        placed = StallPlacer(stalls).place(batches, np.inf)
        decoded = Decoded.joined([batch.decoded for batch in placed])
        fs = sampling_rate([at_s for part, at_s in placed for _ in range(len(part))], nominal_fs)
        signal = dsp.fill_holes(decoded.samples, fs)
    leads_off = tuple((at, at + 1) for at in np.flatnonzero(decoded.lead_off).tolist())
    return Take(signal, fs, live=True, leads_off=leads_off)


def sampling_rate(arrivals_s: Sequence[float], nominal_fs: float) -> float:
    """The nominal rate, unless the samples came steadily slower. A stall or a burst changes nothing."""
    times_s = np.asarray(arrivals_s)
    batch_ends = np.flatnonzero(np.diff(times_s))  # not of the last, which the capture's end cuts short
    if not len(batch_ends):
        return nominal_fs
    wanted = np.linspace(batch_ends[0], batch_ends[-1], _PARTS + 1)
    edges = np.unique(batch_ends[np.searchsorted(batch_ends, wanted)])
    if len(edges) <= _LEAST_STEADY_PARTS:
        return nominal_fs
    counts = np.diff(edges)
    spans_s = np.diff(times_s[edges])
    rates = counts / spans_s
    steady = np.abs(np.log(rates / np.median(rates))) < np.log(_STEADY_RATIO)
    if steady.sum() < _LEAST_STEADY_PARTS:
        return nominal_fs
    measured = float(counts[steady].sum() / spans_s[steady].sum())
    return measured if measured < _SLOWER_SHARE * nominal_fs else nominal_fs
