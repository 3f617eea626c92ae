"""Takes from later visits, which stand beside an account's enrolment and never displace it."""

from contextlib import suppress

import dsp
from workbench.auth import accounts, gate, policy
from workbench.auth.store import Transaction


def keep(
    tx: Transaction, number: int, probe: gate.Examined, matcher: dsp.Matcher, *, is_vouched: bool
) -> None:
    """Add a take to the account's recent ones, and drop the oldest beyond the limit.

    A take that staff vouched for gives way only to another such.
    """
    tx.sql.execute(
        "INSERT INTO recent_takes (account, is_vouched, sealed, matcher_version, sealed_template)"
        " VALUES (?, ?, ?, ?, ?)",
        (
            number,
            is_vouched,
            accounts.seal_take(tx, number, probe.take),
            matcher.version,
            tx.vault.seal(probe.template.to_bytes(), accounts.label("template", number)),
        ),
    )
    tx.sql.execute(
        "DELETE FROM recent_takes WHERE number IN (SELECT number FROM recent_takes"
        " WHERE account = ? AND is_vouched = ? ORDER BY number DESC LIMIT -1 OFFSET ?)",
        (number, is_vouched, policy.VOUCHED_TAKES if is_vouched else policy.LEARNED_TAKES),
    )


def forget(tx: Transaction, number: int | None, *, vouched_too: bool = False) -> None:
    """Erase the learned takes of one account, or with None of all."""
    tx.sql.execute(
        "DELETE FROM recent_takes WHERE account = coalesce(?, account) AND is_vouched <= ?",
        (number, vouched_too),
    )


def change_tokens(tx: Transaction) -> dict[int, str]:
    """A text for each account, by its number, that changes whenever its recent takes do."""
    return dict(tx.sql.execute("SELECT account, group_concat(number) FROM recent_takes GROUP BY account"))


def template(
    tx: Transaction, number: int, matcher: dsp.Matcher, *, only_vouched: bool = False
) -> dsp.Template | None:
    """One template of the account's recent takes, or None if it has none."""
    templates = []
    for row in tx.sql.execute(
        "SELECT * FROM recent_takes WHERE account = ? AND is_vouched >= ? ORDER BY number",
        (number, only_vouched),
    ).fetchall():
        if row["matcher_version"] == matcher.version:
            data = tx.vault.unseal(row["sealed_template"], accounts.label("template", number))
            templates.append(matcher.template_from_bytes(data))
            continue
        take = accounts.unseal_take(tx, number, row["sealed"])
        with suppress(dsp.SignalError):
            templates.append(matcher.template([take.signal], take.fs))
    return matcher.combine(templates) if templates else None
