"""One score for how readable a recording is."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats, Indices, median, samples_in, windows

_SNR_RANGE_DB = (-3.0, 17.0)  # scores 0 and 100
_MAX_SNR_DB = 60.0


@dataclass(frozen=True)
class Quality:
    """Fractions are of all samples. `snr_db` is None, and the score 0, when there are too few beats."""

    snr_db: float | None
    clipped_fraction: float
    flat_fraction: float
    unusable_fraction: float

    @property
    def score(self) -> float:
        """0 to 100: the SNR's place in its range, less the unusable share and up to half for clipping."""
        if self.snr_db is None:
            return 0.0
        clarity = float(np.interp(self.snr_db, _SNR_RANGE_DB, (0, 100)))
        return round(clarity * (1 - self.unusable_fraction) * max(0.5, 1 - 10 * self.clipped_fraction), 1)

    @property
    def label(self) -> str:
        return "good" if self.score >= 70 else "fair" if self.score >= 40 else "poor"


def beat_snr_db(signal: Floats, fs: float, r_peaks: Indices) -> float | None:
    """Power of the median beat over the usual power by which a beat differs from it.

    Each beat is detrended first, so slow wander, which the stages remove, does not count as noise.
    """
    if len(r_peaks) < 3:
        return None
    starts = r_peaks[:: max(1, len(r_peaks) // 100)] - samples_in(0.1, fs)
    beats = windows(signal, starts, samples_in(0.4, fs))
    ramp = np.linspace(-1, 1, beats.shape[1])
    beats -= beats.mean(axis=1, keepdims=True)
    beats -= np.outer(beats @ ramp / (ramp @ ramp), ramp)
    usual = median(beats, axis=0)
    rest = beats - usual
    # An R peak is known only to the nearest sample, and that shift is no noise either.
    shift = np.gradient(usual)
    rest -= np.outer(np.clip(rest @ shift / (shift @ shift + 1e-300), -1, 1), shift)
    power, noise = float(np.mean(usual**2)), float(median(np.mean(rest**2, axis=1)))
    return min(_MAX_SNR_DB, 10 * float(np.log10((power + 1e-300) / (noise + 1e-300))))
