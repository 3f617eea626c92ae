"""The kiosk's connection to its sensor, which nobody is there to mend."""

import logging
import math
import os
import re
import secrets
from collections.abc import Callable

import numpy as np

import dsp
from workbench.devices.capture import Capture, Clock
from workbench.devices.decoded import Decoded
from workbench.devices.ports import list_ports
from workbench.devices.source import Origin, Reading, Source, StreamFacts
from workbench.devices.stream import State
from workbench.files.recording import Samples

_RETRY_S = 2.0
_LET_GO_S = 0.5
_BLUETOOTH_NAME = re.compile(r"/dev/(rfcomm\d+|(cu|tty)\.(hc-?0[56]|linvor).*)", re.IGNORECASE)
_DEMO_FS, _DEMO_PIECE_S = 500.0, 60


def is_wireless(port: str) -> bool:
    """A port that is not known to be Bluetooth counts as wired. Listing ports can take seconds."""
    if _BLUETOOTH_NAME.fullmatch(os.path.realpath(port)):
        return True
    # Windows names its own ports so. A USB adapter that only has Bluetooth in its name is a wire.
    return any(
        name.casefold() == port.casefold() and "serial over bluetooth" in description.casefold()
        for name, description in list_ports()
    )


class DemoSource(Source):
    """One synthetic person. Unlike the simulator it never repeats, which the core would refuse."""

    def __init__(self) -> None:
        super().__init__("Demo", Origin.SIMULATOR, "mV")
        self.facts = StreamFacts(fs=_DEMO_FS, fs_settled=True)
        self._waiting: Samples = np.empty(0)
        self._until_s: float | None = None

    def read(self, now_s: Callable[[], float]) -> Reading:
        if self._until_s is None:
            self._until_s = now_s()
        if not len(self._waiting):
            ecg = dsp.synthesize(_DEMO_PIECE_S, _DEMO_FS, seed=secrets.randbits(32), noise_mv=0.02)
            start, stop = ecg.r_peaks[[1, -1]] - round(0.3 * _DEMO_FS)  # whole beats keep the rhythm
            self._waiting = ecg.signal[start:stop].astype(np.float64)
        due, self._waiting = np.split(self._waiting, [int((now_s() - self._until_s) * _DEMO_FS)])
        self._until_s += len(due) / _DEMO_FS
        return Reading(Decoded.of(due))


class Link:
    """A capture reopens a link that drops. This also begins again after one that never opened, or failed."""

    def __init__(self, make_source: Callable[[], Source], *, demo: bool, clock: Clock | None = None) -> None:
        self._make_source, self._demo, self._clock = make_source, demo, clock
        self.capture: Capture | None = None
        self.trouble = ""  # for the operator
        self._tried_s = -math.inf

    @property
    def is_up(self) -> bool:
        return self.capture is not None and self.capture.status.state is State.STREAMING

    def tend(self, now_s: float) -> None:
        if self.capture is not None and (self.capture.status.message or self.is_up):
            self._note(self.capture.status.message)
        if (self.capture is None or self.capture.finished) and now_s >= self._tried_s + _RETRY_S:
            self._tried_s, source = now_s, self._make_source()
            if self._demo or source.origin is Origin.DEVICE:
                self.capture = Capture(source, self._clock)
                self.capture.start()
            else:
                self._note(f"{source.name} is no live device.")

    def shut_down(self) -> None:
        if self.capture is not None:
            self.capture.stop()
            self.capture.wait(_LET_GO_S)

    def _note(self, trouble: str) -> None:
        if trouble and trouble != self.trouble:
            logging.getLogger(__name__).warning("%s", trouble)
        self.trouble = trouble
