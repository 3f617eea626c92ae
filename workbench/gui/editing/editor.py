"""The editing modes, and undo."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

import dsp
from workbench.gui.actions import Actions
from workbench.gui.editing.segmenter import Segmenter
from workbench.gui.editing.tools import Calipers, EventTool, KindTool, MarkTool, SelectionTool, UnusableTool
from workbench.gui.state.messages import Messages
from workbench.gui.state.mouse_tool import MouseTool
from workbench.gui.state.view_state import ViewState
from workbench.studies.editing.user_work import UserWork


class Editor:
    def __init__(
        self, parent: QWidget, work: UserWork, state: ViewState, actions: Actions, messages: Messages
    ) -> None:
        self._work = work
        self._state = state
        self._actions = actions
        self._mode = ""
        self._segmenter = Segmenter(parent, state, actions, messages, work)
        self._tools: dict[str, Callable[[], MouseTool]] = {
            "edit_r_peaks": partial(MarkTool, "r_peaks", state, work, messages),
            "edit_knots": partial(MarkTool, "knots", state, work, messages),
            "edit_unusable": partial(UnusableTool, state, work),
            "edit_kinds": partial(KindTool, parent, state, work, messages),
            "edit_events": partial(EventTool, parent, state, work, messages),
            "select": partial(SelectionTool, state),
            "calipers": partial(Calipers, state),
        }
        actions.bind(
            **{mode: partial(self._toggle, mode) for mode in self._tools},
            stop_editing=self.stop,
            undo=lambda: work.undo(),
            redo=lambda: work.redo(),
            clear_edits=lambda: work.set_edits(dsp.Edits()),
        )
        work.subscribe(lambda _: self._enable_actions())
        state.changed.connect(self._refresh_tool)
        state.replaced.connect(self.stop)
        self._enable_actions()

    def stop(self) -> None:
        """Give the mouse back to panning."""
        self._set_mode("")
        self._enable_actions()

    def _refresh_tool(self) -> None:
        if self._state.outcome and self._state.mouse_tool:
            self._state.mouse_tool.refresh()

    def _toggle(self, mode: str) -> None:
        self._set_mode("" if mode == self._mode else mode)

    def _set_mode(self, mode: str) -> None:
        state = self._state
        self._mode = mode
        if mode:
            state.traces_wanted.emit()
        if mode == "edit_knots":
            state.set_stage(max(state.stage, 2))
        state.set_highlight(None)
        state.set_mouse_tool(self._tools[mode]() if mode else None)
        for name in self._tools:
            self._actions[name].setChecked(name == mode)

    def _enable_actions(self) -> None:
        can_edit = self._state.outcome is not None
        self._actions["undo"].setEnabled(can_edit and self._work.can_undo)
        self._actions["redo"].setEnabled(can_edit and self._work.can_redo)
        self._actions["clear_edits"].setEnabled(can_edit and bool(self._work.edits))
