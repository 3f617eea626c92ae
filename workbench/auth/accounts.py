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

_RATE = struct.Struct("<d")
_SELECT = "SELECT *, (SELECT count(*) FROM takes WHERE account = number) AS take_count FROM accounts"


@dataclass(frozen=True)
class User:
    """An account as it may be shown. `user_id` is the user's own text: never let it be read as markup."""

    user_id: str
    created_at: datetime
    last_login: datetime | None
    login_count: int
    take_count: int
    has_pin: bool

    @property
    def needs_capture(self) -> bool:
        """True of an imported account until the operator adds a take."""
        return self.take_count == 0


@dataclass(frozen=True)
class Account:
    number: int
    revision: int  # grows whenever the takes change
    user: User
    pin_hash: bytes | None = field(repr=False)


def moment(at_s: float) -> datetime:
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
        )
        yield Account(row["number"], row["revision"], user, row["pin_hash"])


def everyone(tx: Transaction) -> list[Account]:
    return list(_select(tx, "ORDER BY id_key"))


def find(tx: Transaction, user_id: str) -> Account | None:
    return next(_select(tx, "WHERE id_key = ?", id_key(user_id)), None)


def numbered(tx: Transaction, number: int) -> Account | None:
    return next(_select(tx, "WHERE number = ?", number), None)


def require(tx: Transaction, user_id: str) -> Account:
    if (account := find(tx, user_id)) is None:
        raise AuthError(Reason.UNKNOWN_USER, "Nobody is registered under that id.")
    return account


def require_free(tx: Transaction, user_id: str) -> None:
    if find(tx, user_id):
        raise AuthError(Reason.ID_TAKEN, "That id is registered already. Choose another.")


def add(
    tx: Transaction, user_id: str, created_s: float, last_login_s: float | None = None, login_count: int = 0
) -> int:
    cursor = tx.sql.execute(
        "INSERT INTO accounts (id_key, user_id, created_s, last_login_s, login_count) VALUES (?, ?, ?, ?, ?)",
        (id_key(user_id), user_id, created_s, last_login_s, login_count),
    )
    return cursor.lastrowid or 0


def delete(tx: Transaction, number: int) -> None:
    tx.sql.execute("DELETE FROM accounts WHERE number = ?", (number,))


def set_pin(tx: Transaction, number: int, pin: str | None) -> None:
    pin_hash = None if pin is None else tx.vault.hash_pin(pin)
    tx.sql.execute("UPDATE accounts SET pin_hash = ? WHERE number = ?", (pin_hash, number))


def count_login(tx: Transaction, number: int) -> None:
    tx.sql.execute(
        "UPDATE accounts SET last_login_s = ?, login_count = login_count + 1 WHERE number = ?",
        (tx.now_s, number),
    )


def add_takes(tx: Transaction, number: int, takes: Iterable[Take], replace: bool) -> None:
    """The template goes, since it no longer stands for the takes."""
    if replace:
        tx.sql.execute("DELETE FROM takes WHERE account = ?", (number,))
    for take in takes:
        data = _RATE.pack(take.fs) + np.asarray(take.signal, "<f8").tobytes()
        tx.sql.execute(
            "INSERT INTO takes VALUES (?, ?)", (number, tx.vault.seal(data, _label("take", number)))
        )
    tx.sql.execute("DELETE FROM templates WHERE account = ?", (number,))
    tx.sql.execute("UPDATE accounts SET revision = revision + 1 WHERE number = ?", (number,))


def takes(tx: Transaction, number: int) -> list[Take]:
    rows = tx.sql.execute("SELECT sealed FROM takes WHERE account = ? ORDER BY rowid", (number,)).fetchall()
    opened = (tx.vault.unseal(row["sealed"], _label("take", number)) for row in rows)
    return [
        Take(np.frombuffer(data, "<f8", offset=_RATE.size), _RATE.unpack_from(data)[0]) for data in opened
    ]


def revisions(tx: Transaction) -> dict[int, int]:
    """By number, of the accounts that have takes."""
    return dict(tx.sql.execute("SELECT number, revision FROM accounts WHERE revision > 0").fetchall())


def save_template(tx: Transaction, number: int, revision: int, matcher_version: str, data: bytes) -> None:
    """Does nothing if the account has changed or gone since that revision."""
    tx.sql.execute(
        "INSERT OR REPLACE INTO templates"
        " SELECT number, ?, ? FROM accounts WHERE number = ? AND revision = ?",
        (matcher_version, tx.vault.seal(data, _label("template", number)), number, revision),
    )


def template(tx: Transaction, number: int, matcher_version: str) -> bytes | None:
    row = tx.sql.execute(
        "SELECT sealed FROM templates WHERE account = ? AND matcher_version = ?", (number, matcher_version)
    ).fetchone()
    return None if row is None else tx.vault.unseal(row["sealed"], _label("template", number))


def add_trace(tx: Transaction, number: int, trace: replay.Trace) -> int:
    """Returns the trace's own number. Does nothing if the account has gone."""
    cursor = tx.sql.execute(
        "INSERT INTO traces (account, sealed) SELECT number, ? FROM accounts WHERE number = ?",
        (tx.vault.seal(trace.tobytes(), _label("trace", number)), number),
    )
    return (cursor.lastrowid or 0) if cursor.rowcount else 0


def traces(tx: Transaction, number: int, but: Collection[int] = ()) -> list[replay.Trace]:
    rows = tx.sql.execute("SELECT number, sealed FROM traces WHERE account = ?", (number,)).fetchall()
    label = _label("trace", number)
    return [
        replay.from_bytes(tx.vault.unseal(row["sealed"], label)) for row in rows if row["number"] not in but
    ]


def _label(kind: str, number: int) -> str:
    return f"{kind} of account {number}"
