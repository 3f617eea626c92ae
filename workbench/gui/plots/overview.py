"""The whole recording in a strip, with the part in view as a region that can be dragged."""

import weakref
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from workbench.gui.plots import backdrop
from workbench.gui.plots.area import RIGHT_MARGIN_PX, PlotArea, left_margin_px
from workbench.gui.plots.pointer import DRAG_PX
from workbench.gui.plots.series import Polyline
from workbench.gui.plots.still import StillLayer
from workbench.gui.state.stage_view import StageView
from workbench.gui.state.view_state import ViewState
from workbench.gui.theme import translucent

_HEIGHT_PX = 38  # enough to see the signal's outline, and leaves the room to the traces
_LEAST_RESIZABLE_PX = 12  # the edges of a narrower region would cover it, so that it could not be moved


class Overview(QWidget):
    def __init__(self, state: ViewState) -> None:
        super().__init__(mouseTracking=True)
        self._state = state
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._still = StillLayer()  # only the region moves while one pans
        self._pressed: tuple[float, tuple[float, float], tuple[bool, bool]] | None = None
        self._has_moved = False
        self.setFixedHeight(_HEIGHT_PX + self.fontMetrics().height() + 10)
        self.setToolTip(
            "The band along the bottom is the quality: thin where good, taller where fair or poor."
        )
        for signal in (state.changed, state.span_changed, state.theme_changed):
            signal.connect(lambda: self.update())

    @property
    def area(self) -> PlotArea:
        left = left_margin_px(self.fontMetrics())
        snapshot = self._state.snapshot
        rect = QRectF(left, 4, self.width() - left - RIGHT_MARGIN_PX, _HEIGHT_PX)
        return PlotArea(rect, (0.0, snapshot.view.duration_s if snapshot else 1.0))

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._state.theme
        area = self.area
        with QPainter(self) as painter:
            if (snapshot := self._state.snapshot) is None:
                painter.fillRect(self.rect(), theme.base)
                return
            view = snapshot.view
            content = weakref.ref(view.raw), view.scores.tobytes(), view.unusable, view.marks, theme
            self._still.paint(painter, self.rect(), content, partial(self._paint_still, view))
            if snapshot.outcome:
                backdrop.paint_spans(painter, area, snapshot.outcome, theme, labelled=True)
            left, right = map(area.x_px, self._state.span_s)
            painter.fillRect(
                QRectF(left, area.rect.top(), right - left, _HEIGHT_PX), translucent(theme.accent, 55)
            )
            painter.setPen(theme.accent)
            painter.drawLines([backdrop.vertical_line(area, left), backdrop.vertical_line(area, right)])

    def _paint_still(self, view: StageView, painter: QPainter) -> None:
        curve = Polyline("", "raw")
        area = self.area
        theme = self._state.theme
        positions, values = view.raw.window(0, len(view.raw.values), round(area.rect.width() * 2))
        curve.set_points(positions / view.fs, values)
        if len(known := values[np.isfinite(values)]) and np.ptp(known):
            area = area._replace(levels=(float(known.min()), float(known.max())))
        painter.fillRect(self.rect(), theme.base)
        backdrop.paint_time_axis(painter, area, area.time_ticks(view.start_s), theme)
        backdrop.paint_unusable(painter, area, view, theme, labelled=False)
        curve.paint(painter, area, theme, is_moving=True)
        backdrop.paint_quality(painter, area, view, theme)
        backdrop.paint_events(painter, area, view, theme, labelled=False)

    def _edges_at(self, x_px: float) -> tuple[bool, bool]:
        """Which edges of the region a drag from here moves."""
        left, right = map(self.area.x_px, self._state.span_s)
        near = abs(x_px - left) <= DRAG_PX, abs(x_px - right) <= DRAG_PX
        is_inside = left - DRAG_PX <= x_px <= right + DRAG_PX
        return near if any(near) and right - left >= _LEAST_RESIZABLE_PX else (is_inside, is_inside)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._state.snapshot is not None:
            self._state.session.hold()
            x_px = event.position().x()
            self._pressed = (x_px, self._state.span_s, self._edges_at(x_px))
            self._has_moved = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x_px = event.position().x()
        if self._pressed is None:
            is_edge = sum(self._edges_at(x_px)) == 1
            self.setCursor(Qt.CursorShape.SizeHorCursor if is_edge else Qt.CursorShape.ArrowCursor)
            return
        from_px, (start_s, stop_s), edges = self._pressed
        self._has_moved |= abs(x_px - from_px) > DRAG_PX
        moved_s = (x_px - from_px) / self.area.px_per_s
        if not any(edges):
            self._state.centre_on(self.area.time_at(x_px))
        elif all(edges):
            self._state.set_span(start_s + moved_s, stop_s + moved_s)
        elif edges[0]:
            self._state.set_span(min(max(0, start_s + moved_s), stop_s), stop_s)
        else:
            self._state.set_span(start_s, max(min(self.area.span_s[1], stop_s + moved_s), start_s))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is not None and not self._has_moved:
            self._state.centre_on(self.area.time_at(event.position().x()))
        self._pressed = None
