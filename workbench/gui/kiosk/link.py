"""The kiosk's connection to its sensor, which nobody is there to mend."""

import logging
import math
from collections.abc import Callable

from workbench.devices.capture import Capture, Clock
from workbench.devices.source import Origin, StreamSource
from workbench.devices.stream import State

_RETRY_S = 2.0  # between tries to open the port, so that a missing sensor costs little
_LET_GO_S = 0.5  # the longest wait for the port to close, so that quitting never hangs


class Link:
    """A capture reopens a link that drops. This also begins again after one that never opened, or failed."""

    def __init__(
        self, make_source: Callable[[], StreamSource], *, demo: bool, clock: Clock | None = None
    ) -> None:
        self._make_source = make_source
        self._demo = demo
        self._clock = clock
        self.capture: Capture | None = None
        self.trouble = ""  # for the operator
        self._tried_s = -math.inf

    @property
    def is_up(self) -> bool:
        capture = self.capture
        return (
            capture is not None
            and capture.status.state is State.STREAMING
            and self._is_allowed(capture.source)
        )

    def tend(self, now_s: float) -> None:
        """Note the link's troubles, and open it again when it has ended. Call it often."""
        if self.capture is not None and (self.capture.status.message or self.is_up):
            self._note(self.capture.status.message)
        if (self.capture is None or self.capture.finished) and now_s >= self._tried_s + _RETRY_S:
            self._tried_s = now_s
            source = self._make_source()
            if self._is_allowed(source):
                self.capture = Capture(source, self._clock)
                self.capture.start()
            else:
                self._note(f"{source.name} is no live device.")

    def shut_down(self) -> None:
        """Stop the capture, and wait briefly for the port to close."""
        if self.capture is not None:
            self.capture.stop()
            self.capture.wait(_LET_GO_S)

    def _is_allowed(self, source: StreamSource) -> bool:
        return self._demo or source.origin is Origin.DEVICE

    def _note(self, trouble: str) -> None:
        if trouble and trouble != self.trouble:
            logging.getLogger(__name__).warning("%s", trouble)
        self.trouble = trouble
