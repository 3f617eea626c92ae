"""Puts up one screen at a time, and asks the auth core on its behalf."""

import logging
from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from workbench.auth import AuthError, StoreError, checked_pin
from workbench.gui.kiosk import words
from workbench.gui.kiosk.screens import Choice, Screen, TypingScreen
from workbench.gui.kiosk.words import Phrase
from workbench.gui.login.asking import AuthWorker, NoSignalError
from workbench.gui.worker import Result


class Prompter(QObject):
    screen_changed = Signal(object)  # Screen

    def __init__(self, parent: QObject, language: str, start_over: Callable[[], object]) -> None:
        super().__init__(parent)
        self.language = language
        self.worker = AuthWorker(self)
        self.cancel = Choice(words.CANCEL, start_over)
        self.done = Choice(words.DONE, start_over)
        self.screen: Screen | None = None

    def show(self, screen: Screen) -> Screen:
        """Put up a screen in place of the last."""
        self.worker.cancel()  # its answer would be to the screen before
        self.screen = screen
        self.screen_changed.emit(screen)
        return screen

    def offer(self, name: str, heading: Phrase, note: Phrase, *choices: Choice) -> Screen:
        """Put up a screen of choices."""
        return self.show(Screen(name, self.language, heading, note, choices))

    def ask_consent(self, name: str, heading: Phrase, note: Phrase, *choices: Choice) -> Screen:
        """Put up a screen of choices, none of which has the focus."""
        screen = Screen(name, self.language, heading, note, choices)
        screen.setFocusProxy(screen.heading)  # a repeated Enter is no consent
        return self.show(screen)

    def report(self, heading: Phrase, note: Phrase, *choices: Choice, is_good: bool) -> None:
        """Put up a result, with a tick or a cross."""
        self.offer("result" if is_good else "refusal", heading, note, *choices).mark(is_good)

    def ask_text(
        self, name: str, heading: Phrase, note: Phrase, on_text: Callable[[str], object], *others: Choice
    ) -> None:
        """Put up a screen to type on. Anything but an id is hidden as it is typed."""
        submit = (words.NEXT, on_text)
        choices = [*others, self.cancel]
        self.show(TypingScreen(name, self.language, heading, note, submit, choices, is_secret=name != "id"))

    def ask_new_pin(self, on_pin: Callable[[str | None], object]) -> None:
        """Ask for a new PIN twice, and hand it to `on_pin`."""

        def compare(pin: str, again: str) -> None:
            if pin == again:
                on_pin(pin)
            else:
                self.ask_new_pin(on_pin)
                self.refuse(words.PINS_DIFFER)

        def repeat(pin: str) -> None:
            self.ask_text("pin_again", words.REPEAT_PIN, words.NOTHING, lambda again: compare(pin, again))

        def check(pin: str) -> None:
            self.ask_core(lambda: checked_pin(pin), lambda _: repeat(pin))

        skip = Choice(words.WITHOUT_PIN, lambda: on_pin(None))
        self.ask_text("new_pin", words.CHOOSE_PIN, words.CHOOSE_PIN_NOTE, check, skip)

    def ask_core(self, work: Callable[[], Result], on_result: Callable[[Result], object]) -> None:
        """Run a call to the auth core off the GUI thread, unless one is under way."""
        if not self.worker.busy:
            self.worker.ask(work, on_result, lambda error: self.refuse(explain(error)))

    def refuse(self, fault: Phrase) -> None:
        """Show a fault, under the field that caused it if there is one."""
        if isinstance(self.screen, TypingScreen):
            self.screen.refuse(fault)
        else:
            self.report(words.NOT_DONE, fault, self.done, is_good=False)


def explain(error: Exception) -> Phrase:
    """Put an error into words for a visitor. A fault of the store is also logged."""
    if isinstance(error, StoreError):
        logging.getLogger(__name__).error("%s", error)
    if isinstance(error, AuthError):
        return words.explain(error.reason, error.wait_s)
    return words.LINK_LOST if isinstance(error, NoSignalError) else words.OUT_OF_ORDER
