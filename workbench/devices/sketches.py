"""What the sketches that people have would send, for the simulator."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from workbench.devices import frames
from workbench.devices.packets import CHORDS, OLIMEX, OPENVIEW

Encoder = Callable[[int, Sequence[int], bool], bytes]  # of a block's number, its counts, and a lead off
_WAITING_HZ = 133.5  # println and delay(2) at 9600 baud, which aims at 500 Hz


class Sketch(NamedTuple):
    """What one kind of sketch sends, and how fast."""

    summary: str
    fs: float
    baud: int
    encode: Encoder
    block: int = 1  # samples that go out in one piece
    start_command: bytes = b""


def _printing(line: Callable[[int, int], str], lead_off: str = "!") -> Encoder:
    return lambda number, counts, is_off: f"{lead_off if is_off else line(number, counts[0])}\r\n".encode()


_integers = _printing(lambda _, count: str(count))


def _stalling(number: int, counts: Sequence[int], is_off: bool) -> bytes:
    """ECG-SIGN's, which writes to its display for about 35 ms in every 100."""
    return b"" if number / _WAITING_HZ % 0.1 > 0.065 else _integers(number, counts, is_off)


def _openview(number: int, counts: Sequence[int], is_off: bool) -> bytes:
    breath = round(2000 + 500 * math.sin(number / 80))
    return OPENVIEW.encode(number, (0, 0, 0, 0) if is_off else (counts[0] - 338, breath, 72, 15))


def _six_channels(number: int, count: int, wired: int) -> list[int]:
    """The open inputs drift."""
    return [count if at == wired else round(300 + 20 * math.sin(number / (9 + at))) for at in range(6)]


SKETCHES = {
    "frames": Sketch(
        "our firmware (the default)", frames.FS_HZ, 9600, frames.encode_frame, frames.FRAME_SAMPLES
    ),
    "text": Sketch("one integer a line", frames.FS_HZ, 38400, _integers),
    "slow-text": Sketch("the same at 133 Hz, as the usual sketch", _WAITING_HZ, 9600, _integers),
    "too-slow": Sketch("with delay(50)", 19.84, 9600, _integers),
    "stalling": Sketch("stops for a display", _WAITING_HZ, 9600, _stalling),
    "volts": Sketch(
        "1.234", 250, 230400, _printing(lambda _, count: f"{count / 204.8:.3f}", "Lead off detected!")
    ),
    "flagged": Sketch(
        "-12.34,0", 125, 115200, _printing(lambda _, count: f"{(count - 338) / 100:.2f},{count > 450:d}")
    ),
    "stamped": Sketch("millis,value", 250, 115200, _printing(lambda number, count: f"{4 * number},{count}")),
    "labelled": Sketch("EKG:512,t:5", 200, 115200, _printing(lambda _, count: f"EKG:{count},t:5")),
    "alternating": Sketch(
        "the ECG and a rate on alternate lines", 240, 115200, _printing(lambda _, count: f"{count}\r\n72")
    ),
    "openview": Sketch("Protocentral's ADS1292R", 125, 57600, _openview),
    "olimex": Sketch(
        "P2", 256, 57600, lambda number, counts, _: OLIMEX.encode(number, _six_channels(number, counts[0], 0))
    ),
    "chords": Sketch(
        "waits for START, and has the ECG on channel 3",
        500,
        230400,
        lambda number, counts, _: CHORDS.encode(number, _six_channels(number, counts[0], 2)),
        start_command=b"START",
    ),
}
