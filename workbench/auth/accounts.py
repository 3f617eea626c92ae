"""Accounts and what is kept of their ECG, as rows of the store."""

import struct
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from workbench.auth import replay
from workbench.auth.errors import AuthError, Reason
from workbench.auth.names import id_key
from workbench.auth.store import Transaction
from workbench.auth.take import Take

_RATE = struct.Struct("<d")  # a stored take begins with its rate in Hz
_SELECT = (
    "SELECT *, (SELECT count(*) FROM takes WHERE account = number) AS take_count,"
    " (SELECT count(*) FROM recent_takes WHERE account = accounts.number) AS recent_count FROM accounts"
)


@dataclass(frozen=True)
class User:
    """An account as it may be shown. `user_id` is the user's own text: never let it be read as markup."""

    user_id: str
    created_at: datetime
    last_login: datetime | None
    login_count: int
    take_count: int
    has_pin: bool
    recent_take_count: int = 0  # from later visits, beside those of the enrolment
    may_learn: bool | None = None  # whether the user has agreed to that; None until asked
    failures: int = 0  # of the last day. Only `AuthService.users` fills in these two
    wait_s: float = 0.0

    @property
    def needs_capture(self) -> bool:
        """True of an imported account until the operator adds a take."""
        return self.take_count == 0


@dataclass(frozen=True)
class Account:
    """A user's row in the store, with what only the core may see."""

    number: int
    revision: int  # grows whenever the takes change
    user: User
    pin_hash: bytes | None = field(repr=False)


def moment(at_s: float) -> datetime:
    """The UTC date and time of so many seconds since 1970."""
    return datetime.fromtimestamp(at_s, UTC)


def _select(tx: Transaction, clause: str, *values: object) -> Iterator[Account]:
    for row in tx.sql.execute(f"{_SELECT} {clause}", values).fetchall():
        user = User(
            row["user_id"],
            moment(row["created_s"]),
            None if row["last_login_s"] is None else moment(row["last_login_s"]),
            row["login_count"],
            row["take_count"],
            row["pin_hash"] is not None,
            row["recent_count"],
            None if row["may_learn"] is None else bool(row["may_learn"]),
        )
        yield Account(row["number"], row["revision"], user, row["pin_hash"])


def everyone(tx: Transaction) -> list[Account]:
    """All accounts, in order of id."""
    return list(_select(tx, "ORDER BY id_key"))


def find(tx: Transaction, user_id: str) -> Account | None:
    """The account with this id, in any case or width, or None."""
    return next(_select(tx, "WHERE id_key = ?", id_key(user_id)), None)


def numbered(tx: Transaction, number: int) -> Account | None:
    """The account with this number, or None."""
    return next(_select(tx, "WHERE number = ?", number), None)


def require(tx: Transaction, user_id: str) -> Account:
    """The account with this id. Raises `AuthError` if there is none."""
    if (account := find(tx, user_id)) is None:
        raise AuthError(Reason.UNKNOWN_USER, "Nobody is registered under that id.")
    return account


def require_free(tx: Transaction, user_id: str) -> None:
    """Raise `AuthError` if this id is registered already."""
    if find(tx, user_id):
        raise AuthError(Reason.ID_TAKEN, "That id is registered already. Choose another.")


def add(
    tx: Transaction, user_id: str, created_s: float, last_login_s: float | None = None, login_count: int = 0
) -> int:
    """Add an account with no takes, and return its number."""
    cursor = tx.sql.execute(
        "INSERT INTO accounts (id_key, user_id, created_s, last_login_s, login_count) VALUES (?, ?, ?, ?, ?)",
        (id_key(user_id), user_id, created_s, last_login_s, login_count),
    )
    return cursor.lastrowid or 0


def delete(tx: Transaction, number: int) -> None:
    """Delete an account. Its takes, templates, traces and sessions go with it."""
    tx.sql.execute("DELETE FROM accounts WHERE number = ?", (number,))


def set_pin(tx: Transaction, number: int, pin: str | None) -> None:
    """Keep the hash of a user's PIN, or remove it with None."""
    pin_hash = None if pin is None else tx.vault.hash_pin(pin)
    tx.sql.execute("UPDATE accounts SET pin_hash = ? WHERE number = ?", (pin_hash, number))


