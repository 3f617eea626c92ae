"""Undo and redo."""

from typing import Generic, TypeVar

_Step = TypeVar("_Step")


class History(Generic[_Step]):
    """The states that something has been through, and a place among them."""

    def __init__(self, first: _Step) -> None:
        self._steps = [first]
        self._place = 0

    @property
    def can_undo(self) -> bool:
        return self._place > 0

    @property
    def can_redo(self) -> bool:
        return self._place < len(self._steps) - 1

    def push(self, step: _Step) -> None:
        """Add a state after the present one, in place of all that could be redone."""
        self._place += 1
        self._steps[self._place :] = [step]

    def undo(self) -> _Step:
        """Go one state back, and return it. Ask `can_undo` first."""
        self._place -= 1
        return self._steps[self._place]

    def redo(self) -> _Step:
        """Go one state forward, and return it. Ask `can_redo` first."""
        self._place += 1
        return self._steps[self._place]

    def return_to(self, step: _Step) -> None:
        """Go to the nearest state that equals `step`, if there is one. No state is forgotten."""
        places = [place for place, each in enumerate(self._steps) if each == step]
        self._place = min(places, key=lambda place: abs(place - self._place), default=self._place)
