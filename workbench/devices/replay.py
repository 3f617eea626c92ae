"""A recording, played once at its real speed."""

from collections.abc import Callable

import numpy as np

from workbench.devices.decoded import Decoded
from workbench.devices.source import Origin, SourceOutput, StreamFacts, StreamSource
from workbench.files import Recording


class ReplaySource(StreamSource):
    """A source that plays a recording once, with its lead-offs."""

    def __init__(self, recording: Recording) -> None:
        super().__init__(
            f"Replay of {recording.files[0].name}", Origin.REPLAY, recording.unit, recording.files
        )
        self.facts = StreamFacts(fs=recording.fs, fs_source="replay", fs_settled=True)
        self._recording = recording
        self._start_s: float | None = None
        self._played = 0

    def read(self, now_s: Callable[[], float]) -> SourceOutput:
        if self._start_s is None:
            self._start_s = now_s()
        signal = self._recording.signal
        start = self._played
        stop = min(len(signal), int((now_s() - self._start_s) * self._recording.fs))
        self._played = stop
        lead_off = np.zeros(stop - start, bool)
        for first, last in self._recording.leads_off:
            lead_off[max(0, first - start) : max(0, last - start)] = True
        return SourceOutput(Decoded.of(signal[start:stop], lead_off), is_last=stop == len(signal))
