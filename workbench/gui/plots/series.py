"""The curves and markers of a plot. Each is given only the points in view."""

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF, QTransform

from workbench.gui.plots.layer import Layer
from workbench.palette import Theme
from workbench.pyramid import Values

Pixels = NDArray[np.float64]
_MOST_SMOOTH_STROKE_PX = 40_000  # antialiasing and dashes cost by the length drawn


class Series(Layer):
    """Drawn in pixels and not in seconds, which keeps an SVG precise many hours into a recording."""

    def __init__(self, label: str, colour_name: str) -> None:
        super().__init__()
        self.label, self._colour_name = label, colour_name
        self.times_s: Values = np.empty(0)
        self.values: Values = np.empty(0)
        self.listed = True  # in the legend
        self._pen = QPen()

    def set_theme(self, theme: Theme) -> None:
        self._pen = pg.mkPen(getattr(theme, self._colour_name))
        super().set_theme(theme)

    def set_points(self, times_s: Values, values: Values) -> None:
        self.times_s, self.values = times_s, values
        self.update()

    def paint(self, painter: QPainter, option: object, widget: object) -> None:
        # Hairlines are much quicker on a screen, but too faint in a picture of higher resolution.
        self._pen.setCosmetic(widget is not None)
        if len(self.values):
            to_px = painter.transform()
            x_px = self.times_s * to_px.m11() + to_px.dx()
            y_px = self.values.astype(np.float64) * to_px.m22() + to_px.dy()
            frame = to_px.mapRect(self.boundingRect())
            painter.resetTransform()
            self._draw(painter, frame, x_px, y_px)

    def draw_sample(self, painter: QPainter, area: QRectF) -> None:
        raise NotImplementedError

    def _draw(self, painter: QPainter, frame: QRectF, x_px: Pixels, y_px: Pixels) -> None:
        raise NotImplementedError


class Curve(Series):
    def __init__(self, label: str, colour_name: str, *, dashed: bool = False) -> None:
        super().__init__(label, colour_name)
        self._dashed = dashed
        self.moving = False  # then it is drawn the quickest way

    def _styled_pen(self) -> QPen:
        pen = QPen(self._pen)
        if self._dashed:
            pen.setWidthF(1.6)
            pen.setCapStyle(Qt.PenCapStyle.FlatCap)
            pen.setDashPattern([4, 2.5])
        return pen

    def draw_sample(self, painter: QPainter, area: QRectF) -> None:
        painter.setPen(self._styled_pen())
        painter.drawLine(QLineF(area.left(), area.center().y(), area.right(), area.center().y()))

    def _draw(self, painter: QPainter, frame: QRectF, x_px: Pixels, y_px: Pixels) -> None:
        # A point far outside the view would have Qt work out every dash on the way to it.
        inside_px = np.clip(x_px, frame.left(), frame.right())
        x_px, y_px = inside_px, np.where(inside_px == x_px, y_px, np.interp(inside_px, x_px, y_px))
        known = np.flatnonzero(np.isfinite(y_px))
        if not len(known):
            return
        stroke_px = np.abs(np.diff(y_px[known])).sum()
        smooth = stroke_px < _MOST_SMOOTH_STROKE_PX / (20 if self._dashed else 1)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, bool(smooth) and not self.moving)
        painter.setPen(self._styled_pen() if smooth else self._pen)
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):  # a gap breaks the line
            painter.drawPolyline(_polygon(x_px[run], y_px[run]))


class Markers(Series):
    def __init__(
        self, label: str, colour_name: str, symbol: str, size_px: int, *, filled: bool = True
    ) -> None:
        super().__init__(label, colour_name)
        self._shape = QTransform.fromScale(size_px, size_px).map(Symbols[symbol])
        self._filled = filled

    def draw_sample(self, painter: QPainter, area: QRectF) -> None:
        self._draw(painter, area, np.array([area.center().x()]), np.array([area.center().y()]))

    def _draw(self, painter: QPainter, frame: QRectF, x_px: Pixels, y_px: Pixels) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(pg.mkBrush(self._pen.color() if self._filled else None))
        painter.setPen(pg.mkPen(None) if self._filled else pg.mkPen(self._pen.color(), width=1.5))
        known = np.isfinite(y_px)
        for x, y in zip(x_px[known].tolist(), y_px[known].tolist(), strict=True):
            painter.drawPath(self._shape.translated(x, y))


def _polygon(x_px: Pixels, y_px: Pixels) -> QPolygonF:
    polygon: QPolygonF = pg.functions.create_qpolygonf(len(x_px))
    points = pg.functions.ndarray_from_qpolygonf(polygon)
    points[:, 0], points[:, 1] = x_px, y_px
    return polygon
