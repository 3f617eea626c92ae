"""A study's chart, to pan and zoom."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent

from workbench.formatting import decimals_for, format_clock
from workbench.gui.plots.area import time_step_s
from workbench.gui.theme import translucent
from workbench.palette import Theme
from workbench.studies.sheet import Chart, Series, Span, Style

_PENS: dict[Style, tuple[float, Qt.PenStyle]] = {
    "line": (1, Qt.PenStyle.SolidLine),
    "faint": (1, Qt.PenStyle.SolidLine),
    "bundle": (1, Qt.PenStyle.SolidLine),
    "bold": (2.4, Qt.PenStyle.SolidLine),
    "dashed": (1.6, Qt.PenStyle.DashLine),
    "dotted": (2, Qt.PenStyle.DotLine),
    "dash-dot": (1.6, Qt.PenStyle.DashDotLine),
    "dash-dots": (1.6, Qt.PenStyle.DashDotDotLine),
}
_SYMBOLS: dict[Style, tuple[str, int]] = {
    "points": ("o", 5),
    "peaks": ("t", 8),
    "rings": ("d", 14),
    "crosses": ("x", 8),
    "pluses": ("+", 8),
}
_KEYS: dict[Style, str] = {
    "line": "──",
    "faint": "──",
    "bundle": "──",
    "bold": "━━",
    "dashed": "╍╍",
    "dotted": "•••",
    "dash-dot": "─•─",
    "dash-dots": "─••",
    "points": "●",
    "peaks": "▼",
    "rings": "◇",
    "crosses": "✕",
    "pluses": "+",
}
_NARROW_EMS = 16  # the least height of a chart in one column, in lines of text
_WIDE_EMS = 11  # that of a chart across both, which reads well when lower
_ALPHAS: dict[Style, int] = {"faint": 150, "bundle": 22}
_PICK_PX = 20.0  # a click this near to a point means that point
_MOST_SMOOTH_POINTS = 1500  # antialiasing and wide pens cost by the length drawn


def legend_html(chart: Chart, theme: Theme) -> str:
    """Write a chart's title and legend as rich text, with users' text escaped."""
    keys = "".join(
        f"&nbsp;&nbsp; <span style='color: {getattr(theme, each.colour)}'>{_KEYS[each.style]}</span>"
        + f" {escape(each.label)}".replace(" ", "&nbsp;")
        for each in chart.series
        if each.label
    )
    return f"<b>{escape(chart.title)}</b>{keys}"


class _Axis(pg.AxisItem):
    """On a log scale it labels only round numbers, and plainly."""

    def logTickValues(
        self, low: float, high: float, size_px: float, _: object
    ) -> list[tuple[None, list[float]]]:
        per_decade_px = size_px / max(high - low, 1e-9)
        factors = range(1, 10) if per_decade_px > 700 else (1, 2, 5) if per_decade_px > 130 else (1,)
        decades = range(int(np.floor(low)), int(np.ceil(high)) + 1, 1 + int(24 / per_decade_px))
        return [(None, [at for d in decades for f in factors if low <= (at := d + np.log10(f)) <= high])]

    def logTickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [f"{10**value:g}" for value in values]


class _ClockAxis(pg.AxisItem):
    def tickSpacing(self, low: float, high: float, size_px: float) -> list[tuple[float, float]]:
        return [(time_step_s(high - low, size_px), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [format_clock(value, decimals_for(spacing)) for value in values]


class ChartView(pg.PlotWidget):
    """Drag to pan, Ctrl and the wheel to zoom, double-click to return. The bare wheel scrolls the page."""

    time_picked = Signal(float)  # where in the recording the point that was clicked lies

    def __init__(self, chart: Chart, theme: Theme) -> None:
        axes = {"bottom": (_ClockAxis if chart.is_time else _Axis)("bottom"), "left": _Axis("left")}
        super().__init__(background=theme.base, axisItems=axes, enableMenu=False)
        self.chart = chart
        self.setMinimumSize(self.sizeHint())
        self.setToolTip("Drag to pan. Ctrl and the wheel zoom, and a double click returns.")
        self.setAcceptDrops(False)
        self.viewport().setAcceptDrops(False)
        plot = self.getPlotItem()
        plot.hideButtons()
        plot.setContentsMargins(2, 6, 10, 2)
        plot.setLogMode(chart.log_x, chart.log_y)
        plot.showGrid(x=True, y=True, alpha=0.12)
        for axis, label in zip(axes.values(), (chart.x_label, chart.y_label), strict=True):
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=0, tickAlpha=255)
            axis.setTickDensity(1.6)
            axis.setPen(theme.grid)
            axis.setTickPen(theme.grid)
            axis.setTextPen(theme.faint_text)
            axis.setZValue(-1000)
            if label:
                axis.setLabel(escape(label), color=theme.faint_text)
        axes["left"].setWidth(66)
        if chart.x_ticks:
            axes["bottom"].setTicks([list(chart.x_ticks)])
        for series in chart.series:
            plot.addItem(_item(series, theme))
        self._theme = theme
        self._shades: list[pg.GraphicsObject] = []
        self.set_spans(chart.spans)
        plot.setMouseEnabled(x=True, y=not chart.is_time)
        plot.setAspectLocked(chart.square)
        plot.getViewBox().setAutoVisible(y=chart.is_time)
        self._fit()
        if any(series.times_s is not None for series in chart.series):
            self.scene().sigMouseClicked.connect(lambda event: self.pick(event.scenePos()))
            self.setToolTip(f"Click a point to go to that beat. {self.toolTip()}")

    def pick(self, position: QPointF) -> None:
        """Report the time of the nearest point, if one is near this place in the scene."""
        box = self.getViewBox()
        at = box.mapSceneToView(position)
        width, height = box.viewPixelSize()
        nearest = [(_PICK_PX, np.nan)]
        for series in self.chart.series:
            if series.times_s is not None and np.size(series.x):
                away_px = np.hypot(
                    np.subtract(series.x, at.x()) / width, np.subtract(series.y, at.y()) / height
                )
                away_px = np.nan_to_num(away_px, nan=np.inf)
                nearest.append((away_px.min(), np.asarray(series.times_s)[away_px.argmin()]))
        if np.isfinite(time_s := min(nearest)[1]):
            self.time_picked.emit(float(time_s))

    def set_spans(self, spans: Sequence[Span]) -> None:
        """Shade these spans, in place of the last."""
        while self._shades:
            self.removeItem(self._shades.pop())
        for number, span in enumerate(spans):
            self._shade(span, number, self._theme)

    def _shade(self, span: Span, number: int, theme: Theme) -> None:
        start, stop = np.log10(span[:2]) if self.chart.log_x else span[:2]
        pen = pg.mkPen(theme.faint_text, style=Qt.PenStyle.DotLine) if start == stop else pg.mkPen(None)
        line = pg.InfiniteLine((start + stop) / 2, pen=pen)
        if span.label:
            label = pg.InfLineLabel(line, position=0.94, color=theme.faint_text, anchors=[(0.5, 0.5)] * 2)
            label.format = span.label.replace("{", "{{").replace("}", "}}")
            label.setText(span.label)
        brush = (
            translucent(theme.spike, 45)
            if span.is_fault
            else translucent(theme.accent, 20 + 22 * (number % 2))
        )
        region = pg.LinearRegionItem((start, stop), brush=brush, pen=pg.mkPen(None), movable=False)
        region.setZValue(-10)
        for item in (region, line):
            self.getPlotItem().addItem(item, ignoreBounds=True)
            self._shades.append(item)

    def _fit(self) -> None:
        self.getPlotItem().enableAutoRange()
        if self.chart.y_range:
            self.getPlotItem().setYRange(
                *(np.log10(self.chart.y_range) if self.chart.log_y else self.chart.y_range)
            )

    def sizeHint(self) -> QSize:
        return QSize(1, self.fontMetrics().height() * (_WIDE_EMS if self.chart.wide else _NARROW_EMS))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
        else:
            event.ignore()


def _item(series: Series, theme: Theme) -> pg.PlotDataItem:
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    colour = translucent(getattr(theme, series.colour), _ALPHAS.get(series.style, 255))
    options: dict[str, Any] = {"antialias": len(x) <= _MOST_SMOOTH_POINTS, "connect": "finite"}
    if series.style in _SYMBOLS:
        symbol, size_px = _SYMBOLS[series.style]
        pen, brush = (pg.mkPen(colour, width=1.6), None) if series.style == "rings" else (None, colour)
        known = np.isfinite(x + y)
        x, y = x[known], y[known]
        options |= {
            "pen": None,
            "symbol": symbol,
            "symbolSize": size_px,
            "symbolPen": pen,
            "symbolBrush": brush,
        }
    else:
        width, style = _PENS[series.style]
        options["pen"] = pg.mkPen(colour, width=width if options["antialias"] else 1, style=style)
    return pg.PlotDataItem(x, y, **options)
