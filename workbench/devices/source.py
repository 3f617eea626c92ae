"""The one interface behind which a board, a replayed file and the simulator all stand."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from workbench.devices.decoded import Decoded, SkippedTally
from workbench.files.formats.capture_format import Timing
from workbench.files.units import fold, parse_unit

POLL_S = 0.02  # half of a frame's 40 ms, so that polling adds little delay
AD8232_UNIT = "4.44uV"  # 5 V over 1024 counts, at the SparkFun board's gain of 1100


class Origin(StrEnum):
    """Where a signal comes from. Only `DEVICE` has hardware behind it."""

    DEVICE = "device"
    VIRTUAL_PORT = "virtual port"  # a URL or a pseudo-terminal, which any program may feed
    REPLAY = "replay"
    SIMULATOR = "simulator"


class SourceError(Exception):
    """A source has failed. The message is one line fit to show to a user."""


class LinkError(SourceError):
    """The link is down, and may come back."""


@dataclass(frozen=True, kw_only=True)
class StreamFacts:
    """What is known of a stream so far."""

    fs: float | None = None  # the rate to use; None for the first half second of text
    fs_source: str = "device"  # or "measured", "time stamps" or "replay"
    fs_settled: bool = False  # whether `fs` is good to about a percent
    measured_hz: float | None = None
    wire_format: str | None = None
    baud: int | None = None
    tally: SkippedTally = field(default_factory=SkippedTally)
    advice: str = ""  # on a rate that is not what one would expect, or on bytes that cannot be read
    timing: Timing = "even"
    columns: tuple[str, ...] = ()  # all that the board sends, once a number has come
    offered: tuple[str, ...] = ()  # those but its clock
    column: int = 0  # of the signal, among `columns`
    reason: str = ""  # for that choice; empty while it is a guess

    @property
    def column_name(self) -> str:
        """The name of the signal's column, or "" until a number has come."""
        return self.columns[self.column] if self.columns else ""


@dataclass(frozen=True, eq=False)
class SourceOutput:
    """What one read of a source gives."""

    decoded: Decoded
    data: bytes = b""  # as it came over the wire
    is_last: bool = False


class StreamSource(ABC):
    """Something that gives samples as time passes.

    Only a `Capture` calls the methods, and on its own thread.
    """

    silent_s = 5.0  # after which a port counts as silent. An Arduino that its opening resets takes about two

    def __init__(self, name: str, origin: Origin, unit: str, files: tuple[Path, ...] = ()) -> None:
        """`unit` is "ad8232", or a unit that `read_recording` takes. Raises `RecordingError` for another."""
        self.name = name
        self.origin = origin
        self.files = files
        self.given_mv_per_value = parse_unit(AD8232_UNIT if fold(unit) == "ad8232" else unit)
        self.mv_per_value = self.given_mv_per_value  # or else by the unit that the board prints
        self.facts = StreamFacts()

    @property
    def unit(self) -> str:
        """The unit of the samples once they are scaled, as in a `Recording`."""
        return "counts" if self.mv_per_value is None else "mV"

    @property
    def poll_s(self) -> float:
        """How long to wait before the next `read`."""
        return POLL_S

    def choose_column(self, name: str) -> None:  # noqa: B027
        """Make one of `facts.offered` the signal. This alone may be called from any thread."""

    def open(self) -> None:  # noqa: B027
        """Open the link, and again after a `LinkError`. It may take seconds. Raises `SourceError`."""

    @abstractmethod
    def read(self, now_s: Callable[[], float]) -> SourceOutput:
        """Return whatever has arrived, without waiting, and keep `facts` up to date. Raises `SourceError`."""

    def close(self) -> Decoded:
        """Close the link, and return any samples that were held back."""
        return Decoded.of()
