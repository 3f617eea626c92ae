"""More examples from the same recordings: other leads and boards, and rhythms that the data has few of."""

from collections.abc import Callable

import numpy as np
from scipy.signal import butter, hilbert, oaconvolve, sosfilt, sosfiltfilt

from dsp.arrays import Floats, Indices
from dsp.beats.height import usual_qrs_height
from training.disturbances import noise_record

NORMAL, SUPRAVENTRICULAR, VENTRICULAR = range(3)  # as the referee's data numbers the kinds
NOISE_LEVELS = {"em": 0.1, "ma": 0.08, "bw": 0.3}  # the most RMS of each noise record, in QRS heights
MOST_ARTEFACTS_PER_S = 0.06
P_WAVE_S = (-0.26, -0.06)  # from R. A beat is cut at the start of this
Rhythm = Callable[[int, np.random.Generator], tuple[Floats, Indices]]


def in_another_lead(signal: Floats, fs: int, rng: np.random.Generator, noisiness: float = 1.0) -> Floats:
    """Change the QRS's shape, polarity, band and height, and add real noise that comes and goes."""
    signal = signal - signal.mean()
    fast = sosfiltfilt(butter(2, 4, "highpass", fs=fs, output="sos"), signal)
    signal = (signal - fast + np.real(hilbert(fast) * np.exp(1j * rng.uniform(-1.2, 1.2)))) * rng.choice(
        [-1, 1]
    )
    if rng.random() < 0.5:  # a board's causal filters
        signal = sosfilt(butter(2, [rng.choice([0.5, 1, 3]), 40], "bandpass", fs=fs, output="sos"), signal)
    height = usual_qrs_height(signal, fs)
    times_s = np.arange(len(signal)) / fs
    postures_s = np.cumsum(rng.uniform(10, 200, 200))
    signal = signal * np.exp(rng.normal(0, 0.35, 201))[np.searchsorted(postures_s, times_s)]
    for name, level in NOISE_LEVELS.items():
        knots_s = np.cumsum(rng.uniform(5, 60, 400)) - 60
        strength = noisiness * np.interp(times_s, knots_s, rng.random(400) ** 3)
        signal = signal + strength * noise_record(name, fs).excerpt(len(signal), height * level, rng)
    return np.asarray(signal + height * _artefacts(len(signal), fs, rng))


