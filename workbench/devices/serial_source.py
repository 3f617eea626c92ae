"""A board on a serial port, or on anything that pyserial has a URL for."""

import errno
import sys
from contextlib import suppress
from dataclasses import replace
from functools import cache

import serial

import dsp
from workbench.devices.column_choice import SignalKind
from workbench.devices.decoded import Decoded
from workbench.devices.lines import is_readable
from workbench.devices.ports import has_virtual_name, is_virtual_to_windows
from workbench.devices.source import LinkError, Origin, SourceError, StreamFacts
from workbench.devices.wire import StreamDecoder
from workbench.devices.wire_source import WireSource

# In the order in which they are tried.
BAUD_RATES = (
    9600,
    115200,
    38400,
    57600,
    230400,
    19200,
    250000,
    500000,
    460800,
    921600,
    1000000,
    2000000,
    4800,
)
DEVICES = ("chords",)  # those that send nothing until they are told to
_TRIAL_S = 0.6  # a baud rate is tried for at least this long, so that a slow sketch has sent some lines
_TRIAL_BYTES = 30  # and for at least so many bytes, since fewer cannot show whether they are text
_CHORDS_BAUD_RATES = (230400, 115200)  # that its sketches use, in the order in which they are tried
_CHORDS_START = b"START\n"
_CHORDS_WAIT_S = 1.6  # some versions take a second's silence for the end of a command
_MOST_BYTES_PER_READ = 65_536  # of one read, so that a flood cannot hold the thread

if sys.platform == "win32":
    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)  # a SerialException is an OSError


class SerialSource(WireSource):
    """Reads a board on a serial port.

    Opens `port` and no other. With no `baud`, tries the usual rates. It writes only to a `device`.
    """

    def __init__(
        self,
        port: str,
        baud: int | None = None,
        unit: str = "counts",
        column: str | None = None,
        device: str | None = None,
        kind: SignalKind = "ecg",
    ) -> None:
        self._rates = (baud,) if baud else _CHORDS_BAUD_RATES if device else BAUD_RATES
        origin = Origin.VIRTUAL_PORT if has_virtual_name(port) else Origin.DEVICE
        super().__init__(port, origin, unit, self._rates[0], column, kind)
        self._finds_baud = baud is None and not port.startswith("socket://")
        self._device = device
        self._port: serial.SerialBase | None = None
        self._trial = b""
        self._trial_start_s = 0.0
        self._is_text = False
        self._started_s: float | None = None
        if device:  # it must first be told to start, perhaps at two baud rates
            self.silent_s *= 2

    def open(self) -> None:
        """Open the port, and settle `origin` before any sample."""
        _import_detector()
        self._started_s = None
        is_virtual = self.origin is not Origin.DEVICE or is_virtual_to_windows(self.name)
        try:
            self._port = serial.serial_for_url(
                self.name, self._baud, timeout=0, write_timeout=1, exclusive=True
            )
        except _PORT_ERRORS as error:
            raise LinkError(explain_refusal(self.name, error)) from error
        except (ValueError, OverflowError, KeyError, TypeError) as error:  # as the URL handlers see fit
            raise SourceError(f"{self.name} is not a port that can be opened as given: {error}.") from error
        self.origin = Origin.VIRTUAL_PORT if is_virtual else Origin.DEVICE

    def close(self) -> Decoded:
        port = self._port
        self._port = None
        if port is not None:
            with suppress(*_PORT_ERRORS):
                port.close()
        return super().close()

    def _receive(self, now_s: float) -> bytes:
        assert self._port is not None
        data = b""
        try:
            if self._device:
                self._start_chords(self._port, now_s)
            elif self._is_wrong_baud(now_s):
                self._try_next_baud(self._port)
            while len(data) < _MOST_BYTES_PER_READ and (more := self._port.read(4096)):
                data += more
        except _PORT_ERRORS as error:
            if not data:  # else the next read fails too, and what did arrive is kept
                raise LinkError(f"The link to {self.name} dropped.") from error
        if not self._trial:
            self._trial_start_s = now_s
        self._trial = (self._trial + data)[-1024:]
        return data

    def _start_chords(self, port: serial.SerialBase, now_s: float) -> None:
        """Again until it answers, since opening the port resets a board, which then misses the first."""
        is_answered = self._decoder.format is not None and self._trial
        if self._started_s is None or (now_s - self._started_s >= _CHORDS_WAIT_S and not is_answered):
            if self._started_s is not None and self._finds_baud and self._decoder.format is None:
                self._try_next_baud(port)
            port.write(_CHORDS_START)
            self._started_s = now_s
            self._trial = b""

    def _is_wrong_baud(self, now_s: float) -> bool:
        if self._decoder.format or self._decoder.foreign_version is not None:
            return False
        if len(self._trial) < _TRIAL_BYTES or now_s - self._trial_start_s < _TRIAL_S:
            return False
        self._is_text = is_readable(self._trial[len(self._trial) // 4 :])  # it starts with old bytes
        self._trial = b""
        return self._finds_baud and not self._is_text

    def _try_next_baud(self, port: serial.SerialBase) -> None:
        # The port stays open, since opening it resets an Arduino.
        place = self._rates.index(self._baud)
        for baud in self._rates[place + 1 :] + self._rates[: place + 1]:
            with suppress(ValueError, NotImplementedError, *_PORT_ERRORS):  # not every driver has every rate
                port.baudrate = baud
                self._baud = baud
                break
        self._decoder = StreamDecoder()

    def _gather_facts(self) -> StreamFacts:
        facts = super()._gather_facts()
        advice = (
            f"Its text is readable at {self._baud} baud, but it is not a steady series of lines of "
            "numbers. See the raw monitor. The sketch should print each sample with Serial.println."
        )
        return replace(facts, advice=advice) if self._is_text and not facts.wire_format else facts


@cache
def _import_detector() -> None:
    """It takes a second or two, in which an open port's buffer could overflow."""
    dsp.detect_r_peaks(dsp.synthesize(4, 125).signal, 125)


def explain_refusal(port: str, error: Exception) -> str:
    """Say why a port did not open, and what to do about it."""
    code = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
    if "None, 31)" in str(error):  # Windows' "a device attached to the system is not functioning"
        return (
            f"The driver of {port} has failed (Windows error 31). Plug the board in again. If it has a "
            "CH340 chip, install an older version of that driver in the Device Manager."
        )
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
