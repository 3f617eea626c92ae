"""The audit log. It names an account by its number, so that a deleted user's id leaves the log too."""

from dataclasses import dataclass
from datetime import datetime

from workbench.auth.accounts import moment
from workbench.auth.errors import Reason
from workbench.auth.store import Transaction

_REPEAT_S = 60.0  # equal refusals within this time share one entry


@dataclass(frozen=True)
class AuditEntry:
    """One entry of the audit log.

    `outcome` is a `Reason` for a refusal. `user_id` is None with no account, or once it is deleted.
    """

    at: datetime
    source: str
    action: str
    outcome: str
    account: int | None
    user_id: str | None
    times: int


def record(tx: Transaction, source: str, action: str, outcome: str, account: int | None = None) -> None:
    """Add an entry to the log.

    A refusal repeated within a minute is counted on its first entry, or a flood could fill the disk.
    """
    entry = (source, action, str(outcome), account)
    if isinstance(outcome, Reason):
        repeated = tx.sql.execute(
            "UPDATE audit SET times = times + 1 WHERE at_s > ? AND at_s <= ?"
            " AND source = ? AND action = ? AND outcome = ? AND account IS ?",
            (tx.now_s - _REPEAT_S, tx.now_s, *entry),
        )
        if repeated.rowcount:
            return
    tx.sql.execute(
        "INSERT INTO audit (at_s, source, action, outcome, account) VALUES (?, ?, ?, ?, ?)",
        (tx.now_s, *entry),
    )


def entries(tx: Transaction, last: int | None) -> list[AuditEntry]:
    """The `last` entries, or all of them with None, oldest first."""
    rows = tx.sql.execute(
        "SELECT at_s, source, action, outcome, account, user_id, times FROM audit"
        " LEFT JOIN accounts ON account = accounts.number ORDER BY audit.number DESC LIMIT ?",
        (-1 if last is None else last,),
    ).fetchall()
    return [AuditEntry(moment(at_s), *rest) for at_s, *rest in reversed(rows)]