def _artefacts(length: int, fs: int, rng: np.random.Generator) -> Floats:
    """A dry electrode's pops and lurches, in QRS heights. Some pass for beats, and some bend real ones."""
    total = np.zeros(length + 3 * fs)
    times_s = np.arange(2 * fs) / fs
    for start in rng.integers(length, size=rng.poisson(rng.uniform(0, MOST_ARTEFACTS_PER_S) * length / fs)):
        for delay in rng.integers(fs // 2, size=rng.integers(1, 4)):
            rise_s, fall_s = np.exp(rng.uniform(np.log([0.004, 0.01]), np.log([0.06, 0.4])))
            pop = np.exp(-times_s / fall_s) * (1 - np.exp(-((times_s / rise_s) ** 2)))
            size = rng.choice([-1, 1]) * np.exp(rng.uniform(-1, 1.5))
            total[start + delay :][: len(pop)] += size * pop / pop.max()
    return total[:length]


def deep_breathing(count: int, rng: np.random.Generator) -> tuple[Floats, Indices]:
    """A young heart's sinus arrhythmia, and the changes of rate that standing up or exercise makes."""
    phase = np.cumsum(2 * np.pi / rng.uniform(3.5, 12) * np.exp(_drift(count, 6, 0.25, rng)))
    wave = np.sin(phase) + rng.uniform(0, 0.4) * np.sin(2 * phase + rng.uniform(0, 2 * np.pi))
    depth = rng.uniform(0.03, 0.17) * np.exp(_drift(count, 10, 0.3, rng))
    logs = depth * wave + _drift(count, 15, rng.uniform(0, 0.2), rng) + rng.normal(0, 0.02, count)
    return np.exp(logs + rng.uniform(-0.1, 0.2)), np.full(count, NORMAL)


def atrial_runs(count: int, rng: np.random.Generator) -> tuple[Floats, Indices]:
    """Fast atrial runs that start at once, and end with a pause and a sinus rate that settles."""
    factors, kinds = _resting(count, rng)
    start = int(rng.integers(10, 60))
    while start < count:
        stop = start + round(np.exp(rng.uniform(np.log(3), np.log(100))))
        length = len(factors[start:stop])
        rate = rng.uniform(0.45, 0.75) * (1 + rng.uniform(-0.1, 0.2) * np.exp(-np.arange(length) / 2))
        factors[start:stop] = rate * np.exp(rng.normal(0, rng.uniform(0.01, 0.05), length))
        kinds[start:stop] = SUPRAVENTRICULAR
        settling = factors[stop : stop + 20]
        settling *= 1 + rng.uniform(-0.25, 0.15) * np.exp(-np.arange(len(settling)) / rng.uniform(1, 5))
        settling[:1] *= rng.uniform(1, 1.4)
        start = stop + int(rng.integers(15, 120))
    return factors, kinds


def ventricular_runs(count: int, rng: np.random.Generator) -> tuple[Floats, Indices]:
    """The same runs from the ventricle, where they may be hardly faster than the sinus rate."""
    factors, kinds = atrial_runs(count, rng)
    is_in_run = kinds != NORMAL
    return np.where(is_in_run, factors ** rng.uniform(0.1, 1.2), factors), VENTRICULAR * is_in_run


def frequent_early_beats(count: int, rng: np.random.Generator) -> tuple[Floats, Indices]:
    """So many early atrial beats, alone and in short runs, that the intervals look like fibrillation's."""
    factors, kinds = _resting(count, rng)
    chances = rng.uniform(0.1, 0.8), rng.uniform(0, 0.6)  # after a sinus beat, and after an early one
    coupling, scatter, pause = rng.uniform(0.55, 0.8), rng.uniform(0.02, 0.15), rng.uniform(0.03, 0.35)
    for beat in range(1, count):
        follows_early = kinds[beat - 1] == SUPRAVENTRICULAR
        if rng.random() < chances[int(follows_early)]:
            factors[beat] = min(0.88, coupling * np.exp(rng.normal(0, scatter)))
            kinds[beat] = SUPRAVENTRICULAR
        elif follows_early:
            factors[beat] *= 1 + pause * rng.uniform(0.3, 1.5)
    return factors, kinds


def _resting(count: int, rng: np.random.Generator) -> tuple[Floats, Indices]:
    logs = _drift(count, 20, 0.05, rng) + rng.normal(0, rng.uniform(0.01, 0.04), count)
    return np.exp(logs), np.full(count, NORMAL)


def _drift(count: int, beats_apart: int, sd: float, rng: np.random.Generator) -> Floats:
    knots = np.arange(0, count + beats_apart, beats_apart)
    return np.interp(np.arange(count), knots, rng.normal(0, sd, len(knots)))


def with_block(signal: Floats, fs: int, conducted: Indices, rng: np.random.Generator) -> Floats:
    """Let a bundle branch block come and go among the conducted beats. It changes no kind."""
    is_blocked = _drift(len(conducted), int(rng.integers(10, 150)), 1, rng) > rng.uniform(-0.8, 1.2)
    return widened(signal, fs, conducted[is_blocked], rng)


def widened(signal: Floats, fs: int, r_peaks: Indices, rng: np.random.Generator) -> Floats:
    """Give those beats a slow stroke in place of much of their QRS, and an opposite T wave."""
    pulses = np.zeros(len(signal))
    pulses[r_peaks] = 1
    times_s = np.arange(-fs // 2, fs // 2 + 1) / fs

    def bell(centre_s: float, sd_s: float) -> Floats:
        return np.asarray(np.exp(-0.5 * ((times_s - centre_s) / sd_s) ** 2))

    stroke = bell(rng.uniform(0.01, 0.06), rng.uniform(0.015, 0.028)) - rng.uniform(0, 0.4) * bell(0.27, 0.05)
    stroke *= usual_qrs_height(signal, fs) * rng.choice([-1, 1]) * rng.uniform(0.3, 1.2)
    fast = sosfiltfilt(butter(2, 4, "highpass", fs=fs, output="sos"), signal)
    lost = rng.uniform(0, 0.9) * fast * oaconvolve(pulses, bell(0.01, 0.035), "same")
    return np.asarray(signal - lost + oaconvolve(pulses, stroke, "same"))


def in_another_rhythm(
    signal: Floats, fs: int, cycles: Indices, rhythm: Rhythm, count: int, rng: np.random.Generator
) -> tuple[Floats, Indices, Indices]:
    """Lay a person's own sinus beats out in `rhythm`. Returns the signal, its R peaks and their kinds.

    Each row of `cycles` holds a sinus beat's R peak and the next one's. Beats that come early overlap, so
    their P wave lands on the T wave before. A supraventricular beat gets a P wave of another size and place,
    and a ventricular beat gets none, and a wide QRS.
    """
    factors, kinds = rhythm(count, rng)
    usual = np.median(np.diff(cycles))
    intervals = np.maximum(factors * max(usual, 0.6 * fs), 0.3 * fs)
    lead_in, p_end = (round(-time_s * fs) for time_s in P_WAVE_S)
    r_peaks = np.cumsum(intervals).round().astype(np.intp) + lead_in
    laid = np.zeros(r_peaks[-1] + 4 * fs)
    p_gain, p_shift = rng.uniform(-1, 1.1), round(rng.uniform(-0.03, 0.04) * fs)
    first = rng.integers(len(cycles))
    for beat, r_peak in enumerate(r_peaks):
        own, following = cycles[(first + beat) % len(cycles)]
        piece = signal[own - lead_in : following - lead_in + 1]
        piece = piece - np.linspace(piece[0], piece[-1], len(piece))
        if kinds[beat] != NORMAL:
            p_wave = piece[: lead_in - p_end]
            p_wave = p_wave - np.linspace(0, p_wave[-1], len(p_wave))
            piece[: len(p_wave)] -= p_wave
            if kinds[beat] == SUPRAVENTRICULAR:
                piece[: len(p_wave)] += p_gain * np.roll(p_wave, p_shift)
        # The T wave comes sooner at a faster rate.
        rest = piece[lead_in + p_end :]
        stretch = np.clip(intervals[max(0, beat - 2) : beat + 2].mean() / usual, 0.4, 1.3) ** 0.4
        rest = np.interp(np.arange(0, len(rest), 1 / stretch), np.arange(len(rest)), rest)
        piece = np.concatenate([piece[: lead_in + p_end], rest])[: len(laid) - r_peak + lead_in]
        laid[r_peak - lead_in : r_peak - lead_in + len(piece)] += piece
    return widened(laid[: r_peaks[-1] + fs // 2], fs, r_peaks[kinds == VENTRICULAR], rng), r_peaks, kinds
