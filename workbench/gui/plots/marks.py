"""The events that were marked while recording."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QPainter

from workbench.files import Mark
from workbench.gui.plots.layer import Layer
from workbench.gui.theme import translucent

_WIDEST_LABEL_PX = 240


class EventMarks(Layer):
    def __init__(self, *, labelled: bool) -> None:
        super().__init__()
        self._labelled = labelled
        self.events: list[tuple[float, str]] = []  # by time, in seconds

    def set_marks(self, marks: Sequence[Mark], fs: float) -> None:
        self.events = [(sample / fs, text) for sample, text in marks]
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        if not self.events:
            return
        view, to_px, metrics = self.boundingRect(), painter.transform(), painter.fontMetrics()
        frame = to_px.mapRect(view)
        painter.resetTransform()
        room_ends_px = frame.right()
        for time_s, text in reversed(self.events):
            if not view.left() <= time_s <= view.right():
                continue
            x_px = time_s * to_px.m11() + to_px.dx()
            painter.setPen(pg.mkPen(self._theme.accent))
            painter.drawLine(QLineF(x_px, frame.top(), x_px, frame.bottom()))
            room_px, room_ends_px = min(room_ends_px - x_px - 10, _WIDEST_LABEL_PX), x_px
            if self._labelled and (
                label := metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(room_px))
            ):
                area = QRectF(x_px, frame.bottom(), metrics.horizontalAdvance(label) + 8, metrics.height())
                area.moveBottom(frame.bottom())
                painter.fillRect(area, translucent(self._theme.accent, 220))
                painter.setPen("#ffffff")
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, label)
