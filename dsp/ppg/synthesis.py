"""A synthetic PPG with a dicrotic notch, and synthetic motion."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats
from dsp.filters import butterworth, zero_phase
from dsp.inputs import bridge_gaps
from dsp.ppg.cutting import pulse_wave

_MOTION_BAND_HZ = (0.5, 4.0)  # that of the pulse, so no filter can take it out
_MOTION_STRENGTH = 2.0  # in standard deviations of the pulse wave


class SyntheticPpg(NamedTuple):
    """A synthetic signal, with the true start of each pulse."""

    signal: Floats
    fs: float
    onsets_s: Floats


def synthesize(
    duration_s: float, fs: float, *, person: int = 0, seed: int = 0, heart_rate_bpm: float | None = None
) -> SyntheticPpg:
    """Make a PPG with breathing and a little noise.

    Each pulse is a direct wave, a reflected one, and a slow run-off. `person` sets their shapes.
    """
    traits = np.random.default_rng([1, person])
    rng = np.random.default_rng([2, person, seed])
    rate_bpm, crest_s, delay_s, echo, run_off = traits.uniform(
        (58, 0.12, 0.24, 0.2, 0.1), (98, 0.19, 0.33, 0.45, 0.4)
    )
    interval_s = 60 / (heart_rate_bpm or rate_bpm)
    pace = min(1.0, interval_s / 0.8) ** 0.7  # systole shortens less than the beat does
    beats = np.arange(int(duration_s / interval_s) + 8)
    breath = np.sin(2 * np.pi * 0.25 * beats * interval_s + rng.uniform(0, 2 * np.pi))
    onsets_s = np.cumsum(interval_s * (1 + 0.02 * breath + rng.normal(0, 0.01, len(beats)))) - 3 * interval_s
    times_s = np.arange(round(duration_s * fs)) / fs
    signal = 2 + 0.1 * np.sin(2 * np.pi * 0.25 * times_s) + rng.normal(0, 0.005, len(times_s))
    for onset_s, height in zip(onsets_s, 1 + 0.05 * breath, strict=True):
        span = slice(*np.searchsorted(times_s, [onset_s, onset_s + 3]))
        age_s = (times_s[span] - onset_s) / pace
        direct = (age_s / crest_s) ** 3 * np.exp(3 - 3 * age_s / crest_s)
        reflected = echo * np.exp(-0.5 * ((age_s - crest_s - delay_s) / 0.07) ** 2)
        slow = run_off * (1 - np.exp(-((age_s / crest_s) ** 2))) * np.exp(-age_s / 0.5)
        signal[span] += height * (direct + reflected + slow)
    return SyntheticPpg(signal, fs, onsets_s[(onsets_s >= 0) & (onsets_s < duration_s)])


def add_motion(signal: Floats, fs: float, burst_s: float, every_s: float, seed: int = 0) -> Floats:
    """Copy the signal, with one burst of in-band noise at a random place in each `every_s`."""
    rng = np.random.default_rng(seed)
    moved = np.array(signal, float)
    length = round(burst_s * fs)
    period = round(every_s * fs)
    if len(signal) < period:
        return moved
    sections = butterworth(2, _MOTION_BAND_HZ, "bandpass", fs)
    noise = zero_phase(sections, rng.normal(size=len(signal)), round(fs))
    noise *= _MOTION_STRENGTH * np.std(pulse_wave(bridge_gaps(signal)[0], fs).values) / noise.std()
    for first in range(0, len(signal) - period + 1, period):
        start = first + rng.integers(period - length + 1)
        moved[start : start + length] += noise[start : start + length] * np.hanning(length) ** 0.5
    return moved
