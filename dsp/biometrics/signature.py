"""The signature pipeline of ECG-SIGN, for study. It accepts nearly everyone and must guard nothing."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.arrays import MAD_TO_SD, Floats, Indices, samples_in, windows
from dsp.calibration.pipeline import detect_r_peaks
from dsp.errors import SignalError
from dsp.filters import butterworth, zero_phase
from dsp.inputs import bridge_gaps, checked_rate, checked_signal
from dsp.noise.low_pass import low_pass
from dsp.noise.mains import notch

# All after ECG-SIGN's technical description.
_BEFORE_S = 0.25  # of a beat, before its R peak
_AFTER_S = 0.40  # and after it
_POINTS = 300  # to which each beat is resampled
_BEAT_FS = (_POINTS - 1) / (_BEFORE_S + _AFTER_S)  # Hz
_GROUP_WEIGHTS = (1.5, 1.0, 0.8, 0.7)  # shape, HRV, spectrum, statistics


@dataclass(frozen=True, eq=False)
class Signature:
    """The 42 features of one capture. Amplitudes are in SDs of the beat."""

    features: dict[str, float]
    vector: Floats  # the features, weighted by group
    beat_count: int
    heart_rate_bpm: float

    @property
    def quantized(self) -> NDArray[np.uint8]:
        """The vector with its range scaled to 8 bits."""
        scaled: Floats = (self.vector - self.vector.min()) / np.ptp(self.vector)
        return np.round(255 * scaled).astype(np.uint8)

    @property
    def sha256(self) -> str:
        """The hash of `quantized`. It differs at every capture, so it is a fingerprint and never a key."""
        return hashlib.sha256(self.quantized.tobytes()).hexdigest()


class SignatureMatcher:
    """ECG-SIGN's features and hybrid similarity, after its technical description.

    A few large features, such as the mean RR interval, swamp the rest, which is why it fails. We use
    our own beat detector, and give intervals their true length where it forgets its own resampling.
    """

    threshold = 0.80

    def template(self, signals: Sequence[ArrayLike], fs: float) -> Signature:
        """Measure the signature of one or more takes. Raises `SignalError` if there are too few beats."""
        takes = [_beats(checked_signal(signal), checked_rate(fs)) for signal in signals]
        if not takes:
            raise SignalError("There is no signal to make a template from.")
        beats, rr_ms = (np.concatenate(parts) for parts in zip(*takes, strict=True))
        if len(rr_ms) < 2:
            raise SignalError("Too few heartbeats lie 0.3 to 2 s apart. Check the sampling rate.")
        beat = _representative(beats)
        groups = (_shape(beat), _hrv(rr_ms), _spectrum(beat), _statistics(beat))
        features = {name: float(value) for group in groups for name, value in group.items()}
        weights = np.repeat(_GROUP_WEIGHTS, [len(group) for group in groups])
        return Signature(
            features, weights * list(features.values()), len(beats), 60_000 / float(rr_ms.mean())
        )

    def score(self, enrolled: Signature, probe: Signature) -> float:
        """How alike two signatures are, from 0 to 1.

        It is 70 % cosine and 30 % closeness, of the standardised vectors.
        """
        first, second = ((each.vector - each.vector.mean()) / each.vector.std() for each in (enrolled, probe))
        closeness = 1 / (1 + np.linalg.norm(first - second) / 15)
        return float(np.clip(0.7 * np.mean(first * second) + 0.3 * closeness, 0, 1))


def _beats(raw: Floats, fs: float) -> tuple[Floats, Floats]:
    """Standardised beats of 300 points, and the plausible RR intervals in ms."""
    r_peaks: Indices = detect_r_peaks(raw, fs)
    before = samples_in(_BEFORE_S, fs)
    after = samples_in(_AFTER_S, fs)
    whole = r_peaks[(r_peaks >= before) & (r_peaks + after < len(raw))]
    if len(whole) < 3:
        raise SignalError(f"Too few heartbeats were found: {len(whole)}, and 3 are needed.")
    signal = zero_phase(butterworth(2, 0.5, "highpass", fs), bridge_gaps(raw)[0], samples_in(1, fs), "even")
    if fs > 125:
        signal = notch(low_pass(signal, fs, 45), fs, 60)
    rows = windows(signal, whole - before, before + after + 1)
    rows = (rows - rows.mean(axis=1, keepdims=True)) / (rows.std(axis=1, keepdims=True) + 1e-300)
    points = np.linspace(0, before + after, _POINTS)
    rr_ms = 1000 * np.diff(r_peaks) / fs
    beats = np.array([np.interp(points, np.arange(len(row)), row) for row in rows])
    return beats, rr_ms[(rr_ms > 300) & (rr_ms < 2000)]


def _representative(beats: Floats) -> Floats:
    """The mean of the beats that are no outliers, each weighted by its closeness to the median."""
    distances = np.sqrt(np.mean((beats - np.median(beats, axis=0)) ** 2, axis=1))
    deviations = np.abs(distances - np.median(distances))
    usual = deviations <= 2 * MAD_TO_SD * np.median(deviations)
    beat: Floats = np.average(beats[usual], axis=0, weights=1 / (distances[usual] + 1e-8))
    return beat


def _shape(beat: Floats) -> dict[str, float]:
    r = int(np.clip(np.argmax(beat), 2, len(beat) - 3))
    first = max(1, r - 50)
    q = first + int(np.argmin(beat[first:r]))
    s = r + 1 + int(np.argmin(beat[r + 1 : r + 50][: len(beat) - r - 2]))
    p = int(np.argmax(beat[:q]))
    t = s + int(np.argmax(beat[s:]))
    step_ms = 1000 / _BEAT_FS
    wave = samples_in(0.05, _BEAT_FS)
    return {
        "r_amplitude": beat[r],
        "q_amplitude": beat[q],
        "s_amplitude": beat[s],
        "p_amplitude": beat[p],
        "t_amplitude": beat[t],
        "qrs_ms": (s - q) * step_ms,
        "pr_ms": (r - p) * step_ms,
        "qt_ms": (t - q) * step_ms,
        "st_ms": (t - s) * step_ms,
        "p_over_r": beat[p] / beat[r],
        "t_over_r": beat[t] / beat[r],
        "r_upslope": (beat[r] - beat[q]) / (r - q),
        "r_downslope": (beat[s] - beat[r]) / (s - r),
        "qrs_area": np.abs(beat[q:s]).sum(),
        "p_area": np.abs(beat[max(0, p - wave) : p + wave]).sum(),
        "t_area": np.abs(beat[max(0, t - 2 * wave) : t + 2 * wave]).sum(),
    }


def _hrv(rr_ms: Floats) -> dict[str, float]:
    changes_ms = np.diff(rr_ms)
    return {
        "mean_rr_ms": rr_ms.mean(),
        "std_rr_ms": rr_ms.std(),
        "sdnn_ms": rr_ms.std(),  # the original has it twice
        "rmssd_ms": np.sqrt(np.mean(changes_ms**2)),
        "pnn50_percent": 100 * float(np.mean(np.abs(changes_ms) > 50)),
        "cv_rr": rr_ms.std() / rr_ms.mean(),
    }


def _spectrum(beat: Floats) -> dict[str, float]:
    magnitudes = np.abs(np.fft.rfft(beat))
    frequencies_hz = np.fft.rfftfreq(len(beat), 1 / _BEAT_FS)
    shares = magnitudes**2 / np.sum(magnitudes**2)
    low, middle, high = np.histogram(frequencies_hz, [0, 5, 15, 40], weights=shares)[0]
    centroid_hz = shares @ frequencies_hz
    largest = np.sort(magnitudes)[::-1][:5] / magnitudes.max()
    return {
        "lf_share": low,
        "mf_share": middle,
        "hf_share": high,
        "lf_over_hf": low / (high + 1e-10),
        "centroid_hz": float(centroid_hz),
        "spread_hz": np.sqrt(shares @ (frequencies_hz - centroid_hz) ** 2),
        "dominant_hz": frequencies_hz[np.argmax(shares)],
    } | {f"fft_peak_{rank}": value for rank, value in enumerate(largest, 1)}


def _statistics(beat: Floats) -> dict[str, float]:
    standard = (beat - beat.mean()) / beat.std()
    density = np.histogram(beat, 50, density=True)[0]
    density = density[density > 0]
    return {
        "mean": beat.mean(),
        "std": beat.std(),
        "skewness": np.mean(standard**3),
        "kurtosis": np.mean(standard**4) - 3,
        "energy": np.sum(beat**2),
        "rms": np.sqrt(np.mean(beat**2)),
        "zero_crossing_rate": np.count_nonzero(np.diff(np.sign(beat))) / len(beat),
        "entropy": -np.sum(density * np.log2(density)),
    }
