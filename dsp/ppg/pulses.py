"""A PPG's pulses: cut, screened for motion, repaired and measured."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Indices, Mask
from dsp.ppg.cutting import WAVE_FS, cut_pulses, pulse_wave
from dsp.ppg.features import measure
from dsp.ppg.motion import find_disturbed, find_removed
from dsp.ppg.repair import repair_pulses

MotionHandling: TypeAlias = Literal["repair", "remove", "ignore"]
LANDMARKS = ("onset", "a_wave", "b_wave", "peak", "end")


class PulseCondition(IntEnum):
    """What motion did to a pulse."""

    CLEAN = 0
    REPAIRED = 1
    REMOVED = 2


@dataclass(frozen=True, eq=False)
class Pulses:
    """Measured pulses, with one row for each, in order of time."""

    landmarks_s: Floats  # as in `LANDMARKS`
    conditions: Indices
    fiducials: Floats
    shape: Floats

    @staticmethod
    def joined(parts: Sequence["Pulses"]) -> "Pulses":
        """The pulses of all the parts, one part after another."""
        return Pulses(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Pulses)))

    def __len__(self) -> int:
        return len(self.conditions)

    def __getitem__(self, chosen: Mask | Indices | slice) -> "Pulses":
        return Pulses(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def later_by(self, delay_s: float) -> "Pulses":
        """The same pulses, with `delay_s` added to their times."""
        return replace(self, landmarks_s=self.landmarks_s + delay_s)

    @property
    def onsets_s(self) -> Floats:
        """The time of the valley that begins each pulse."""
        return self.landmarks_s[:, 0]

    @property
    def ends_s(self) -> Floats:
        """The time of the valley that ends each pulse."""
        return self.landmarks_s[:, -1]

    @property
    def clean(self) -> Mask:
        """Which pulses motion did not disturb."""
        return np.asarray(self.conditions == PulseCondition.CLEAN)

    @property
    def usable(self) -> Mask:
        """Which pulses are clean or repaired."""
        return np.asarray(self.conditions != PulseCondition.REMOVED)

    @property
    def rate_bpm(self) -> float | None:
        """The pulse rate, from the median length of the clean pulses. None if there are none."""
        intervals_s = (self.ends_s - self.onsets_s)[self.clean]
        return 60 / float(np.median(intervals_s)) if len(intervals_s) else None


class PulseAnalysis(NamedTuple):
    """A PPG's wave and its pulses.

    The traces are upright, at `WAVE_FS`, and NaN where the signal is missing or level.
    """

    filtered: Floats
    repaired: Floats
    pulses: Pulses
    inverted: bool
    uprightness: float  # of the signal as it came: below 0 it looks inverted


def analyse(
    signal: ArrayLike, fs: float, motion: MotionHandling = "repair", inverted: bool | None = None
) -> PulseAnalysis:
    """Cut a raw PPG into pulses, repair or remove those that motion disturbed, and measure each.

    For comparison, "remove" repairs no disturbed pulse, and "ignore" takes every pulse for clean.
    """
    wave = pulse_wave(signal, fs, inverted)
    values = wave.values
    detail = wave.detail
    cuts = cut_pulses(wave)
    conditions = np.full(len(cuts.peaks), PulseCondition.CLEAN, np.intp)
    if motion != "ignore":
        disturbed = find_disturbed(values, cuts)
        conditions[disturbed] = PulseCondition.REMOVED
    if motion == "repair":
        wanted = disturbed & ~find_removed(cuts, disturbed)
        detail_repair = repair_pulses(detail, cuts, ~disturbed, wanted)
        detail = detail_repair.values
        values, cuts, repaired, means, mean_cuts = repair_pulses(values, cuts, ~disturbed, wanted)
        conditions[repaired] = PulseCondition.REPAIRED
    features = measure(values, detail, cuts)
    if motion == "repair":
        of_means = measure(means, detail_repair.means, mean_cuts)
        features.fiducials[repaired] = of_means.fiducials
        features.shape[repaired] = of_means.shape
    landmarks = np.column_stack([cuts.onsets, features.a_waves, features.b_waves, cuts.peaks, cuts.ends])
    pulses = Pulses(landmarks / WAVE_FS, conditions, features.fiducials, features.shape)
    filtered, mended = (np.where(wave.missing, np.nan, each) for each in (wave.values, values))
    return PulseAnalysis(filtered, mended, pulses, wave.inverted, wave.uprightness)
