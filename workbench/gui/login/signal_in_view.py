"""The signal that the window shows, as something to log in with or to name."""

import numpy as np

from workbench.auth import Take
from workbench.devices.source import Origin
from workbench.gui.login.asking import NoSignalError
from workbench.gui.login.feeds import Feed, FileFeed, StreamFeed
from workbench.gui.state.view_state import ViewState

_NOTHING = "There is no signal. Press Connect, or open a recording."


class SignalInView:
    def __init__(self, state: ViewState) -> None:
        self._state = state

    @property
    def is_live(self) -> bool:
        capture = self._state.foremost.capture
        return capture is not None and capture.source.origin is Origin.DEVICE

    @property
    def is_file(self) -> bool:
        return self._state.foremost.capture is None

    def caption(self) -> str:
        """Say which signal would be taken."""
        if capture := self._state.foremost.capture:
            return f"Signal: {capture.source.name}"
        outcome = self._state.outcome
        return f"Signal: {outcome.name}, from the left edge of the view" if outcome else _NOTHING

    def feed(self) -> Feed:
        """Make a feed of takes from the stream, or else from the file. Raises `NoSignalError`."""
        return StreamFeed(capture) if (capture := self._state.foremost.capture) else self._file_feed()

    def sample(self, duration_s: float) -> Take:
        """Take the newest seconds of a stream, or the first in view of a file. Raises `NoSignalError`."""
        if self.is_file:
            return self._file_feed().take(duration_s)
        if (view := self._state.foremost.newest(duration_s)) is None:
            raise NoSignalError("No samples have come yet.")
        return Take(view.raw.values.astype(np.float64), view.fs, False)

    def _file_feed(self) -> FileFeed:
        if (outcome := self._state.outcome) is None:
            raise NoSignalError(_NOTHING)
        return FileFeed(outcome.recording, self._state.span_s[0])
