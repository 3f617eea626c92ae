"""The kiosk's screens. Each is made anew and then destroyed, so nothing typed or shown outlives it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QProgressBar, QPushButton, QVBoxLayout, QWidget

from workbench.auth import Take
from workbench.gui.kiosk import words
from workbench.gui.kiosk.keyboard import Keyboard
from workbench.gui.kiosk.pulse import PulseView
from workbench.gui.kiosk.words import Phrase
from workbench.gui.login.feeds import FeedFault
from workbench.gui.login.flow import Phase, Step
from workbench.gui.widgets import plain_label
from workbench.palette import Theme

_MOST_TYPED = 200  # characters; well past what the core takes, so that it refuses and nothing is cut silently


class Choice(NamedTuple):
    """A button of a kiosk screen."""

    text: Phrase
    action: Callable[[], object]


def style_sheet(theme: Theme, unit_px: float) -> str:
    """Write the kiosk's style sheet. `unit_px` is a hundredth of the height of a wide screen."""

    def px(units: float) -> str:
        return f"{max(1, round(units * unit_px))}px"

    return f"""
    QLabel {{ font-size: {px(4)}; }}
    #heading {{ font-size: {px(6.6)}; font-weight: bold; }}
    #count {{ font-size: {px(10)}; font-weight: bold; color: {theme.accent}; }}
    #tick, #cross {{ font-size: {px(16)}; color: #1b7f3b; }}
    #cross {{ color: {theme.spike}; }}
    #fault {{ color: {theme.spike}; font-weight: bold; }}
    #warning {{ font-size: {px(3.3)}; font-weight: bold; }}
    #demo {{ font-size: {px(3.2)}; font-weight: bold; background: #ffd84d; padding: {px(1)}; }}
    #aside {{ font-size: {px(3)}; color: {theme.faint_text}; }}
    QLineEdit {{ font-size: {px(5.5)}; padding: {px(0.8)}; min-width: {px(100)}; max-width: {px(100)};
        border: {px(0.4)} solid {theme.accent}; border-radius: {px(1.5)}; background: {theme.base}; }}
    QProgressBar {{ min-width: {px(120)}; min-height: {px(5)}; border: none; background: #d5d9e0; }}
    QProgressBar::chunk {{ background: {theme.accent}; }}
    QPushButton {{ font-size: {px(4.6)}; padding: {px(1.8)} {px(3)}; min-width: {px(26)}; outline: none;
        border: {px(0.5)} solid #c3c9d3; border-radius: {px(2)}; background: {theme.base}; }}
    QPushButton#main {{ background: {theme.accent}; border-color: {theme.accent}; color: white; }}
    QPushButton#aside {{ padding: {px(1)} {px(2.5)}; min-width: {px(10)}; color: {theme.text}; }}
    QPushButton#key {{ font-size: {px(4)}; padding: {px(0.5)}; min-width: {px(9)}; border-radius: {px(1)};
        border-width: {px(0.2)}; }}
    QPushButton#key:pressed {{ background: #d5d9e0; }}
    QTableView, QHeaderView {{ font-size: {px(4)}; }}
    #pulse {{ min-width: {px(120)}; min-height: {px(18)}; }}
    QPushButton:focus, QPushButton#main:focus {{ border-color: {theme.text}; }}
    """


def centred_label(text: str = "", role: str = "") -> QLabel:
    """Make a label that wraps, and that the style sheet knows as `role`."""
    label = plain_label(text, wrap=True)
    label.setObjectName(role)
    label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    label.setMinimumWidth(1)
    return label


def button(text: str, role: str, action: Callable[[], object]) -> QPushButton:
    """Make a button that Enter presses, and that the style sheet knows as `role`."""
    made = QPushButton(text, autoDefault=True)  # which makes Enter press it
    made.setObjectName(role)
    made.clicked.connect(lambda: action())
    return made


