"""The widget that holds the plots, and takes the keys and the mouse for moving among them."""

from functools import partial

from PySide6.QtCore import QEvent, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from workbench.formatting import format_clock, format_number
from workbench.gui.actions import Actions
from workbench.gui.plots.backdrop import vertical_line
from workbench.gui.plots.pointer import Pointer
from workbench.gui.plots.stack import PlotStack
from workbench.gui.state.view_state import DEFAULT_SPAN_S, ViewState

_MOST_MAGNIFICATION = 64.0  # times the height that fits; enough to see the noise on a baseline
_READABLE_LEAD_PX = 50  # the least height at which a lead's waves can be told apart
_EMPTY_HINT = "Open a recording, or drop one here."


class Traces(QWidget):
    """It paints again only what has changed: the curves of a stream, or the line under the pointer."""

    pointed = Signal(str)  # the readout under the pointer

    def __init__(self, state: ViewState, actions: Actions) -> None:
        super().__init__(mouseTracking=True, focusPolicy=Qt.FocusPolicy.StrongFocus, minimumHeight=200)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._state = state
        self._pointer = Pointer(state)
        self.stack = PlotStack(state)
        self._pointed_at: QPointF | None = None
        self._cursor_px: int | None = None
        self._margins: object = None
        for signal in (state.frame_changed, state.span_changed, state.pin_changed):
            signal.connect(self._redraw)
        for signal in (state.highlight_changed, state.theme_changed):
            signal.connect(lambda: self.update())
        state.mouse_tool_changed.connect(self._show_mouse_tool)
        state.replaced.connect(lambda: self.magnify(0))
        actions.bind(
            zoom_in=partial(state.zoom, 0.5),
            zoom_out=partial(state.zoom, 2.0),
            zoom_default=self._zoom_to_default,
            zoom_all=partial(state.centre_on, 0.0, float("inf")),
            taller=partial(self.magnify, 2.0),
            shorter=partial(self.magnify, 0.5),
            earlier=partial(state.pan, -0.25),
            later=partial(state.pan, 0.25),
            to_start=partial(state.centre_on, 0.0),
            to_end=partial(state.centre_on, float("inf")),
        )

    def sizeHint(self) -> QSize:
        return QSize(400, _READABLE_LEAD_PX * (len(self.stack.leads) + 2))

    def magnify(self, factor: float) -> None:
        """Make the traces taller or lower, but never below the height that fits.

        A factor of 0 returns to that.
        """
        self.stack.magnification = min(max(1.0, self.stack.magnification * factor), _MOST_MAGNIFICATION)
        self._redraw()

    def _zoom_to_default(self) -> None:
        self.magnify(0)
        self._state.set_width(DEFAULT_SPAN_S)

    def _show_mouse_tool(self) -> None:
        self.setCursor(Qt.CursorShape.CrossCursor if self._state.mouse_tool else Qt.CursorShape.ArrowCursor)

    def _redraw(self) -> None:
        if (snapshot := self._state.snapshot) is None:
            return
        margins = self.stack.fill(snapshot, self.rect(), self.fontMetrics(), self.devicePixelRatioF())
        for rect in (
            (plot.area.rect.toRect() for plot in self.stack.plots)
            if margins == self._margins
            else [self.rect()]
        ):
            self.update(rect)
        self._margins = margins
        self._point(self._pointed_at)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._state.theme
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), theme.base)
            if self.stack.plots:
                self.stack.paint(painter, event.rect(), on_screen=True)
            else:
                painter.setPen(theme.faint_text)
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, _EMPTY_HINT)
            if self._cursor_px is not None:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
                painter.setPen(QPen(QColor(theme.faint_text), 0, Qt.PenStyle.DotLine))
                painter.drawLines([vertical_line(plot.area, self._cursor_px) for plot in self.stack.plots])

    def _point(self, position: QPointF | None) -> None:
        self._pointed_at = position
        cursor_px = None
        text = ""
        stack = self.stack
        if position is not None and not self._state.is_running and stack.contains(position):
            plot = stack.focused if (number := stack.lead_at(position)) is None else stack.leads[number]
            view = plot.view
            area = plot.area
            index = min(max(0, round(area.time_at(position.x()) * view.fs)), len(view.raw.values) - 1)
            traces = {"raw": view.raw, "baseline": view.baseline, "corrected": view.corrected}
            parts = [view.lead] if len(stack.leads) > 1 else []
            parts.append(format_clock(view.start_s + index / view.fs, 3))
            for name in traces if self._state.stage else ["raw"]:
                parts.append(f"{name} {format_number(float(traces[name].values[index]), 4)}")
            reason = view.reason_at(index / view.fs)
            text = f"{'    '.join(parts)} {view.unit}" + (f"    unusable: {reason}" if reason else "")
            cursor_px = round(area.x_px(index / view.fs))
        if cursor_px != self._cursor_px:
            for x_px in filter(None, (self._cursor_px, cursor_px)):
                self.update(x_px - 1, 0, 3, self.height())
        self._cursor_px = cursor_px
        self.pointed.emit(text)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.stack.contains(event.position()):
            self._pointer.press(event, self.stack.raw.area, self.stack.lead_at(event.position()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer.move(event, self.stack.raw.area)
        self._point(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pointer.move(event, self.stack.raw.area, is_release=True)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.stack.plots:
            self._pointer.turn_wheel(event, self.stack.raw.area)

    def leaveEvent(self, event: QEvent) -> None:
        self._point(None)
