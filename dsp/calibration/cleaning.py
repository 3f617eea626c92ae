"""Taking spikes, hum and interference out of one piece of signal, and putting back what the output keeps."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, Mask, in_span, no_indices
from dsp.beats.height import usual_qrs_height
from dsp.calibration.request import Request
from dsp.noise.interference import Interference, remove_interference, restore_interference
from dsp.noise.low_pass import low_pass
from dsp.noise.notch import remove_hum
from dsp.settings import Settings
from dsp.spikes.removal import Spikes, remove_spikes

HIGHEST_FILTER = 0.49  # of the sampling rate


class SetAside(NamedTuple):
    """What was taken out of a signal so that the analysis does not see it."""

    spiked: Indices  # the samples of the spikes
    excess: Floats  # what each of those had more
    waves: list[Interference]
    blanked: tuple[tuple[int, Floats], ...] = ()  # the start and the samples of each unusable stretch
    missing: Mask | None = None  # the samples that a line bridges

    def restore(self, cleaned: Floats, settings: Settings) -> Floats:
        """Put all of it back into `cleaned`, in place, except the spikes if the settings remove them."""
        for start, samples in self.blanked:
            cleaned[start : start + len(samples)] = samples
        restore_interference(cleaned, self.waves)
        if not settings.remove_spikes:
            cleaned[self.spiked] += self.excess
        if self.missing is not None:
            cleaned[self.missing] = np.nan
        return cleaned

    def cut(self, span: slice, shift: int) -> "SetAside":
        """The spikes and waves that lie in `span`, moved by `shift` samples."""
        is_inside = in_span(self.spiked, span)
        return SetAside(
            self.spiked[is_inside] + shift, self.excess[is_inside], waves_within(self.waves, span, shift)
        )


class CleanedPiece(NamedTuple):
    cleaned: Floats
    spikes: Spikes
    set_aside: SetAside


def clean(bridged: Floats, request: Request, first_spike: int = 0) -> CleanedPiece:
    """Make a filtered copy of a finite signal, without interference and without spikes from `first_spike` on.

    Spikes are taken out whatever the settings, since they make a filter ring and pass for beats.
    """
    settings, adult_fs, timed = request.settings, request.adult_fs, request.watch.timed
    cleaned = bridged.copy()
    filters = [
        (function, frequency_hz)
        for function, frequency_hz in ((remove_hum, settings.notch_hz), (low_pass, settings.lowpass_hz))
        if frequency_hz is not None and frequency_hz < HIGHEST_FILTER * request.fs
    ]
    qrs_height = timed(1, usual_qrs_height)(cleaned, adult_fs)
    # Interference comes back in the output, so a filter must see it first. Else it goes before the spikes.
    waves = [] if filters else timed(1, remove_interference)(cleaned, adult_fs, qrs_height)
    with_spikes = bridged
    if waves:
        qrs_height = usual_qrs_height(cleaned, adult_fs)
        with_spikes = cleaned.copy()
    spikes = timed(1, remove_spikes)(cleaned, adult_fs, settings, qrs_height, first_spike)
    spiked = np.flatnonzero(spikes.mask(len(cleaned))) if len(spikes.starts) else no_indices()
    excess = with_spikes[spiked] - cleaned[spiked]
    for function, frequency_hz in filters:
        cleaned = timed(1, function)(cleaned, request.fs, frequency_hz)
    if filters:
        waves = timed(1, remove_interference)(cleaned, adult_fs, qrs_height)
    return CleanedPiece(cleaned, spikes, SetAside(spiked, excess, waves))


def waves_within(waves: Iterable[Interference], span: slice, shift: int) -> list[Interference]:
    """The parts of the waves that lie in `span`, moved by `shift` samples."""
    parts = (wave.within(span.start, span.stop, shift) for wave in waves)
    return [part for part in parts if len(part.wave)]
