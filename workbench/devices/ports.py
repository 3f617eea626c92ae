"""The serial ports of this computer. Listing opens none of them, but can take seconds on Windows."""

import re
from typing import NamedTuple

_USB_BOARD = re.compile(r"arduino|ch34\d|ftdi|cp210|usb")


class Port(NamedTuple):
    name: str
    description: str  # may be empty


def list_ports() -> list[Port]:
    """The likeliest to be an HC-06 first, then boards on USB, then the rest."""
    from serial.tools.list_ports import comports

    found = sorted(comports())
    found.sort(key=lambda info: _rank(f"{info.device} {info.description} {info.hwid}".lower()))
    return [Port(info.device, "" if info.description == "n/a" else info.description) for info in found]


def _rank(text: str) -> int:
    if "localmfg&0000" in text or "bluetooth-incoming" in text:
        return 4  # the end that waits to be called, on Windows and on macOS
    if re.search(r"hc-?0[56]|linvor", text):
        return 0
    if "rfcomm" in text or "bthenum" in text:
        return 1
    return 2 if _USB_BOARD.search(text) else 3
