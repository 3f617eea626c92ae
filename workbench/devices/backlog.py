"""The last part of a stream exactly as it came, so that it can be saved afterwards."""

from collections import deque
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from workbench.devices.decoded import Decoded
from workbench.devices.recorder import StreamWriter
from workbench.devices.source import StreamFacts, StreamSource
from workbench.devices.stream import SampleBlock
from workbench.files import Mark
from workbench.files.atomic import write_atomically
from workbench.progress import Progress

_BLOCKS_PER_CHUNK = 250  # joined into one array, and dropped together: 5 s at the usual polling
_ROWS_AT_ONCE = 20_000  # written between two reports of progress


class Backlog:
    """Keeps at least the last `most_samples` of a stream, with their marks."""

    def __init__(self, most_samples: int) -> None:
        self._most_samples = most_samples
        self._start = 0
        self._stop = 0
        self._chunks: deque[Decoded] = deque()
        self._newest: list[Decoded] = []
        self._marks: list[Mark] = []
        self._facts = StreamFacts()
        self.ended = datetime.now()

    def add(self, block: SampleBlock) -> None:
        """Take the next block, and drop the oldest samples that are no longer needed."""
        self._facts = block.facts
        self._stop = block.start + len(block.decoded)
        self._marks += block.marks
        if len(block.decoded):
            self._newest.append(block.decoded)
            self.ended = datetime.now()
        if len(self._newest) >= _BLOCKS_PER_CHUNK:
            self._chunks.append(Decoded.joined(self._newest))
            self._newest = []
            while self._stop - self._start - len(self._chunks[0]) >= self._most_samples:
                self._start += len(self._chunks.popleft())
            self._marks = [mark for mark in self._marks if mark.sample >= self._start]

    def whole(self) -> SampleBlock:
        """Return all that is kept, as one block."""
        decoded = Decoded.joined([*self._chunks, *self._newest]).choosing(self._facts.column)
        return SampleBlock(self._start, decoded, self._facts, tuple(self._marks))


def save_stream(
    block: SampleBlock, ended: datetime, source: StreamSource, path: Path, progress: Progress
) -> None:
    """Write a block as if it had been recorded. An earlier file is replaced only by a whole one."""
    with (
        write_atomically(path, source.files) as stream,
        TemporaryDirectory(dir=path.parent) as folder,
    ):
        with StreamWriter(source, draft := Path(folder) / path.name, overwrite=False) as writer:
            writer.started = ended - timedelta(seconds=len(block.decoded) / (block.facts.fs or float("inf")))
            for at in range(0, len(block.decoded), _ROWS_AT_ONCE):
                progress(at / len(block.decoded))
                part = block.decoded[at : at + _ROWS_AT_ONCE]
                marks = () if at else block.marks
                writer.write(replace(block, start=block.start + at, decoded=part, marks=marks))
        stream.write(draft.read_bytes())
