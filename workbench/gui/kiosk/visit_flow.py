"""Leads a visitor from screen to screen, and forgets them afterwards."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Signal

from workbench.auth import AuthError, AuthService, Decision, LoginAttempt, Reason, Session, StoreOptions, User
from workbench.gui.kiosk import words
from workbench.gui.kiosk.electrodes import ElectrodePicture
from workbench.gui.kiosk.link import Link
from workbench.gui.kiosk.prompter import Prompter, explain
from workbench.gui.kiosk.screens import CaptureScreen, Choice, Screen
from workbench.gui.kiosk.staff_flow import StaffFlow
from workbench.gui.kiosk.words import Phrase
from workbench.gui.login.asking import AuthWorker, NoSignalError
from workbench.gui.login.feeds import StreamFeed
from workbench.gui.login.flow import CaptureFlow, Phase, Step

_ABOUT_THE_ID = (Reason.ID_TAKEN, Reason.ID_NEEDED, Reason.NEAR_TIE, Reason.UNKNOWN_USER)


@dataclass
class _Visit:
    """All that the kiosk knows of the person in front of it."""

    registers: bool = False
    user_id: str | None = None
    pin: str | None = None
    has_consented: bool = False
    store_learns: bool = False
    attempt: LoginAttempt | None = None  # with its capture, for the staff to vouch for
    session: Session | None = None


class VisitFlow(QObject):
    visit_ended = Signal()
    may_leave = Signal()

    def __init__(self, parent: QObject, service: AuthService, link: Link, language: str) -> None:
        super().__init__(parent)
        self._service = service
        self._link = link
        self._own_language = language
        self.prompter = Prompter(self, language, self.start_over)
        self.flow = CaptureFlow(self)
        self._closer = AuthWorker(self)
        self._staff = StaffFlow(self.prompter, service, self.may_leave.emit)
        self._visit = _Visit()
        self.flow.stepped.connect(self._show_step)
        self.flow.decided.connect(self._show_decision)
        self.flow.enrolled.connect(self._show_enrolled)
        self.flow.refused.connect(self._show_refusal)

    @property
    def is_deciding(self) -> bool:
        return self.flow.step.phase is Phase.CHECKING

    def start_over(self) -> None:
        """Forget the visitor and show the first screen, unless a decision is under way."""
        if not self.is_deciding:
            self._forget()
            self.prompter.language = self._own_language
            self.show_start()

    def show_start(self) -> None:
        """Show the first screen, or that the sensor is not there."""
        if self._link.is_up:
            choices = (
                Choice(words.LOG_IN, self._begin_login),
                Choice(words.REGISTER, self._begin_registration),
            )
            self.prompter.offer("start", words.WELCOME, words.WELCOME_NOTE, *choices)
        else:
            self.prompter.offer("offline", words.OFFLINE, words.OFFLINE_NOTE)

    def switch_language(self) -> None:
        """Change between English and Korean."""
        self.prompter.language = "ko" if self.prompter.language == "en" else "en"
        self.show_start()

    def open_staff_menu(self) -> None:
        """Forget the visitor and turn to the staff, unless a decision is under way."""
        if not self.is_deciding:
            self._forget()
            self._staff.open_menu()

    def shut_down(self) -> None:
        """End the capture and the workers' threads."""
        self.flow.shut_down()
        self.prompter.worker.shut_down()
        self._closer.finish()

    def _forget(self) -> None:
        self.flow.cancel()
        self.prompter.worker.cancel()
        if (session := self._visit.session) is not None:
            self._closer.ask(partial(self._service.end_session, session.token), bool, explain)
        self._visit = _Visit()
        self.visit_ended.emit()

    def _begin_login(self) -> None:
        def ask() -> tuple[bool, bool]:
            return self._service.needs_id(), self._service.options().learns

        def proceed(answers: tuple[bool, bool]) -> None:
            self._visit.store_learns = answers[1]
            self._ask_for_id(answers[0])

        self.prompter.worker.ask(ask, proceed, self._show_refusal)

    def _ask_for_id(self, is_needed: bool) -> None:
        skip = [] if is_needed else [Choice(words.WITHOUT_ID, partial(self._claim, None))]
        self.prompter.ask_text("id", words.ENTER_ID, words.NOTHING, self._claim, *skip)

    def _claim(self, user_id: str | None) -> None:
        def refused(error: Exception) -> None:
            is_wait = isinstance(error, AuthError) and error.reason is Reason.WAIT
            if is_wait:
                self._show_refusal(error)
            else:
                self.prompter.refuse(explain(error))

        # An attempt that is dropped counts for nothing, and a refusal now spares putting the pads on.
        if not self.prompter.worker.busy:
            self._visit.user_id = user_id
            self._visit.attempt = None
            self.prompter.worker.ask(
                partial(self._service.begin_login, user_id), lambda _: self._prepare(), refused
            )

    def _begin_registration(self) -> None:
        def ask_for_id(options: StoreOptions) -> None:
            self._visit.store_learns = options.learns
            if options.is_registration_open:
                prompter.ask_text("id", words.CHOOSE_ID, words.CHOOSE_ID_NOTE, check)
            else:
                self._show_failure(words.explain(Reason.REGISTRATION_OFF), Reason.REGISTRATION_OFF, 0.0)

        def check(user_id: str) -> None:
            prompter.ask_core(partial(self._service.check_new_id, user_id), ask_for_pin)

        def ask_for_pin(user_id: str) -> None:
            self._visit.user_id = user_id
            prompter.ask_new_pin(proceed)

        def proceed(pin: str | None) -> None:
            self._visit.pin = pin
            self._prepare()

        prompter = self.prompter
        self._visit.registers = True
        prompter.worker.ask(self._service.options, ask_for_id, self._show_refusal)

    def _prepare(self) -> None:
        """Consent and the warning come before the pads."""

        def agree() -> None:
            visit.has_consented = True
            self._prepare()

        visit = self._visit
        prompter = self.prompter
        if visit.has_consented:
            choices = [Choice(words.PADS_ARE_ON, self._capture), prompter.cancel]
            picture = ElectrodePicture(prompter.language)
            prompter.show(
                Screen(
                    "electrodes", prompter.language, words.ELECTRODES, words.ELECTRODES_NOTE, choices, picture
                )
            )
            return
        note = words.consent(enrols=visit.registers or visit.session is not None, learns=visit.store_learns)
        choices = [Choice(words.AGREE, agree), Choice(words.DECLINE, self.start_over)]
        prompter.ask_consent("consent", words.CONSENT, note, *choices).warn(words.SAFETY)

    def _capture(self) -> None:
        visit = self._visit
        service = self._service
        visit.attempt = None
        if self._link.capture is None:
            self._show_refusal(NoSignalError())
        elif visit.session is not None:
            self.flow.add_own_take(service, StreamFeed(self._link.capture), visit.session)
        elif visit.registers:
            assert visit.user_id is not None
            self.flow.register(
                service, StreamFeed(self._link.capture), visit.user_id, visit.pin, visit.store_learns
            )
        else:
            self.flow.log_in(service, StreamFeed(self._link.capture), visit.user_id)

    def _show_step(self, step: Step) -> None:
        prompter = self.prompter
        if step.phase is Phase.PIN:
            prompter.ask_text("pin", words.ENTER_PIN, words.NOTHING, self.flow.give_pin)
            if step.advice:
                prompter.refuse(explain(step.advice))
            return
        if not isinstance(screen := prompter.screen, CaptureScreen):
            prompter.show(screen := CaptureScreen(prompter.language, self.start_over, self.flow.newest))
        screen.display(step)

    def _show_decision(self, decision: Decision, attempt: LoginAttempt) -> None:
        def answer(agrees: bool) -> None:
            self.prompter.ask_core(partial(attempt.answer_learning, agrees), lambda _: self._show_logged_in())

        self._visit.session = decision.session
        self._visit.has_consented = decision.session is None
        self._visit.attempt = attempt if attempt.can_be_vouched_for else None
        if decision.session is None:
            self._show_failure(
                words.explain(decision.reason, decision.wait_s), decision.reason, decision.wait_s
            )
        elif decision.asks_to_learn:
            choices = (
                Choice(words.AGREE, partial(answer, True)),
                Choice(words.DECLINE, partial(answer, False)),
            )
            self.prompter.ask_consent("learning", words.LEARNING_QUESTION, words.LEARNING_NOTE, *choices)
        else:
            self._show_logged_in()

    def _show_logged_in(self, heading: Phrase = words.LOGGED_IN) -> None:
        if (session := self._visit.session) is not None:
            note = words.TAKE_PADS_OFF.filled(user_id=session.user_id)
            account = Choice(words.MY_ACCOUNT, partial(self._read_account, session))
            self.prompter.report(heading, note, self.prompter.done, account, is_good=True)

    def _read_account(self, session: Session) -> None:
        users = partial(self._service.users, token=session.token)
        self.prompter.ask_core(users, lambda found: self._show_account(session, found[0]))

    def _show_account(self, session: Session, user: User) -> None:
        def change(work: Callable[..., object], *values: object) -> None:
            saving = partial(work, session.user_id, *values, token=session.token)
            prompter.ask_core(saving, lambda _: self._show_logged_in(words.SAVED))

        def erase() -> None:
            prompter.offer("erasing", words.CHECKING, words.NOTHING)
            prompter.ask_core(
                partial(service.delete_user, session.user_id, token=session.token),
                lambda _: prompter.report(words.ERASED, words.NOTHING, prompter.done, is_good=True),
            )

        prompter = self.prompter
        service = self._service
        erasing = Choice(words.KEEP, self.start_over), Choice(words.ERASE, erase)
        learning = words.STOP_LEARNING if user.may_learn else words.ALLOW_LEARNING
        prompter.offer(
            "account",
            words.MY_ACCOUNT,
            words.LEARNING_NOTE,
            prompter.done,
            Choice(words.ADD_TAKE, self._prepare),
            Choice(words.CHANGE_PIN, partial(prompter.ask_new_pin, partial(change, service.set_pin))),
            Choice(learning, partial(change, service.set_learning, not user.may_learn)),
            Choice(
                words.ERASE,
                partial(prompter.offer, "erase", words.ERASE_QUESTION, words.ERASE_NOTE, *erasing),
            ),
        )

    def _show_enrolled(self, user: User) -> None:
        if self._visit.session is not None:
            self._show_logged_in(words.SAVED)
            return
        self._visit = _Visit()
        note = words.TAKE_PADS_OFF.filled(user_id=user.user_id)
        self.prompter.report(words.REGISTERED, note, self.prompter.done, is_good=True)

    def _show_refusal(self, error: Exception) -> None:
        cause = (error.reason, error.wait_s) if isinstance(error, AuthError) else (None, 0.0)
        self._show_failure(explain(error), *cause)

    def _show_failure(self, note: Phrase, reason: Reason | None, wait_s: float) -> None:
        def helped(decision: Decision | None) -> None:
            if decision and visit.attempt:
                self._show_decision(decision, visit.attempt)
            else:
                self._prepare()

        visit = self._visit
        choices = [self.prompter.done]
        if visit.attempt or reason is Reason.WAIT:
            choices.insert(
                0,
                Choice(
                    words.ASK_STAFF, partial(self._staff.help_visitor, visit.user_id, visit.attempt, helped)
                ),
            )
        if reason in _ABOUT_THE_ID:
            again = self._begin_registration if visit.registers else partial(self._ask_for_id, True)
            choices.insert(0, Choice(words.TRY_AGAIN, again))
        elif (
            not wait_s
            and note is not words.OUT_OF_ORDER
            and reason not in (Reason.REGISTRATION_OFF, Reason.TAKE_COUNT)
        ):
            choices.insert(0, Choice(words.TRY_AGAIN, self._prepare))
        heading = (
            words.NOT_DONE
            if visit.session
            else words.NOT_REGISTERED
            if visit.registers
            else words.NOT_LOGGED_IN
        )
        self.prompter.report(heading, note, *choices, is_good=False)
