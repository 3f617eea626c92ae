"""Known things that a heart does, to be added to an ECG. A correction must let them through."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

import dsp
from workbench.pyramid import Indices, Values
from workbench.studies.errors import StudyError

LEAST_BEATS = 6  # in a stretch; with fewer, a change that comes and goes has no room


class BeatTiming(NamedTuple):
    """Where the beats of a signal of `length` samples are. Their ST-T lasts `st_t_s` from each J point."""

    length: int
    fs: float
    j_points: Indices
    st_t_s: float

    @classmethod
    def of(cls, corrected: Values, fs: float, r_peaks: Indices) -> "BeatTiming":
        """Measured on the mean beat, or else as is usual at this rate."""
        rr_s = float(np.median(np.diff(r_peaks))) / fs
        marks_s = {}
        with suppress(dsp.SignalError):
            marks_s = dsp.average_beat(corrected, fs, r_peaks).marks_s
        j_s = marks_s.get("qrs_end") or 0.05
        t_end_s = marks_s.get("t_end") or 0.36 * min(rr_s, 1.5) ** 0.5
        return cls(len(corrected), fs, r_peaks + round(j_s * fs), max(t_end_s - j_s, 0.1))

    @property
    def times_s(self) -> Values:
        return np.arange(self.length) / self.fs

    def waves(
        self, starts: Indices, heights: Values | float, duration_s: float, flat_share: float = 0
    ) -> Values:
        """Make a rounded wave from each start, with that share of its length as a flat top."""
        phase = np.linspace(0, 1, round(duration_s * self.fs) + 2)[1:-1]
        shape = np.sin(np.pi / 2 * np.minimum(2 * np.minimum(phase, 1 - phase) / (1 - flat_share), 1)) ** 2
        at = starts[:, None] + np.arange(len(shape))
        values = np.broadcast_to(np.reshape(heights, (-1, 1)) * shape, at.shape)
        return np.bincount(at.ravel(), values.ravel(), self.length)[: self.length].astype(float)

    def st_shifts(self, heights: Values) -> Values:
        """Make a shift of each beat's ST segment, of these heights."""
        return self.waves(self.j_points, heights, 0.8 * self.st_t_s, 0.6)

    def t_changes(self, heights: Values) -> Values:
        """Make a change of each beat's T wave, of these heights."""
        return self.waves(self.j_points + round(0.2 * self.st_t_s * self.fs), heights, 0.8 * self.st_t_s)


class CardiacChange(NamedTuple):
    label: str
    help: str
    least_kept_percent: float
    make: Callable[[BeatTiming, np.random.Generator], Values]  # in mV


def _st_depression(timing: BeatTiming, _: np.random.Generator) -> Values:
    place = np.linspace(0, 1, len(timing.j_points))
    return timing.st_shifts(np.interp(place, [0.2, 0.3, 0.7, 0.8], [0, -0.1, -0.1, 0]))


def _brief_st_shifts(timing: BeatTiming, rng: np.random.Generator) -> Values:
    beats = np.arange(len(timing.j_points)) - rng.integers(1, 3)
    return timing.st_shifts(0.1 * (beats % 20 < 4) * (-1.0) ** (beats // 20))


def _single_t_waves(timing: BeatTiming, rng: np.random.Generator) -> Values:
    beats = np.arange(len(timing.j_points)) - rng.integers(1, 5)
    return timing.t_changes(rng.choice([-0.2, 0.2], len(beats)) * (beats % 9 == 0))


def _t_alternans(timing: BeatTiming, _: np.random.Generator) -> Values:
    return timing.t_changes(np.resize([0.04, -0.04], len(timing.j_points)))


def _blocked_p_waves(timing: BeatTiming, rng: np.random.Generator) -> Values:
    starts = (
        np.cumsum(rng.uniform(0.62, 0.78, len(timing.times_s[:: round(0.6 * timing.fs)]))) - 0.5
    ) * timing.fs
    return timing.waves(starts.astype(np.intp), 0.15, 0.11)


def _sawtooth(cycles: Values) -> Values:
    wave: Values = np.sin(2 * np.pi * np.outer(cycles, [1, 2, 3])) @ [1, 0.4, 0.15]
    return wave


def _flutter(timing: BeatTiming, rng: np.random.Generator) -> Values:
    return 0.1 * _sawtooth(rng.uniform(4.2, 5.3) * timing.times_s)


def _fibrillation(timing: BeatTiming, rng: np.random.Generator) -> Values:
    seconds = np.arange(timing.length / timing.fs + 1)
    rate_hz = np.interp(timing.times_s, seconds, rng.uniform(5, 8, len(seconds)))
    height = np.interp(timing.times_s, seconds, rng.uniform(0.03, 0.07, len(seconds)))
    return height * _sawtooth(np.cumsum(rate_hz) / timing.fs)


# The floors are our own marks. A lone P wave is as short as some wander, and its floor is lower.
CHANGES = {
    "st": CardiacChange("ST depression", "0.1 mV, over the middle half of the beats.", 95, _st_depression),
    "brief_st": CardiacChange("Brief ST shifts", "0.1 mV, for four beats in twenty.", 95, _brief_st_shifts),
    "single_t": CardiacChange(
        "Single T waves", "0.2 mV more or less, in one T wave of nine.", 95, _single_t_waves
    ),
    "t_alternans": CardiacChange("T-wave alternans", "0.04 mV more and less, in turn.", 95, _t_alternans),
    "blocked_p": CardiacChange("P waves in block", "0.15 mV, at a rate of their own.", 80, _blocked_p_waves),
    "flutter": CardiacChange("Flutter waves", "A sawtooth of 0.1 mV, at about 5 Hz.", 95, _flutter),
    "fibrillation": CardiacChange("Fibrillation waves", "About 0.05 mV, at 5 to 8 Hz.", 95, _fibrillation),
}


def require_adult(settings: dsp.Settings) -> None:
    """Raise `StudyError` unless the subject is an adult, whose changes these are."""
    if settings.subject != "adult":
        raise StudyError(
            f"The changes that are added are an adult's, and the subject is {settings.subject!r}."
        )


def make_changes(timing: BeatTiming, seed: int) -> dict[str, Values]:
    """Make the signal of each change, by name. The same seed gives the same signals."""
    return {
        name: change.make(timing, np.random.default_rng([seed, number]))
        for number, (name, change) in enumerate(CHANGES.items())
    }


def kept_percent(added: Values, came_through: Values) -> float:
    """Measure how much of `added` is in `came_through`. Too much counts against it as too little does."""
    known = np.isfinite(came_through)
    return 100 * (
        1 - abs(1 - float(came_through[known] @ added[known] / (added[known] @ added[known] + 1e-300)))
    )
