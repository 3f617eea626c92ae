"""ECG paper on the screen, as near to its true size as the screen reports its own."""

from PySide6.QtCore import QLineF, QPointF
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QShowEvent
from PySide6.QtWidgets import QSpinBox, QWidget

from workbench.gui.files.exporter import Exporter
from workbench.gui.plots.series import polygons
from workbench.gui.state.view_state import ViewState
from workbench.gui.tools.page import ToolPage, choice_box
from workbench.gui.widgets import scrolling
from workbench.studies.errors import StudyError
from workbench.studies.paper import GRID_COLOURS, PAGE_MM, SPEEDS_MM_PER_S, Paper, PaperPage, grid_lines


class PaperView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.page = PaperPage([], [])
        self.px_per_mm = 1.0

    def show_page(self, page: PaperPage) -> None:
        """Show a page at its true size."""
        self.page = page
        self.px_per_mm = min(max(self.screen().physicalDotsPerInch(), 60), 200) / 25.4
        self.setFixedSize(*(round(size_mm * self.px_per_mm) for size_mm in PAGE_MM))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = self.px_per_mm
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), "white")
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for every_mm, colour in GRID_COLOURS.items():
                painter.setPen(QPen(QColor(colour), 0))
                painter.drawLines([QLineF(*(scale * mm for mm in (*a, *b))) for a, b in grid_lines(every_mm)])
            painter.setPen(QPen(QColor("black"), 0))
            for x_mm, y_mm in self.page.lines:
                for polygon in polygons(scale * x_mm, scale * y_mm):
                    painter.drawPolyline(polygon)
            for x, y, text in self.page.labels:
                painter.drawText(QPointF(scale * x, scale * y), text)


class PaperTab(ToolPage):
    def __init__(self, state: ViewState, exporter: Exporter) -> None:
        super().__init__(state, exporter, "")
        self._paper: Paper | None = None
        self.paper_view = PaperView()
        self._area = scrolling(self.paper_view)
        self._layout.addWidget(self._area, stretch=1)
        self.speed = choice_box({each: f"{each} mm/s" for each in SPEEDS_MM_PER_S})
        self.number = QSpinBox(minimum=1)
        self.add_option("Speed", self.speed)
        self.add_option("Page", self.number)
        self.run_button.hide()
        self.save_button.setText("Save as PDF…")
        self.save_button.setToolTip("Every page of the selection, or else of the recording")
        self.speed.currentIndexChanged.connect(self.run)
        self.number.valueChanged.connect(self._draw)
        state.changed.connect(self.run)

    def showEvent(self, event: QShowEvent) -> None:
        self.run()

    def run(self) -> None:
        self._paper = None
        if self._state.outcome is None:
            self.pointless.emit()
        elif self.isVisible():
            try:
                self._paper = paper = Paper(self._state.outcome, self.speed.currentData())
                self.number.setMaximum(paper.page_count)
                self.number.setSuffix(f" of {paper.page_count}")
                self.number.setValue(paper.page_at(self._state.span_s[0]) + 1)
            except StudyError as error:
                self.show_error(error)
            self._draw()

    def save(self) -> None:
        if self._paper is not None:
            self._exporter.save_content(self._paper.pdf, "paper", {".pdf": "ECG paper (*.pdf)"})

    def _draw(self) -> None:
        self.view.setVisible(self._paper is None)
        self._area.setVisible(self._paper is not None)
        self.save_button.setEnabled(self._paper is not None)
        if self._paper is not None:
            self.paper_view.show_page(self._paper.page(self.number.value() - 1))
