"""From a board's bytes to rows of numbers, whichever format it speaks."""

from workbench.devices.decoded import Decoded, SkippedTally
from workbench.devices.frames import FrameDecoder
from workbench.devices.lines import LineDecoder
from workbench.devices.packets import FORMATS, PacketDecoder

FRAMES = "frames"
TEXT = "text"


class StreamDecoder:
    """Tries every format side by side, and keeps to the first that yields a sample."""

    def __init__(self) -> None:
        self.format: str | None = None
        self.packets: PacketDecoder | None = None
        self.lines = LineDecoder()
        self._frames = FrameDecoder()
        self._candidates = [PacketDecoder(form) for form in FORMATS]

    @property
    def tally(self) -> SkippedTally:
        """What the decoder of the stream's format has skipped."""
        return (self.packets or (self.lines if self.format == TEXT else self._frames)).tally

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns. Empty until the first number has come."""
        if self.format == FRAMES:
            return ("ECG",)
        return known.names if (known := self.packets or self.lines.reader) else ()

    @property
    def foreign_version(self) -> int | None:
        """The version of frames that are sound, but not of the version that is known here."""
        return self._frames.foreign_version

    def feed(self, data: bytes, arrival_s: float = 0.0) -> Decoded:
        """Take bytes, and return the rows that they complete.

        `arrival_s`, on any steady clock, tells a long loss of frames from a reset of the board and gives
        the reset's gap its length. Without it, that gap is one frame long.
        """
        if self.packets:
            return self.packets.feed(data)
        if self.format is None:
            for candidate in self._candidates:
                if len(decoded := candidate.feed(data)):
                    self.format = candidate.form.name
                    self.packets = candidate
                    return decoded
        if self.format != TEXT:
            decoded = self._frames.feed(data, arrival_s)
            if self.format or len(decoded):
                self.format = FRAMES
                return decoded
        decoded = self.lines.feed(data, arrival_s)
        if len(decoded):
            self.format = TEXT
        return decoded

    def resynchronise(self) -> Decoded:
        """Start afresh after missed bytes, which frames notice by themselves. Returns what was held back."""
        return (self.packets or self.lines).resynchronise()
