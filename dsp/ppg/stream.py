"""Pulses from a PPG that is still coming in."""

from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats
from dsp.inputs import checked_signal
from dsp.ppg.cutting import checked_ppg_rate
from dsp.ppg.pulses import PulseAnalysis, Pulses, analyse

_KEPT_S = 40.0  # the newest window of motion, and the three before it for its still reference
_STEP_S = 1.0  # between two analyses: about one pulse
_FIRST_S = 8.0  # the polarity and a still reference need some pulses
_POLARITY_S = 600.0  # forty seconds of a moving wrist often look inverted
_SETTLING_S = 1.5  # the filter's newest output still changes


class PulseStream:
    """Finds pulses in a stream. Each second it analyses the last forty."""

    def __init__(self) -> None:
        self.time_s = 0.0
        self.analysis: PulseAnalysis = analyse([], 100)  # the latest
        self.analysis_start_s = 0.0  # from which its time counts
        self._uprightness: deque[float] = deque(maxlen=round(_POLARITY_S / _STEP_S))
        self._samples: Floats = np.zeros(0)
        self._analysed_s = 0.0  # when the last analysis ran
        self._handed_s = 0.0  # the end of the last pulse that was handed on

    def push(self, samples: ArrayLike, fs: float) -> Pulses:
        """Take the next samples, and return the pulses that have settled since the last call.

        `fs` comes with each piece, since a measured rate is refined as the stream goes on.
        """
        new = checked_signal(samples)
        fs = checked_ppg_rate(fs)
        found = [self.analysis.pulses[:0]]
        step = round(_STEP_S * fs)
        for start in range(0, len(new), step):
            piece = new[start : start + step]
            self._samples = np.concatenate([self._samples, piece])[-round(_KEPT_S * fs) :]
            self.time_s += len(piece) / fs
            if self.time_s - self._analysed_s > _STEP_S - 1 / fs:
                found.append(self._advance(fs))
        return Pulses.joined(found)

    def _advance(self, fs: float) -> Pulses:
        self._analysed_s = self.time_s
        inverted = (
            bool(np.median(self._uprightness) < 0) if len(self._uprightness) >= _KEPT_S / _STEP_S else None
        )
        self.analysis = analyse(self._samples, fs, inverted=inverted)
        if self.analysis.pulses.clean.any():
            self._uprightness.append(self.analysis.uprightness)
        self.analysis_start_s = self.time_s - len(self._samples) / fs
        pulses = self.analysis.pulses.later_by(self.analysis_start_s)
        settled = pulses.ends_s <= self.time_s - _SETTLING_S
        # By its middle, since a valley may move by a sample from one analysis to the next.
        unseen = (pulses.onsets_s + pulses.ends_s) / 2 > self._handed_s
        pulses = pulses[settled & unseen & (self.time_s >= _FIRST_S)]
        if len(pulses):
            self._handed_s = float(pulses.ends_s[-1])
        return pulses
