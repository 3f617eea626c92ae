"""The work before any baseline: checks, gaps, spikes, filters, interference and unusable stretches."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsp.arrays import Block, Floats, Indices, Mask, blocks, merge_spans, no_indices, samples_in
from dsp.beats.detection import find_beats
from dsp.beats.height import usual_qrs_height
from dsp.beats.too_fast import find_fast_heart
from dsp.errors import SignalError
from dsp.inputs import bridge_gaps
from dsp.noise.interference import Interference, find_beating, remove_interference
from dsp.noise.low_pass import low_pass
from dsp.noise.notch import remove_hum
from dsp.parallel import map_blocks
from dsp.quality.bursts import find_bursts
from dsp.quality.faults import find_clipping, find_flat, find_gaps
from dsp.settings import Settings
from dsp.spikes.removal import Spikes, remove_spikes
from dsp.stopwatch import Stopwatch
from dsp.stretches import Stretch, merge_stretches

MIN_DURATION_S = 2.0
BLOCK_S, MARGIN_S = 1800.0, 10.0
HIGHEST_FILTER = 0.49  # of the sampling rate


class CleanedSignal(NamedTuple):
    """A filtered copy without spikes or `waves`. Adding `excess` at `spiked` puts its spikes back."""

    signal: Floats
    spikes: Spikes
    spiked: Indices
    excess: Floats
    waves: list[Interference]


@dataclass(frozen=True)
class ConditionedSignal:
    """`signal` is a finite copy. It, `spiked`, `excess` and `waves` are as in `CleanedSignal`."""

    signal: Floats
    missing: Mask | None
    spikes: Spikes
    spiked: Indices
    excess: Floats
    waves: list[Interference]
    unusable: tuple[Stretch, ...]
    clipped_count: int
    too_fast_bpm: float | None


def condition(
    raw: Floats,
    fs: float,
    settings: Settings,
    marked: tuple[tuple[int, int], ...],
    watch: Stopwatch,
    progress: Callable[[float], None],
    first_spike: int = 0,
) -> ConditionedSignal:
    if not len(raw):
        raise SignalError("The signal has no samples.")
    bridged, missing = watch.timed(1, bridge_gaps)(raw, copy=False)
    pace = settings.pace
    _refuse_if_empty(bridged, missing, fs * pace, MIN_DURATION_S / min(pace, 1))
    known = raw if missing is None else np.where(missing, np.nan, raw)
    unusable, clipped_count = watch.timed(1, find_clipping)(known, fs)
    unusable += watch.timed(1, find_flat)(known, fs) + ([] if missing is None else find_gaps(missing, fs))
    unusable += [Stretch(start, stop, "marked") for start, stop in marked]
    signal = np.empty(len(raw))

    def read(excerpt: Floats) -> tuple[Indices, Mask]:
        cleaned = clean(excerpt, fs, settings, Stopwatch())
        return find_beats(cleaned.signal, fs).r_peaks, cleaned.spikes.mask(len(excerpt))

    if too_fast_bpm := watch.timed(1, find_fast_heart)(bridged, fs, read):
        unusable, first_spike = [Stretch(0, len(raw), "too fast")], len(raw)

    def condition_block(block: Block) -> tuple[Indices, Indices, Floats, list[Interference], list[Stretch]]:
        offset = block.padded.start
        cleaned = clean(bridged[block.padded], fs, settings, watch, first_spike - offset)
        signal[block.core] = cleaned.signal[block.inner]
        spans = np.array(cleaned.spikes).clip(block.inner.start, block.inner.stop)
        own = block.owns(cleaned.spiked)
        bursts = [
            Stretch(start + offset, stop + offset, reason)
            for start, stop, reason in watch.timed(1, find_bursts)(cleaned.signal, fs)
        ]
        return (
            spans[:, spans[0] < spans[1]] + offset,
            cleaned.spiked[own] + offset,
            cleaned.excess[own],
            [wave.within(block.inner.start, block.inner.stop, offset) for wave in cleaned.waves],
            bursts,
        )

    spans, spiked, excess, wave_parts, bursts = zip(
        *map_blocks(condition_block, pieces(len(raw), fs), progress), strict=True
    )
    waves = [wave for part in wave_parts for wave in part if len(wave.wave)]
    return ConditionedSignal(
        signal,
        missing,
        Spikes(*merge_spans(*np.concatenate(spans, axis=1))),
        np.concatenate(spiked),
        np.concatenate(excess),
        waves,
        merge_stretches(sum(bursts, unusable + find_beating(waves, fs, len(raw)))),
        clipped_count,
        too_fast_bpm and too_fast_bpm * pace,
    )


def condition_dead(raw: Floats) -> ConditionedSignal:
    """For a lead that is flat or missing throughout, beside others that are not."""
    bridged, missing = bridge_gaps(raw)
    whole = Stretch(0, len(raw), "gap" if missing is not None and missing.mean() > 0.5 else "flat")
    return ConditionedSignal(
        bridged, missing, Spikes(no_indices(), no_indices()), no_indices(), np.zeros(0), [], (whole,), 0, None
    )


def pieces(length: int, fs: float) -> list[Block]:
    return list(blocks(length, samples_in(BLOCK_S, fs), samples_in(MARGIN_S, fs)))


def clean(
    finite: Floats, fs: float, settings: Settings, watch: Stopwatch, first_spike: int = 0
) -> CleanedSignal:
    """Spikes are taken out whatever the settings, since they make a filter ring and pass for beats."""
    signal, own_fs = finite.copy(), fs * settings.pace
    filters = [
        (function, frequency_hz)
        for function, frequency_hz in ((remove_hum, settings.notch_hz), (low_pass, settings.lowpass_hz))
        if frequency_hz is not None and frequency_hz < HIGHEST_FILTER * own_fs
    ]
    qrs_height = watch.timed(1, usual_qrs_height)(signal, fs)
    # Interference comes back in the output, so a filter must see it first. Else it goes before the spikes.
    waves = [] if filters else watch.timed(1, remove_interference)(signal, fs, qrs_height)
    if waves:
        qrs_height, finite = usual_qrs_height(signal, fs), signal.copy()
    spikes = watch.timed(1, remove_spikes)(signal, fs, settings, qrs_height, first_spike)
    spiked = np.flatnonzero(spikes.mask(len(signal))) if len(spikes.starts) else no_indices()
    excess = finite[spiked] - signal[spiked]
    for function, frequency_hz in filters:
        signal = watch.timed(1, function)(signal, own_fs, frequency_hz)
    if filters:
        waves = watch.timed(1, remove_interference)(signal, fs, qrs_height)
    return CleanedSignal(signal, spikes, spiked, excess, waves)


def filter_warnings(fs: float, settings: Settings) -> list[str]:
    return [
        f"The {frequency_hz:g} Hz filter was skipped: {fs:g} Hz is too low a rate for it."
        for frequency_hz in (settings.notch_hz, settings.lowpass_hz)
        if frequency_hz is not None and frequency_hz >= HIGHEST_FILTER * fs
    ]


def _refuse_if_empty(signal: Floats, missing: Mask | None, fs: float, least_s: float) -> None:
    known_s = (len(signal) - (0 if missing is None else np.count_nonzero(missing))) / fs
    if not known_s:
        raise SignalError("Every sample is missing or is not a number.")
    if known_s < least_s:
        raise SignalError(
            f"The signal is too short: {known_s:.3g} s at {fs:g} Hz, and at least {least_s:.2g} s is needed."
        )
    if np.ptp(signal[:1000]) == 0 and np.ptp(signal) == 0:
        raise SignalError(
            f"The signal is flat: every sample is {signal[0]:g}. Check the electrodes and the column."
        )
