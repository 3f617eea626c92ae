"""Verdicts on pulses as they come, from a verifier that follows its owner's drift."""

import numpy as np

from dsp.arrays import Floats
from dsp.ppg.pulses import Pulses
from dsp.ppg.verifier import Pause, Verifier
from dsp.ppg.voting import NO_VOTES, THRESHOLD, VOTE_S, Votes, vote

# Our own choices. They are cautious, since an impostor who is learned stays in.
UPDATE_S = 60.0  # between two fits
_CONFIDENT = 0.8  # the least score, from 0 to 1, of a window that is learned from
_LEAST_ACCEPTED_SHARE = 0.75  # of a period's windows
_FEWEST_NEW = 10  # pulses that are worth a new fit
_MOST_LEARNED = 300  # pulses, the newest, so that they cannot swamp the enrolment's


class Judge:
    """Votes on a stream of pulses, and may learn from those that it accepts.

    With an `update_s`, the trees are fitted anew so often, after TrueHeart's adaptive training.

    Only clean pulses of confidently accepted windows are learned, and only from a period in which most
    windows were accepted. The enrolment's pulses always stay. `verifier` itself is never changed.
    """

    def __init__(
        self,
        verifier: Verifier,
        threshold: float = THRESHOLD,
        update_s: float | None = None,
        window_s: float = VOTE_S,
    ) -> None:
        self.threshold = threshold
        self.updates = 0
        self._enrolled = self._verifier = verifier
        self._update_s = update_s
        self._window_s = window_s
        self._due_s: float | None = None
        self._tail: Pulses | None = None  # the pulses that the next windows begin with
        self._learned = verifier.own[:0]
        self._confident: list[Floats] = []
        self._verdicts: list[bool] = []

    def judge(self, pulses: Pulses, pause: Pause = lambda: None) -> Votes:
        """The verdicts on the windows that these pulses close."""
        waiting = pulses[pulses.usable]
        if self._update_s is None:
            return self._vote(waiting)
        parts = []
        while len(waiting):
            if self._due_s is None or waiting.ends_s[0] > self._due_s:
                self._update(pause)
                self._due_s = waiting.ends_s[0] + self._update_s
            count = int(np.searchsorted(waiting.ends_s, self._due_s, "right"))
            parts.append(self._vote(waiting[:count]))
            waiting = waiting[count:]
        return Votes.joined(parts)

    def _vote(self, new: Pulses) -> Votes:
        if not len(new):
            return NO_VOTES
        pulses = new if self._tail is None else Pulses.joined([self._tail, new])
        self._tail = pulses[pulses.onsets_s >= pulses.ends_s[-1] - self._window_s]
        rows = self._verifier.recipe.rows(pulses)
        scores = self._verifier.scores(rows)
        votes = vote(pulses, scores, self.threshold, self._window_s).after(new.onsets_s[0])
        if self._update_s is not None:
            closes_confident = np.isin(pulses.ends_s, votes.times_s[votes.scores >= _CONFIDENT])
            self._confident.append(rows[closes_confident & pulses.clean & (scores >= self.threshold)])
            self._verdicts += votes.accepted.tolist()
        return votes

    def _update(self, pause: Pause) -> None:
        confident = self._confident
        verdicts = self._verdicts
        enrolled = self._enrolled
        self._confident = []
        self._verdicts = []
        if sum(map(len, confident)) >= _FEWEST_NEW and np.mean(verdicts) >= _LEAST_ACCEPTED_SHARE:
            self._learned = np.concatenate([self._learned, *confident])[-_MOST_LEARNED:]
            own = np.concatenate([enrolled.own, self._learned])
            self._verifier = Verifier(own, enrolled.others, enrolled.recipe, pause)
            self.updates += 1
