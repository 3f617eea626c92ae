"""The mouse on the traces: clicks and drags for the tool in use, and otherwise moves in time."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent

from workbench.gui.plots.area import PlotArea
from workbench.gui.state.mouse_tool import Point
from workbench.gui.state.view_state import ViewState

GRAB_PX = 8  # a mark this near is under the pointer
DRAG_PX = 4  # a press that moves no further is a click, since hands shake
_ZOOM_PER_NOTCH = 0.75  # share of the width that one notch of the wheel leaves in view


class Pointer:
    def __init__(self, state: ViewState) -> None:
        self._state = state
        self._pressed: Point | None = None
        self._lead: int | None = None
        self._last_px = 0.0
        self._is_grabbed = False
        self._has_moved = False

    def press(self, event: QMouseEvent, area: PlotArea, lead: int | None) -> None:
        """Begin a click or a drag. A click on a lead puts it in focus, and a tool works on that lead."""
        tool = self._state.mouse_tool
        point = _point(event, area)
        self._lead = lead
        if tool and lead is not None:
            self._state.set_focus(lead)
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed = point
            self._last_px = event.position().x()
            self._has_moved = False
            self._is_grabbed = tool is not None and tool.grab(point)
        elif event.button() == Qt.MouseButton.RightButton and tool and self._pressed is None:
            tool.right_click(point)

    def move(self, event: QMouseEvent, area: PlotArea, *, is_release: bool = False) -> None:
        """Carry a drag on, or end it or a click on release."""
        if (start := self._pressed) is None:
            return
        tool = self._state.mouse_tool
        moved_px = event.position().x() - self._last_px
        self._has_moved |= abs(moved_px) > DRAG_PX
        self._pressed = None if is_release else start
        if not self._has_moved:
            if is_release and tool:
                tool.click(start)
            elif is_release and self._lead is not None:
                self._state.set_focus(self._lead)
        elif self._is_grabbed and tool:
            tool.drag(start, _point(event, area), is_done=is_release)
        else:
            self._last_px += moved_px
            self._state.pan(-moved_px / area.rect.width())

    def turn_wheel(self, event: QWheelEvent, area: PlotArea) -> None:
        """Zoom or pan by a turn of the wheel."""
        self._state.session.hold()
        across, along = event.angleDelta().x() / 120, event.angleDelta().y() / 120
        if abs(across) > abs(along):
            self._state.pan(-0.1 * across)
        else:
            self._state.zoom(
                _ZOOM_PER_NOTCH**along, area._replace(span_s=self._state.span_s).time_at(event.position().x())
            )


def _point(event: QMouseEvent, area: PlotArea) -> Point:
    is_exact = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
    return Point(area.time_at(event.position().x()), GRAB_PX / area.px_per_s, is_exact)
