"""A layer that is painted once, and then copied for as long as what it shows stays the same."""

from collections.abc import Callable

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter, QPixmap


class StillLayer:
    def __init__(self) -> None:
        self._pixmap = QPixmap()
        self._content: object = None

    def paint(
        self, painter: QPainter, rect: QRect, content: object, paint: Callable[[QPainter], None]
    ) -> None:
        """Copy the layer into `rect`.

        `paint` must cover the whole of `rect`, and is called only if `content` is not as it was.
        """
        ratio = painter.device().devicePixelRatioF()
        if (content, rect, ratio) != self._content:
            self._content = content, rect, ratio
            if self._pixmap.size() != rect.size() * ratio:
                self._pixmap = QPixmap(rect.size() * ratio)
            self._pixmap.setDevicePixelRatio(ratio)
            with QPainter(self._pixmap) as own:
                own.setFont(painter.font())
                own.translate(-rect.topLeft())
                paint(own)
        painter.drawPixmap(rect.topLeft(), self._pixmap)
