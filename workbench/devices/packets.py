"""Other makers' binary packets. With no checksum, a packet counts only if it fits between its neighbours."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from workbench.devices.decoded import Decoded, SkippedTally

COUNTER = "counter"
COUNTER_CYCLE = 256  # packets, since the counter is one byte
_CONVINCING_RUN = 4  # packets in a row, which noise is unlikely to imitate
_LONGEST_PACKET_BYTES = 72  # bounds the search for the next sync; Chords takes 36 for 16 channels


class PacketFormat(ABC):
    """One maker's packet, which holds one sample of every channel."""

    name: str
    sync: bytes
    usual_hz: float | None  # until the rate is measured
    has_counter = True  # as the first value

    @abstractmethod
    def parse(self, packet: bytes) -> tuple[int, ...] | None:
        """Unpack the values of a packet. None unless the whole of it is one packet."""

    @abstractmethod
    def encode(self, number: int, channels: Sequence[int]) -> bytes:
        """Make the packet with this number, as the board would."""

    def names(self, width: int) -> tuple[str, ...]:
        """Name the columns of a packet of `width` values."""
        return COUNTER, *(f"channel {number}" for number in range(1, width))


class OpenView(PacketFormat):
    """Protocentral's, as its ADS1292R sketches send it. The rest of the payload differs between them."""

    name = "OpenView"
    sync = b"\x0a\xfa"
    usual_hz = 125.0
    has_counter = False

    def parse(self, packet: bytes) -> tuple[int, ...] | None:
        size = len(packet) - 7
        is_sound = size >= 4 and packet[2:5] == struct.pack("<HB", size, 2) and packet.endswith(b"\x00\x0b")
        return struct.unpack_from(f"<{size // 2}h", packet, 5) if is_sound else None

    def encode(self, number: int, channels: Sequence[int]) -> bytes:
        return self.sync + struct.pack(f"<HB{len(channels)}h", 2 * len(channels), 2, *channels) + b"\x00\x0b"

    def names(self, width: int) -> tuple[str, ...]:
        return "ECG", "respiration", *(f"word {number}" for number in range(3, width + 1))


class Olimex(PacketFormat):
    """OpenEEG's P2, as the SHIELD-EKG-EMG sends it."""

    name = "Olimex P2"
    sync = b"\xa5\x5a\x02"
    usual_hz = 256.0

    def parse(self, packet: bytes) -> tuple[int, ...] | None:
        values = struct.unpack(">B6HB", packet[3:]) if len(packet) == 17 else None
        return values if values and max(values) < 4096 and values[-1] < 16 else None

    def encode(self, number: int, channels: Sequence[int]) -> bytes:
        return self.sync + struct.pack(">B6HB", number % COUNTER_CYCLE, *channels, 1)

    def names(self, width: int) -> tuple[str, ...]:
        return *super().names(width - 1), "switch status"


class Chords(PacketFormat):
    """Upside Down Labs'. The number of channels and the rate depend on the board."""

    name = "Chords"
    sync = b"\xc7\x7c"
    usual_hz = None

    def parse(self, packet: bytes) -> tuple[int, ...] | None:
        is_sound = len(packet) >= 6 and len(packet) % 2 == 0 and packet[-1] == 1
        return struct.unpack(f">B{len(packet) // 2 - 2}H", packet[2:-1]) if is_sound else None

    def encode(self, number: int, channels: Sequence[int]) -> bytes:
        return self.sync + struct.pack(f">B{len(channels)}HB", number % COUNTER_CYCLE, *channels, 1)


OPENVIEW = OpenView()
OLIMEX = Olimex()
CHORDS = Chords()
FORMATS = (OPENVIEW, OLIMEX, CHORDS)


class PacketDecoder:
    """Finds the packets of one format in a stream of bytes. Their size is learnt from the first few."""

    def __init__(self, form: PacketFormat) -> None:
        self.form = form
        self.tally = SkippedTally()
        self.names: tuple[str, ...] = ()
        self._pending = b""
        self._size = 0
        self._unread = 0
        self._was_zero = False
        self._has_begun = False

    def resynchronise(self) -> Decoded:
        """Start afresh, since bytes were missed. Returns the packet that was waiting for the next one's
        start.
        """
        last = self.feed(self.form.sync) if len(self._pending) == self._size else Decoded.of()
        self._pending = b""
        self._unread = 0
        return last

    def feed(self, data: bytes) -> Decoded:
        """Take bytes, and return the rows that they complete. With no counter, damaged bytes become a gap."""
        buffer = self._pending + data
        form = self.form
        self._size = self._size or self._find_size(buffer)
        size = self._size
        if not size:
            self._pending = buffer[-(_CONVINCING_RUN + 1) * _LONGEST_PACKET_BYTES :]
            self.tally.skip(buffer[: len(buffer) - len(self._pending)])
            return Decoded.of()
        parts = list[Decoded]()
        rows = list[tuple[int, ...]]()
        position = taken = 0
        while 0 <= (start := buffer.find(form.sync, position)) <= len(buffer) - size:
            values = form.parse(buffer[start : start + size])
            is_whole = values is not None and self._is_whole(buffer, start)
            if is_whole is None:
                break
            if values is None or not is_whole:
                self.tally.bad_frames += 1
                position = start + 1
                continue
            self.tally.skip(buffer[taken:start])
            if not form.has_counter and self._has_begun and (unread := self._unread + start - taken):
                parts = [*parts, self._decoded(rows), Decoded.gap(round(unread / size + 0.3))]
                rows = []
            rows.append(values)
            position = taken = start + size
            self._unread = 0
            self._has_begun = True
        if start < 0:
            start = max(position, len(buffer) - len(form.sync) + 1, taken)
        self.tally.skip(buffer[taken:start])
        self._pending = buffer[start:]
        self._unread = self._unread + start - taken
        return Decoded.joined([*parts, self._decoded(rows)])

    def _find_size(self, buffer: bytes) -> int:
        sync = self.form.sync
        start = -1
        while (start := buffer.find(sync, start + 1)) >= 0:
            size = buffer.find(sync, start + 1, start + _LONGEST_PACKET_BYTES) - start
            starts = range(start, start + _CONVINCING_RUN * size, max(1, size))
            run = [
                self.form.parse(buffer[at : at + size]) for at in starts if buffer.startswith(sync, at + size)
            ]
            if len(run) == _CONVINCING_RUN and all(run) and run[0]:
                self.names = self.form.names(len(run[0]))
                return size
        return 0

    def _is_whole(self, buffer: bytes, start: int) -> bool | None:
        """Bytes that went missing, or were added, shift the next packet. None until that has come."""
        sync = self.form.sync
        size = self._size
        if buffer.startswith(sync, start + size):
            return True
        following = buffer.find(sync, start + 1, start + 8 * size)
        if following < 0 or following + len(sync) >= len(buffer) or len(buffer) < start + size + len(sync):
            return None if len(buffer) < start + 8 * size else not self.form.has_counter
        if following < start + size or not self.form.has_counter:
            return following > start + size
        is_next = (buffer[following + len(sync)] - buffer[start + len(sync)]) % COUNTER_CYCLE == 1
        return is_next or (following - start) % size == 0

    def _decoded(self, rows: list[tuple[int, ...]]) -> Decoded:
        if not rows or self.form.has_counter:
            return Decoded.of(rows)
        is_zero = np.append(self._was_zero, ~np.any(rows, axis=1))  # all that OpenView says of a lead off
        self._was_zero = bool(is_zero[-1])
        return Decoded.of(rows, is_zero[1:] & is_zero[:-1])
