"""From the raw signal to the one that is analysed: stage 1, and the stretches that cannot be read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from dsp.arrays import Block, Floats, Indices, Mask, blocks, merge_spans, no_indices, samples_in
from dsp.baseline.highpass import highpass_baseline
from dsp.beats.detection import find_beats
from dsp.beats.too_fast import find_fast_heart
from dsp.calibration.cleaning import SetAside, clean
from dsp.calibration.request import Request
from dsp.curve import Curve
from dsp.errors import SignalError
from dsp.inputs import bridge_gaps
from dsp.noise.interference import find_beating
from dsp.parallel import map_blocks
from dsp.quality.bursts import find_bursts
from dsp.quality.faults import find_clipping, find_flat, find_gaps
from dsp.quality.pulses import find_calibration_pulses
from dsp.spikes.removal import Spikes
from dsp.stopwatch import Stopwatch
from dsp.stretches import Stretch, blank, clip_stretches, merge_stretches, spans_of

MIN_DURATION_S = 2.0  # a whole cycle at 30 bpm
BLOCK_S = 1800.0  # bounds the memory in use, and is long enough to learn the usual beat
MARGIN_S = 10.0  # is read on each side of a block, and is longer than any filter's edge effect


@dataclass(frozen=True)
class ConditionedSignal:
    """`cleaned` is finite, filtered, and free of all that is in `set_aside`."""

    cleaned: Floats
    set_aside: SetAside
    spikes: Spikes
    highpass: Curve  # the baseline of stage 1
    blanked: tuple[Stretch, ...]  # the unusable stretches that are known before any beat is
    clipped_count: int = 0
    too_fast_bpm: float | None = None


def condition(
    raw: Floats, request: Request, progress: Callable[[float], None], first_spike: int = 0
) -> ConditionedSignal:
    """Bridge the gaps, clean the signal and blank what cannot be read. Raises `SignalError` if it is empty.

    No spike is looked for before the sample `first_spike`.
    """
    adult_fs, pace, timed = request.adult_fs, request.settings.pace, request.watch.timed
    if not len(raw):
        raise SignalError("The signal has no samples.")
    bridged, missing = timed(1, bridge_gaps)(raw, copy=False)
    _refuse_if_empty(bridged, missing, request.fs, MIN_DURATION_S / min(pace, 1))
    pulses = timed(1, find_calibration_pulses)(bridged, adult_fs)
    unusable, clipped_count = _find_faults(raw, missing, pulses, request)
    # The pulses must not set the scale of the search for spikes and bursts.
    bridged = bridged.copy() if pulses else bridged
    pulse_samples = blank(bridged, adult_fs, *spans_of(pulses))
    if adult_bpm := timed(1, find_fast_heart)(bridged, adult_fs, partial(_read_excerpt, request)):
        unusable = [Stretch(0, len(raw), "too fast")]
        first_spike = len(raw)

    cleaned = np.empty(len(raw))

    def condition_block(block: Block) -> tuple[Indices, SetAside, list[Stretch]]:
        offset = block.padded.start
        piece = clean(bridged[block.padded], request, first_spike - offset)
        cleaned[block.core] = piece.cleaned[block.inner]
        spikes = np.array(piece.spikes).clip(block.inner.start, block.inner.stop)
        bursts = timed(1, find_bursts)(piece.cleaned, adult_fs)
        return (
            spikes[:, spikes[0] < spikes[1]] + offset,
            piece.set_aside.cut(block.inner, offset),
            clip_stretches(bursts, slice(0, len(piece.cleaned)), offset),
        )

    spikes, parts, bursts = zip(
        *map_blocks(condition_block, blocks_of(len(raw), adult_fs), progress), strict=True
    )
    for start, samples in pulse_samples:
        cleaned[start : start + len(samples)] = samples
    waves = [wave for part in parts for wave in part.waves]
    spiked = np.concatenate([part.spiked for part in parts])
    excess = np.concatenate([part.excess for part in parts])
    blanked = merge_stretches(chain(unusable, find_beating(waves, adult_fs, len(raw)), *bursts))
    set_aside = SetAside(spiked, excess, waves, blank(cleaned, adult_fs, *spans_of(blanked)), missing)
    return ConditionedSignal(
        cleaned,
        set_aside,
        Spikes(*merge_spans(*np.concatenate(spikes, axis=1))),
        timed(1, highpass_baseline)(cleaned, adult_fs, request.settings.highpass_hz),
        blanked,
        clipped_count,
        adult_bpm * pace if adult_bpm else None,
    )


def condition_dead(raw: Floats, request: Request) -> ConditionedSignal:
    """As `condition`, for a lead that is flat or missing throughout, beside others that are not."""
    cleaned, missing = bridge_gaps(raw)
    whole = Stretch(0, len(raw), "gap" if missing is not None and missing.mean() > 0.5 else "flat")
    set_aside = SetAside(
        no_indices(), np.zeros(0), [], blank(cleaned, request.adult_fs, *spans_of([whole])), missing
    )
    highpass = request.watch.timed(1, highpass_baseline)(
        cleaned, request.adult_fs, request.settings.highpass_hz
    )
    return ConditionedSignal(cleaned, set_aside, Spikes(no_indices(), no_indices()), highpass, (whole,))


def blocks_of(length: int, adult_fs: float) -> list[Block]:
    """The overlapping blocks in which a signal of that length is worked on."""
    return list(blocks(length, samples_in(BLOCK_S, adult_fs), samples_in(MARGIN_S, adult_fs)))


def _find_faults(
    raw: Floats, missing: Mask | None, pulses: list[Stretch], request: Request
) -> tuple[list[Stretch], int]:
    """The stretches that the samples themselves or the user rule out, and the number of clipped samples."""
    if missing is not None or pulses:
        raw = np.where(missing is not None and missing, np.nan, raw)  # fill codes count as missing too
    for start, stop, _ in pulses:
        raw[start:stop] = np.nan  # their tops are neither clipped nor held
    faults, clipped_count = request.watch.timed(1, find_clipping)(raw, request.adult_fs)
    faults += request.watch.timed(1, find_flat)(raw, request.adult_fs)
    if missing is not None:
        faults += find_gaps(missing, request.adult_fs)
    faults += [Stretch(start, stop, "marked") for start, stop in request.edits.unusable]
    return faults + pulses, clipped_count


def _read_excerpt(request: Request, excerpt: Floats) -> tuple[Indices, Mask]:
    """The beats and the spikes that the stages would find in it. Timed calls must not nest."""
    piece = clean(excerpt, replace(request, watch=Stopwatch()))
    return find_beats(piece.cleaned, request.adult_fs).r_peaks, piece.spikes.mask(len(excerpt))


def _refuse_if_empty(bridged: Floats, missing: Mask | None, fs: float, least_s: float) -> None:
    known_s = (len(bridged) - (0 if missing is None else np.count_nonzero(missing))) / fs
    if not known_s:
        raise SignalError("Every sample is missing or is not a number.")
    if known_s < least_s:
        raise SignalError(
            f"The signal is too short: {known_s:.3g} s at {fs:g} Hz, and at least {least_s:.2g} s is needed."
        )
    if np.ptp(bridged[:1000]) == 0 and np.ptp(bridged) == 0:
        raise SignalError(
            f"The signal is flat: every sample is {bridged[0]:g}. Check the electrodes and the column."
        )
