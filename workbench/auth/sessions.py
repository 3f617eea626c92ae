"""Login sessions. Only a hash of each token is stored."""

import secrets
from dataclasses import dataclass, field
from datetime import datetime

from workbench.auth import accounts, policy
from workbench.auth.accounts import Account
from workbench.auth.errors import AuthError, Reason
from workbench.auth.store import Transaction
from workbench.auth.vault import hash_token

_KEPT_EXPIRED_S = 24 * 3600.0  # so that "expired" can be told from "invalid"
_CLOCK_SLACK_S = 300.0  # a clock that is corrected by no more than this logs nobody out
_TOKEN_BYTES = 32  # 256 random bits cannot be guessed, so the hash needs no salt


@dataclass(frozen=True)
class Session:
    """A login. Whoever holds the token acts as that user until it expires."""

    token: str = field(repr=False)
    user_id: str
    expires_at: datetime


def start(tx: Transaction, account: Account) -> Session:
    """Open a session with a new token, and drop those that expired long ago."""
    tx.sql.execute("DELETE FROM sessions WHERE expires_s < ?", (tx.now_s - _KEPT_EXPIRED_S,))
    return extend(tx, account, secrets.token_hex(_TOKEN_BYTES))


def extend(tx: Transaction, account: Account, token: str, duration_s: float = policy.SESSION_S) -> Session:
    """Make the token valid for `duration_s` from now."""
    expires_s = tx.now_s + duration_s
    tx.sql.execute(
        "INSERT OR REPLACE INTO sessions VALUES (?, ?, ?)", (hash_token(token), account.number, expires_s)
    )
    return Session(token, account.user.user_id, accounts.moment(expires_s))


def require(tx: Transaction, token: str) -> tuple[Session, Account]:
    """The token's session and account. Raises `AuthError` if it is unknown or has expired."""
    row = tx.sql.execute("SELECT * FROM sessions WHERE token_hash = ?", (hash_token(token),)).fetchone()
    if row is None or (account := accounts.numbered(tx, row["account"])) is None:
        raise AuthError(Reason.SESSION_INVALID, "There is no such login session. Log in again.")
    # The upper bound ends a session that a clock put back would prolong.
    if not 0 < row["expires_s"] - tx.now_s <= policy.SESSION_S + _CLOCK_SLACK_S:
        raise AuthError(Reason.SESSION_EXPIRED, "The login session has expired. Log in again.")
    return Session(token, account.user.user_id, accounts.moment(row["expires_s"])), account


def is_fresh(tx: Transaction, session: Session, account: Account, within_s: float) -> bool:
    """Whether the session is of the user's latest login, at most `within_s` ago, and never extended."""
    if account.user.last_login is None:
        return False
    login_s = account.user.last_login.timestamp()
    is_untouched = abs(session.expires_at.timestamp() - policy.SESSION_S - login_s) < 1e-3
    return is_untouched and tx.now_s - login_s <= within_s


def end(tx: Transaction, token: str) -> int | None:
    """End the token's session, and return its account's number, or None if there was no session."""
    key = (hash_token(token),)
    row = tx.sql.execute("SELECT account FROM sessions WHERE token_hash = ?", key).fetchone()
    tx.sql.execute("DELETE FROM sessions WHERE token_hash = ?", key)
    return None if row is None else int(row["account"])


def end_others(tx: Transaction, number: int, token: str | None) -> None:
    """End all of the account's sessions but that of `token`."""
    tx.sql.execute(
        "DELETE FROM sessions WHERE account = ? AND token_hash != ?", (number, hash_token(token or ""))
    )
