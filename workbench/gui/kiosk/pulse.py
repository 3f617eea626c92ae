"""The visitor's own signal, running, so that they see what keeping still does."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from workbench.auth import Take
from workbench.gui.plots.series import polygons
from workbench.palette import THEMES

_SHOWN_S = 4.0  # a few beats
_POINTS = 800  # across the widget: enough for a smooth line
_FRAME_MS = 50  # 20 frames a second look like motion


class PulseView(QWidget):
    def __init__(self, newest: Callable[[float], Take | None]) -> None:
        super().__init__()
        self.setObjectName("pulse")
        self._newest = newest
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self.update)
        self._timer.start()

    def paintEvent(self, event: QPaintEvent) -> None:
        take = self._newest(_SHOWN_S)
        if take is None or np.isfinite(take.signal).sum() < 2:
            return
        step = max(1, round(_SHOWN_S * take.fs / _POINTS))  # means also calm mains hum
        values = take.signal[len(take.signal) % step :].reshape(-1, step).mean(axis=1)
        if not np.isfinite(values).any():
            return
        low, high = np.nanmin(values), np.nanmax(values)
        x_px = self.width() * (1 - np.arange(len(values))[::-1] * step / take.fs / _SHOWN_S)
        y_px = self.height() * (0.95 - 0.9 * (values - low) / ((high - low) or 1))
        with QPainter(self) as painter:
            painter.setPen(QPen(QColor(THEMES["light"].accent), 2))
            for polygon in polygons(x_px, y_px):
                painter.drawPolyline(polygon)
