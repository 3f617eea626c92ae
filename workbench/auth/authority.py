"""The operator's PIN, and who may change an account."""

import hmac
import secrets

from workbench.auth import accounts, failures, sessions
from workbench.auth.accounts import Account
from workbench.auth.errors import AuthError, Reason
from workbench.auth.store import Transaction

_CODE_LETTERS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"  # Crockford's, which leaves out those that look alike
# A recovery code has 20 letters of 5 bits each, so guessing needs no wait.
_CODE_GROUPS = 5
_CODE_GROUP_LENGTH = 4  # letters


def has_operator_pin(tx: Transaction) -> bool:
    """Whether the store has an operator's PIN."""
    return tx.sql.execute("SELECT operator_pin_hash FROM settings").fetchone()[0] is not None


def set_operator_pin(tx: Transaction, pin: str) -> None:
    """Keep the hash of a new operator's PIN."""
    tx.sql.execute("UPDATE settings SET operator_pin_hash = ?", (tx.vault.hash_pin(pin),))


def require_operator(tx: Transaction, source: str, pin: str | None) -> None:
    """Raise `AuthError` unless this is the operator's PIN. A wrong one is a failure of `source`.

    A demo store that has no operator's PIN lets everyone pass.
    """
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
    if (renewed := tx.vault.renewed(pin, pin_hash)) != pin_hash:
        tx.sql.execute("UPDATE settings SET operator_pin_hash = ?", (renewed,))


def has_recovery_code(tx: Transaction) -> bool:
    """Whether a recovery code was ever made for the store."""
    return tx.sql.execute("SELECT recovery_hash FROM settings").fetchone()[0] is not None


def issue_recovery_code(tx: Transaction) -> str:
    """Make and return a recovery code. Only its hash is kept, and any earlier code ends."""
    groups = (
        "".join(secrets.choice(_CODE_LETTERS) for _ in range(_CODE_GROUP_LENGTH)) for _ in range(_CODE_GROUPS)
    )
    code = "-".join(groups)
    tx.sql.execute("UPDATE settings SET recovery_hash = ?", (_code_hash(tx, code),))
    return code


def require_recovery_code(tx: Transaction, code: str) -> None:
    """Raise `AuthError` unless this is the recovery code. Case, spaces and hyphens are ignored."""
    kept = tx.sql.execute("SELECT recovery_hash FROM settings").fetchone()[0]
    if kept is None:
        raise AuthError(Reason.NOT_ALLOWED, "No recovery code was ever made for this store.")
    if not hmac.compare_digest(kept, _code_hash(tx, code)):
        raise AuthError(Reason.WRONG_PIN, "That is not the recovery code.")


def _code_hash(tx: Transaction, code: str) -> bytes:
    return tx.vault.digest("recovery " + code.upper().translate(str.maketrans("OIL", "011", "- \t")))


def require_owner_or_operator(
    tx: Transaction, source: str, user_id: str, token: str | None, operator_pin: str | None
) -> Account:
    """The account, for a caller with its own session's token or the operator's PIN.

    Anyone else gets `AuthError`. Only the operator learns whether another's id exists.
    """
    if token is None or operator_pin is not None:
        require_operator(tx, source, operator_pin)
        return accounts.require(tx, user_id)
    _, own = sessions.require(tx, token)
    if accounts.find(tx, user_id) != own:
        raise AuthError(Reason.NOT_ALLOWED, "That needs that user's own login, or the operator's PIN.")
    return own
