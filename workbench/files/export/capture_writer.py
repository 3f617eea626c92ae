"""Writing a live signal so that the file is a whole recording at every moment."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from workbench.files.atomic import check_destination
from workbench.files.errors import ExportError
from workbench.files.formats.capture_format import FORMAT, TIMING_WORDS, Timing, encode_mark
from workbench.files.recording import Samples

_RATE_LINE_CHARACTERS = 56  # room for any rate and source, so that the line can be rewritten in place
_SYNC_S = 0.5  # the most that a power cut may cost


class CaptureHeader(NamedTuple):
    """What the header of a live recording says. A stream may tell these only after its first rows."""

    origin: str = ""
    mv_per_value: float | None = None
    fs: float | None = None
    fs_source: str = ""
    timing: Timing = "even"
    columns: tuple[str, ...] = ()
    column: int = 0  # of the ECG
    clock: int | None = None


class CaptureWriter:
    """Writes a live recording, row by row.

    Rows go straight to the system. The header keeps its length, and is rewritten where it stands.
    Until the first row, a file that is to be replaced stays as it was, and a new one is removed on leaving.
    Every failure is an `ExportError`, after which the rows written so far remain.
    """

    def __init__(self, path: Path, overwrite: bool, sources: Iterable[Path]) -> None:
        self.rows = 0
        self.started: datetime | None = None  # unless it is set, the time of the first row
        self._path = path
        self._header = CaptureHeader()
        self._header_text = ""
        self._empty_rows: list[tuple[NDArray[np.bool_], Mapping[int, str]]] | None = []  # before any number
        self._synced_s = time.monotonic()
        with self._as_export_errors():
            check_destination(path, sources)
            self._is_new = not (overwrite and path.exists())
            self._file = path.open("xb" if self._is_new else "r+b", buffering=0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            with self._as_export_errors(), self._file:
                os.fsync(self._file.fileno())
        finally:
            if self._is_new and not self.rows:
                with suppress(OSError):
                    self._path.unlink()

    def describe(self, header: CaptureHeader) -> None:
        """Bring the header up to date. The columns and the unit may change only until the first number."""
        if self._empty_rows is None:
            header = header._replace(origin=self._header.origin, mv_per_value=self._header.mv_per_value)
        previous = self._header
        self._header = header
        if not self.rows or header == previous:
            return
        if self._empty_rows is not None and header.columns != previous.columns:
            empty_rows = self._empty_rows
            self._empty_rows = []
            self.rows = 0
            for lead_off, marks in empty_rows:
                self.append(np.full((len(lead_off), 1), np.nan), lead_off, marks)
        elif (text := self._format_header()) != self._header_text and len(text) == len(self._header_text):
            with self._as_export_errors():
                self._file.seek(0)
                self._write(text)
                self._file.seek(0, os.SEEK_END)
            self._header_text = text

    def append(self, table: Samples, lead_off: NDArray[np.bool_], marks: Mapping[int, str]) -> None:
        """Write rows. A gap may have a single column. `marks` is keyed by position in `table`."""
        if not len(table):
            return
        if self._empty_rows is not None:
            self._empty_rows.append((lead_off, marks))
            if np.isfinite(table).any():
                self._empty_rows = None
        form = ",".join(["%.15g"] * table.shape[1]) + "," * (len(self._header.columns) - table.shape[1])
        cells = ((form % tuple(values)).replace("nan", "") for values in table.tolist())
        text = "".join(
            f"{self.rows + row},{cell},{is_off:d},{encode_mark(marks[row]) if row in marks else ''}\n"
            for row, (cell, is_off) in enumerate(zip(cells, lead_off.tolist(), strict=True))
        )
        with self._as_export_errors():
            if not self.rows:
                self.started = self.started or datetime.now()
                self._file.truncate(self._file.seek(0))
                self._header_text = self._format_header()
                text = self._header_text + text
            self._write(text)
            self.rows += len(table)
            if time.monotonic() - self._synced_s >= _SYNC_S:  # against a power cut, and a late "disk full"
                os.fsync(self._file.fileno())
                self._synced_s = time.monotonic()

    def _format_header(self) -> str:
        """A single column is written as version 1, which older releases open too."""
        header = self._header
        scale = self._header.mv_per_value
        is_wide = len(self._header.columns) > 1
        rate = (
            f"{header.fs:.7g} Hz ({header.fs_source}{TIMING_WORDS[header.timing]})"
            if header.fs
            else "unknown"
        )
        assert self.started is not None
        version = 2 if is_wide else 1
        lines = [
            f"# format: {FORMAT}, version {version}",
            f"# sampling rate: {rate}".ljust(_RATE_LINE_CHARACTERS),
            "# unit: " + ("counts" if scale is None else f"{scale:.15f}".rstrip("0").rstrip(".") + " mV"),
            f"# origin: {header.origin}",
            f"# started: {self.started.astimezone().isoformat(timespec='seconds')}",
        ]
        if is_wide:
            lines.append(f"# ecg column: {header.column + 1:<3}")
        if header.clock is not None:
            lines.append(f"# clock column: {header.clock + 1}")
        lines.append(",".join(["sample", *(header.columns if is_wide else ["ecg"]), "lead_off", "mark"]))
        return "\n".join(lines) + "\n"

    def _write(self, text: str) -> None:
        data = text.encode(errors="replace")
        while data:  # a disk that fills up takes a part, and refuses the rest next time
            data = data[self._file.write(data) :]

    @contextmanager
    def _as_export_errors(self) -> Iterator[None]:
        try:
            yield
        except FileExistsError as error:
            raise ExportError(f"{self._path.name} exists already.") from error
        except OSError as error:
            raise ExportError(f"{self._path.name} cannot be written: {error.strerror or error}.") from error
