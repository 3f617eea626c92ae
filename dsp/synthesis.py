"""Synthetic ECG with a known clean truth, for samples, tests and experiments."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats, Indices
from dsp.inputs import checked_rate

_Waves = list[tuple[float, float, float]]  # centre after R (s), height (mV), SD (s)


@dataclass(frozen=True, eq=False)
class SyntheticEcg:
    """A synthetic ECG and its truth, in mV.

    `signal` is `clean` + `baseline` + spikes, hum, noise and burst.
    """

    signal: Floats
    clean: Floats
    baseline: Floats
    fs: float
    r_peaks: Indices


def synthesize(
    duration_s: float,
    fs: float,
    *,
    person: int = 0,
    seed: int = 0,
    heart_rate_bpm: float | None = None,
    wander_mv: float = 0.0,
    jump_count: int = 0,
    spike_count: int = 0,
    hum_mv: float = 0.0,
    hum_hz: float = 50.0,
    noise_mv: float = 0.0,
    ectopic_every: int = 0,
    burst_s: tuple[float, float] | None = None,
) -> SyntheticEcg:
    """Make an ECG whose beats are sums of Gaussian waves, after McSharry et al., IEEE TBME 2003.

    We place the waves in time instead of integrating their phase model, and scale the PR and QT
    intervals with the rate. `person` fixes the shape and resting rate; `seed` fixes the rhythm and
    the disturbances, each of which is the same whatever others are asked for. `wander_mv` and
    `noise_mv` are RMS, `hum_mv` is an amplitude, and every `ectopic_every`-th beat is ventricular.

    It lasts `duration_s` at `fs` Hz, and is in mV. `jump_count` and `spike_count` are for the whole of it,
    and `burst_s` is the start and stop of a burst of artefact.
    """
    fs = checked_rate(fs)
    if not duration_s > 0:
        raise ValueError(f"duration_s must be positive, not {duration_s!r}.")
    if heart_rate_bpm is not None and not 10 <= heart_rate_bpm <= 300:
        raise ValueError(f"heart_rate_bpm must be from 10 to 300, not {heart_rate_bpm!r}.")
    time_s = np.arange(max(1, round(duration_s * fs))) / fs
    rhythm, drift, jumps, spikes, noise, burst = np.random.default_rng([seed, person]).spawn(6)
    clean, r_peaks = _heart(time_s, fs, person, heart_rate_bpm, ectopic_every, rhythm)
    baseline = wander_mv * _random_sines(time_s, (0.04, 0.6), drift) + _jumps(time_s, jump_count, jumps)
    signal = clean + baseline + noise_mv * noise.standard_normal(len(time_s))
    signal += hum_mv * np.sin(2 * np.pi * hum_hz * time_s)
    for start in spikes.integers(0, len(signal), spike_count):
        width = max(1, round(spikes.uniform(0.002, 0.006) * fs))
        signal[start : start + width] += spikes.choice([-1, 1]) * spikes.uniform(1.5, 4)
    if burst_s is not None:
        inside = (time_s >= burst_s[0]) & (time_s < burst_s[1])
        movement = 1.2 * _random_sines(time_s[inside], (1, 25), burst)
        muscle_noise = 0.3 * burst.standard_normal(inside.sum())
        signal[inside] += movement + muscle_noise
    return SyntheticEcg(signal, clean, baseline, fs, r_peaks)


def _heart(
    time_s: Floats,
    fs: float,
    person: int,
    rate_bpm: float | None,
    ectopic_every: int,
    rng: np.random.Generator,
) -> tuple[Floats, Indices]:
    own = np.random.default_rng(person).uniform
    resting_bpm = own(58, 82)
    mean_rr_s = 60 / (rate_bpm or resting_bpm)
    stretch = min(np.sqrt(mean_rr_s), 1.25)
    breadth = own(0.85, 1.2)  # of the QRS
    usual: _Waves = [
        (-0.03 - own(0.125, 0.155) * min(stretch, 1), own(0.08, 0.18), own(0.016, 0.022) * min(stretch, 1)),
        (-own(0.02, 0.03) * breadth, -own(0.02, 0.25), 0.007 * breadth),
        (0.0, own(0.9, 1.6), own(0.008, 0.011) * breadth),
        (own(-0.02, 0.02) * breadth, own(0, 0.3), 0.007),  # a slur on either flank of R
        (own(0.022, 0.036) * breadth, -own(0.03, 0.75), own(0.007, 0.014)),
        (own(0.045, 0.06) * breadth, own(-0.12, 0.12), 0.009),
        (own(0.23, 0.27) * stretch, own(0.1, 0.45), own(0.036, 0.046) * stretch),
        # A T wave rises more slowly than it falls.
        (own(0.16, 0.19) * stretch, own(0.04, 0.1), 0.045 * stretch),
    ]
    ventricular: _Waves = [(0.0, 1.4, 0.024), (0.06, -0.45, 0.022), (0.26 * stretch, -0.5, 0.055 * stretch)]
    breath_hz = own(0.2, 0.3)
    phases = rng.uniform(0, 2 * np.pi, 2)
    clean = np.zeros(len(time_s))
    r_peaks = []
    due_s = -0.4 * mean_rr_s
    number = 0
    while due_s < time_s[-1] + mean_rr_s:
        is_ectopic = ectopic_every > 0 and number % ectopic_every == ectopic_every - 1
        at_s = due_s - 0.3 * mean_rr_s if is_ectopic else due_s
        breath, vasomotion = np.sin(2 * np.pi * np.array([breath_hz, 0.1]) * due_s + phases)
        span = slice(max(0, int((at_s - 0.4) * fs)), max(0, int((at_s + 0.8) * fs)))
        for centre_s, height_mv, width_s in ventricular if is_ectopic else usual:
            shape = np.exp(-0.5 * ((time_s[span] - at_s - centre_s) / width_s) ** 2)
            clean[span] += height_mv * (1 + 0.04 * breath) * shape
        if 0 <= at_s <= time_s[-1]:
            r_peaks.append(round(at_s * fs))
        variation = 0.035 * breath + 0.025 * vasomotion + 0.01 * rng.standard_normal()
        due_s += mean_rr_s * (1 + variation * min(mean_rr_s, 1))
        number += 1
    return clean, np.array(r_peaks, np.intp)


def _random_sines(time_s: Floats, band_hz: tuple[float, float], rng: np.random.Generator) -> Floats:
    """Sines across a band, weaker as they get faster, with an expected RMS of 1."""
    frequencies_hz = np.geomspace(*band_hz, 24) * rng.uniform(0.94, 1.06, 24)
    heights = frequencies_hz**-0.7 / np.sqrt(np.sum(frequencies_hz**-1.4) / 2)
    total = np.zeros(len(time_s))
    for frequency_hz, height, phase in zip(
        frequencies_hz, heights, rng.uniform(0, 2 * np.pi, 24), strict=True
    ):
        total += height * np.sin(2 * np.pi * frequency_hz * time_s + phase)
    return total


def _jumps(time_s: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Steps spread over the recording, each fading as an electrode's charge leaks away."""
    total = np.zeros(len(time_s))
    for number in range(count):
        since_s = np.maximum(time_s - time_s[-1] * (number + rng.uniform(0.3, 0.7)) / count, 0)
        rise = 1 - np.exp(-since_s / rng.uniform(0.003, 0.01))
        total += rng.choice([-1, 1]) * rng.uniform(1, 2.5) * rise * np.exp(-since_s / rng.uniform(1, 4))
    return total
