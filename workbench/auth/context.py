"""What every decision is made with: the store, the templates, and who is asking."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from workbench.auth import accounts, audit, names
from workbench.auth.errors import AuthError, Reason, StoreError
from workbench.auth.events import AuthEvent
from workbench.auth.gallery import Gallery
from workbench.auth.store import Store, Transaction


@dataclass(frozen=True)
class AuthContext:
    """The store and its templates, as one front uses them.

    `source` names who is asking in the audit log, such as the window or the kiosk.
    """

    store: Store
    gallery: Gallery
    source: str
    listener: Callable[[AuthEvent], object] | None = None

    @contextmanager
    def logging_refusals(self, action: str, user_id: str | None = None) -> Iterator[None]:
        """Check the id, and log any refusal that the block raises.

        It goes around a transaction, never inside one.
        """
        try:
            if user_id is not None:
                names.checked_id(user_id)
            yield
        except StoreError:
            raise
        except AuthError as refusal:
            with self.store.transaction() as tx:
                known = (
                    None if user_id is None or refusal.reason is Reason.BAD_ID else accounts.find(tx, user_id)
                )
                self.log(tx, action, refusal.reason, known.number if known else None)
            raise

    @contextmanager
    def deciding(self, action: str, user_id: str | None = None) -> Iterator[Transaction]:
        """Open a transaction whose refusal, if it raises one, is logged under `action`."""
        with self.logging_refusals(action, user_id), self.store.transaction() as tx:
            yield tx

    def log(self, tx: Transaction, action: str, outcome: str = "done", account: int | None = None) -> None:
        """Add an entry to the audit log, and tell the listener once it is committed."""
        audit.record(tx, self.source, action, outcome, account)
        if self.listener is not None:
            known = None if account is None else accounts.numbered(tx, account)
            at = accounts.moment(tx.now_s)
            user_id = known.user.user_id if known else None
            event = AuthEvent(at, self.source, action, str(outcome), user_id, self.store.is_demo)
            tx.after_commit.append(partial(self.listener, event))
