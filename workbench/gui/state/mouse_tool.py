"""What takes the mouse on the traces, in place of moving in time."""

from typing import NamedTuple


class Point(NamedTuple):
    """Where the pointer is, in time."""

    time_s: float
    reach_s: float  # how near a mark must be to be under the pointer
    is_exact: bool  # Shift is down


class MouseTool:
    """It does nothing with a gesture that it has no use for."""

    title = ""
    hint = ""

    def grab(self, point: Point) -> bool:
        """Take a press, and tell whether a drag from here is the tool's. Otherwise it pans the view."""
        return True

    def drag(self, start: Point, point: Point, *, is_done: bool) -> None:
        """Follow a drag. `is_done` when the button is let go."""
        raise NotImplementedError

    def click(self, point: Point) -> None:
        """Act on a click of the left button."""

    def right_click(self, point: Point) -> None:
        """Act on a click of the right button."""

    def refresh(self) -> None:
        """Follow a change of the result."""
