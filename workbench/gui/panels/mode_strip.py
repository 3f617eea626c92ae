"""One line above the traces: what a mouse tool does, how a pinned result differs, or what is selected."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from workbench.gui.actions import Actions
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import plain_label, plain_tooltip, set_bold
from workbench.studies.segments import describe_span

_TOOL_ACTIONS = ("undo", "redo", "stop_editing")
_PIN_ACTIONS = ("largest_difference", "tool_comparison", "unpin")
_SELECTION_ACTIONS = ("name_selection", "clear_selection")


class ModeStrip(QWidget):
    def __init__(self, state: ViewState, actions: Actions) -> None:
        super().__init__()
        self._state = state
        self.heading = plain_label()
        self.message = plain_label(wrap=True)
        set_bold(self.heading)
        self.message.setMinimumWidth(1)
        self.message.setMaximumHeight(2 * self.fontMetrics().lineSpacing())
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 2, 4, 2)
        layout.addWidget(self.heading)
        layout.addWidget(self.message, stretch=1)
        self._buttons = {name: QToolButton() for name in (*_SELECTION_ACTIONS, *_TOOL_ACTIONS, *_PIN_ACTIONS)}
        for name, button in self._buttons.items():
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.setDefaultAction(actions[name])
            layout.addWidget(button)
        state.mouse_tool_changed.connect(self._draw)
        state.pin_changed.connect(self._draw)
        state.changed.connect(self._draw)
        self.hide()

    def _draw(self) -> None:
        """The first of them that is in use has the words. The others keep their buttons and a tooltip."""
        tool = self._state.mouse_tool
        pin = self._state.pin
        selection_s = self._state.selection_s
        modes: list[tuple[str, str, tuple[str, ...]]] = (
            [(tool.title, tool.hint, _TOOL_ACTIONS)] if tool else []
        )
        if pin:
            modes.append(
                ("Pinned → now", pin.comparison.summary() if pin.comparison else "Comparing…", _PIN_ACTIONS)
            )
        if selection_s:
            text = f"{describe_span(selection_s)}. The figures, the tools and the exports are for this span."
            modes.append(("Selection", text, _SELECTION_ACTIONS))
        if modes:
            self.heading.setText(modes[0][0])
            self.message.setText(modes[0][1])
            self.setToolTip(plain_tooltip("\n".join(text for _, text, _ in modes)))
            for name, button in self._buttons.items():
                button.setVisible(any(name in names for _, _, names in modes))
        self.setVisible(bool(modes))
