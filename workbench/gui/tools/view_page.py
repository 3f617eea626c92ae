"""A tab that follows the result: each new setting, edit, stage or file."""

import weakref
from collections.abc import Callable

from PySide6.QtGui import QShowEvent

from workbench.formatting import STAGE_NAMES
from workbench.gui.files.exporter import Exporter
from workbench.gui.state.view_state import ViewState
from workbench.gui.tools.page import ToolPage
from workbench.gui.widgets import ElidedLabel
from workbench.progress import Progress
from workbench.studies.catalogue import with_span_named
from workbench.studies.compare import comparison_sheet
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.sheet import Sheet


class ViewPage(ToolPage):
    """It works only while it is in front."""

    def __init__(
        self,
        state: ViewState,
        exporter: Exporter,
        title: str,
        build: Callable[[CalibrationOutcome, Progress], Sheet],
        *,
        ignores_selection: bool = False,
    ) -> None:
        super().__init__(state, exporter, "Working…", "Refresh")
        self._title = title
        self.build = build
        self._ignores_selection = ignores_selection
        self._caption = ElidedLabel()
        self.add_option("", self._caption)
        self.run_button.hide()
        self.worker.cancelled.connect(self._go_stale)
        self._asked: Callable[[], object] = lambda: None  # weak, since a result may be gigabytes
        self._recording: Callable[[], object] = lambda: None
        state.changed.connect(self._follow_state)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_state()

    def run(self) -> None:
        if (outcome := self._state.outcome) is None:
            return
        if (
            self._recording() is not outcome.recording
        ):  # or another file's figures would stand under this name
            self.view.show_message("Working…")
        self._asked = weakref.ref(outcome)
        self._recording = weakref.ref(outcome.recording)
        outcome = outcome.whole if self._ignores_selection else outcome
        self.run_button.hide()
        self._caption.setText(f"{outcome.name}, {outcome.recording.column}, {STAGE_NAMES[outcome.stage]}")
        self.start(
            self._title,
            lambda progress: with_span_named(self.build(outcome, progress), outcome),
            self.show_sheet,
        )

    def dismiss(self) -> None:
        super().dismiss()
        self._asked = lambda: None
        self.view.show_message("Working…")

    def _follow_state(self) -> None:
        if self._state.outcome is None:
            self.pointless.emit()
        elif self.isVisible() and self._asked() is not self._state.outcome:
            self.run()

    def _go_stale(self) -> None:
        """What it showed belongs to an earlier result."""
        self.view.show_message("Cancelled.")
        self.save_button.setEnabled(False)
        self.run_button.show()


class ComparisonPage(ViewPage):
    """It lays out the comparison that the traces show, once that is there."""

    def __init__(self, state: ViewState, exporter: Exporter) -> None:
        super().__init__(state, exporter, "Comparison", self._sheet)
        state.pin_changed.connect(self._follow_state)

    def _sheet(self, _: CalibrationOutcome, progress: Progress) -> Sheet:
        if (pin := self._state.pin) is None or pin.comparison is None:
            raise StudyError("The comparison is being made again.")
        return comparison_sheet(pin.comparison, progress)

    def _follow_state(self) -> None:
        if (pin := self._state.pin) is None:
            self.pointless.emit()
        elif pin.comparison is None:
            self._asked = lambda: None
        else:
            super()._follow_state()
