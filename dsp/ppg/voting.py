"""A verdict on each pulse, from the scores of the pulses in the window that it closes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Mask
from dsp.ppg.pulses import Pulses

VOTE_S = 30.0  # a window. On WESAD's wrists it gives fewer errors of both kinds than one of 5 s
FEWEST_VOTERS = 4  # pulses in a window: as many as TrueHeart votes on
THRESHOLD = 0.27  # lets in just under 5 % of others on the half of WESAD that was used for tuning


class Votes(NamedTuple):
    """Verdicts, one for each window that got one."""

    times_s: Floats  # the end of its last pulse
    scores: Floats
    accepted: Mask

    @staticmethod
    def joined(parts: Sequence["Votes"]) -> "Votes":
        """The votes of all the parts, one part after another."""
        return Votes(*map(np.concatenate, zip(NO_VOTES, *parts, strict=True)))

    def after(self, time_s: float) -> "Votes":
        """The votes on the windows that end after this time."""
        later = self.times_s > time_s
        return Votes(self.times_s[later], self.scores[later], self.accepted[later])


NO_VOTES = Votes(np.zeros(0), np.zeros(0), np.zeros(0, bool))


def vote(usable: Pulses, scores: Floats, threshold: float, window_s: float = VOTE_S) -> Votes:
    """Judge each pulse by the mean score of the last `window_s`, if it holds four pulses or more.

    TrueHeart takes the majority of four pulses. A wrist's pulses vary too much for that. The price of the
    longer window is that a new wearer inherits a part of the last one's score until it has passed.
    """
    firsts = np.searchsorted(usable.onsets_s, usable.ends_s - window_s)
    stops = np.arange(1, len(usable) + 1)
    enough = stops - firsts >= FEWEST_VOTERS
    firsts = firsts[enough]
    stops = stops[enough]
    running = np.r_[0, np.cumsum(scores)]
    means = (running[stops] - running[firsts]) / (stops - firsts)
    return Votes(usable.ends_s[enough], means, means >= threshold)
