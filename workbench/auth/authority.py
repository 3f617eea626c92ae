"""The operator's settings, and who may change an account."""

from workbench.auth import accounts, failures, sessions
from workbench.auth.accounts import Account
from workbench.auth.errors import AuthError, Reason
from workbench.auth.store import Transaction


def is_strict(tx: Transaction) -> bool:
    return bool(tx.sql.execute("SELECT is_strict FROM settings").fetchone()[0])


def set_strict(tx: Transaction, strict: bool) -> None:
    tx.sql.execute("UPDATE settings SET is_strict = ?", (strict,))


def has_operator_pin(tx: Transaction) -> bool:
    return tx.sql.execute("SELECT operator_pin_hash FROM settings").fetchone()[0] is not None


def set_operator_pin(tx: Transaction, pin: str) -> None:
    tx.sql.execute("UPDATE settings SET operator_pin_hash = ?", (tx.vault.hash_pin(pin),))


def require_operator(tx: Transaction, source: str, pin: str | None) -> None:
    pin_hash, is_demo = tx.sql.execute("SELECT operator_pin_hash, is_demo FROM settings").fetchone()
    if pin_hash is None:
        if is_demo:
            return
        raise AuthError(Reason.NO_OPERATOR_PIN, "This store has no operator's PIN yet. Set one first.")
    if pin is None:
        raise AuthError(Reason.NOT_ALLOWED, "That needs the operator's PIN.")
    counter = failures.of_operator(source)
    counter.require_no_wait(tx)
    if not tx.vault.pin_matches(pin, pin_hash):
        counter.add(tx)
        raise AuthError(Reason.WRONG_PIN, "That is not the operator's PIN.")
    counter.clear(tx)


def require_owner_or_operator(
    tx: Transaction, source: str, user_id: str, token: str | None, operator_pin: str | None
) -> Account:
    """The account. Only the operator learns whether another's id exists."""
    if token is None or operator_pin is not None:
        require_operator(tx, source, operator_pin)
        return accounts.require(tx, user_id)
    _, own = sessions.require(tx, token)
    if accounts.find(tx, user_id) != own:
        raise AuthError(Reason.NOT_ALLOWED, "That needs that user's own login, or the operator's PIN.")
    return own