class Screen(QWidget):
    """One instruction, a note, perhaps one thing to look at or fill in, and buttons with the main first."""

    def __init__(
        self,
        name: str,
        language: str,
        heading: Phrase,
        note: Phrase,
        choices: Sequence[Choice],
        content: QWidget | None = None,
    ) -> None:
        super().__init__()
        self.name = name
        self._language = language
        self.heading = centred_label(heading.said_in(language), "heading")
        self.note = centred_label(note.said_in(language))
        self.buttons = [
            button(text.said_in(language), "" if at or text is words.CANCEL else "main", action)
            for at, (text, action) in enumerate(choices)
        ]
        rows = QVBoxLayout()
        per_row = 2 if len(choices) == 4 else 3
        for start in range(0, len(choices), per_row):
            rows.addLayout(row := QHBoxLayout())
            row.setSpacing(24)
            row.addStretch()
            for each in self.buttons[start : start + per_row]:
                row.addWidget(each)
            row.addStretch()
        self._column = QVBoxLayout(self)
        self._column.setSpacing(16)
        self._column.addStretch(1)
        self._column.addWidget(self.heading)
        self._column.addWidget(self.note)
        if content is not None:
            self._column.addWidget(content, stretch=100)
        self._column.addStretch(1)
        self._column.addLayout(rows)
        if self.buttons:
            self.setFocusProxy(self.buttons[0])

    def _add(self, widget: QWidget) -> None:
        """Below the note, and below what was added before."""
        narrow = Qt.AlignmentFlag(0) if isinstance(widget, QLabel) else Qt.AlignmentFlag.AlignHCenter
        self._column.insertWidget(self._column.count() - 2, widget, alignment=narrow)

    def warn(self, warning: Phrase) -> None:
        """Add a warning to the screen."""
        self._add(centred_label(f"⚠ {warning.said_in(self._language)}", "warning"))

    def mark(self, is_good: bool) -> None:
        """Put a tick or a cross on the screen."""
        self._column.insertWidget(1, centred_label(*(("✓", "tick") if is_good else ("✗", "cross"))))


class TypingScreen(Screen):
    """Its first button, and Enter, hand on what is typed."""

    def __init__(
        self,
        name: str,
        language: str,
        heading: Phrase,
        note: Phrase,
        submit: tuple[Phrase, Callable[[str], object]],
        others: Sequence[Choice],
        *,
        is_secret: bool,
    ) -> None:
        first = Choice(submit[0], lambda: submit[1](self.field.text()) if self.field.text() else None)
        super().__init__(name, language, heading, note, [first, *others])
        self.field = QLineEdit(maxLength=_MOST_TYPED, alignment=Qt.AlignmentFlag.AlignCenter)
        self.field.setAccessibleName(self.heading.text())
        self.field.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.field.setAcceptDrops(False)
        self.field.setInputMethodHints(Qt.InputMethodHint.ImhSensitiveData)  # no keyboard may learn it
        if is_secret:
            self.field.setEchoMode(QLineEdit.EchoMode.Password)
        self.field.returnPressed.connect(self.buttons[0].click)
        self.fault = centred_label(role="fault")
        self.keyboard = Keyboard(self.field)
        self._column.setSpacing(6)
        for widget in (self.field, self.fault, self.keyboard):
            self._add(widget)
        self.setFocusProxy(self.field)

    def refuse(self, fault: Phrase) -> None:
        """Show why the typed text was not taken."""
        self.fault.setText(fault.said_in(self._language))
        if self.field.echoMode() is QLineEdit.EchoMode.Password:
            self.field.setText("")
        self.field.selectAll()
        self.field.setFocus()


class CaptureScreen(Screen):
    def __init__(
        self, language: str, cancel: Callable[[], object], newest: Callable[[float], Take | None]
    ) -> None:
        super().__init__("capture", language, words.CHECKING, words.NOTHING, [Choice(words.CANCEL, cancel)])
        self.count = centred_label(role="count")
        self.quality = centred_label()
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self.pulse = PulseView(newest)
        for widget in (self.count, self.pulse, self.bar, self.quality):
            self._add(widget)

    def display(self, step: Step) -> None:
        """Show how far the capture is."""
        heading = words.CHECKING
        count = words.NOTHING
        quality = words.QUALITIES.get(step.quality, words.NOTHING)
        if step.trouble is not None:
            heading = words.PRESS_PADS if step.trouble is FeedFault.LEAD_OFF else words.RECONNECTING
            quality = words.NOTHING
        elif step.phase is Phase.SETTLING:
            heading = words.RELAX
            count = words.STARTING_IN
        elif step.phase is Phase.CAPTURING:
            heading = words.A_LITTLE_LONGER if step.is_extended else words.KEEP_STILL
            count = words.SECONDS_LEFT
        if step.advice is not None and step.trouble is None:
            quality = words.explain(step.advice.reason)
        take = words.TAKE.filled(take=step.take, takes=step.takes) if step.takes > 1 else words.NOTHING
        for label, phrase in (
            (self.heading, heading),
            (self.note, take),
            (self.count, count.filled(seconds=step.seconds_left)),
            (self.quality, quality),
        ):
            label.setText(phrase.said_in(self._language) or " ")  # a space keeps the line's height
        self.bar.setValue(round(1000 * step.fraction))
        self.buttons[0].setEnabled(step.can_cancel)
