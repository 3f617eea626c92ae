"""The pages of the Login panel. They show and collect; `LoginPanel` acts."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from workbench import auth
from workbench.auth import Decision, Outcome
from workbench.formatting import format_clock
from workbench.gui.login.charts import BeatOverlay, ScoreBar
from workbench.gui.login.feeds import FeedFault
from workbench.gui.login.flow import Phase, Step
from workbench.gui.login.pins import pin_field
from workbench.gui.widgets import plain_label, set_bold

_TROUBLES = {
    FeedFault.NO_SIGNAL: "⚠ No signal. The capture goes on when it is back.",
    FeedFault.LEAD_OFF: "⚠ An electrode is off. Press each one on firmly.",
}


def wrapping_label(text: str = "", *, faint: bool = False, bold: bool = False) -> QLabel:
    """Make a label that wraps. Not even a long id with no spaces widens the panel."""
    label = plain_label(text, faint=faint, wrap=True)
    label.setMinimumWidth(1)
    set_bold(label, bold)
    return label


class Page(QWidget):
    """One step of the Login panel."""

    def _stack(self, *rows: QWidget | tuple[QWidget, ...]) -> None:
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for row in rows:
            if isinstance(row, tuple):
                layout.addLayout(line := QHBoxLayout())
                for widget in row:
                    line.addWidget(widget)
            else:
                layout.addWidget(row, stretch=int(isinstance(row, BeatOverlay)))
        layout.addStretch()
        self.setFocusProxy(next(iter(self.findChildren(QLineEdit) + self.findChildren(QPushButton))))


class SetupPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.create_store = QPushButton("Set up accounts…")
        self.demo = QPushButton("Try the demo store")
        self._stack(
            wrapping_label("Register and log in by ECG", bold=True),
            wrapping_label(
                "There are no accounts on this computer yet. Setting up asks for an operator's PIN."
            ),
            self.create_store,
            self.demo,
            wrapping_label("The demo store is separate, and lets a file or a replay log in.", faint=True),
        )


class FormPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.user_id = QLineEdit(placeholderText="Id (may be left out to log in)")
        self.user_id.setAccessibleName("Id")
        self.log_in = QPushButton("Log in")
        self.register = QPushButton("Register…")
        self.origin = wrapping_label(faint=True)
        self.not_live = wrapping_label(
            "This is not a live device, so a match opens a login session only with the operator's PIN.",
            faint=True,
        )
        self.operator_pin = pin_field("Operator's PIN (optional)")
        self.user_id.returnPressed.connect(self.log_in.click)
        self.operator_pin.returnPressed.connect(self.log_in.click)
        self.users = QPushButton("Manage users…")
        buttons = (self.log_in, self.register)
        self._stack(self.user_id, buttons, self.origin, self.not_live, self.operator_pin, self.users)


class RegisterPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.heading = wrapping_label(bold=True)
        self.fault = wrapping_label(bold=True)
        self.pin = pin_field("PIN (optional)")
        self.again = pin_field("PIN again")
        self.start = QPushButton("Start")
        self.back = QPushButton("Back")
        self.pin.returnPressed.connect(self.start.click)
        self.again.returnPressed.connect(self.start.click)
        note = (
            f"{auth.ENROLMENT_TAKES} takes of {auth.ENROLMENT_TAKE_S:g} s are kept on this computer, "
            f"encrypted, and so may be the takes of your last {auth.LEARNED_TAKES} logins. An ECG is only a "
            "second factor, so a PIN is advised."
        )
        self._stack(
            self.heading, wrapping_label(note), self.pin, self.again, (self.start, self.back), self.fault
        )


class CapturePage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.heading = wrapping_label(bold=True)
        self.quality = wrapping_label()
        self.advice = wrapping_label()
        self.bar = QProgressBar(maximum=100)
        self.cancel = QPushButton("Cancel")
        self._stack(self.heading, self.bar, self.cancel, self.quality, self.advice)

    def display(self, step: Step) -> None:
        """Show how far the capture is."""
        take = f"Take {step.take} of {step.takes}. " if step.takes > 1 else ""
        doing = "Borderline, so listening on" if step.is_extended else "Keep still"
        headings = {
            Phase.SETTLING: f"{take}Relax: starting in {step.seconds_left} s",
            Phase.CAPTURING: f"{take}{doing}: {step.seconds_left} s left",
        }
        self.heading.setText(headings.get(step.phase, "Checking…"))
        self.bar.setValue(round(100 * step.fraction))
        quality = f"Signal quality: {step.quality or 'measuring…'}" if step.phase in headings else ""
        self.quality.setText(_TROUBLES.get(step.trouble, quality) if step.trouble else quality)
        again = "That take is made again. " if step.phase is Phase.SETTLING else ""
        self.advice.setText(f"{again}{step.advice}" if step.advice else "")
        self.cancel.setEnabled(step.can_cancel)


class PinPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.pin = pin_field("PIN")
        self.fault = wrapping_label(bold=True)
        self.enter = QPushButton("Log in")
        self.cancel = QPushButton("Cancel")
        self.pin.returnPressed.connect(self.enter.click)
        self._stack(
            wrapping_label("Enter your PIN.", bold=True), self.pin, (self.enter, self.cancel), self.fault
        )


class ResultPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.heading = wrapping_label(bold=True)
        self.message = wrapping_label()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.score = ScoreBar()
        self.beats = BeatOverlay()
        self.done = QPushButton("Done")
        self._stack(self.heading, self.message, self.score, self.beats, self.done)

    def display(self, heading: str, message: str, decision: Decision | None = None) -> None:
        """Show a result, with the charts of its decision if it has one."""
        self.heading.setText(heading)
        self.message.setText(message)
        self.message.setVisible(bool(message))
        self.score.display(decision if decision and decision.score is not None else None)
        self.beats.display(decision)

    def display_decision(self, decision: Decision) -> None:
        """Show whether a login was accepted."""
        if decision.session is not None:
            self.display("✓ Accepted", "", decision)
        elif decision.outcome is Outcome.ACCEPTED:
            self.display(f"✓ Matches {decision.user_id}, but not logged in", decision.message, decision)
        else:
            wait = f" Try again in {format_clock(math.ceil(decision.wait_s))}." if decision.wait_s else ""
            self.display("✗ Rejected", decision.message + wait, decision)
