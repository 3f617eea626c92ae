"""The signal that the window shows, as something to log in with."""

from typing import TYPE_CHECKING

from workbench.auth import Take
from workbench.devices.source import Origin
from workbench.gui.live.session import Session
from workbench.gui.login.asking import NoSignalError
from workbench.gui.login.feeds import Feed, FileFeed, StreamFeed

if TYPE_CHECKING:
    from workbench.gui.window import MainWindow

_NOTHING = "There is no signal. Press Connect, or open a recording."


class SignalInView:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window

    @property
    def is_live(self) -> bool:
        return self._stream is not None and self._stream.source.origin is Origin.DEVICE

    @property
    def is_file(self) -> bool:
        return self._stream is None

    def caption(self) -> str:
        if self._stream is not None:
            return f"Signal: {self._stream.source.name}"
        if (shown := self._window.controller.shown) is None or self._window.live.showing:
            return _NOTHING
        return f"Signal: {shown.recording.files[0].name}, from the left edge of the view"

    def feed(self) -> Feed:
        """Raises `NoSignalError`."""
        return self._file_feed() if self._stream is None else StreamFeed(self._stream.capture)

    def sample(self, duration_s: float) -> Take:
        """The newest seconds of a stream, or the first in view of a file. Raises `NoSignalError`."""
        if (stream := self._stream) is None:
            return self._file_feed().take(duration_s)
        if not stream.fs:
            raise NoSignalError("No samples have come yet.")
        stop = stream.history.stop
        start = max(0, stop - round(duration_s * stream.fs))
        return Take.from_recording(stream.excerpt(0, start, stop).recording)

    @property
    def _stream(self) -> Session | None:
        return self._window.live.session if self._window.live.is_foremost else None

    def _file_feed(self) -> FileFeed:
        if (shown := self._window.controller.shown) is None or self._window.live.showing:
            raise NoSignalError(_NOTHING)
        return FileFeed(shown.recording, self._window.time_view.traces.span_s()[0])
