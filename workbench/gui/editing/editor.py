"""The editing modes, and undo."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import dsp
from workbench.gui.analysis import Shown
from workbench.gui.editing.history import History
from workbench.gui.editing.pointer import Pointer
from workbench.gui.editing.tools import Calipers, MarkTool, Tool, UnusableTool

if TYPE_CHECKING:
    from workbench.gui.window import MainWindow

_TOOLS: dict[str, Callable[["Editor", Shown], Tool]] = {
    "edit_r_peaks": partial(MarkTool, "r_peaks"),
    "edit_knots": partial(MarkTool, "knots"),
    "edit_unusable": UnusableTool,
    "calipers": Calipers,
}


class Editor:
    def __init__(self, window: "MainWindow") -> None:
        self._window, self._controller = window, window.controller
        self._pointer = Pointer(window.time_view.traces)
        self._history = History(dsp.Edits())
        self._tool: Tool | None = None
        self.mode = ""
        self._controller.opened.connect(self._start_over)
        self._controller.edits_changed.connect(self._follow)

    @property
    def edits(self) -> dsp.Edits:
        return self._controller.edits

    def handlers(self) -> dict[str, Callable[[], object]]:
        return {
            **{mode: partial(self._toggle, mode) for mode in _TOOLS},
            "stop_editing": partial(self.set_mode, ""),
            "undo": partial(self._step, -1),
            "redo": partial(self._step, 1),
            "clear_edits": partial(self.apply, dsp.Edits()),
        }

    def set_mode(self, mode: str) -> None:
        """An empty mode gives the mouse back to panning."""
        window, shown = self._window, self._controller.shown
        self.mode, self._tool = mode, _TOOLS[mode](self, shown) if mode and shown else None
        self._pointer.set_tool(self._tool)
        self.set_ruler(None)
        for name in _TOOLS:
            window.commands[name].setChecked(name == mode)
        window.time_view.editing.hide()
        if self._tool is not None and shown is not None:
            window.desk.show_traces()
            if mode == "edit_knots" and shown.stage < 2:
                window.commands["stage_2"].trigger()
            has_no_knots = mode == "edit_knots" and not len(shown.analysis.calibration.knots)
            self.say(
                "This result has no knots: see its method and warnings." if has_no_knots else self._tool.hint
            )

    def display(self, shown: Shown) -> None:
        if self._tool is not None and self._tool.shown.recording is shown.recording:
            self._tool.shown = shown
            self._tool.refresh()

    def apply(self, edits: dsp.Edits) -> None:
        if edits != self.edits and not self._controller.is_opening:
            self._history.push(edits)
            self._controller.set_edits(edits)

    def say(self, text: str) -> None:
        if self._tool is not None:
            self._window.time_view.editing.say(self._tool.title, text)

    def refuse(self, text: str) -> None:
        self._window.banner.show_notice(text)

    def set_ruler(self, span_s: tuple[float, float] | None, label: str = "") -> None:
        self._window.time_view.traces.set_ruler(span_s, label)

    def refresh_actions(self) -> None:
        commands = self._window.commands
        is_file = commands["edit_r_peaks"].isEnabled()
        for name, direction in (("undo", -1), ("redo", 1)):
            commands[name].setEnabled(is_file and self._history.peek(direction) is not None)
        commands["clear_edits"].setEnabled(is_file and bool(self.edits))

    def _toggle(self, mode: str) -> None:
        self.set_mode("" if mode == self.mode else mode)

    def _step(self, direction: int) -> None:
        if (edits := self._history.peek(direction)) is not None and not self._controller.is_opening:
            self._history.move(direction)
            self._controller.set_edits(edits)

    def _follow(self, edits: dsp.Edits) -> None:
        self._history.return_to(edits)
        self.refresh_actions()

    def _start_over(self, shown: Shown) -> None:
        self._history = History(shown.view.edits)
        self.set_mode("")
        self.refresh_actions()
