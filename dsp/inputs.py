"""Checks on what a caller passes in."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Indices, Mask
from dsp.errors import SignalError

MIN_FS = 50.0  # Hz; any slower, and a QRS has under five samples
MAX_FS = 20_000.0  # Hz; far above what an ECG needs, so a higher rate is likely a misread clock
MAX_MAGNITUDE = 1e15  # beyond any converter; larger values are fill codes or garbage


def checked_rate(fs: float) -> float:
    """Return the sampling rate as a float, or raise `SignalError` if it is out of range."""
    try:
        rate = float(fs)
    except (TypeError, ValueError):
        rate = math.nan
    if not MIN_FS <= rate <= MAX_FS:
        shown = fs if math.isnan(rate) else f"{rate:.5g}"
        raise SignalError(f"The sampling rate must be from {MIN_FS:g} to {MAX_FS:g} Hz, not {shown}.")
    return rate


def checked_stage(stage: int) -> int:
    """Return the stage as an int, or raise `ValueError` if there is no such stage."""
    if stage not in range(4):
        raise ValueError(f"stage must be 0, 1, 2 or 3, not {stage!r}.")
    return int(stage)


def checked_signal(signal: ArrayLike) -> Floats:
    """Return one channel as float64, or raise `SignalError`.

    It may be the caller's own array, so never write to it.
    """
    if np.iscomplexobj(signal):
        raise SignalError("The signal holds complex numbers.")
    try:
        if np.ma.isMaskedArray(signal):
            signal = np.ma.filled(np.ma.asarray(signal, np.float64), np.nan)
        samples = np.asarray(signal, np.float64)
    except (TypeError, ValueError) as error:
        raise SignalError("The signal is not a series of numbers.") from error
    if samples.ndim != 1:
        raise SignalError(f"The signal must be one channel, but its shape is {samples.shape}.")
    return samples


def bridge_gaps(signal: Floats, *, copy: bool = True) -> tuple[Floats, Mask | None]:
    """Draw straight lines across the missing samples of a copy. Also return where those were, or None.

    Without `copy`, a signal with nothing missing comes back itself.
    """
    if len(signal) and signal.min() > -MAX_MAGNITUDE and signal.max() < MAX_MAGNITUDE:
        return signal.copy() if copy else signal, None
    bridged = signal.copy()
    missing = ~(np.abs(signal) < MAX_MAGNITUDE)
    known = np.flatnonzero(~missing)
    bridged[missing] = np.interp(np.flatnonzero(missing), known, signal[known]) if len(known) else 0
    return bridged, missing


def checked_beats(beats: ArrayLike) -> Indices:
    """Return the beats as sample indices, sorted and each once, or raise `SignalError`."""
    try:
        values = np.asarray(beats, np.float64)
    except (TypeError, ValueError) as error:
        raise SignalError("The beats are not a series of numbers.") from error
    if values.ndim != 1 or not np.all(np.isfinite(values) & (values == np.round(values)) & (values >= 0)):
        raise SignalError("The beats must be one series of sample indices: whole numbers from 0.")
    return np.unique(values.astype(np.intp))
