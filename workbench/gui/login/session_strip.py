"""Who is logged in, and what they may do to their own account."""

from functools import partial

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QPushButton, QWidget

from workbench.auth import LEARNED_TAKES, AuthError, AuthService, Session, StoreError
from workbench.gui.login.asking import AuthWorker, describe_refusal
from workbench.gui.login.pages import wrapping_label
from workbench.gui.login.pins import PinDialog
from workbench.gui.widgets import confirm

_CHECK_MS = 5000  # between checks that the session holds; each reads the store
LEARNING_QUESTION = (
    f"May the takes of your last {LEARNED_TAKES} logins be kept, encrypted, so that you are recognised as "
    "your ECG changes? If you answer no, any that were kept are erased."
)


def deletion_question(user_id: str) -> str:
    """Word the question that comes before an account is erased."""
    return f"Erase the account “{user_id}” and its ECG? This cannot be undone."


class SessionStrip(QWidget):
    take_wanted = Signal(object)  # Session
    reported = Signal(str, str)  # a heading and a message

    def __init__(self) -> None:
        super().__init__()
        self.session: Session | None = None
        self._service: AuthService | None = None
        self._worker = AuthWorker(self)
        self._watcher = AuthWorker(self)
        self._timer = QTimer(self, interval=_CHECK_MS)
        self._timer.timeout.connect(self.check)
        self.caption = wrapping_label()
        self.button = QPushButton("Account")
        self.menu = QMenu(self)
        self.menu.addAction("Add a take", lambda: self.take_wanted.emit(self.session))
        self.menu.addAction("Set a PIN…", self._ask_for_pin)
        self.menu.addAction("Remove the PIN", self._remove_pin)
        self.menu.addAction("Learning from logins…", self._ask_about_learning)
        self.menu.addAction("Delete the account…", self._delete)
        self.menu.addSeparator()
        self.menu.addAction("Log out", self.log_out)
        self.button.setMenu(self.menu)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.caption, stretch=1)
        layout.addWidget(self.button)
        self.hide()

    def adopt(self, service: AuthService, session: Session) -> None:
        """Show a new session, and end the last."""
        self.log_out()
        self._service = service
        self._show(session)
        self._timer.start()
        self.show()

    def check(self) -> None:
        """Ask the core whether the session still holds.

        A session also ends by time, and when another front deletes its user.
        """
        if self._service and self.session and not self._watcher.busy:
            self._watcher.ask(
                partial(self._service.check_session, self.session.token), self._show, self._lapse
            )

    def login(self) -> tuple[AuthService, Session] | None:
        """Return the session with its service, if someone is logged in."""
        return (self._service, self.session) if self._service and self.session else None

    def explain_end(self, session: Session, reason: str) -> None:
        """Show why a session ended. It is for whoever has ended it in the core, and knows why."""
        if self.session is None or self.session.token == session.token:
            self._forget()
            self.reported.emit("Logged out", reason)

    def log_out(self) -> None:
        """End the session, if there is one."""
        if self._service and self.session:
            end = partial(self._service.end_session, self.session.token)
            self._forget()
            self._worker.ask(end, bool, self._report)

    def shut_down(self) -> None:
        """Log out, and end the workers' threads."""
        self._watcher.shut_down()
        self.log_out()
        self._worker.finish()

    def _show(self, session: Session) -> None:
        self.session = session
        self.caption.setText(f"Logged in until {session.expires_at.astimezone():%H:%M} as {session.user_id}")

    def _forget(self) -> None:
        self._timer.stop()
        self._watcher.cancel()
        self._service = None
        self.session = None
        self.caption.clear()
        self.hide()

    def _lapse(self, error: Exception) -> None:
        if isinstance(error, AuthError) and not isinstance(error, StoreError):
            self._forget()
            self.reported.emit("Logged out", str(error))

    def _report(self, error: Exception) -> None:
        self.reported.emit("✗ Not done", describe_refusal(error))

    def _ask_for_pin(self) -> None:
        if not (self._service and self.session):
            return
        set_pin = partial(self._service.set_pin, self.session.user_id, token=self.session.token)
        dialog = PinDialog(self, "Choose a PIN. Every login will then ask for it.", is_new=True)
        dialog.entered.connect(
            lambda pin: self._worker.ask(partial(set_pin, pin), lambda _: dialog.accept(), dialog.refuse)
        )
        dialog.accepted.connect(lambda: self.reported.emit("✓ The PIN is set", ""))
        dialog.open()

    def _remove_pin(self) -> None:
        if self._service and self.session:
            remove = partial(self._service.set_pin, self.session.user_id, None, token=self.session.token)
            self._worker.ask(
                remove, lambda _: self.reported.emit("✓ The account has no PIN", ""), self._report
            )

    def _ask_about_learning(self) -> None:
        service = self._service
        session = self.session
        if service and session:
            answer = partial(
                service.set_learning, session.user_id, confirm(self, LEARNING_QUESTION), token=session.token
            )
            self._worker.ask(answer, lambda _: self.reported.emit("✓ Your answer is saved", ""), self._report)

    def _delete(self) -> None:
        def deleted(_: None) -> None:
            self._forget()
            self.reported.emit("✓ The account is erased", "")

        service = self._service
        session = self.session
        if service and session and confirm(self, deletion_question(session.user_id)):
            delete = partial(service.delete_user, session.user_id, token=session.token)
            self._worker.ask(delete, deleted, self._report)
