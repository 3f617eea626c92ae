"""The work that comes before any baseline: checks, gaps, spikes, filters and unusable stretches."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats, Mask, blocks, merge_spans, samples_in
from dsp.beats.unusable import Stretch, find_bursts, find_clipping, find_flat, find_gaps, tidy
from dsp.calibration.settings import Settings
from dsp.calibration.spikes import Spikes, remove_spikes
from dsp.calibration.timing import Stopwatch
from dsp.errors import SignalError
from dsp.filters import low_pass, notch
from dsp.inputs import bridge_gaps

MIN_DURATION_S = 2.0
BLOCK_S = 900.0


@dataclass(frozen=True)
class Conditioned:
    """`signal` is a finite copy, despiked and filtered."""

    signal: Floats
    missing: Mask | None
    spikes: Spikes
    unusable: tuple[Stretch, ...]
    clipped_count: int
    warnings: list[str]


def condition(
    raw: Floats,
    fs: float,
    settings: Settings,
    marked: tuple[tuple[int, int], ...],
    watch: Stopwatch,
    progress: Callable[[float], None],
) -> Conditioned:
    if not len(raw):
        raise SignalError("The signal has no samples.")
    signal, missing = watch.timed(1, bridge_gaps)(raw)
    _refuse_if_empty(signal, missing, fs)
    known = raw if missing is None else np.where(missing, np.nan, raw)
    unusable, clipped_count = watch.timed(1, find_clipping)(known, fs)
    flat = watch.timed(1, find_flat)(known, fs)
    unusable += flat + ([] if missing is None else find_gaps(missing, fs))
    unusable += [Stretch(start, stop, "marked") for start, stop in marked]
    spikes = despike(signal, fs, settings, watch, progress)
    warnings: list[str] = []
    for function, frequency_hz in ((notch, settings.notch_hz), (low_pass, settings.lowpass_hz)):
        if frequency_hz is None:
            continue
        if frequency_hz < 0.49 * fs:
            signal = watch.timed(1, _in_blocks(function))(signal, fs, frequency_hz)
        else:
            warnings.append(
                f"The {frequency_hz:g} Hz filter was skipped: {fs:g} Hz is too low a rate for it."
            )
    for block in blocks(len(signal), samples_in(BLOCK_S, fs), samples_in(5, fs)):
        offset = block.padded.start
        for start, stop, reason in watch.timed(1, find_bursts)(signal[block.padded], fs):
            unusable.append(Stretch(start + offset, stop + offset, reason))
    return Conditioned(signal, missing, spikes, tidy(unusable), clipped_count, warnings)


def despike(
    signal: Floats, fs: float, settings: Settings, watch: Stopwatch, progress: Callable[[float], None]
) -> Spikes:
    """Replace the spikes of a signal of any length, in place."""
    found = []
    for block in blocks(len(signal), samples_in(BLOCK_S, fs), samples_in(1, fs)):
        progress(block.core.start / len(signal))
        spikes = watch.timed(1, remove_spikes)(signal[block.padded], fs, settings)
        found.append(np.array(spikes) + block.padded.start)
    return Spikes(*merge_spans(*np.hstack(found)))


def _refuse_if_empty(signal: Floats, missing: Mask | None, fs: float) -> None:
    known_s = (len(signal) - (0 if missing is None else np.count_nonzero(missing))) / fs
    if not known_s:
        raise SignalError("Every sample is missing or is not a number.")
    if known_s < MIN_DURATION_S:
        raise SignalError(
            f"The signal is too short: {known_s:.3g} s at {fs:g} Hz, "
            f"and at least {MIN_DURATION_S:g} s is needed."
        )
    if np.ptp(signal[:1000]) == 0 and np.ptp(signal) == 0:
        raise SignalError(
            f"The signal is flat: every sample is {signal[0]:g}. Check the electrodes and the column."
        )


def _in_blocks(
    function: Callable[[Floats, float, float], Floats],
) -> Callable[[Floats, float, float], Floats]:
    def run(signal: Floats, fs: float, frequency_hz: float) -> Floats:
        filtered = np.empty_like(signal)
        for block in blocks(len(signal), samples_in(BLOCK_S, fs), samples_in(5, fs)):
            filtered[block.core] = function(signal[block.padded], fs, frequency_hz)[block.inner]
        return filtered

    run.__name__ = function.__name__
    return run
