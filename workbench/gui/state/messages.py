"""Errors, warnings and notices on their way to the banner."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from workbench.studies.editing.notch import hum_notice


class Remedy(NamedTuple):
    """A button beside a message."""

    label: str
    action: Callable[[], object]


class Messages(QObject):
    posted = Signal(str, str, object)  # the kind, the text, and a Remedy or None
    withdrawn = Signal(str)  # this text, or any if it is empty

    def error(self, text: str, remedy: Remedy | None = None) -> None:
        """Report something that failed."""
        self.posted.emit("Error", text, remedy)

    def warning(self, text: str, remedy: Remedy | None = None) -> None:
        """Report something that may spoil a result."""
        self.posted.emit("Warning", text, remedy)

    def notice(self, text: str, remedy: Remedy | None = None) -> None:
        """Report something that is only good to know."""
        self.posted.emit("Note", text, remedy)

    def withdraw(self, text: str = "") -> None:
        """Take back the message with this text, or any if it is empty."""
        self.withdrawn.emit(text)


def notch_notice(hum_hz: float) -> str:
    """Say that hum has turned the notch on, and where to turn it off."""
    return f"{hum_notice(hum_hz)} Settings turns it off."
