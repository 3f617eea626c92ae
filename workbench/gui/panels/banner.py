"""The strip above the traces that carries errors, warnings and notices without blocking the window."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from workbench.gui.analysis import Shown
from workbench.gui.theme import translucent
from workbench.gui.widgets import plain_label, set_bold

_TINTS = {"Error": "#e03e4d", "Warning": "#e6a700", "Note": "#3b7ddd"}
_NOTICE_MS = 8000


def hum_notice(hum_hz: float) -> str:
    return f"Mains hum was found at {hum_hz:g} Hz, so the notch is on. Settings turns it off."


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.heading, self.message = plain_label(), plain_label(wrap=True)
        set_bold(self.heading)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.setMinimumWidth(1)
        self.remedy = QToolButton()
        self._on_remedy: Callable[[], object] = self.hide
        self.remedy.clicked.connect(lambda: self._on_remedy())
        dismiss = QToolButton(autoRaise=True)
        dismiss.setText("Dismiss")
        dismiss.clicked.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.setSpacing(10)
        layout.setContentsMargins(10, 2, 4, 2)
        layout.addWidget(self.heading)
        layout.addWidget(self.message, stretch=1)
        layout.addWidget(self.remedy)
        layout.addWidget(dismiss)
        self._expiry = QTimer(self, singleShot=True, interval=_NOTICE_MS)
        self._expiry.timeout.connect(self.hide)
        self._seen_warnings: set[str] = set()
        self.hide()

    def show_error(self, text: str) -> None:
        self._show("Error", text)

    def show_warning(self, text: str) -> None:
        self._show("Warning", text)

    def offer(self, text: str, action: Callable[[], object]) -> None:
        """Add a button to the message that is showing."""
        self._expiry.stop()
        self._on_remedy = action
        self.remedy.setText(text)
        self.remedy.show()

    def show_notice(self, text: str) -> None:
        self._show("Note", text)
        self._expiry.start()

    def show_warnings(self, shown: Shown) -> None:
        if shown.warnings:
            self._show("Warning", "\n".join(shown.warnings))
        else:
            self.show_notice("There are no warnings about this recording.")

    def announce(self, shown: Shown) -> None:
        """Say what a user should know about a file that has just opened."""
        self._seen_warnings = set(shown.warnings)
        lines = list(shown.warnings)
        if (hum_hz := shown.analysis.hum_hz) and shown.settings.notch_hz == hum_hz:
            lines.append(hum_notice(hum_hz))
        if lines:
            self._show("Warning" if shown.warnings else "Note", "\n".join(lines))
        else:
            self.hide()

    def display(self, shown: Shown) -> None:
        """Keep the warnings in step with the result, and come back for one that has not been seen."""
        listing = not self.isHidden() and self.heading.text() == "Warning"
        if not self._seen_warnings.issuperset(shown.warnings) or (listing and shown.warnings):
            self._seen_warnings.update(shown.warnings)
            self.show_warnings(shown)
        elif listing or self.heading.text() == "Error":
            self.hide()

    def _show(self, heading: str, text: str) -> None:
        self._expiry.stop()
        self.remedy.hide()
        self.heading.setText(heading)
        self.message.setText(text)
        self.show()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), translucent(_TINTS.get(self.heading.text(), _TINTS["Note"]), 55))
