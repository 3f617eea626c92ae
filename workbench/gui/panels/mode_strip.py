"""A line above the traces that says what a tool is doing, for as long as it is in use."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from workbench.gui.widgets import plain_label, set_bold


class ModeStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.heading, self.message = plain_label(), plain_label(wrap=True)
        set_bold(self.heading)
        self.message.setMinimumWidth(1)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._layout = QHBoxLayout(self)
        self._layout.setContentsMargins(10, 2, 4, 2)
        self._layout.addWidget(self.heading)
        self._layout.addWidget(self.message, stretch=1)
        self.hide()

    def add_button(self, action: QAction) -> None:
        button = QToolButton()
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setDefaultAction(action)
        self._layout.addWidget(button)

    def say(self, heading: str, message: str) -> None:
        self.heading.setText(heading)
        self.message.setText(message)
        self.show()
