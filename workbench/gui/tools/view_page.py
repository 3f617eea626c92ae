"""A tab that follows the result: each new setting, edit, stage or file."""

import weakref
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from workbench.formatting import STAGE_NAMES
from workbench.gui.analysis import Shown
from workbench.gui.tools.page import ToolPage
from workbench.gui.widgets import ElidedLabel
from workbench.progress import Progress
from workbench.studies.outcome import Outcome
from workbench.studies.sheet import Sheet

if TYPE_CHECKING:
    from workbench.gui.window import MainWindow


class ViewPage(ToolPage):
    def __init__(self, window: "MainWindow", title: str, build: Callable[[Outcome, Progress], Sheet]) -> None:
        super().__init__(window, "Working…", "Refresh")
        self._title, self.build = title, build
        self._caption = ElidedLabel()
        self.add_option("", self._caption)
        self.run_button.hide()
        self.worker.cancelled.connect(self._go_stale)
        self._asked: Callable[[], Shown | None] = lambda: None  # weak, since a result may be gigabytes
        self._recording: Callable[[], object] = lambda: None

    def display(self, shown: Shown) -> None:
        if self._asked() is not shown:
            self.run()

    def run(self) -> None:
        if (shown := self._window.controller.shown) is None:
            return
        if self._recording() is not shown.recording:  # or another file's figures would stand under this name
            self.view.show_message("Working…")
        self._asked, self._recording = weakref.ref(shown), weakref.ref(shown.recording)
        self.run_button.hide()
        self._caption.setText(f"{shown.outcome.name}, {STAGE_NAMES[shown.stage]}")
        self.start(self._title, partial(self.build, shown.outcome), self.show_sheet)

    def dismiss(self) -> None:
        super().dismiss()
        self._asked = lambda: None
        self.view.show_message("Working…")

    def _go_stale(self) -> None:
        """What it showed belongs to an earlier result."""
        self.view.show_message("Cancelled.")
        self.save_button.setEnabled(False)
        self.run_button.show()
