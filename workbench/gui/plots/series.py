"""The curves and markers of a plot. Each is given only the points in view."""

from collections.abc import Iterator

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, QTransform

from workbench.gui.plots.area import PlotArea
from workbench.palette import Theme
from workbench.pyramid import Values

Pixels = NDArray[np.float64]
_MOST_SMOOTH_STROKE_PX = 40_000  # antialiasing and dashes cost by the length drawn
_LETTER_OFFSET_PX = 3  # clears a line at the same time
_LETTER_MARGIN_PX = 7  # as in a legend, so that a letter there stands level with its label


class PlotSeries:
    """Drawn in pixels and not in seconds, which keeps an SVG precise many hours into a recording."""

    sample_px = 10  # in the legend
    _sample_at: tuple[float, ...] = (0.5,)

    def __init__(self, label: str, colour_name: str) -> None:
        self.label = label
        self.short_label = label  # for a crowded legend, which leaves the series out if this is empty
        self._colour_name = colour_name
        self.times_s: Values = np.empty(0)
        self.values: Values = np.empty(0)
        self.listed = bool(label)  # in the legend

    def set_points(self, times_s: Values, values: Values) -> None:
        """Replace the points to draw."""
        self.times_s = times_s
        self.values = values

    def paint(self, painter: QPainter, area: PlotArea, theme: Theme, *, is_moving: bool = False) -> None:
        """Paint the points. What moves is drawn the quickest way."""
        if len(self.values):
            x_px, y_px = area.x_px(self.times_s), area.y_px(self.values.astype(np.float64))
            self._draw(painter, self._colour(theme), area.rect, x_px, y_px, is_moving)

    def paint_sample(self, painter: QPainter, rect: QRectF, theme: Theme) -> None:
        """Paint a short piece, as the key in a legend."""
        x_px = rect.left() + rect.width() * np.array(self._sample_at)
        y_px = np.full(len(x_px), rect.center().y())
        self._draw(painter, self._colour(theme), rect, x_px, y_px, False)

    def _colour(self, theme: Theme) -> QColor:
        return QColor(getattr(theme, self._colour_name))

    def _draw(
        self, painter: QPainter, colour: QColor, rect: QRectF, x_px: Pixels, y_px: Pixels, is_moving: bool
    ) -> None:
        raise NotImplementedError


class Polyline(PlotSeries):
    sample_px = 20
    _sample_at = (0, 1)

    def __init__(self, label: str, colour_name: str, *, dashed: bool = False) -> None:
        super().__init__(label, colour_name)
        self._dashed = dashed

    def _draw(
        self, painter: QPainter, colour: QColor, rect: QRectF, x_px: Pixels, y_px: Pixels, is_moving: bool
    ) -> None:
        if x_px[0] < rect.left() - 50 or x_px[-1] > rect.right() + 50:
            # A point far outside the view would have Qt work out every dash on the way to it.
            inside_px = np.clip(x_px, rect.left(), rect.right())
            x_px, y_px = inside_px, np.where(inside_px == x_px, y_px, np.interp(inside_px, x_px, y_px))
        known = np.flatnonzero(np.isfinite(y_px))
        if not len(known):
            return
        stroke_px = np.abs(np.diff(y_px[known])).sum()
        is_smooth = bool(stroke_px < _MOST_SMOOTH_STROKE_PX / (20 if self._dashed else 1))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, is_smooth and not is_moving)
        is_dashed = self._dashed and is_smooth
        pen = QPen(colour, 1, c=Qt.PenCapStyle.FlatCap)
        # Hairlines are much quicker on a screen, so two make a bold line. A finer picture needs wider ones.
        pen.setCosmetic(not isinstance(painter.device(), QImage))
        ratio = painter.device().devicePixelRatioF() if pen.isCosmetic() else 1
        if is_dashed:
            pen.setDashPattern([6 * ratio, 4 * ratio])
        painter.setPen(pen)
        for polygon in polygons(x_px, y_px, None if is_smooth else painter.device().devicePixelRatioF()):
            painter.drawPolyline(polygon)
            if is_dashed:
                painter.drawPolyline(polygon.translated(0, -1 / ratio))


class Markers(PlotSeries):
    def __init__(
        self, label: str, colour_name: str, symbol: str, size_px: int, *, filled: bool = True
    ) -> None:
        super().__init__(label, colour_name)
        self._shape = QTransform.fromScale(size_px, size_px).map(Symbols[symbol])
        self._filled = filled

    def _draw(
        self, painter: QPainter, colour: QColor, rect: QRectF, x_px: Pixels, y_px: Pixels, is_moving: bool
    ) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(colour if self._filled else Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(Qt.PenStyle.NoPen) if self._filled else QPen(colour, 1.5))
        known = np.isfinite(y_px)
        for x, y in zip(x_px[known].tolist(), y_px[known].tolist(), strict=True):
            painter.drawPath(self._shape.translated(x, y))


class Letters(PlotSeries):
    """The same letter for each point, in a row along the top of the plot, whatever the point's level.

    It stands just after its time, where the line of an event mark does not strike it out.
    """

    sample_px = 12
    _sample_at = (0,)

    def __init__(self, label: str, colour_name: str, letter: str) -> None:
        super().__init__(label, colour_name)
        self._letter = letter

    def _draw(
        self, painter: QPainter, colour: QColor, rect: QRectF, x_px: Pixels, y_px: Pixels, is_moving: bool
    ) -> None:
        painter.save()
        font = painter.font()
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(colour)
        size_px = min(rect.height(), painter.fontMetrics().height() + _LETTER_MARGIN_PX)
        for x in x_px.tolist():
            box = QRectF(x + _LETTER_OFFSET_PX, rect.top(), size_px, size_px)
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, self._letter)
        painter.restore()


def polygons(x_px: Values, y_px: Values, thinned_at: float | None = None) -> Iterator[QPolygonF]:
    """Yield a polygon for each run without a gap.

    `thinned_at` is the pixel ratio, to thin a dense trace by.
    """
    known = np.flatnonzero(np.isfinite(y_px))
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else ():
        points = x_px[run[0] : run[-1] + 1], y_px[run[0] : run[-1] + 1]
        yield _polygon(*(_by_column(*points, thinned_at) if thinned_at else points))


def _by_column(x_px: Values, y_px: Values, ratio: float) -> tuple[Values, Values]:
    """One stroke for each column of pixels, up and down in turn, in place of many that cover each other."""
    columns = np.floor(x_px * ratio)
    starts = np.flatnonzero(np.diff(columns, prepend=-np.inf))
    if len(x_px) < 2 * len(starts):
        return x_px, y_px
    linked = y_px[starts - (starts > 0)]  # so that a steep edge between two columns is not lost
    ends = np.column_stack([end(end.reduceat(y_px, starts), linked) for end in (np.minimum, np.maximum)])
    ends[1::2] = ends[1::2, ::-1]
    return np.repeat(columns[starts] / ratio, 2), ends.ravel()


def _polygon(x_px: Values, y_px: Values) -> QPolygonF:
    polygon: QPolygonF = pg.functions.create_qpolygonf(len(x_px))
    points = pg.functions.ndarray_from_qpolygonf(polygon)
    points[:, 0] = x_px
    points[:, 1] = y_px
    return polygon
