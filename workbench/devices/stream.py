"""What a capture hands to its consumers."""

import queue
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum

from workbench.devices.decoded import Decoded
from workbench.devices.source import StreamFacts
from workbench.files import Mark


class State(StrEnum):
    """The state of a capture's link."""

    CONNECTING = "connecting"
    STREAMING = "streaming"
    SILENT = "silent"
    UNREADABLE = "unreadable"
    RECONNECTING = "reconnecting"
    ENDED = "ended"
    FAILED = "failed"


@dataclass(frozen=True, kw_only=True)
class Status:
    """How a capture stands at one moment."""

    state: State = State.CONNECTING
    cause: str = ""  # what is wrong, in a line fit to show to a user
    facts: StreamFacts = field(default_factory=StreamFacts)
    samples: int = 0  # with the lost ones
    lost_samples: int = 0
    lead_off: bool = False
    dropouts: int = 0

    @property
    def message(self) -> str:
        """The cause, and what the capture does about it."""
        if self.state is State.RECONNECTING:
            return f"{self.cause} Trying to reconnect."
        return self.cause


@dataclass(frozen=True, eq=False)
class SampleBlock:
    """The next samples, if any, in the source's own numbers. `start` counts from the capture's first."""

    start: int
    decoded: Decoded
    facts: StreamFacts
    marks: tuple[Mark, ...] = ()  # may lie ahead of the samples so far
    data: bytes = b""


class Subscription:
    """Every block from now on. They queue up here, so a slow consumer delays nobody else."""

    def __init__(self) -> None:
        self.closed = False
        self._blocks: queue.SimpleQueue[SampleBlock | None] = queue.SimpleQueue()

    def __iter__(self) -> Iterator[SampleBlock]:
        """Waits for each block, and ends after the last one that came before `close`."""
        return iter(self._blocks.get, None)

    def drain(self) -> list[SampleBlock]:
        """Take the blocks that are waiting, for a consumer with a timer instead of a thread."""
        waiting = [self._blocks.get_nowait() for _ in range(self.backlog)]
        return [block for block in waiting if block is not None]

    @property
    def backlog(self) -> int:
        """How many blocks are waiting."""
        return self._blocks.qsize()

    def put(self, block: SampleBlock) -> None:
        """Add a block, without waiting."""
        self._blocks.put(block)

    def close(self) -> None:
        """End the subscription, from any thread. The capture calls this when it ends."""
        self.closed = True
        self._blocks.put(None)
