"""Whether a PPG sensor is still on the person who first wore it. Nothing here is stored."""

from enum import StrEnum

import numpy as np

from dsp import ppg
from workbench.auth import policy


class Presence(StrEnum):
    """Whether the person who logged in still wears the sensor."""

    LEARNING = "learning"
    PRESENT = "present"
    DOUBTFUL = "doubtful"  # the last window was refused
    UNSEEN = "unseen"  # no verdict just now, for motion or for want of pulses
    CHANGED = "changed"
    AWAY = "away"


class Wearer:
    """Learns from the first minute of clean pulses, against the cohort, and then judges the rest."""

    def __init__(self, cohort: ppg.Cohort | None = None, *, updating: bool = True) -> None:
        self.presence = Presence.LEARNING
        self.proven_s = 0.0  # the last pulse that was learned from, or window that was accepted
        self.is_telling: bool | None = None  # whether the signal can tell wearers apart; known once learned
        self._last_pulse_s = 0.0
        self._cohort = cohort
        self._update_s = ppg.UPDATE_S if updating else None
        self._learned_pulses: list[ppg.Pulses] = []
        self._learned_s = 0.0
        self._judge: ppg.Judge | None = None
        self._recent = ppg.NO_VOTES

    @property
    def learned_share(self) -> float:
        """How far the learning has come, from 0 to 1."""
        return 1.0 if self._judge else min(1.0, self._learned_s / policy.WEARER_LEARNING_S)

    @property
    def sign_of_life_s(self) -> float:
        """The latest time from which `policy.WEARER_AWAY_S` counts."""
        if self.is_telling is not False:
            return self.proven_s
        grace_s = policy.WEARER_MOVING_S - policy.WEARER_AWAY_S  # a wrist is rarely still for a whole minute
        return max(self.proven_s, min(self._last_pulse_s, self.proven_s + grace_s))

    def enrol(self, pulses: ppg.Pulses, pause: ppg.Pause = lambda: None) -> None:
        """Learn the wearer from these pulses at once. Raises `dsp.SignalError` if too few are clean."""
        own = pulses.shape[pulses.clean]
        cohort = self._cohort or ppg.shipped_cohort()
        verifier = ppg.Verifier(own, cohort.draw(own) if len(own) else own, ppg.Recipe(), pause)
        self._judge = ppg.Judge(verifier, policy.WEARER_THRESHOLD, self._update_s, policy.WEARER_VOTE_S)
        self._learned_pulses = []
        self.is_telling = cohort.stands_for(own)

    def observe(self, pulses: ppg.Pulses, now_s: float, pause: ppg.Pause = lambda: None) -> ppg.Votes:
        """Take the next few seconds' pulses, if any, and return the verdicts that they bring."""
        if self._judge is None:
            self._learn(pulses[pulses.clean], now_s, pause)
            return ppg.NO_VOTES
        votes = self._judge.judge(pulses, pause)
        self._last_pulse_s = float(pulses.ends_s.max(initial=self._last_pulse_s))
        if votes.accepted.any():
            self.proven_s = float(votes.times_s[votes.accepted][-1])
        self._recent = ppg.Votes.joined([self._recent, votes]).after(now_s - policy.WEARER_MEMORY_S)
        self.presence = self._presence_at(now_s)
        return votes

    def _learn(self, clean: ppg.Pulses, now_s: float, pause: ppg.Pause) -> None:
        next_s = clean.onsets_s[0] if len(clean) else now_s
        if self._learned_pulses and next_s - self.proven_s > policy.WEARER_BREAK_S:
            # The sensor may have changed hands, and both people would be learned.
            self._learned_pulses = []
            self._learned_s = 0.0
            self.presence = Presence.AWAY
        elif len(clean):
            self._learned_pulses.append(clean)
            self._learned_s += float(np.sum(clean.ends_s - clean.onsets_s))
            self.proven_s = float(clean.ends_s[-1])
            self.presence = Presence.LEARNING
            if self._learned_s >= policy.WEARER_LEARNING_S:
                self.enrol(ppg.Pulses.joined(self._learned_pulses), pause)
        elif now_s - self.proven_s > policy.WEARER_AWAY_S:
            self.presence = Presence.AWAY

    def _presence_at(self, now_s: float) -> Presence:
        times_s, _, accepted = self._recent
        if len(accepted) >= policy.WEARER_FEWEST_VOTES and accepted.mean() <= policy.WEARER_CHANGED_SHARE:
            return Presence.CHANGED
        if now_s - self.sign_of_life_s > policy.WEARER_AWAY_S:
            return Presence.AWAY
        if not len(accepted) or now_s - times_s[-1] > policy.WEARER_FRESH_S:
            return Presence.UNSEEN
        return Presence.PRESENT if accepted[-1] else Presence.DOUBTFUL
