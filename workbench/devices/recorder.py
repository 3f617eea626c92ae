"""Writes a capture to a file on a thread of its own, which waits for nothing but the disk."""

import threading
from collections import deque
from dataclasses import replace
from pathlib import Path

from workbench.devices.capture import Capture
from workbench.devices.decoded import Decoded
from workbench.devices.faults import report_fault
from workbench.devices.source import StreamSource
from workbench.devices.stream import SampleBlock
from workbench.files import Mark
from workbench.files.errors import ExportError
from workbench.files.export.capture_writer import CaptureHeader, CaptureWriter


class StreamWriter(CaptureWriter):
    """Writes a capture's blocks, which it takes in order."""

    def __init__(self, source: StreamSource, path: Path, *, overwrite: bool) -> None:
        super().__init__(path, overwrite, source.files)
        self._source = source
        self._marks = deque[Mark]()

    def __exit__(self, *details: object) -> None:
        try:
            if self._marks and details[0] is None:  # made after the last sample, so they get empty rows
                rows = Decoded.gap(len(self._marks))
                self.append(
                    rows.table, rows.lead_off, {row: mark.text for row, mark in enumerate(self._marks)}
                )
        finally:
            super().__exit__(*details)

    def write(self, block: SampleBlock) -> None:
        """Write a block's rows and the marks that fall in them, and bring the header up to date."""
        facts = block.facts
        decoded = block.decoded
        source = self._source
        texts = {}
        self._marks += block.marks
        while self._marks and self._marks[0].sample < block.start + len(decoded):
            mark = self._marks.popleft()
            texts[mark.sample - block.start] = mark.text
        scale = source.given_mv_per_value if len(facts.columns) > 1 else source.mv_per_value
        clock = next((at for at, name in enumerate(facts.columns) if name not in facts.offered), None)
        self.describe(
            CaptureHeader(
                source.origin,
                scale,
                facts.fs,
                facts.fs_source,
                facts.timing,
                facts.columns,
                facts.column,
                clock,
            )
        )
        self.append(decoded.table, decoded.lead_off, texts)


class Recorder:
    """Records from now until `stop`, the end of the capture, `limit_s` of signal, or a failed write."""

    def __init__(
        self, capture: Capture, path: Path, *, overwrite: bool = False, limit_s: float | None = None
    ) -> None:
        """Raises `ExportError` if the file cannot be made."""
        source = capture.source
        self.path = path
        self._limit_s = limit_s
        self.error: str | None = None
        self.fs: float | None = None
        self.lost_samples = self.lead_off_samples = 0
        self.facts = source.facts
        self._writer = StreamWriter(source, path, overwrite=overwrite)
        self._subscription = capture.subscribe()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def samples(self) -> int:
        """How many rows have been written."""
        return self._writer.rows

    @property
    def duration_s(self) -> float:
        """The length of what has been written, or 0 while the rate is unknown."""
        return self.samples / self.fs if self.fs else 0.0

    @property
    def finished(self) -> bool:
        """Whether the file has been closed."""
        return not self._thread.is_alive()

    def stop(self) -> None:
        """Ask the recording to end, without waiting. All that has been captured is still written."""
        self._subscription.close()

    def wait(self, timeout_s: float | None = None) -> None:
        """Wait until the file has been closed, or the time is up."""
        self._thread.join(timeout_s)

    def _run(self) -> None:
        try:
            with self._writer:
                for block in self._subscription:
                    if not self._write(block):
                        break
        except ExportError as error:
            self.error = str(error)
        except Exception as error:
            self.error = report_fault("The recording", error)
        finally:
            self._subscription.close()

    def _write(self, block: SampleBlock) -> bool:
        """Write as much of a block as the limit allows, and return whether more is wanted."""
        self.facts = block.facts
        self.fs = block.facts.fs
        room = (
            None
            if self._limit_s is None or self.fs is None
            else round(self._limit_s * self.fs) - self.samples
        )
        decoded = block.decoded[: None if room is None else max(room, 0 if self.samples else 1)]
        self._writer.write(replace(block, decoded=decoded))
        self.lost_samples += int(decoded.lost.sum())
        self.lead_off_samples += int(decoded.lead_off.sum())
        return room is None or len(decoded) < room or not self.samples
