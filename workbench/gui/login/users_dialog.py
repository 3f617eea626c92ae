"""The operator's view of a store: its users, its settings and its audit log."""

import math
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QHBoxLayout,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from workbench import auth
from workbench.auth import AuditEntry, AuthService, User
from workbench.formatting import NO_VALUE, format_clock, format_count
from workbench.gui.login.asking import AuthWorker, describe_refusal
from workbench.gui.login.pages import wrapping_label
from workbench.gui.login.pins import PinDialog
from workbench.gui.login.session_strip import deletion_question
from workbench.gui.widgets import TextTable, confirm

_LOG_ENTRIES = 500  # the newest are shown, so that the table fills quickly; `audit` prints the log


def recovery_note(code: str) -> str:
    """Tell the operator what to do with a recovery code."""
    return (
        f"The recovery code is {code}. Write it down and lock it away: it is shown only now. With "
        "“ecg-workbench store --recover” it replaces a forgotten operator's PIN."
    )


class StoreOverview(NamedTuple):
    users: list[User]
    log: list[AuditEntry]
    options: auth.StoreOptions

    @classmethod
    def read(cls, service: AuthService, pin: str | None) -> Self:
        users = service.users(operator_pin=pin)
        return cls(users, service.audit_log(operator_pin=pin, last=_LOG_ENTRIES), service.options())


