"""The Login panel: which store is open, and which page answers what."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from workbench import auth
from workbench.auth import AuthService, Decision, Session, Take, User
from workbench.formatting import format_count
from workbench.gui.login import pages
from workbench.gui.login.asking import AuthWorker, NoSignalError, describe_refusal
from workbench.gui.login.feeds import Feed
from workbench.gui.login.flow import CaptureFlow, Phase, Step
from workbench.gui.login.pins import PinDialog, new_pin_fault, take_typed_text
from workbench.gui.login.session_strip import LEARNING_QUESTION, SessionStrip
from workbench.gui.login.signal_in_view import SignalInView
from workbench.gui.login.users_dialog import StoreOverview, UsersDialog, recovery_note
from workbench.gui.widgets import confirm

_FRONT = "window"
_NEW_OPERATOR_PIN = "Choose the operator's PIN. You need it to manage users and to close the kiosk."


def _open_store(demo: bool) -> AuthService | None:
    """None until the operator has made the real store."""
    folder = auth.default_folder(demo)
    if auth.store_exists(folder):
        return AuthService.open(folder, _FRONT)
    return AuthService.create(folder, _FRONT, None, demo=True) if demo else None


class LoginPanel(QWidget):
    demo_changed = Signal(bool)

    def __init__(self, signal: SignalInView) -> None:
        super().__init__()
        self._signal = signal
        self._wants_demo = False
        self.service: AuthService | None = None
        self.worker = AuthWorker(self)
        self.flow = CaptureFlow(self)
        self.strip = SessionStrip()
        self.setup = pages.SetupPage()
        self.form = pages.FormPage()
        self.registration = pages.RegisterPage()
        self.capture = pages.CapturePage()
        self.pin = pages.PinPage()
        self.result = pages.ResultPage()
        self._pages = (self.setup, self.form, self.registration, self.capture, self.pin, self.result)
        self.page: pages.Page | None = None
        self.demo_note = pages.wrapping_label("Demo store. The Accounts menu leaves it.", faint=True)
        self._opening = pages.wrapping_label("Opening the store…", faint=True)
        layout = QVBoxLayout(self)
        for widget in (self.demo_note, self.strip, self._opening, *self._pages):
            layout.addWidget(widget)
        self._connect()
        self.open_store(demo=False)

    def open_store(self, demo: bool) -> None:
        """Open the demonstration store or the user's own.

        A capture that is being judged keeps the store that it began with.
        """
        self.flow.cancel()
        if not self.flow.busy:
            self.strip.log_out()
            self.service = None
            self._wants_demo = demo
            self.demo_note.setVisible(demo)
            self._turn_to(None)
            self.worker.ask(partial(_open_store, demo), self._adopt, self._refuse)
        self.demo_changed.emit(self._wants_demo)

    def follow_signal(self) -> None:
        """Show which signal a login would take, and whether it needs vouching for."""
        self.form.origin.setText(self._signal.caption())
        needs_vouching = not (self._signal.is_live or (self.service and self.service.is_demo))
        for widget in (self.form.not_live, self.form.operator_pin):
            widget.setVisible(needs_vouching)

    def manage_users(self) -> None:
        """Open the operator's dialog, unless other work is under way."""
        if self.worker.busy or self.flow.busy:
            return
        if (service := self.service) is not None:
            self.worker.ask(service.has_operator_pin, partial(self._admit_operator, service), self._refuse)

    def shut_down(self) -> None:
        """End the flow and the workers' threads."""
        self.flow.shut_down()
        self.worker.shut_down()
        self.strip.shut_down()
        for dialog in self.findChildren(UsersDialog):
            dialog.reject()

    def _connect(self) -> None:
        for button, handler in (
            (self.setup.create_store, self._create_store),
            (self.setup.demo, lambda: self.open_store(demo=True)),
            (self.form.log_in, self._log_in),
            (self.form.register, self._check_new_id),
            (self.form.users, self.manage_users),
            (self.registration.start, self._register),
            (self.registration.back, self._go_home),
            (self.capture.cancel, self.flow.cancel),
            (self.pin.enter, lambda: self.flow.give_pin(take_typed_text(self.pin.pin))),
            (self.pin.cancel, self.flow.cancel),
            (self.result.done, self._go_home),
        ):
            button.clicked.connect(handler)
        self.flow.stepped.connect(self._show_step)
        self.flow.decided.connect(self._show_decision)
        self.flow.enrolled.connect(self._show_user)
        self.flow.refused.connect(self._refuse)
        self.flow.cancelled.connect(self._go_home)
        self.strip.take_wanted.connect(self._add_own_take)
        self.strip.reported.connect(self._report)

    def _turn_to(self, page: pages.Page | None) -> None:
        if page is not None and page is self.page:
            return
        had_focus = self.isAncestorOf(self.window().focusWidget() or self.window())
        self.page = page
        for field in (self.form.operator_pin, self.registration.pin, self.registration.again, self.pin.pin):
            take_typed_text(field)
        if page is not self.result:
            self.result.display("", "")
        for each in self._pages:
            each.setVisible(each is page)
        self._opening.setVisible(page is None)
        self.strip.setEnabled(not self.flow.busy)
        if page is not None and (had_focus or page is self.pin):
            page.setFocus()

    def _adopt(self, service: AuthService | None) -> None:
        self.service = service
        self.follow_signal()
        self._turn_to(self.setup if service is None else self.form)

    def _go_home(self) -> None:
        if self.service is None:  # it may have been mended, or made elsewhere
            self.open_store(self._wants_demo)
        else:
            self._turn_to(self.form)

    def _report(self, heading: str, message: str) -> None:
        if not self.flow.busy:
            self.result.display(heading, message)
            self._turn_to(self.result)

    def _refuse(self, error: Exception) -> None:
        self._report("✗ Not done", describe_refusal(error))

    def _ask_for_pin(self, prompt: str, work: Callable[[str], Callable[[], object]], *, is_new: bool) -> None:
        """`work` runs off the GUI thread, and returns what to do on it once the dialog has closed."""

        def proceed(then: Callable[[], object]) -> None:
            dialog.accept()
            then()

        dialog = PinDialog(self, prompt, is_new=is_new)
        dialog.entered.connect(lambda pin: self.worker.ask(partial(work, pin), proceed, dialog.refuse))
        dialog.open()

    def _create_store(self) -> None:
        def create(pin: str) -> Callable[[], object]:
            service = AuthService.create(auth.default_folder(False), _FRONT, pin)
            return partial(created, service, service.issue_recovery_code(operator_pin=pin))

        def created(service: AuthService, code: str) -> None:
            self._adopt(service)
            self._report("✓ Accounts are set up", recovery_note(code))

        self._ask_for_pin(_NEW_OPERATOR_PIN, create, is_new=True)

    def _admit_operator(self, service: AuthService, has_pin: bool) -> None:
        def read(pin: str | None) -> Callable[[], object]:
            if pin is not None and not has_pin:
                service.set_operator_pin(pin)
            return partial(self._show_users, service, pin, StoreOverview.read(service, pin))

        if service.is_demo and not has_pin:
            self.worker.ask(partial(read, None), lambda then: then(), self._refuse)
        else:
            prompt = "Enter the operator's PIN." if has_pin else _NEW_OPERATOR_PIN
            self._ask_for_pin(prompt, read, is_new=not has_pin)

    def _show_users(self, service: AuthService, pin: str | None, overview: StoreOverview) -> None:
        dialog = UsersDialog(self, service, pin, overview)
        dialog.takes_wanted.connect(partial(self._add_takes_as_operator, service))
        dialog.finished.connect(self.strip.check)
        dialog.open()

    def _feed(self) -> Feed | None:
        try:
            return self._signal.feed()
        except NoSignalError as error:
            self._refuse(error)
            return None

    def _log_in(self) -> None:
        user_id = self.form.user_id.text().strip()
        operator_pin = take_typed_text(self.form.operator_pin)
        if self.service is not None and (feed := self._feed()):
            self.strip.log_out()  # or its name would stand over what may be a stranger's result
            self.flow.log_in(self.service, feed, user_id or None, operator_pin or None)

    def _check_new_id(self) -> None:
        def proceed(user_id: str) -> None:
            if not self.flow.busy:
                self.form.user_id.setText(user_id)
                self.registration.heading.setText(f"Register {user_id}")
                self.registration.fault.clear()
                self._turn_to(self.registration)

        if self.service is not None:
            self.worker.ask(
                partial(self.service.check_new_id, self.form.user_id.text()), proceed, self._refuse
            )

    def _register(self) -> None:
        page = self.registration
        if page.pin.hasFocus() and page.pin.text() and not page.again.text():
            page.again.setFocus()
            return
        pin = take_typed_text(page.pin)
        again = take_typed_text(page.again)
        if (pin or again) and (fault := new_pin_fault(pin, again)):
            page.fault.setText(fault)
        elif self.service is not None and (feed := self._feed()):
            self.strip.log_out()
            self.flow.register(self.service, feed, self.form.user_id.text(), pin or None, True)

    def _add_own_take(self, session: Session) -> None:
        if self.service is not None and (feed := self._feed()):
            self.flow.add_own_take(self.service, feed, session)

    def _add_takes_as_operator(
        self, service: AuthService, user: User, replace: bool, pin: str | None
    ) -> None:
        def save(takes: list[Take]) -> User:
            return service.add_takes(user.user_id, takes, replace=replace, operator_pin=pin)

        if feed := self._feed():
            count = auth.ENROLMENT_TAKES if replace or user.needs_capture else 1
            self.flow.enrol(feed, count, partial(service.check_operator_pin, pin), save)

    def _show_step(self, step: Step) -> None:
        self.capture.display(step)
        self.pin.fault.setText(str(step.advice or ""))
        self._turn_to(self.pin if step.phase is Phase.PIN else self.capture)

    def _show_decision(self, decision: Decision, attempt: auth.LoginAttempt) -> None:
        if self.service is not None and decision.session is not None:
            self.strip.adopt(self.service, decision.session)
        self.result.display_decision(decision)
        self._turn_to(self.result)
        if decision.asks_to_learn:
            self.worker.ask(
                partial(attempt.answer_learning, confirm(self, LEARNING_QUESTION)), bool, self._refuse
            )

    def _show_user(self, user: User) -> None:
        advice = " Another take, from another day, makes logins surer." if user.take_count == 1 else ""
        if self._signal.is_file:
            advice += (
                " The signal that was enrolled cannot also log in: move the view past it, or open another "
                "recording."
            )
        self._report(
            f"✓ Enrolled {user.user_id}", f"The account has {format_count(user.take_count, 'take')}.{advice}"
        )