def pin_matches(tx: Transaction, account: Account, pin: str) -> bool:
    """Whether this is the account's PIN, or it has none. A weak hash of the right PIN is renewed."""
    if account.pin_hash is None:
        return True
    if is_right := tx.vault.pin_matches(pin, account.pin_hash):
        renewed = tx.vault.renewed(pin, account.pin_hash)
        tx.sql.execute("UPDATE accounts SET pin_hash = ? WHERE number = ?", (renewed, account.number))
    return is_right


def set_may_learn(tx: Transaction, number: int, may_learn: bool) -> None:
    """Store whether the user agrees to learning from logins."""
    tx.sql.execute("UPDATE accounts SET may_learn = ? WHERE number = ?", (may_learn, number))


def count_login(tx: Transaction, number: int) -> None:
    """Add one to the account's logins, and note the time."""
    tx.sql.execute(
        "UPDATE accounts SET last_login_s = ?, login_count = login_count + 1 WHERE number = ?",
        (tx.now_s, number),
    )


def add_takes(tx: Transaction, number: int, takes: Iterable[Take], replace: bool) -> None:
    """Add enrolment takes, or with `replace` put them in place of the old ones.

    The template is deleted, since it no longer stands for the takes.
    """
    if replace:
        tx.sql.execute("DELETE FROM takes WHERE account = ?", (number,))
    for take in takes:
        tx.sql.execute("INSERT INTO takes VALUES (?, ?)", (number, seal_take(tx, number, take)))
    tx.sql.execute("DELETE FROM templates WHERE account = ?", (number,))
    tx.sql.execute("UPDATE accounts SET revision = revision + 1 WHERE number = ?", (number,))


def takes(tx: Transaction, number: int) -> list[Take]:
    """The account's enrolment takes, oldest first."""
    rows = tx.sql.execute("SELECT sealed FROM takes WHERE account = ? ORDER BY rowid", (number,)).fetchall()
    return [unseal_take(tx, number, row["sealed"]) for row in rows]


def seal_take(tx: Transaction, number: int, take: Take) -> bytes:
    """Encrypt a take's rate and samples for this account."""
    return tx.vault.seal(
        _RATE.pack(take.fs) + np.asarray(take.signal, "<f8").tobytes(), label("take", number)
    )


def unseal_take(tx: Transaction, number: int, sealed: bytes) -> Take:
    """Decrypt what `seal_take` made for this account."""
    data = tx.vault.unseal(sealed, label("take", number))
    return Take(np.frombuffer(data, "<f8", offset=_RATE.size), _RATE.unpack_from(data)[0])


def revisions(tx: Transaction) -> dict[int, int]:
    """The revision of each account that has takes, by its number."""
    return dict(tx.sql.execute("SELECT number, revision FROM accounts WHERE revision > 0").fetchall())


def save_template(tx: Transaction, number: int, revision: int, matcher_version: str, data: bytes) -> None:
    """Store a template, unless the account has changed or gone since that revision."""
    tx.sql.execute(
        "INSERT OR REPLACE INTO templates"
        " SELECT number, ?, ? FROM accounts WHERE number = ? AND revision = ?",
        (matcher_version, tx.vault.seal(data, label("template", number)), number, revision),
    )


def template(tx: Transaction, number: int, matcher_version: str) -> bytes | None:
    """The account's stored template, or None if that version of the matcher has made none."""
    row = tx.sql.execute(
        "SELECT sealed FROM templates WHERE account = ? AND matcher_version = ?", (number, matcher_version)
    ).fetchone()
    return None if row is None else tx.vault.unseal(row["sealed"], label("template", number))


def add_trace(tx: Transaction, number: int, trace: replay.Trace) -> int:
    """Store a capture's trace, and return the trace's number, or 0 if the account has gone."""
    cursor = tx.sql.execute(
        "INSERT INTO traces (account, sealed) SELECT number, ? FROM accounts WHERE number = ?",
        (tx.vault.seal(trace.tobytes(), label("trace", number)), number),
    )
    return (cursor.lastrowid or 0) if cursor.rowcount else 0


def traces(tx: Transaction, number: int, excluding: Collection[int] = ()) -> list[replay.Trace]:
    """The account's traces, without those whose numbers are in `excluding`."""
    rows = tx.sql.execute("SELECT number, sealed FROM traces WHERE account = ?", (number,)).fetchall()
    own = label("trace", number)
    return [
        replay.from_bytes(tx.vault.unseal(row["sealed"], own))
        for row in rows
        if row["number"] not in excluding
    ]


def label(kind: str, number: int) -> str:
    """The text that binds encrypted data to its kind and its account. Stored data depends on it."""
    return f"{kind} of account {number}"
