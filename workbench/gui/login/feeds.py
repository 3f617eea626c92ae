"""Where takes come from: a stream as it arrives, or a file all at once."""

from abc import ABC, abstractmethod
from enum import Enum, auto

import numpy as np

from workbench import auth
from workbench.auth import Take
from workbench.devices.capture import Capture
from workbench.devices.decoded import Decoded
from workbench.devices.source import Origin
from workbench.devices.stream import State
from workbench.files import Recording

# Beyond these a take is begun again, which spares the wait for its refusal.
_MOST_LEAD_OFF_S = 0.1  # in all, with an electrode off
_MOST_LOST_S = 1.0  # in all, of samples that the link lost


class FeedFault(Enum):
    NO_SIGNAL = auto()
    LEAD_OFF = auto()
    ENDED = auto()


class Feed(ABC):
    """Yields one take after another. Time is counted in samples, so a slow link cannot cut one short."""

    is_live = False  # in the core's sense: a real device, now
    trouble: FeedFault | None = None

    @property
    @abstractmethod
    def elapsed_s(self) -> float:
        """How much there is of the current take. It is negative during the countdown."""

    @abstractmethod
    def can_give(self, duration_s: float) -> bool:
        """Tell whether the current take may come to be that long."""

    @abstractmethod
    def take(self, duration_s: float) -> Take | None:
        """Return the current take from its start, or None while more of it is to come."""

    @abstractmethod
    def move_on(self, used_s: float) -> None:
        """Begin the next take."""

    def poll(self, *, may_restart: bool) -> None:  # noqa: B027
        """Take in what has arrived."""

    def latest(self, duration_s: float) -> Take | None:
        """Return the newest seconds, for the quality that is shown meanwhile."""
        return None

    def close(self) -> None:  # noqa: B027
        """Let go of the source and of its samples."""


class FileFeed(Feed):
    def __init__(self, recording: Recording, start_s: float) -> None:
        self._whole = Take.from_recording(recording)
        self._start_s = max(0.0, start_s)

    @property
    def elapsed_s(self) -> float:
        return max(0.0, self._whole.duration_s - self._start_s)

    def can_give(self, duration_s: float) -> bool:
        return self.elapsed_s >= duration_s

    def take(self, duration_s: float) -> Take:
        return self._whole.excerpt(self._start_s, duration_s)

    def move_on(self, used_s: float) -> None:
        self._start_s += used_s


class StreamFeed(Feed):
    """Counts down before each take, and again after a loose electrode or a dropped link."""

    def __init__(self, capture: Capture) -> None:
        self.is_live = capture.source.origin is Origin.DEVICE  # an opening port may yet prove virtual
        self._capture = capture
        self._blocks = capture.subscribe()
        self._held = Decoded.of()
        self._fs: float | None = None

    @property
    def elapsed_s(self) -> float:
        return (len(self._held) / self._fs if self._fs else 0.0) - auth.SETTLING_S

    def can_give(self, duration_s: float) -> bool:
        return True

    def take(self, duration_s: float) -> Take | None:
        if self.elapsed_s < duration_s:
            return None
        return self._whole().excerpt(auth.SETTLING_S, duration_s)

    def latest(self, duration_s: float) -> Take | None:
        start_s = auth.SETTLING_S + self.elapsed_s - duration_s
        return self._whole().excerpt(start_s, duration_s) if start_s >= 0 and self._fs else None

    def move_on(self, used_s: float) -> None:
        self._held = Decoded.of()

    def poll(self, *, may_restart: bool) -> None:
        status = self._capture.status  # before the blocks, so that an end is never ahead of its samples
        self.is_live = self._capture.source.origin is Origin.DEVICE
        for block in self._blocks.drain():
            self._held = Decoded.joined([self._held, block.decoded])
            self._fs = block.facts.fs if block.facts.fs_settled else None
            if may_restart and self._is_spoilt(block.facts.fs or 0.0):
                self._held = Decoded.of()
        if status.state in (State.ENDED, State.FAILED):
            self.trouble = FeedFault.ENDED
        elif status.state is not State.STREAMING:
            self.trouble = FeedFault.NO_SIGNAL
        else:
            self.trouble = FeedFault.LEAD_OFF if status.lead_off else None

    def close(self) -> None:
        self._blocks.close()
        self._held = Decoded.of()

    def _is_spoilt(self, fs: float) -> bool:
        held = self._held
        return bool(held.lead_off.sum() > _MOST_LEAD_OFF_S * fs or held.lost.sum() > _MOST_LOST_S * fs)

    def _whole(self) -> Take:
        assert self._fs is not None
        edges = np.flatnonzero(np.diff(self._held.lead_off, prepend=False, append=False)).tolist()
        leads_off = tuple(zip(edges[::2], edges[1::2], strict=True))
        return Take(self._held.samples, self._fs, self.is_live, leads_off)