class UsersDialog(QDialog):
    """Holds the operator's PIN for as long as it is open."""

    takes_wanted = Signal(object, bool, object)  # the User, whether to replace, the operator's PIN

    def __init__(
        self, parent: QWidget, service: AuthService, pin: str | None, overview: StoreOverview
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Users of the demo store" if service.is_demo else "Users")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._service = service
        self._pin = pin
        self._overview = overview
        self.worker = AuthWorker(self)
        self.users = TextTable(
            ["Id", "Takes", "PIN", "Failures", "Wait", "Logins", "Last login", "Registered"]
        )
        self.log = TextTable(["Time", "Front", "Action", "Outcome", "User"])
        self.users.itemSelectionChanged.connect(self._follow_selection)
        self.level = QComboBox()
        self.level_note = wrapping_label(faint=True)
        for level in auth.LEVELS:
            self.level.addItem(f"Level: {'PIN with a near match' if level == 'pin' else level}", level)
        self.learning = QCheckBox("Learn from logins (off erases what was learned)")
        self.registration = QCheckBox("Registration is open")
        self.level.activated.connect(lambda: self._set_options(level=self.level.currentData()))
        self.learning.clicked.connect(lambda learns: self._set_options(learns=learns))
        self.registration.clicked.connect(lambda is_open: self._set_options(is_registration_open=is_open))
        self.message = wrapping_label()
        self.buttons: dict[str, QPushButton] = {}
        page = QWidget()
        page_layout = QVBoxLayout(page)
        page_layout.addWidget(self.users)
        page_layout.addLayout(
            self._row(
                ("Add a take", partial(self._want_takes, False)),
                ("Enrol anew", partial(self._want_takes, True)),
                ("Remove PIN", self._remove_pin),
                ("Clear the wait", self._clear_wait),
                ("Delete…", self._delete),
            )
        )
        tabs = QTabWidget()
        tabs.addTab(page, "Users")
        tabs.addTab(self.log, "Audit log")
        layout = QVBoxLayout(self)
        for widget in (tabs, self.level, self.level_note, self.learning, self.registration, self.message):
            layout.addWidget(widget)
        layout.addLayout(
            self._row(
                ("Import users.json…", self._import),
                ("New operator's PIN…", self._ask_for_operator_pin),
                ("New recovery code…", self._issue_recovery_code),
                ("Close", self.reject),
            )
        )
        self.resize(54 * self.fontMetrics().height(), 34 * self.fontMetrics().height())
        self._display(overview, f"{format_count(len(overview.users), 'user')} in {service.folder}")

    def done(self, result: int) -> None:
        self._pin = None
        self.worker.finish()
        super().done(result)

    def _row(self, *buttons: tuple[str, Callable[[], object]]) -> QHBoxLayout:
        row = QHBoxLayout()
        for text, handler in buttons:
            button = self.buttons[text] = QPushButton(text, autoDefault=False)
            button.clicked.connect(lambda _=False, handler=handler: handler())
            row.addWidget(button)
        return row

    def _display(self, overview: StoreOverview, message: str) -> None:
        self._overview = overview
        self.users.set_rows([_user_row(user) for user in overview.users])
        self.log.set_rows([_log_row(entry) for entry in reversed(overview.log)])
        self.level.setCurrentIndex(self.level.findData(overview.options.level))
        self.level_note.setText(auth.LEVELS[overview.options.level])
        self.learning.setChecked(overview.options.learns)
        self.registration.setChecked(overview.options.is_registration_open)
        self.message.setText(message)
        self.setEnabled(True)
        self._follow_selection()

    def _selected(self) -> User | None:
        items = self.users.selectedItems()
        return self._overview.users[items[0].row()] if items else None

    def _follow_selection(self) -> None:
        user = self._selected()
        self.buttons["Add a take"].setEnabled(user is not None and user.take_count < auth.MOST_TAKES)
        self.buttons["Remove PIN"].setEnabled(user is not None and user.has_pin)
        self.buttons["Clear the wait"].setEnabled(user is not None and user.failures > 0)
        for text in ("Enrol anew", "Delete…"):
            self.buttons[text].setEnabled(user is not None)

    def _change(self, work: Callable[..., object], message: str = "") -> None:
        """`work` takes the operator's PIN. With no `message`, it returns one."""
        service = self._service
        pin = self._pin

        def change() -> tuple[StoreOverview, str]:
            said = work(operator_pin=pin)
            return StoreOverview.read(service, pin), message or str(said)

        self.setEnabled(False)
        self.message.setText("Working…")
        self.worker.ask(
            change,
            lambda result: self._display(*result),
            lambda error: self._display(self._overview, f"⚠ {describe_refusal(error)}"),
        )

    def _want_takes(self, replace: bool) -> None:
        if user := self._selected():
            self.takes_wanted.emit(user, replace, self._pin)
            self.accept()

    def _remove_pin(self) -> None:
        if user := self._selected():
            self._change(partial(self._service.set_pin, user.user_id, None), "The PIN is removed.")

    def _delete(self) -> None:
        if (user := self._selected()) and confirm(self, deletion_question(user.user_id)):
            self._change(partial(self._service.delete_user, user.user_id), "The account is erased.")

    def _set_options(self, **changes: Any) -> None:
        self._change(
            partial(self._service.set_options, **changes),
            "This now applies to the window, the kiosk, the server and the commands.",
        )

    def _clear_wait(self) -> None:
        if user := self._selected():
            self._change(partial(self._service.clear_wait, user.user_id), "The wait is cleared.")

    def _issue_recovery_code(self) -> None:
        if confirm(self, "Make a new recovery code? Any earlier one stops working."):
            self._change(lambda **pin: recovery_note(self._service.issue_recovery_code(**pin)))

    def _import(self) -> None:
        def read(operator_pin: str | None) -> str:
            added, skipped = self._service.import_users(Path(name), operator_pin=operator_pin)
            kept = f" {format_count(len(skipped), 'id')} existed already." if skipped else ""
            return f"Imported {format_count(len(added), 'account')}. Each needs a take.{kept}"

        name, _ = QFileDialog.getOpenFileName(self, "Import from ECG-SIGN", "", "JSON (*.json)")
        if name:
            self._change(read)

    def _ask_for_operator_pin(self) -> None:
        def change(pin: str) -> None:
            def changed(_: None) -> None:
                self._pin = pin
                dialog.accept()
                self.message.setText("The operator's PIN is changed.")

            work = partial(self._service.set_operator_pin, pin, operator_pin=self._pin)
            self.worker.ask(work, changed, dialog.refuse)

        dialog = PinDialog(self, "Choose the operator's new PIN.", is_new=True)
        dialog.entered.connect(change)
        dialog.open()


def _local(at: datetime | None, seconds: bool = False) -> str:
    return NO_VALUE if at is None else at.astimezone().strftime(f"%Y-%m-%d %H:%M{':%S' if seconds else ''}")


def _user_row(user: User) -> list[str]:
    takes = "needs a capture" if user.needs_capture else str(user.take_count)
    if user.recent_take_count:
        takes += f" + {user.recent_take_count} recent"
    pin = "yes" if user.has_pin else "no"
    wait = format_clock(math.ceil(user.wait_s)) if user.wait_s else NO_VALUE
    return [
        user.user_id,
        takes,
        pin,
        str(user.failures),
        wait,
        str(user.login_count),
        _local(user.last_login),
        _local(user.created_at),
    ]


def _log_row(entry: AuditEntry) -> list[str]:
    outcome = entry.outcome + (f" ({entry.times} times)" if entry.times > 1 else "")
    user = entry.user_id or (NO_VALUE if entry.account is None else f"deleted account {entry.account}")
    words = [text.replace("_", " ") for text in (entry.action, outcome)]
    return [_local(entry.at, seconds=True), entry.source, *words, user]
