"""What the staff do at the kiosk, with the operator's PIN."""

import math
from collections.abc import Callable
from functools import partial

from workbench.auth import AuthService, Decision, LoginAttempt, StoreOptions, User
from workbench.gui.kiosk import words
from workbench.gui.kiosk.prompter import Prompter
from workbench.gui.kiosk.screens import Choice, Screen
from workbench.gui.widgets import TextTable


class StaffFlow:
    """The PIN lives only in the buttons of a screen, and goes with it."""

    def __init__(self, prompter: Prompter, service: AuthService, leave: Callable[[], object]) -> None:
        self._prompter = prompter
        self._service = service
        self._leave = leave

    def open_menu(self) -> None:
        """Ask for the operator's PIN, and then show the staff's menu."""
        self._prompter.ask_text("staff_pin", words.STAFF_ONLY, words.STAFF_NOTE, self._show_menu)

    def help_visitor(
        self, user_id: str | None, attempt: LoginAttempt | None, on_done: Callable[[Decision | None], object]
    ) -> None:
        """Vouch for the rejected `attempt`, or with none clear the wait that the visitor met."""

        def proceed(pin: str) -> None:
            if attempt is None:
                ask(partial(self._service.clear_wait, user_id, operator_pin=pin), lambda _: on_done(None))
            else:
                ask(partial(self._service.check_operator_pin, pin), partial(choose, pin, attempt))

        def choose(pin: str, attempt: LoginAttempt, _: object) -> None:
            def confirm(name: str) -> None:
                vouch = Choice(words.VOUCH, lambda: ask(partial(attempt.vouch, name, pin), on_done))
                note = words.VOUCH_NOTE.filled(user_id=name)
                prompter.ask_consent("staff", words.VOUCH_QUESTION, note, vouch, prompter.cancel)

            def check(name: str) -> None:
                ask(
                    partial(self._service.find_user, name, operator_pin=pin),
                    lambda user: confirm(user.user_id),
                )

            if user_id:
                check(user_id)
            else:
                prompter.ask_text("id", words.VISITORS_ID, words.NOTHING, check)

        prompter = self._prompter
        ask = self._prompter.ask_core
        prompter.ask_text("help", words.FETCH_STAFF, words.STAFF_NOTE, proceed)

    def _show_menu(self, pin: str, change: Callable[..., object] | None = None) -> None:
        def read() -> tuple[list[User], StoreOptions]:
            if change:
                change(operator_pin=pin)
            return self._service.users(operator_pin=pin), self._service.options()

        self._prompter.ask_core(read, lambda found: self._list(pin, *found))

    def _list(self, pin: str, users: list[User], options: StoreOptions) -> None:
        def clear_wait() -> None:
            user_id = next((users[item.row()].user_id for item in table.selectedItems()), None)
            self._show_menu(pin, partial(self._service.clear_wait, user_id))

        language = self._prompter.language
        is_open = options.is_registration_open
        users = sorted(users, key=lambda user: (-user.wait_s, -user.failures))
        table = TextTable([heading.said_in(language) for heading in words.USER_COLUMNS])
        table.set_rows(
            [[user.user_id, str(user.failures), str(math.ceil(user.wait_s / 60))] for user in users]
        )
        table.verticalHeader().setSectionResizeMode(table.verticalHeader().ResizeMode.ResizeToContents)
        table.horizontalHeader().setMaximumSectionSize(10_000)
        table.horizontalHeader().setSectionResizeMode(table.horizontalHeader().ResizeMode.Stretch)
        switch = partial(
            self._show_menu, pin, partial(self._service.set_options, is_registration_open=not is_open)
        )
        choices = [
            self._prompter.done,
            Choice(words.CLEAR_WAIT, clear_wait),
            Choice(words.CLOSE_REGISTRATION if is_open else words.OPEN_REGISTRATION, switch),
            Choice(words.CLOSE, self._leave),
        ]
        self._prompter.show(Screen("staff", language, words.STAFF_ONLY, words.NOTHING, choices, table))
