"""Counting failures, and the wait that follows."""

import math
from dataclasses import dataclass

from workbench.auth import policy
from workbench.auth.errors import AuthError, Reason
from workbench.auth.names import id_key
from workbench.auth.store import Transaction
from workbench.formatting import format_count

_LONGEST_IN_SECONDS_S = 90  # a longer wait reads better in minutes


@dataclass(frozen=True)
class FailureCounter:
    """The failures of one subject. Its name is stored as a keyed hash, since it may be anything typed."""

    subject: str
    memory_s: float

    def wait_s(self, tx: Transaction) -> float:
        """How long the subject must still wait, or 0."""
        # Or a clock that was put back would lengthen the wait by as much.
        tx.sql.execute("UPDATE failures SET at_s = :now WHERE at_s > :now", {"now": tx.now_s})
        return policy.wait_s(self.times_s(tx), tx.now_s)

    def times_s(self, tx: Transaction) -> list[float]:
        """When each failure of the last `memory_s` happened."""
        rows = tx.sql.execute(
            "SELECT at_s FROM failures WHERE subject = ? AND at_s > ?",
            (tx.vault.digest(self.subject), tx.now_s - self.memory_s),
        )
        return [at_s for (at_s,) in rows]

    def require_no_wait(self, tx: Transaction) -> None:
        """Raise `AuthError`, with the time that is left, if the subject must wait."""
        if wait_s := self.wait_s(tx):
            raise AuthError(
                Reason.WAIT, f"Too many failed attempts. Try again in {_wait_in_words(wait_s)}.", wait_s
            )

    def add(self, tx: Transaction) -> int:
        """Count a failure, and return its number for `withdraw`."""
        tx.sql.execute("DELETE FROM failures WHERE at_s <= ?", (tx.now_s - policy.ACCOUNT_MEMORY_S,))
        cursor = tx.sql.execute(
            "INSERT INTO failures (subject, at_s) VALUES (?, ?)", (tx.vault.digest(self.subject), tx.now_s)
        )
        return cursor.lastrowid or 0

    def clear(self, tx: Transaction) -> None:
        """Forget all of the subject's failures."""
        tx.sql.execute("DELETE FROM failures WHERE subject = ?", (tx.vault.digest(self.subject),))


def of_account(user_id: str) -> FailureCounter:
    """The counter of failed logins with this id, and of its wrong PINs."""
    return FailureCounter(f"account {id_key(user_id)}", policy.ACCOUNT_MEMORY_S)


def of_source(source: str) -> FailureCounter:
    """The counter of one front's or client's failed logins with no id."""
    return FailureCounter(f"source {source}", policy.SOURCE_MEMORY_S)


def of_operator(source: str) -> FailureCounter:
    """The counter of wrong operator's PINs at one front.

    Each front has its own, so that a visitor at the kiosk cannot shut the operator out of the others.
    """
    return FailureCounter(f"operator {source}", policy.ACCOUNT_MEMORY_S)


def withdraw(tx: Transaction, number: int) -> None:
    """Take back one failure, which was counted before its login succeeded."""
    tx.sql.execute("DELETE FROM failures WHERE number = ?", (number,))


def _wait_in_words(wait_s: float) -> str:
    if wait_s <= _LONGEST_IN_SECONDS_S:
        return format_count(math.ceil(wait_s), "second")
    return format_count(math.ceil(wait_s / 60), "minute")
