"""A user's answer to whether takes from their logins may be kept."""

from workbench.auth import accounts, recent
from workbench.auth.context import AuthContext
from workbench.auth.store import Transaction


def action(agrees: bool) -> str:
    """What the audit log calls this answer."""
    return "allow_learning" if agrees else "refuse_learning"


def record(
    context: AuthContext, tx: Transaction, account: accounts.Account, agrees: bool, outcome: str = "done"
) -> None:
    """Store and log the answer. A no erases the takes that were learned."""
    accounts.set_may_learn(tx, account.number, agrees)
    if not agrees:
        recent.forget(tx, account.number)
    context.log(tx, action(agrees), outcome, account.number)
