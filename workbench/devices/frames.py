"""The firmware's frame, version 1: 20 ten-bit samples in 32 bytes, 25 times a second."""

import binascii
import struct
from collections.abc import Sequence

from workbench.devices.decoded import Decoded, SkippedTally

# The frame is laid out as the firmware sends it; docs/board.md has the table.
FS_HZ = 500.0  # of the firmware's timer
FRAME_BYTES = 32  # sync 2, sequence number 2, flags 1, samples 25, checksum 2
FRAME_SAMPLES = 20  # they fill 25 bytes exactly
SYNC = b"\xa5\x5a"
VERSION = 1  # of the frame's format, the only one that is read
_FRAME_S = FRAME_SAMPLES / FS_HZ
_BODY = struct.Struct("<HB25s")  # sequence number, flags, samples
_SAMPLE_BITS = 10  # of an UNO's converter
_VERSION_SHIFT = 6  # bits: the version is in the top two of the flags
_LEAD_OFF_BITS = 0b11  # of the flags: LO+ and LO-
_SEQUENCE_SPAN = 2**16  # frames, after which the sequence number starts again
_BUFFERED_S = 10.0  # how much of a loss can hide behind bytes that waited in a buffer
_DELAY_S = 2.0  # by which a link may hold frames back, or a board take to restart
_CLOCK_TOLERANCE = 0.01  # an UNO's ceramic resonator is good to about half a percent


def encode_frame(sequence: int, counts: Sequence[int], lead_off: bool = False) -> bytes:
    """Make the bytes of one frame, as the firmware does."""
    bits = sum(int(count) << (_SAMPLE_BITS * place) for place, count in enumerate(counts))
    flags = VERSION << _VERSION_SHIFT | (_LEAD_OFF_BITS if lead_off else 0)
    body = _BODY.pack(sequence % _SEQUENCE_SPAN, flags, bits.to_bytes(25, "little"))
    return SYNC + body + _checksum(body)


def _checksum(body: bytes) -> bytes:
    return binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "little")


class FrameDecoder:
    """Finds the frames in a stream of bytes, and the gaps between them."""

    def __init__(self) -> None:
        self.tally = SkippedTally()
        self.foreign_version: int | None = None  # of sound frames that this decoder cannot read
        self._pending = b""
        self._expected: int | None = None
        self._last_arrival_s = 0.0

    def feed(self, data: bytes, arrival_s: float) -> Decoded:
        """Take bytes, and return the samples of the frames that they complete, with a gap for lost ones."""
        bodies = self._split(data)
        parts = []
        for index, body in enumerate(bodies):
            sequence, flags, packed = _BODY.unpack(body)
            if self._expected not in (None, sequence):
                # The frames that came with this one took their share of the wait.
                silence_s = arrival_s - self._last_arrival_s - (len(bodies) - index) * _FRAME_S
                parts.append(Decoded.gap(self._missing_samples(sequence, max(0.0, silence_s))))
            bits = int.from_bytes(packed, "little")
            counts = [bits >> (_SAMPLE_BITS * place) & 0x3FF for place in range(FRAME_SAMPLES)]
            parts.append(Decoded.of(counts, lead_off=bool(flags & _LEAD_OFF_BITS)))
            self._expected = (sequence + 1) % _SEQUENCE_SPAN
            self._last_arrival_s = arrival_s
        return Decoded.joined(parts)

    def _split(self, data: bytes) -> list[bytes]:
        """The bodies of the sound frames. After a bad one the search goes on from its next byte."""
        buffer = self._pending + data
        bodies = []
        position = taken = 0
        while 0 <= (start := buffer.find(SYNC, position)) <= len(buffer) - FRAME_BYTES:
            stop = start + FRAME_BYTES
            body = buffer[start + 2 : stop - 2]
            if _checksum(body) != buffer[stop - 2 : stop]:
                self.tally.bad_frames += 1
                stop = start + 1
            elif (version := body[2] >> _VERSION_SHIFT) != VERSION:
                self.foreign_version = version
            else:
                self.tally.skip(buffer[taken:start])
                bodies.append(body)
                taken = stop
            position = stop
        if start < 0:
            may_begin_frame = buffer.endswith(SYNC[:1])
            start = max(position, len(buffer) - 1 if may_begin_frame else len(buffer))
        self.tally.skip(buffer[taken:start])
        self._pending = buffer[start:]
        return bodies

    def _missing_samples(self, sequence: int, silence_s: float) -> int:
        """By the sequence numbers where time allows a loss that long, and else by the clock: a reset."""
        assert self._expected is not None
        lost_frames = (sequence - self._expected) % _SEQUENCE_SPAN
        surplus_s = lost_frames * _FRAME_S - silence_s
        drift_s = _CLOCK_TOLERANCE * silence_s
        too_many = sequence < self._expected and surplus_s > _BUFFERED_S + drift_s
        too_few = surplus_s < -_DELAY_S - drift_s and sequence * _FRAME_S < silence_s + _DELAY_S
        if not (too_many or too_few):
            return lost_frames * FRAME_SAMPLES
        self.tally.board_resets += 1
        return max(FRAME_SAMPLES, round(silence_s * FS_HZ))
