"""What the active stage found."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QWidget

import dsp
from workbench.formatting import LAST_STAGE, STAGE_KEYS, figure_unit, format_quantity
from workbench.gui.state.session import Snapshot
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import FigureList, plain_label


class ReportPanel(QWidget):
    def __init__(self, state: ViewState) -> None:
        super().__init__()
        state.changed.connect(self._draw)
        self.figures = FigureList(spacing_px=2)
        self.figures.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 28)
        self.note = plain_label("Open a recording to see what each stage finds.", faint=True, wrap=True)
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        layout = QHBoxLayout(self)
        layout.setSpacing(14)
        layout.setContentsMargins(8, 4, 8, 0)
        layout.addWidget(self.figures, alignment=Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self.note, stretch=1)
        # What is written here changes with the stage, and must not resize the traces.
        self.note.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.figures.hide()

    def _draw(self, snapshot: Snapshot) -> None:
        rows = []
        reports = snapshot.calibration.reports if snapshot.calibration else {}
        for name, value in reports.get(STAGE_KEYS[snapshot.stage], {}).items():
            spec = dsp.REPORT_SPECS[name]
            rows.append(
                (spec.label, format_quantity(value, figure_unit(spec.unit, snapshot.view.unit)), spec.help)
            )
        self.figures.set_rows(rows)
        self.figures.setVisible(bool(rows))
        notes = {0: "Press s1, s2 or s3 to see what that stage finds.", LAST_STAGE: dsp.SELF_CHECK_NOTE}
        self.note.setText(notes.get(snapshot.stage, ""))
        self.note.setToolTip(self.note.text())
        self._fit_note()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_note()

    def _fit_note(self) -> None:
        """With no room for it, the note is left to the tooltip."""
        has_room = self.figures.isHidden() or self.width() > 1.5 * self.figures.minimumWidth()
        self.note.setVisible(has_room)
        self.setToolTip(self.note.text())
