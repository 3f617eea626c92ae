"""A board on a serial port, or on anything that pyserial has a URL for."""

import errno
import os
import re
import sys
from contextlib import suppress

import serial

from workbench.devices.decoded import Decoded
from workbench.devices.source import LinkError, Origin, SourceError
from workbench.devices.wire import StreamDecoder
from workbench.devices.wire_source import WireSource

BAUD_RATES = (9600, 38400, 115200, 57600, 19200)  # in the order in which they are tried
_TRIAL_S, _TRIAL_BYTES = 0.6, 80  # a baud rate is given up after both; a banner alone is shorter
_MOST_BYTES = 65_536
_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/\d+|ttys\d{3,})")

if sys.platform == "win32":
    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)  # a SerialException is an OSError


class SerialSource(WireSource):
    """Opens `port` and no other, and writes nothing to it. With no `baud`, tries the usual rates."""

    def __init__(self, port: str, baud: int | None = None, unit: str = "counts") -> None:
        is_virtual = "://" in port or _PSEUDO_TERMINAL.fullmatch(os.path.realpath(port))
        origin = Origin.VIRTUAL_PORT if is_virtual else Origin.DEVICE
        super().__init__(port, origin, unit, baud or BAUD_RATES[0])
        self._finds_baud = baud is None and not port.startswith("socket://")
        self._port: serial.SerialBase | None = None
        self._trial_start_s, self._trial_bytes = 0.0, 0

    def open(self) -> None:
        try:
            self._port = serial.serial_for_url(self.name, self._baud, timeout=0, exclusive=True)
        except _PORT_ERRORS as error:
            raise LinkError(explain_refusal(self.name, error)) from error
        except (ValueError, OverflowError, KeyError, TypeError) as error:  # as the URL handlers see fit
            raise SourceError(f"{self.name} is not a port that can be opened as given: {error}.") from error

    def close(self) -> Decoded:
        port, self._port = self._port, None
        if port is not None:
            with suppress(*_PORT_ERRORS):
                port.close()
        return super().close()

    def _receive(self, now_s: float) -> bytes:
        assert self._port is not None
        data = b""
        try:
            if self._is_wrong_baud(now_s):
                self._try_next_baud(self._port)
            while len(data) < _MOST_BYTES and (more := self._port.read(4096)):
                data += more
        except _PORT_ERRORS as error:
            if not data:  # else the next read fails too, and what did arrive is kept
                raise LinkError(f"The link to {self.name} dropped.") from error
        if not self._trial_bytes:
            self._trial_start_s = now_s
        self._trial_bytes += len(data)
        return data

    def _is_wrong_baud(self, now_s: float) -> bool:
        undecided = self._decoder.format is None and self._decoder.foreign_version is None
        tried = self._trial_bytes >= _TRIAL_BYTES and now_s - self._trial_start_s >= _TRIAL_S
        return self._finds_baud and undecided and tried

    def _try_next_baud(self, port: serial.SerialBase) -> None:
        # The port stays open, since opening it resets an Arduino.
        self._baud = BAUD_RATES[(BAUD_RATES.index(self._baud) + 1) % len(BAUD_RATES)]
        port.baudrate = self._baud
        self._decoder, self._trial_bytes = StreamDecoder(), 0


def explain_refusal(port: str, error: Exception) -> str:
    code = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
    # On Windows pyserial keeps only the text of the cause, and "access is denied" means that it is in use.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return f"{port} is busy. Close the program that has it open, such as the Arduino Serial Monitor."
    if code in (errno.EACCES, errno.EPERM):
        advice = " Join the group that owns it, usually dialout, and log in again."
        return f"There is no permission to open {port}.{advice if sys.platform == 'linux' else ''}"
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return f"There is no port {port}. Check that the board is plugged in, or paired and switched on."
    if code == errno.ECONNREFUSED:
        return f"Nothing is listening at {port}."
    if code == errno.EISDIR or "Could not configure port" in str(error):
        return f"{port} is not a serial port."
    return f"{port} cannot be opened ({error}). Check that the board is switched on and in range."
