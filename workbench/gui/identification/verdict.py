"""The answer to "who is this?", in a strip above the sheet."""

from PySide6.QtWidgets import QFrame, QVBoxLayout

from workbench.gui.widgets import ElidedLabel, plain_label
from workbench.studies.identification.naming import Naming


class VerdictStrip(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.answer = ElidedLabel()
        self.details = plain_label(wrap=True)
        font = self.answer.font()
        font.setBold(True)
        font.setPointSizeF(1.5 * self.fontInfo().pointSizeF())
        self.answer.setFont(font)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 2, 10, 4)
        layout.setSpacing(0)
        layout.addWidget(self.answer)
        layout.addWidget(self.details)
        self.hide()

    def say(self, answer: str, details: str) -> None:
        """Show an answer with its details."""
        self.answer.setText(answer)
        self.details.setText(details)
        self.show()

    def show_naming(self, subject: str, naming: Naming) -> None:
        """Show whom the model took `subject` for, and why."""
        warnings = "".join(f"\n⚠ {text}" for text in naming.warnings)
        self.say(naming.verdict, f"{subject}: {naming.grounds}{warnings}")

    def show_refusal(self, subject: str, reason: str) -> None:
        """Show why there is no answer for `subject`."""
        self.say("No answer", f"{subject}: {reason}")

    def clear(self) -> None:
        """Empty the strip, and hide it."""
        self.say("", "")
        self.hide()
