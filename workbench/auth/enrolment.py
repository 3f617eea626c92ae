"""Checking takes against each other and against earlier captures, and keeping them."""

from collections.abc import Sequence

import dsp
from workbench.auth import accounts, gate, policy, recent, replay
from workbench.auth.errors import AuthError, Reason
from workbench.auth.gallery import Gallery
from workbench.auth.store import Transaction
from workbench.auth.take import Take

_MOST_LOOKALIKES = 5  # accounts searched for a replay of each take: its owner is among the best matches


class Enrolment:
    """New takes that have passed the gate and agree with each other.

    The slow part is done on construction, so that `keep` holds the store only briefly.
    """

    def __init__(self, gallery: Gallery, takes: Sequence[Take]) -> None:
        _check_count(len(takes))
        self._gallery = gallery
        self._matcher = gallery.matcher
        self._resembling = policy.Thresholds(self._matcher).resembling
        self._new = [gate.examine(take, policy.LONGEST_TAKE_S, self._matcher) for take in takes]
        for at, each in enumerate(self._new):
            if replay.is_replay(each.trace, [earlier.trace for earlier in self._new[:at]]):
                raise AuthError(
                    Reason.REPLAY, "Two of the takes are the same capture. Record each one separately."
                )
        templates = [each.template for each in self._new]
        for at, template in enumerate(templates):
            if others := templates[:at] + templates[at + 1 :]:
                self._check_agreement(self._matcher.combine(others), template)
        self._lookalikes = {
            match.enrolled.number
            for template in templates
            for match in gallery.rank(template)[:_MOST_LOOKALIKES]
            if match.score >= self._resembling
        }

    def check_unseen(self, tx: Transaction) -> None:
        """Raise `AuthError` if a take replays a capture of an account that it resembles."""
        earlier = [trace for number in self._lookalikes for trace in accounts.traces(tx, number)]
        if any(replay.is_replay(each.trace, earlier) for each in self._new):
            raise AuthError(Reason.REPLAY, replay.ADVICE)

    def keep(self, tx: Transaction, account: accounts.Account, replace: bool = False) -> None:
        """Store the takes, their traces and the account's new template.

        Raises `AuthError` if that makes too many takes, or they disagree with those that stay.
        """
        templates = [each.template for each in self._new]
        kept = [] if replace else accounts.takes(tx, account.number)
        _check_count(len(kept) + len(templates))
        if replace:
            recent.forget(tx, account.number, vouched_too=True)
        if (enrolled := self._gallery.build(kept)) is not None:
            later = recent.template(tx, account.number, self._matcher, only_vouched=True)
            for template in templates:
                if later is None or self._matcher.score(later, template) < self._resembling:
                    self._check_agreement(enrolled, template)
            templates.insert(0, enrolled)
        accounts.add_takes(tx, account.number, [each.take for each in self._new], replace)
        data = self._matcher.combine(templates).to_bytes()
        accounts.save_template(tx, account.number, account.revision + 1, self._matcher.version, data)
        for each in self._new:
            accounts.add_trace(tx, account.number, each.trace)

    def _check_agreement(self, enrolled: dsp.Template, take: dsp.Template) -> None:
        if not self._matcher.score(enrolled, take) >= self._resembling:
            raise AuthError(
                Reason.TAKES_DISAGREE,
                "The takes do not look like one person's. Place the electrodes as before and record again.",
            )


def _check_count(count: int) -> None:
    if not 1 <= count <= policy.MOST_TAKES:
        raise AuthError(Reason.TAKE_COUNT, f"An account holds 1 to {policy.MOST_TAKES} takes, not {count}.")
