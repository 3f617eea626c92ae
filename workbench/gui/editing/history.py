"""Undo and redo."""

import dsp


class History:
    def __init__(self, first: dsp.Edits) -> None:
        self._steps, self._at = [first], 0

    def peek(self, direction: int) -> dsp.Edits | None:
        """What undoing (-1) or redoing (1) would give."""
        at = self._at + direction
        return self._steps[at] if 0 <= at < len(self._steps) else None

    def push(self, edits: dsp.Edits) -> None:
        self._steps[self._at + 1 :] = [edits]
        self._at += 1

    def move(self, direction: int) -> None:
        self._at += direction

    def return_to(self, edits: dsp.Edits) -> None:
        """Follow the controller, which goes back to the shown edits when a run is cancelled."""
        places = [at for at, step in enumerate(self._steps) if step == edits]
        self._at = min(places, key=lambda at: abs(at - self._at), default=self._at)
