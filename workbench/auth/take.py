"""A stretch of signal that someone offers as their own."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from workbench.files import Recording

Floats: TypeAlias = NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class Take:
    """Raw samples in any unit, with NaN for a missing one.

    `live` is True only for what a real device sends now. A file, a replay and the simulator are not live.
    `leads_off` holds the start and stop of each run of samples that the device flagged.
    """

    signal: Floats
    fs: float
    live: bool = False
    leads_off: tuple[tuple[int, int], ...] = ()

    @classmethod
    def from_recording(cls, recording: Recording) -> "Take":
        """A whole recording as a take, which is not live."""
        return cls(recording.signal, recording.fs, leads_off=recording.leads_off)

    @property
    def duration_s(self) -> float:
        return len(self.signal) / self.fs

    def excerpt(self, start_s: float, duration_s: float) -> "Take":
        """The part that begins at `start_s` and lasts `duration_s`, or as much of it as there is."""
        start, stop = (
            round(min(at_s, self.duration_s) * self.fs) for at_s in (start_s, start_s + duration_s)
        )
        spans = ((max(first, start) - start, min(last, stop) - start) for first, last in self.leads_off)
        return replace(
            self, signal=self.signal[start:stop], leads_off=tuple(span for span in spans if span[0] < span[1])
        )
