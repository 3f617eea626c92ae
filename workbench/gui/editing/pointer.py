"""Mouse events on the traces, turned into clicks and drags in time."""

from typing import NamedTuple, Protocol

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent

from workbench.gui.plots.traces import Traces

_GRAB_PX, _DRAG_PX = 8, 4


class Point(NamedTuple):
    time_s: float
    reach_s: float  # how near a mark must be to be under the pointer
    is_exact: bool  # Shift is down


class Gestures(Protocol):
    def grab(self, point: Point) -> bool:
        """Whether a drag from here is the tool's. Otherwise it pans the view."""

    def drag(self, start: Point, point: Point, *, is_done: bool) -> None: ...

    def click(self, point: Point) -> None: ...

    def right_click(self, point: Point) -> None: ...


class Pointer(QObject):
    def __init__(self, traces: Traces) -> None:
        super().__init__(traces)
        self._traces = traces
        self._tool: Gestures | None = None
        self._pressed: tuple[QPointF, Point] | None = None
        self._is_grabbed = self._has_moved = False

    def set_tool(self, tool: Gestures | None) -> None:
        self._tool, self._pressed, viewport = tool, None, self._traces.viewport()
        (viewport.installEventFilter if tool else viewport.removeEventFilter)(self)
        viewport.setCursor(Qt.CursorShape.CrossCursor if tool else Qt.CursorShape.ArrowCursor)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if (tool := self._tool) is None or not isinstance(event, QMouseEvent):
            return False
        position, is_left = event.position(), event.button() == Qt.MouseButton.LeftButton
        time_s = self._traces.time_at(position)
        reach_s = self._traces.time_at(position + QPointF(_GRAB_PX, 0)) - time_s
        point = Point(time_s, reach_s, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        is_press = event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)
        if is_press and self._traces.is_on_plots(position):
            if is_left:
                self._pressed, self._has_moved, self._is_grabbed = (position, point), False, tool.grab(point)
                return self._is_grabbed
            if event.button() == Qt.MouseButton.RightButton and self._pressed is None:
                tool.right_click(point)
                return True
        if self._pressed is None:
            return False
        origin, start = self._pressed
        is_release = event.type() == QEvent.Type.MouseButtonRelease and is_left
        self._has_moved |= abs(position.x() - origin.x()) > _DRAG_PX
        self._pressed = None if is_release else self._pressed
        if self._has_moved and self._is_grabbed:
            tool.drag(start, point, is_done=is_release)
        elif is_release and not self._has_moved:
            tool.click(start)
        return self._is_grabbed
