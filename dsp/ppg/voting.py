"""The majority vote over four pulses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Mask
from dsp.ppg.motion import WINDOW_S
from dsp.ppg.pulses import Pulses

VOTERS = 4
THRESHOLD = 0.25  # chosen within the first five minutes of BIDMC


class Votes(NamedTuple):
    """One for each window that got a verdict."""

    times_s: Floats  # the end of its last pulse
    scores: Floats
    accepted: Mask

    @staticmethod
    def joined(parts: Sequence["Votes"]) -> "Votes":
        return Votes(*map(np.concatenate, zip(NO_VOTES, *parts, strict=True)))

    def after(self, time_s: float) -> "Votes":
        later = self.times_s > time_s
        return Votes(self.times_s[later], self.scores[later], self.accepted[later])


NO_VOTES = Votes(np.zeros(0), np.zeros(0), np.zeros(0, bool))


def vote(usable: Pulses, scores: Floats, threshold: float) -> Votes:
    """Each pulse closes a window of four, if they lie within ten seconds.

    After TrueHeart, which does not say how a tie ends. The median of the four scores passes when three
    do and fails when three do, and leaves a tie to the two in the middle.
    """
    lasts = np.arange(VOTERS - 1, len(usable))
    lasts = lasts[usable.ends_s[lasts] - usable.onsets_s[lasts - (VOTERS - 1)] <= WINDOW_S]
    ordered = np.sort(scores[lasts[:, None] - np.arange(VOTERS)], axis=1)
    medians = (ordered[:, (VOTERS - 1) // 2] + ordered[:, VOTERS // 2]) / 2
    return Votes(usable.ends_s[lasts], medians, medians >= threshold)
