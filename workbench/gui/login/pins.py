"""Asking for a PIN."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QVBoxLayout, QWidget

from workbench.auth import AuthError, checked_pin
from workbench.gui.login.asking import describe_refusal
from workbench.gui.widgets import plain_label, set_bold


def pin_field(name: str) -> QLineEdit:
    """Make a field that hides what is typed."""
    field = QLineEdit(echoMode=QLineEdit.EchoMode.Password, placeholderText=name)
    field.setAccessibleName(name)
    return field


def take_typed_text(field: QLineEdit) -> str:
    """Empty a field, and return what it held. Unlike `clear`, this leaves nothing to undo."""
    text = field.text()
    field.setText("")
    return text


def new_pin_fault(pin: str, again: str) -> str:
    """Say what is wrong with a new PIN and its repetition, or return an empty text."""
    try:
        checked_pin(pin)
    except AuthError as error:
        return str(error)
    return "" if pin == again else "The two PINs differ. Type them again."


class PinDialog(QDialog):
    """Stays open after `entered`, until its owner calls `accept` or `refuse`."""

    entered = Signal(str)

    def __init__(self, parent: QWidget | None, prompt: str, *, is_new: bool = False) -> None:
        super().__init__(parent)
        self.setWindowTitle("New PIN" if is_new else "PIN")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(24 * self.fontMetrics().height())
        self._is_new = is_new
        self.pin = pin_field("PIN")
        self.again = pin_field("PIN again")
        self.fault = plain_label(wrap=True)
        set_bold(self.fault)
        buttons = self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self._submit)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (plain_label(prompt, wrap=True), self.pin, self.again, self.fault, buttons):
            layout.addWidget(widget)
        self.again.setVisible(is_new)

    def refuse(self, error: Exception | str) -> None:
        """Show why the PIN was not taken, and let the user try again."""
        self.fault.setText(error if isinstance(error, str) else describe_refusal(error))
        self.setEnabled(True)
        self.pin.setFocus()

    def reject(self) -> None:
        if self.isEnabled():  # else its owner is at work, and will answer
            super().reject()

    def _submit(self) -> None:
        if self._is_new and self.pin.hasFocus() and not self.again.text():
            self.again.setFocus()
            return
        pin = take_typed_text(self.pin)
        again = take_typed_text(self.again)
        if self._is_new and (fault := new_pin_fault(pin, again)):
            self.refuse(fault)
        else:
            self.setEnabled(False)
            self.entered.emit(pin)
