"""Everyone's template, kept in memory and in step with the store."""

import threading
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

import dsp
from workbench.auth import accounts, policy, recent
from workbench.auth.errors import StoreError
from workbench.auth.store import Store
from workbench.auth.take import Take


class EnrolledTemplate(NamedTuple):
    """An account's template, with what tells whether it is still up to date."""

    number: int
    revision: int
    template: dsp.Template
    generation: int  # of the store, which a restore changes
    recent: dsp.Template | None  # of the takes from later visits


class Match(NamedTuple):
    """A probe's score against one account."""

    score: float
    enrolled: EnrolledTemplate


class Gallery:
    """The enrolled templates, kept in memory and in step with the store."""

    def __init__(self, store: Store, matcher: dsp.Matcher) -> None:
        self._store = store
        self.matcher = matcher
        self._lock = threading.Lock()
        self._seen: dict[int, tuple[int, int, str]] = {}  # by account, what tells that it has changed
        self._enrolled: dict[int, EnrolledTemplate] = {}
        self.damage: dict[int, StoreError] = {}  # one account's damage must not shut out the rest

    def current(self) -> dict[int, EnrolledTemplate]:
        """Bring the templates up to date with the store, and return them by account number.

        Those of another matcher are rebuilt from the takes. Never call it inside a transaction.
        """
        with self._lock:
            stored: dict[int, tuple[bytes | None, dsp.Template | None]] = {}
            with self._store.transaction() as tx:
                generation = tx.generation
                later = recent.change_tokens(tx)
                seen = {n: (each, generation, later.get(n, "")) for n, each in accounts.revisions(tx).items()}
                for number, _ in sorted(seen.items() - self._seen.items()):
                    self.damage.pop(number, None)
                    try:
                        data = accounts.template(tx, number, self.matcher.version)
                        stored[number] = data, recent.template(tx, number, self.matcher)
                    except StoreError as error:
                        self.damage[number] = error
            enrolled = {n: each for n, each in self._enrolled.items() if seen.get(n) == self._seen[n]}
            for number, (data, later_template) in stored.items():
                revision = seen[number][0]
                template = self.matcher.template_from_bytes(data) if data else self._rebuild(number, revision)
                if template is not None:
                    enrolled[number] = EnrolledTemplate(
                        number, revision, template, generation, later_template
                    )
            self._seen = seen
            self._enrolled = enrolled
            return enrolled

    def rank(self, probe: dsp.Template) -> list[Match]:
        """Score the probe against everyone, and return the matches with the most alike first."""
        enrolled = list(self.current().values())
        if not enrolled:
            return []
        scores = self.matcher.scores([each.template for each in enrolled], probe)
        if later := {at: each.recent for at, each in enumerate(enrolled) if each.recent}:
            later_scores = self.matcher.scores(list(later.values()), probe) - policy.RECENT_HANDICAP
            scores[list(later)] = np.maximum(scores[list(later)], later_scores)
        return [Match(float(scores[at]), enrolled[at]) for at in np.argsort(-scores)]

    def build(self, takes: Iterable[Take]) -> dsp.Template | None:
        """Make one template from the takes, or None if this matcher can read none of them.

        It may read fewer than an earlier matcher could.
        """
        templates = []
        for take in takes:
            with suppress(dsp.SignalError):
                templates.append(self.matcher.template([take.signal], take.fs))
        return self.matcher.combine(templates) if templates else None

    def _rebuild(self, number: int, revision: int) -> dsp.Template | None:
        with self._store.transaction() as tx:
            try:
                takes = accounts.takes(tx, number)
            except StoreError as error:
                self.damage[number] = error
                return None
        template = self.build(takes)
        if template is not None:
            with self._store.transaction() as tx:
                accounts.save_template(tx, number, revision, self.matcher.version, template.to_bytes())
        return template
