"""The one entrance to the auth core, for the panels, the kiosk, the command line and the server."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import dsp
from workbench.auth import (
    accounts,
    audit,
    authority,
    backup,
    consent,
    failures,
    legacy,
    names,
    options,
    policy,
    recent,
    sessions,
)
from workbench.auth.accounts import User
from workbench.auth.audit import AuditEntry
from workbench.auth.context import AuthContext
from workbench.auth.enrolment import Enrolment
from workbench.auth.errors import AuthError, Reason, StoreError
from workbench.auth.events import AuthEvent
from workbench.auth.gallery import Gallery
from workbench.auth.login import LoginAttempt
from workbench.auth.options import StoreOptions
from workbench.auth.sessions import Session
from workbench.auth.store import Clock, Store, Transaction, create_store
from workbench.auth.take import Take
from workbench.auth.watch import SessionWatch

_SWITCH_ACTIONS = {  # what the audit log calls each, for off and on
    "learns": ("stop_learning", "start_learning"),
    "is_registration_open": ("close_registration", "open_registration"),
}


class Imported(NamedTuple):
    """What an import of accounts added, and what it passed over."""

    added: list[str]
    skipped: list[str]  # ids that were registered already, and are left as they were


class AuthService:
    """Registers users, logs them in, and manages one store.

    Any thread may call it, and nothing needs closing. A call may take a second, or wait for another process,
    so keep it off a GUI thread.

    A refusal raises `AuthError`, and a store that cannot be used raises its subclass `StoreError`. A method
    with `token` and `operator_pin` needs one of them: that user's login session, or the operator's PIN. A
    demo store that has no operator's PIN asks for neither.
    """

    def __init__(self, context: AuthContext) -> None:
        self._context = context

    @classmethod
    def open(
        cls, folder: Path, source: str, *, matcher: dsp.Matcher | None = None, clock: Clock = time.time
    ) -> "AuthService":
        """Open an existing store. `source` names the caller, such as "window" or "kiosk", in the audit log
        and for counting failures."""
        matcher = dsp.load_matcher() if matcher is None else matcher
        if not isinstance(matcher, dsp.Matcher):
            raise ValueError("Only the default matcher may guard a login. The signature is for study.")
        store = Store(folder, clock)
        return cls(AuthContext(store, Gallery(store, matcher), source))

    @classmethod
    def create(
        cls,
        folder: Path,
        source: str,
        operator_pin: str | None,
        *,
        demo: bool = False,
        clock: Clock = time.time,
    ) -> "AuthService":
        """Make a store and open it. In a demo store, which stays one, files open login sessions.

        Only the server and demo stores may go without the operator's PIN.
        """
        create_store(folder, None if operator_pin is None else names.checked_pin(operator_pin), demo)
        service = cls.open(folder, source, clock=clock)
        with service._context.store.transaction() as tx:
            service._context.log(tx, "create_store")
        return service

    def for_source(self, source: str) -> "AuthService":
        """The same store and loaded templates, for another front or client."""
        return AuthService(replace(self._context, source=source))

    @property
    def folder(self) -> Path:
        return self._context.store.folder

    @property
    def is_demo(self) -> bool:
        return self._context.store.is_demo

    def with_listener(self, listener: Callable[[AuthEvent], object]) -> "AuthService":
        """The same service, which tells `listener` of each entry that it adds to the audit log.

        The listener is called on the thread that made the entry.
        """
        return AuthService(replace(self._context, listener=listener))

    def options(self) -> StoreOptions:
        """The store's present options."""
        with self._context.store.transaction() as tx:
            return options.read(tx)

    def is_strict(self) -> bool:
        """Whether the store is at the strict level."""
        return self.options().level == "strict"

    def has_operator_pin(self) -> bool:
        """Whether the store has an operator's PIN."""
        with self._context.store.transaction() as tx:
            return authority.has_operator_pin(tx)

    def needs_id(self) -> bool:
        """Whether there are too many users for a login with no id."""
        gallery = self._context.gallery
        is_strict = self.is_strict()
        return len(gallery.current()) > policy.Thresholds(gallery.matcher, is_strict).most_comparisons

    def check_new_id(self, user_id: str) -> str:
        """Refuse an unfit or taken id before anything is captured. Returns it as it will be shown."""
        with self._context.deciding("register", user_id) as tx:
            _require_may_register(tx, user_id)
        return names.checked_id(user_id)

    def register(
        self,
        user_id: str,
        takes: Sequence[Take],
        *,
        pin: str | None = None,
        is_told_of_learning: bool | None = None,
    ) -> User:
        """Make an account from one to five takes, of which the first minute each is kept.

        Ask for `ENROLMENT_TAKES` of `ENROLMENT_TAKE_S`, and try each with `check_take` as it ends. Say
        first that takes from later logins are kept too. A user who was not told is asked at a login.
        """
        user_id = self.check_new_id(user_id)
        with self._context.logging_refusals("register", user_id):
            if pin is not None:
                names.checked_pin(pin)
            enrolment = Enrolment(self._context.gallery, takes)
        with self._context.deciding("register", user_id) as tx:
            _require_may_register(tx, user_id)
            enrolment.check_unseen(tx)
            number = accounts.add(tx, user_id, tx.now_s)
            accounts.set_pin(tx, number, pin)
            if is_told_of_learning is None:
                is_told_of_learning = options.read(tx).learns
            if is_told_of_learning:
                accounts.set_may_learn(tx, number, True)
            enrolment.keep(tx, accounts.require(tx, user_id))
            failures.of_account(user_id).clear(tx)
            self._context.log(tx, "register", account=number)
            return accounts.require(tx, user_id).user

    def add_takes(
        self,
        user_id: str,
        takes: Sequence[Take],
        *,
        replace: bool = False,
        token: str | None = None,
        operator_pin: str | None = None,
    ) -> User:
        """Add takes that agree with the account's, up to five in all. An imported account gets its first so.

        With `replace` they take the place of the old ones, and the user's other login sessions end.
        """
        action = "replace_takes" if replace else "add_takes"
        with self._context.logging_refusals(action, user_id):
            enrolment = Enrolment(self._context.gallery, takes)
        with self._context.deciding(action, user_id) as tx:
            account = authority.require_owner_or_operator(
                tx, self._context.source, user_id, token, operator_pin
            )
            enrolment.check_unseen(tx)
            enrolment.keep(tx, account, replace)
            if replace:
                sessions.end_others(tx, account.number, token)
            self._context.log(tx, action, _outcome_by_whom(token, operator_pin), account.number)
            return accounts.require(tx, user_id).user

    def begin_login(
        self,
        user_id: str | None = None,
        *,
        operator_pin: str | None = None,
        keep_listening: bool = False,
        remote: bool = False,
    ) -> LoginAttempt:
        """Start a login as that user, or as whoever matches. Call it before capturing: it refuses at once
        for a wait, an unknown id, an account that needs a capture, or too many users to go without an id.

        `operator_pin` lets a take that is not live open a session. `keep_listening` is for a front that can
        capture on: a borderline score then gets a second look, and each look half of the false accepts.
        `remote` is for a client that can give no PIN and must not learn which ids exist: an unknown id and a
        user with a PIN then fail as a stranger does.
        """
        return LoginAttempt(self._context, user_id, operator_pin, keep_listening, remote)

    def check_session(self, token: str) -> Session:
        """The session of a token, or `AuthError` with SESSION_INVALID or SESSION_EXPIRED.

        It is not logged, so it may be polled.
        """
        with self._context.store.transaction() as tx:
            return sessions.require(tx, token)[0]

    def renew_session(self, token: str, duration_s: float = policy.SESSION_S) -> Session:
        """Give a valid session its time anew, for a caller with proof that the user is still there."""
        with self._context.deciding("renew_session") as tx:
            _, account = sessions.require(tx, token)
            self._context.log(tx, "renew_session", account=account.number)
            return sessions.extend(tx, account, token, duration_s)

    def watch_session(self, token: str, *, live: bool) -> SessionWatch:
        """Hand a session that has just been opened to a PPG. `live` is whether hardware sends that PPG."""
        return SessionWatch(self._context, token, live, self.renew_session)

    def end_session(self, token: str) -> None:
        """Log out. It does nothing if the session has ended already."""
        with self._context.store.transaction() as tx:
            if (number := sessions.end(tx, token)) is not None:
                self._context.log(tx, "logout", account=number)

    def users(self, *, token: str | None = None, operator_pin: str | None = None) -> list[User]:
        """List the users: all of them for the operator, and only their own account for a user."""
        with self._context.deciding("list_users") as tx:
            if token is not None and operator_pin is None:
                return [_with_failures(tx, sessions.require(tx, token)[1].user)]
            authority.require_operator(tx, self._context.source, operator_pin)
            self._context.log(tx, "list_users")
            return [_with_failures(tx, account.user) for account in accounts.everyone(tx)]

    def find_user(self, user_id: str, *, operator_pin: str | None = None) -> User:
        """One user, with their failures and wait, for the operator."""
        with self._context.deciding("list_users", user_id) as tx:
            authority.require_operator(tx, self._context.source, operator_pin)
            return _with_failures(tx, accounts.require(tx, user_id).user)

    def set_pin(
        self, user_id: str, pin: str | None, *, token: str | None = None, operator_pin: str | None = None
    ) -> None:
        """Set a user's PIN, or remove it with None. The user's other login sessions end."""
        action = "remove_pin" if pin is None else "set_pin"
        with self._context.deciding(action, user_id) as tx:
            account = authority.require_owner_or_operator(
                tx, self._context.source, user_id, token, operator_pin
            )
            accounts.set_pin(tx, account.number, None if pin is None else names.checked_pin(pin))
            sessions.end_others(tx, account.number, token)
            self._context.log(tx, action, _outcome_by_whom(token, operator_pin), account.number)

    def set_learning(
        self, user_id: str, agrees: bool, *, token: str | None = None, operator_pin: str | None = None
    ) -> None:
        """Record whether takes from this user's logins may be kept. A no erases those that were."""
        with self._context.deciding(consent.action(agrees), user_id) as tx:
            account = authority.require_owner_or_operator(
                tx, self._context.source, user_id, token, operator_pin
            )
            consent.record(self._context, tx, account, agrees, _outcome_by_whom(token, operator_pin))

    def clear_wait(self, user_id: str | None, *, operator_pin: str | None = None) -> None:
        """Forget that user's failures, and this front's from logins with no id."""
        with self._context.deciding("clear_wait", user_id) as tx:
            authority.require_operator(tx, self._context.source, operator_pin)
            account = None if user_id is None else accounts.require(tx, user_id)
            failures.of_source(self._context.source).clear(tx)
            if account:
                failures.of_account(account.user.user_id).clear(tx)
            self._context.log(tx, "clear_wait", account=account.number if account else None)

    def delete_user(self, user_id: str, *, token: str | None = None, operator_pin: str | None = None) -> None:
        """Erase the account, its ECG and its sessions. The audit log keeps its entries, without the id."""
        with self._context.deciding("delete", user_id) as tx:
            account = authority.require_owner_or_operator(
                tx, self._context.source, user_id, token, operator_pin
            )
            accounts.delete(tx, account.number)
            failures.of_account(user_id).clear(tx)
            self._context.log(tx, "delete", _outcome_by_whom(token, operator_pin), account.number)
        try:
            self._context.store.compact()
        except StoreError as error:
            raise StoreError(
                error.reason, f"The user is deleted, but some of their data may remain in the file. {error}"
            ) from error
        self._context.gallery.current()  # drops the template from memory

    def check_operator_pin(self, operator_pin: str | None) -> None:
        """Raise `AuthError` unless this is the operator's PIN. Wrong PINs start a wait.

        It is for a front's own doors, such as leaving the kiosk.
        """
        with self._context.deciding("operator") as tx:
            authority.require_operator(tx, self._context.source, operator_pin)
            self._context.log(tx, "operator")

    def set_operator_pin(self, new_pin: str, *, operator_pin: str | None = None) -> None:
        """Change the operator's PIN.

        A store that has none takes its first without one, so never offer this to a visitor.
        """
        with self._context.deciding("set_operator_pin") as tx:
            if authority.has_operator_pin(tx):
                authority.require_operator(tx, self._context.source, operator_pin)
            authority.set_operator_pin(tx, names.checked_pin(new_pin))
            self._context.log(tx, "set_operator_pin")

    def set_options(self, *, operator_pin: str | None = None, **changes: Any) -> None:
        """Change fields of `StoreOptions`, for every front. Turning learning off erases what was learned."""
        with self._context.deciding("set_options") as tx:
            authority.require_operator(tx, self._context.source, operator_pin)
            chosen = options.read(tx)._replace(**changes)
            options.write(tx, chosen)
            if not chosen.learns:
                recent.forget(tx, None)
            for name, value in changes.items():
                self._context.log(
                    tx, f"set_{value}" if name == "level" else _SWITCH_ACTIONS[name][bool(value)]
                )

    def set_strict(self, strict: bool, *, operator_pin: str | None = None) -> None:
        """Choose the strict level, or the default one."""
        self.set_options(level="strict" if strict else "default", operator_pin=operator_pin)

    def has_recovery_code(self) -> bool:
        """Whether a recovery code was ever made for the store."""
        with self._context.store.transaction() as tx:
            return authority.has_recovery_code(tx)

    def issue_recovery_code(self, *, operator_pin: str | None = None) -> str:
        """Make the code that replaces a forgotten operator's PIN. The one before ends.

        Show it once: it cannot be read again.
        """
        with self._context.deciding("issue_recovery_code") as tx:
            authority.require_operator(tx, self._context.source, operator_pin)
            self._context.log(tx, "issue_recovery_code")
            return authority.issue_recovery_code(tx)

    def recover(self, code: str, new_pin: str) -> str:
        """Set the operator's PIN with the recovery code, which is then used up. Returns the next one."""
        with self._context.deciding("recover") as tx:
            authority.require_recovery_code(tx, code)
            authority.set_operator_pin(tx, names.checked_pin(new_pin))
            failures.of_operator(self._context.source).clear(tx)
            self._context.log(tx, "recover")
            return authority.issue_recovery_code(tx)

    def back_up(self, path: Path, *, operator_pin: str | None = None) -> None:
        """Write the whole store to one file. It holds the key too, and must be guarded as the store is."""
        with self._context.deciding("back_up") as tx:
            if authority.has_operator_pin(tx):
                authority.require_operator(tx, self._context.source, operator_pin)
            self._context.log(tx, "back_up")
        backup.write_backup(self._context.store, path)

    def import_users(self, path: Path, *, operator_pin: str | None = None) -> Imported:
        """Take the accounts and history of an ECG-SIGN users.json. Each then needs a capture: `add_takes`."""
        with self._context.logging_refusals("import"):
            found = legacy.read_users(path)
        imported = Imported([], [])
        with self._context.deciding("import") as tx:
            authority.require_operator(tx, self._context.source, operator_pin)
            for user_id, created_s, last_login_s, login_count in found:
                if accounts.find(tx, user_id):
                    imported.skipped.append(user_id)
                    continue
                number = accounts.add(tx, user_id, created_s or tx.now_s, last_login_s, login_count)
                self._context.log(tx, "import", account=number)
                imported.added.append(user_id)
        return imported

    def log_refusal(self, action: str, reason: Reason) -> None:
        """Add a refusal to the audit log, for a front that refuses before it asks the core."""
        with self._context.store.transaction() as tx:
            self._context.log(tx, action, reason)

    def audit_log(self, *, operator_pin: str | None = None, last: int | None = None) -> list[AuditEntry]:
        """The entries, or the last so many, oldest first."""
        with self._context.deciding("read_audit") as tx:
            authority.require_operator(tx, self._context.source, operator_pin)
            return audit.entries(tx, last)


def _require_may_register(tx: Transaction, user_id: str) -> None:
    if not options.read(tx).is_registration_open:
        raise AuthError(Reason.REGISTRATION_OFF, "Registration is closed. The operator can open it.")
    accounts.require_free(tx, user_id)


def _with_failures(tx: Transaction, user: User) -> User:
    counter = failures.of_account(user.user_id)
    return replace(user, failures=len(counter.times_s(tx)), wait_s=counter.wait_s(tx))


def _outcome_by_whom(token: str | None, operator_pin: str | None) -> str:
    return "done" if token is not None and operator_pin is None else "done_by_operator"
