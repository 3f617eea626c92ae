"""How readable a recording is, second by second and as a whole."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dsp.arrays import Floats, Indices, median, samples_in, windows

# The scale is ours.
GOOD = 70  # the least score that is "good": 11 dB
FAIR = 40  # and "fair": 5 dB
_SNR_RANGE_DB = (-3.0, 17.0)  # scores 0 and 100
_MAX_SNR_DB = 60.0  # so that a noise-free signal has a finite figure
_LOSS_PER_CLIPPED = 10  # each 1 % of clipped samples takes 10 % off the score
_MOST_CLIPPING_LOSS = 0.5  # of the score, since clipped beats can still be timed


@dataclass(frozen=True)
class Quality:
    """How readable a recording is, and why.

    Fractions are of all samples. `snr_db` is None, and the score 0, when there are too few beats.
    """

    snr_db: float | None
    clipped_fraction: float
    flat_fraction: float
    unusable_fraction: float
    scores: tuple[float, ...] = field(default=(), repr=False)  # one for each second, from 0 to 100
    unusable_by_reason: tuple[tuple[str, float], ...] = ()  # fractions, the largest first
    interference: str = ""  # "hum" or "interference", if a wave that the beats are found through is there
    interference_hz: float | None = None  # of the strongest, as it shows at this sampling rate
    interference_fraction: float = 0.0

    @cached_property
    def score(self) -> float:
        """0 to 100: the mean of the worse half of `scores`, less up to half for clipping."""
        if self.snr_db is None:
            return 0.0
        if self.scores:
            clarity = np.sort(self.scores)[: (len(self.scores) + 1) // 2].mean()
        else:
            clarity = clarity_score(np.array(self.snr_db)) * self.readable_fraction
        loss = min(_MOST_CLIPPING_LOSS, _LOSS_PER_CLIPPED * self.clipped_fraction)
        return round(float(clarity) * (1 - loss), 1)

    @property
    def label(self) -> str:
        """The score in a word: "good", "fair" or "poor"."""
        return "good" if self.score >= GOOD else "fair" if self.score >= FAIR else "poor"

    @property
    def readable_fraction(self) -> float:
        """The share of the samples that lie in no unusable stretch."""
        return 1 - self.unusable_fraction

    @property
    def explanation(self) -> str:
        """What can be read and what cannot, such as "87 % readable; dropout 13 %"."""
        parts = [f"{reason} {_percent(share)}" for reason, share in self.unusable_by_reason]
        if self.interference and self.snr_db is not None:
            share = _percent(self.interference_fraction)
            parts.append(f"{self.interference} at {self.interference_hz:.3g} Hz in {share}")
        readable = f"{_percent(self.readable_fraction)} readable"
        return f"{readable}; {', '.join(parts)}" if parts else readable


def _percent(share: float) -> str:
    """Never rounded to all or to none."""
    if 1e-9 < share < 0.01:
        return "under 1 %"
    most = 100 if share > 1 - 1e-9 else 99
    return f"{min(100 * share, most):.0f} %"


def clarity_score(snr_db: Floats) -> Floats:
    """Turn signal-to-noise ratios into scores from 0 to 100."""
    scores: Floats = np.interp(snr_db, _SNR_RANGE_DB, (0, 100))
    return scores


def beat_snr_db(signal: Floats, adult_fs: float, r_peaks: Indices) -> float | None:
    """Measure the power of the median beat over the usual power by which a beat differs from it, in dB.

    Each beat is detrended first, so slow wander, which the stages remove, does not count as noise.
    """
    if len(r_peaks) < 3:
        return None
    starts = r_peaks[:: max(1, len(r_peaks) // 100)] - samples_in(0.1, adult_fs)
    beats = windows(signal, starts, samples_in(0.4, adult_fs))
    ramp = np.linspace(-1, 1, beats.shape[1])
    beats -= beats.mean(axis=1, keepdims=True)
    beats -= np.outer(beats @ ramp / (ramp @ ramp), ramp)
    usual = median(beats, axis=0)
    rest = beats - usual
    # An R peak is known only to the nearest sample, and that shift is no noise either.
    shift = np.gradient(usual)
    rest -= np.outer(np.clip(rest @ shift / (shift @ shift + 1e-300), -1, 1), shift)
    power = float(np.mean(usual**2))
    noise = float(median(np.mean(rest**2, axis=1)))
    return min(_MAX_SNR_DB, 10 * float(np.log10((power + 1e-300) / (noise + 1e-300))))
