"""Writing a live signal so that the file is a whole recording at every moment."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from workbench.files.atomic import check_destination
from workbench.files.capture_format import COLUMNS, FORMAT_LINE, encode_mark
from workbench.files.errors import ExportError
from workbench.files.recording import Samples

_RATE_LINE_CHARS = 56
_SYNC_S = 0.5


class CaptureWriter:
    """Rows go straight to the system. The rate's line has a fixed width, and is rewritten where it stands.

    Until the first row, a file that is to be replaced stays as it was, and a new one is removed on leaving.
    Every failure is an `ExportError`, after which the rows written so far remain.
    """

    def __init__(
        self, path: Path, origin: str, mv_per_value: float | None, overwrite: bool, sources: Iterable[Path]
    ) -> None:
        self.rows = 0
        self._path, self._origin, self._mv_per_value = path, origin, mv_per_value
        self._rate_line = _rate_line(None, "")
        self._synced_s = time.monotonic()
        with self._explaining():
            check_destination(path, sources)
            self._is_new = not (overwrite and path.exists())
            self._file = path.open("xb" if self._is_new else "r+b", buffering=0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            with self._explaining(), self._file:
                os.fsync(self._file.fileno())
        finally:
            if self._is_new and not self.rows:
                with suppress(OSError):
                    self._path.unlink()

    def set_rate(self, fs: float | None, fs_source: str) -> None:
        previous, self._rate_line = self._rate_line, _rate_line(fs, fs_source)
        if self.rows and self._rate_line != previous:
            with self._explaining():
                self._file.seek(len(FORMAT_LINE) + 1)
                self._write(self._rate_line)
                self._file.seek(0, os.SEEK_END)

    def append(self, values: Samples, lead_off: NDArray[np.bool_], marks: Mapping[int, str]) -> None:
        """`marks` is keyed by position in `values`."""
        if not len(values):
            return
        cells = (f"{value:.15g}".replace("nan", "") for value in values.tolist())
        text = "".join(
            f"{self.rows + row},{cell},{is_off:d},{encode_mark(marks[row]) if row in marks else ''}\n"
            for row, (cell, is_off) in enumerate(zip(cells, lead_off.tolist(), strict=True))
        )
        with self._explaining():
            if not self.rows:
                self._file.truncate(0)
                text = self._header() + text
            self._write(text)
            self.rows += len(values)
            if time.monotonic() - self._synced_s >= _SYNC_S:  # against a power cut, and a late "disk full"
                os.fsync(self._file.fileno())
                self._synced_s = time.monotonic()

    def _header(self) -> str:
        scale = self._mv_per_value
        unit = "counts" if scale is None else f"{scale:.15f}".rstrip("0").rstrip(".") + " mV"
        started = datetime.now().astimezone().isoformat(timespec="seconds")
        return (
            f"{FORMAT_LINE}\n{self._rate_line}\n# unit: {unit}\n# origin: {self._origin}\n"
            f"# started: {started}\n{','.join(COLUMNS)}\n"
        )

    def _write(self, text: str) -> None:
        data = text.encode(errors="replace")
        while data:  # a disk that fills up takes a part, and refuses the rest next time
            data = data[self._file.write(data) :]

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except FileExistsError as error:
            raise ExportError(f"{self._path.name} exists already.") from error
        except OSError as error:
            raise ExportError(f"{self._path.name} cannot be written: {error.strerror or error}.") from error


def _rate_line(fs: float | None, fs_source: str) -> str:
    rate = "unknown" if fs is None else f"{fs:.7g} Hz ({fs_source})"
    return f"# sampling rate: {rate}".ljust(_RATE_LINE_CHARS)
