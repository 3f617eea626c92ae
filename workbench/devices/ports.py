"""The serial ports of this computer. Listing opens none of them, but can take seconds on Windows."""

import os
import re
import sys
from typing import NamedTuple

_USB_BOARD = re.compile(r"arduino|ch34\d|ftdi|cp210|usb")
_BLUETOOTH_NAME = re.compile(r"/dev/(rfcomm\d+|(cu|tty)\.(hc-?0[56]|linvor).*)", re.IGNORECASE)
_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/\d+|ttys\d{3,}|tnt\d+)")
_WINDOWS_NAME = re.compile(r"(?:\\\\\.\\)?(COM\d+|CNC[AB]\d+)", re.IGNORECASE)
# Windows names a port in its own language, so only the hardware id can be relied on.
_SOFTWARE_ID = re.compile(r"com0com|\bcnc[ab]\d|^(root|swd|vsbc\d*|evserial\d*)\\", re.IGNORECASE)
_INCOMING_ID = "localmfg&0000"


class Port(NamedTuple):
    """A serial port, as the system lists it."""

    name: str
    description: str  # may be empty
    hardware_id: str = ""


def list_ports() -> list[Port]:
    """List the ports: the likeliest to be an HC-06 first, then boards on USB, then the rest."""
    from serial.tools.list_ports import comports

    found = sorted(comports())
    found.sort(key=lambda info: _rank(f"{info.device} {info.description} {info.hwid}".lower()))
    return [Port(info.device, _label(info.description, info.hwid or ""), info.hwid or "") for info in found]


def is_wireless(port: str) -> bool:
    """Tell whether a port is a Bluetooth link.

    A port that is not known to be Bluetooth counts as wired, and so does a USB adapter of that name.
    """
    if _BLUETOOTH_NAME.fullmatch(os.path.realpath(port)):
        return True
    return (listed := _windows_port(port)) is not None and "bthenum" in listed.hardware_id.lower()


def is_virtual(port: str) -> bool:
    """Tell whether any program could feed a port."""
    return has_virtual_name(port) or is_virtual_to_windows(port)


def has_virtual_name(port: str) -> bool:
    """Tell whether a port is a URL or a pseudo-terminal. No port is listed for this, so it is quick."""
    return "://" in port or bool(_PSEUDO_TERMINAL.fullmatch(os.path.realpath(port)))


def is_virtual_to_windows(port: str) -> bool:
    """Tell whether Windows has no hardware behind a port.

    Windows lists every real port, but not every pair that com0com makes.
    """
    if (listed := _windows_port(port)) is None:
        return sys.platform == "win32"
    return bool(_SOFTWARE_ID.search(listed.hardware_id) or "com0com" in listed.description.lower())


def _windows_port(port: str) -> Port | None:
    if not (named := _WINDOWS_NAME.fullmatch(port)):
        return None
    return next((each for each in list_ports() if each.name.casefold() == named[1].casefold()), None)


def _label(description: str, hardware_id: str) -> str:
    if "bthenum" in (hardware_id := hardware_id.lower()):
        return (
            "Bluetooth, incoming: not for a board" if _INCOMING_ID in hardware_id else "Bluetooth, outgoing"
        )
    return "" if description == "n/a" else description


def _rank(text: str) -> int:
    if _INCOMING_ID in text or "bluetooth-incoming" in text:
        return 4  # the end that waits to be called, on Windows and on macOS
    if re.search(r"hc-?0[56]|linvor", text):
        return 0
    if "rfcomm" in text or "bthenum" in text:
        return 1
    return 2 if _USB_BOARD.search(text) else 3
