"""A chart whose series stay the same while their points change."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from workbench.gui.plots.chart import ChartView, legend_html
from workbench.palette import Theme
from workbench.studies.sheet import Chart

_MOST_POINTS = 3000  # of a series; a long file has more verdicts than the chart has pixels


class MovingChart(QWidget):
    clicked = Signal(float)  # at that x

    def __init__(self) -> None:
        super().__init__()
        self.view: ChartView | None = None
        self._theme: Theme | None = None
        self._legend = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(2)
        self._layout.addWidget(self._legend)

    def display(self, chart: Chart, x_range: tuple[float, float], theme: Theme) -> None:
        """Show a chart's points over a range of x."""
        view = self.view if self.view is not None and theme is self._theme else self._build(chart, theme)
        for item, series in zip(view.getPlotItem().listDataItems(), chart.series, strict=True):
            step = 1 + np.size(series.x) // _MOST_POINTS
            item.setData(np.asarray(series.x, float)[::step], np.asarray(series.y, float)[::step])
        view.set_spans(chart.spans)
        view.setXRange(*x_range, padding=0)

    def clear(self) -> None:
        """Take the chart away."""
        if (view := self.view) is not None:
            self.view = None
            self._layout.removeWidget(view)
            view.close()
            view.deleteLater()

    def _build(self, chart: Chart, theme: Theme) -> ChartView:
        self.clear()
        self._theme = theme
        self._legend.setText(legend_html(chart, theme))
        empty = [replace(series, x=[], y=[]) for series in chart.series]
        view = self.view = ChartView(replace(chart, series=empty, spans=()), theme)
        view.setMinimumHeight(6 * self.fontMetrics().height())
        view.setToolTip("")
        view.setMouseEnabled(x=False, y=False)
        view.scene().sigMouseClicked.connect(self._click)
        self._layout.addWidget(view, stretch=1)
        return view

    def _click(self, event: Any) -> None:
        if self.view is not None:
            self.clicked.emit(self.view.getViewBox().mapSceneToView(event.scenePos()).x())
