"""Lines across a plot: the calipers, a stretch being marked, a mark being dragged, or a trouble spot."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QPainter

from workbench.gui.plots.layer import Layer
from workbench.gui.theme import translucent


class Ruler(Layer):
    def __init__(self) -> None:
        super().__init__()
        self.span_s: tuple[float, float] | None = None
        self.label = ""

    def set_span(self, span_s: tuple[float, float] | None, label: str = "") -> None:
        self.span_s, self.label = span_s, label
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        if self.span_s is None:
            return
        to_px = painter.transform()
        frame = to_px.mapRect(self.boundingRect())
        left, right = (
            min(max(time_s * to_px.m11() + to_px.dx(), frame.left() - 2), frame.right() + 2)
            for time_s in sorted(self.span_s)
        )
        if right < frame.left() or left > frame.right():
            return
        painter.resetTransform()
        painter.fillRect(
            QRectF(left, frame.top(), right - left, frame.height()), translucent(self._theme.accent, 22)
        )
        painter.setPen(pg.mkPen(self._theme.accent))
        painter.drawLines([QLineF(x_px, frame.top(), x_px, frame.bottom()) for x_px in (left, right)])
        if self.label:
            metrics = painter.fontMetrics()
            area = QRectF(0, frame.top(), metrics.horizontalAdvance(self.label) + 10, metrics.height() + 2)
            area.moveLeft(
                right if right + area.width() < frame.right() else max(frame.left(), left - area.width())
            )
            painter.fillRect(area, self._theme.accent)
            painter.setPen("#ffffff")
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, self.label)
