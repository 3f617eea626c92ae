"""What the detector must see through, added to real recordings. Sizes are shares of the QRS height."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from dsp.arrays import Floats, Indices, Mask, samples_in
from dsp.beats.height import measure_qrs_height
from training.referee_data import DATA, referee_module

MOTION_RMS = 0.25  # about the 0.4 mV that the figures on electrode motion add to MIT-BIH
MUSCLE_RMS = 0.125  # half of that, since more of it lies in the QRS's band
PAUSE_NOISE_RMS = 0.03  # of a recording that is still good
TWITCH_RMS = 0.1  # a short burst of muscle noise
TWITCH_S = 0.5
PAUSE_EVERY_BEATS = 40
PAUSE_MOST_BEATS = 8  # that one pause lacks
BEFORE_P_S = 0.25  # from the quiet line before a P wave to its R peak
T_HEIGHTS = (0.5, 1.8)  # as in hyperkalaemia, or in a lead with a small QRS
T_DELAYS_S = (0.2, 0.32)  # after the R peak
T_WIDTHS_S = (0.025, 0.05)  # as an SD
T_LEAST_RR_S = 0.5  # a beat that is followed sooner gets no tall T wave
HOLE_S = 0.045  # about what a sketch loses while it draws on its display
HOLED_SHARE = 0.02  # of the beats
VENTRICULAR_GAINS = (2, 5)  # as in V1 of MIT-BIH 208, where they dwarf the normal beats
VENTRICULAR_WIDTH_S = 0.1  # the SD of the span that is made larger


class Excerpt(NamedTuple):
    """Some minutes of a record, with the cardiologists' labels."""

    signal: Floats
    fs: int
    beats: Indices
    ventricular: Indices  # those of the beats
    is_flutter: Mask  # for each sample; ventricular flutter has no beats to find

    @property
    def qrs_height(self) -> float:
        return measure_qrs_height(self.signal, self.fs, self.beats)

    def plus(self, added: Floats) -> "Excerpt":
        return self._replace(signal=self.signal + added)

    def noise(self, kind: str, rms: float, rng: np.random.Generator) -> Floats:
        """Cut a piece as long as this from the MIT-BIH noise record of that kind."""
        noise: Floats = noise_record(kind, self.fs).excerpt(len(self.signal), rms * self.qrs_height, rng)
        return noise

    def bells(self, centres: Indices, width_s: float) -> Floats:
        """Make a Gaussian wave of height 1 at each centre."""
        pulses = np.zeros(len(self.signal))
        pulses[centres[centres < len(pulses)]] = np.sqrt(2 * np.pi) * width_s * self.fs
        bells: Floats = gaussian_filter1d(pulses, width_s * self.fs)
        return bells


@cache
def noise_record(kind: str, fs: int) -> Any:
    """Read one of the MIT-BIH noise records at that rate, for its `excerpt`s."""
    return referee_module("disturbances").RealNoise(DATA, kind, fs)


def with_motion(excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    """Add real electrode motion."""
    return excerpt.plus(excerpt.noise("em", MOTION_RMS, rng))


def with_muscle_noise(excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    """Add real muscle noise."""
    return excerpt.plus(excerpt.noise("ma", MUSCLE_RMS, rng))


def with_noisy_pauses(excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    """Draw a line over a few beats now and then, and add a little noise, with a twitch in each pause."""
    signal, beats, fs = excerpt.signal.copy(), excerpt.beats, excerpt.fs
    twitches = excerpt.noise("ma", TWITCH_RMS, rng)
    is_left = np.ones(len(beats), bool)
    for first in range(PAUSE_EVERY_BEATS, len(beats) - PAUSE_MOST_BEATS, PAUSE_EVERY_BEATS):
        after = first + int(rng.integers(1, PAUSE_MOST_BEATS + 1))
        start, stop = beats[[first, after]] - samples_in(BEFORE_P_S, fs)
        signal[start:stop] = np.linspace(signal[start], signal[stop], stop - start)
        twitch = twitches[start:stop][: samples_in(TWITCH_S, fs)]
        signal[(start + stop - len(twitch)) // 2 :][: len(twitch)] += twitch - twitch.mean()
        is_left[first:after] = False
    signal += excerpt.noise("em", PAUSE_NOISE_RMS, rng) + excerpt.noise("ma", PAUSE_NOISE_RMS, rng)
    left = beats[is_left]
    return excerpt._replace(signal=signal, beats=left, ventricular=np.intersect1d(excerpt.ventricular, left))


def with_tall_t_waves(excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    """Add a peaked T wave to each beat."""
    beats = excerpt.beats[:-1][np.diff(excerpt.beats) > T_LEAST_RR_S * excerpt.fs]
    waves = excerpt.bells(beats + samples_in(rng.uniform(*T_DELAYS_S), excerpt.fs), rng.uniform(*T_WIDTHS_S))
    return excerpt.plus(rng.choice([-1, 1]) * rng.uniform(*T_HEIGHTS) * excerpt.qrs_height * waves)


def with_large_ventricular_beats(excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    """Make the ventricular beats several times as large."""
    waves = excerpt.signal - gaussian_filter1d(excerpt.signal, excerpt.fs / 2)
    where = excerpt.bells(excerpt.ventricular, VENTRICULAR_WIDTH_S).clip(0, 1)
    return excerpt.plus((rng.uniform(*VENTRICULAR_GAINS) - 1) * where * waves)


def with_small_beats(excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    """Draw a line through the tip of some beats, as a sketch does that stalls for a moment."""
    signal = excerpt.signal.copy()
    hole = samples_in(HOLE_S, excerpt.fs)
    for beat in excerpt.beats[1:-1][rng.random(len(excerpt.beats) - 2) < HOLED_SHARE]:
        start = beat - rng.integers(1, hole)
        signal[start : start + hole] = np.linspace(signal[start - 1], signal[start + hole], hole + 2)[1:-1]
    return excerpt._replace(signal=signal)


DISTURBANCES = (
    with_motion,
    with_muscle_noise,
    with_noisy_pauses,
    with_tall_t_waves,
    with_large_ventricular_beats,
    with_small_beats,
)
