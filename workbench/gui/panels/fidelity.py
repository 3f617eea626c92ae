"""What the settings keep of the heart's changes, on the recording in view."""

import time
import weakref
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import FigureList, plain_label
from workbench.gui.worker import Worker
from workbench.progress import Progress
from workbench.studies.cardiac_changes import CHANGES
from workbench.studies.errors import describe_error
from workbench.studies.fidelity import Fidelity, Kept, lost_changes, measure_fidelity
from workbench.studies.outcome import CalibrationOutcome

_REST_S = 0.3  # with no new result for this long, the slider is taken to be at rest
_NAP_S = 0.02  # between looks at whether the wait is cancelled


def _measure_at_rest(outcome: CalibrationOutcome, progress: Progress) -> Fidelity:
    """While a slider moves, each result cancels this before it can slow the next."""
    for _ in range(round(_REST_S / _NAP_S)):
        time.sleep(_NAP_S)
        progress(0.0)
    return measure_fidelity(outcome, progress)


class FidelityPanel(QWidget):
    """Measures in the background while it is in view. It never shows the figures of an earlier result."""

    def __init__(self, state: ViewState) -> None:
        super().__init__()
        self._state = state
        state.changed.connect(self._follow)
        self.worker = Worker(self)
        self.figures = FigureList(spacing_px=2)
        self.note = plain_label(faint=True, wrap=True)
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.note.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 4, 8, 0)
        layout.addWidget(self.figures, alignment=Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self.note, stretch=1)
        self._measured: Callable[[], object] = lambda: None  # weak, since it may be gigabytes
        self._kept: list[Kept] = []
        # What is written here changes, and must not resize the traces.
        widest = max(
            self.fontMetrics().horizontalAdvance(f"{each.label}  ⚠ 00 %") for each in CHANGES.values()
        )
        self.setMinimumSize(widest + 16, len(CHANGES) * (self.fontMetrics().height() + 2) + 4)
        self._say("Open a recording to see what is kept of the heart's changes.")

    def _follow(self) -> None:
        if (outcome := self._state.outcome) is None:
            self._forget()
            self._say("This is measured on a file. Record the stream, and open that.")
        elif self._measured() is outcome.calibration:
            if self._kept:
                self._draw(self._kept[outcome.stage])
        else:
            self._forget()
            self._draw(None)
            if self.isVisible():
                self._measured = weakref.ref(outcome.calibration)
                self.worker.submit("Measuring", partial(_measure_at_rest, outcome), self._take, self._fail)

    def showEvent(self, event: QShowEvent) -> None:
        if self._state.snapshot is not None:
            self._follow()

    def _forget(self) -> None:
        self.worker.cancel()
        self._measured = lambda: None
        self._kept = []

    def _take(self, found: Fidelity) -> None:
        self._kept = found.kept
        self._follow()

    def _fail(self, error: Exception) -> None:
        self._say(describe_error(error))

    def _draw(self, kept: Kept | None) -> None:
        def shown(name: str) -> str:
            if not kept:
                return "…"
            percent = f"{kept[name]:z.0f} %"
            return f"⚠ {percent}" if name in lost_changes(kept) else percent

        self.figures.set_rows(
            [
                (
                    change.label,
                    shown(name),
                    f"{change.help} It is added to this recording, which is then corrected again. "
                    f"At least {change.least_kept_percent:g} % should come through.",
                )
                for name, change in CHANGES.items()
            ]
        )
        self.note.hide()
        self.figures.show()

    def _say(self, text: str) -> None:
        self.note.setText(text)
        self.figures.hide()
        self.note.show()
