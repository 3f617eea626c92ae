"""A plot's title and legend, on one line above it where they hide no data."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter

from workbench.gui.plots.series import Curve, Series
from workbench.palette import THEMES, Theme

_GAP_PX = 16


class Legend(pg.GraphicsWidget):
    def __init__(self, series: Sequence[Series]) -> None:
        super().__init__()
        self._series = series
        self._theme = THEMES["light"]
        self.title = ""
        self._content: object = None
        self.setFixedHeight(QFontMetrics(self.font()).height() + 6)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.update()

    def set_title(self, title: str) -> None:
        self.title = title
        self.refresh()

    def refresh(self) -> None:
        content = (self.title, [series.listed for series in self._series])
        if content != self._content:
            self._content = content
            self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        if not self.title:
            return
        bold = QFont(self.font())
        bold.setBold(True)
        painter.setFont(bold)
        left = self._draw_text(painter, 0.0, self.title, self._theme.text) + _GAP_PX
        painter.setFont(self.font())
        for series in self._series:
            if series.listed:
                sample = QRectF(left, 0, 20 if isinstance(series, Curve) else 10, self.height())
                series.draw_sample(painter, sample)
                left = self._draw_text(painter, sample.right() + 4, series.label, self._theme.faint_text)

    def _draw_text(self, painter: QPainter, left: float, text: str, colour: str) -> float:
        width = painter.fontMetrics().horizontalAdvance(text)
        painter.setPen(colour)
        painter.drawText(QRectF(left, 0, width + 2, self.height()), Qt.AlignmentFlag.AlignVCenter, text)
        return left + width + _GAP_PX
