"""The text that most sketches print: lines of numbers, and `!` or words while a lead is off."""

import math
import re
from collections import deque

from workbench.devices.decoded import Decoded, SkippedTally
from workbench.devices.line_rows import Row, RowReader, is_lead_off

_LINE_END = re.compile(rb"[\r\n]+")
_LONGEST_LINE_BYTES = 1024  # bounds what is held of a stream that never ends a line
_FEWEST_LINES = 8  # from which a slow sketch's lines are learnt; fewer may be alike by chance
_ENOUGH_LINES = 24  # to learn from at once: six rows of four signals that take turns
_MOST_LINES = 200  # held before learning is tried, however fast they come
_PATIENCE_S = 2.0  # the longest wait for enough lines
_CLOCK_PROBE_S = 0.6  # no wave of an ECG rises for this long, as a clock does
_GARBAGE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffd]")


class LineDecoder:
    """Learns the layout of a sketch's text from its first lines, and then reads it."""

    def __init__(self) -> None:
        self.tally = SkippedTally()
        self.reader: RowReader | None = None
        self.first_arrivals_s: list[float] = []  # of each row that was held until `reader` was known
        self._pending = b""
        self._at_first_line = True
        self._held_lines: deque[tuple[bytes, float]] = deque()
        self._off_lines = 0

    def resynchronise(self) -> Decoded:
        """Forget the line in progress, since bytes were missed. Returns what was held back."""
        self._pending = b""
        self._at_first_line = True
        return _decoded(self.reader.flush() if self.reader else [])

    def feed(self, data: bytes, arrival_s: float) -> Decoded:
        """Take bytes, and return the rows that they complete. None comes until the layout is known."""
        *lines, rest = _LINE_END.split(self._pending + data)
        self._pending = rest[:_LONGEST_LINE_BYTES]
        self.tally.skip(rest[_LONGEST_LINE_BYTES:])
        rows: list[Row] = []
        for line in map(bytes.strip, lines):
            may_be_cut = self._at_first_line
            self._at_first_line = False  # "12" may be the end of "512"
            if line and (may_be_cut and (self.reader or re.search(rb"\d|^!", line))):
                self._skip(line)
            elif line and self.reader:
                rows += self._read(self.reader, line)
            elif line:
                rows += self._hold_for_learning(line, arrival_s)
        if self.reader is None and self._has_enough_to_learn(arrival_s):
            rows += self._learn()
        return _decoded(rows)

    def _hold_for_learning(self, line: bytes, arrival_s: float) -> list[Row]:
        self._held_lines.append((line, arrival_s))
        text = _text(line)
        self._off_lines = self._off_lines + 1 if is_lead_off(text) and not re.search(r"\d", text) else 0
        if self._off_lines >= _FEWEST_LINES:  # no number has come yet, and none may for long
            count = sum(is_lead_off(_text(each)) for each, _ in self._held_lines)
            self._held_lines.clear()
            return [Row([math.nan], True)] * count
        return self._learn() if len(self._held_lines) >= _MOST_LINES else []

    def _has_enough_to_learn(self, now_s: float) -> bool:
        if len(self._held_lines) < _FEWEST_LINES:
            return False
        waited_s = now_s - self._held_lines[0][1]
        counts = [len(re.findall(rb"[\d.]+", line)) for line, _ in self._held_lines]
        is_plain = sum(count > 1 for count in counts) < len(counts) / 4
        is_enough = sum(map(bool, counts)) >= _ENOUGH_LINES
        return waited_s >= _PATIENCE_S or (is_enough and (is_plain or waited_s >= _CLOCK_PROBE_S))

    def _learn(self) -> list[Row]:
        """Noise, or text at the wrong baud rate, has a line that looks like a number now and then."""
        texts = [_text(line) for line, _ in self._held_lines]
        is_sound = [not _GARBAGE.search(text) for text in texts]
        start = next((at for at in range(len(texts)) if all(is_sound[at : at + 3])), len(texts))
        if len(texts) - start >= _FEWEST_LINES and sum(is_sound[start:]) >= 0.7 * (len(texts) - start):
            self.reader = RowReader.fitting(texts[start:])
        for _ in range(start if self.reader else len(texts) // 2):
            self._skip(self._held_lines.popleft()[0])
        rows: list[Row] = []
        while self.reader and self._held_lines:
            line, arrival_s = self._held_lines.popleft()
            rows += self._read(self.reader, line, may_be_lost=bool(rows))
            self.first_arrivals_s += [arrival_s] * (len(rows) - len(self.first_arrivals_s))
        return rows

    def _read(self, reader: RowReader, line: bytes, *, may_be_lost: bool = True) -> list[Row]:
        rows, is_understood = reader.read(_text(line))
        if not is_understood:
            self._skip(line)
        return rows if is_understood or may_be_lost else []

    def _skip(self, line: bytes) -> None:
        self.tally.skipped_lines += 1
        self.tally.skip(line)


def is_readable(data: bytes) -> bool:
    """Tell whether bytes are text, as they are at the right baud rate even if they hold no samples."""
    text = _text(data)
    return len(_GARBAGE.findall(text)) <= 0.05 * len(text) and bool(re.search(r"[\n\r]|\d[,; ]", text))


def _text(line: bytes) -> str:
    return line.decode(errors="replace")


def _decoded(rows: list[Row]) -> Decoded:
    width = max((len(row.values) for row in rows), default=1)
    table = [row.values * (width // len(row.values)) for row in rows]  # an early lead-off has one column
    return Decoded.of(table, [row.lead_off for row in rows]) if rows else Decoded.of()
