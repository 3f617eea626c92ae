"""From a sketch's lines to rows of numbers. One row may take several lines, and one line several rows."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from workbench.files.errors import RecordingError
from workbench.files.recording import Samples
from workbench.files.tables.column_names import is_ecg_name, is_time_name, unique_names
from workbench.files.tables.text.dialect import detect_dialect, has_comma_fractions
from workbench.files.tables.text.line_shape import LEAD_OFF, LineShape, value_of
from workbench.files.tables.wrapping import runs_on

_MOST_COLUMNS = 64  # a line with more numbers is taken for noise
_MOST_TURNS = 4  # signals on alternate lines; more could not be told in the first 24 lines
_FLAGS_LEAD_OFF = re.compile(r"(?i)leads?[ _-]?off|lo[+-]?|lod")
_OFF_CELL = re.compile(r"[\w .]*[,;:=\t ] *!")  # as in "1250,!"


class Row(NamedTuple):
    """One sample of every column."""

    values: list[float]
    lead_off: bool = False


def is_lead_off(line: str) -> bool:
    """Tell whether a line says that a lead is off, with `!` or in words."""
    return bool(LEAD_OFF.fullmatch(line) or _OFF_CELL.fullmatch(line))


def values_in_turn(values: Samples, *, is_strict: bool = False) -> int:
    """Count the signals that take turns in these values, such as an ECG and its rate on alternate lines.

    Mains hum in step with the samples looks alike. `is_strict` asks for one signal that holds still, too.
    """
    for turns in range(2, _MOST_TURNS + 1):
        rows = values[: len(values) // turns * turns].reshape(-1, turns)
        if len(rows) < 6:
            break
        steps = np.abs(np.diff(rows, axis=0))
        (low, high) = np.quantile(rows, (0.15, 0.85), axis=0)
        apart = low.max() - high.min()
        is_still = np.mean(steps == 0, axis=0) > 0.85
        is_mixed = bool(is_still.any() and not is_still.all())
        if is_mixed and np.mean(np.ptp(rows, axis=1) > 0) > 0.85 and np.mean(np.diff(values) == 0) < 0.4:
            return turns
        if turns == 2 and not is_strict and apart > 8 * np.median(steps, axis=0).max():
            return turns
    return 1


class RowReader:
    """Turns one sketch's lines into rows, by the shapes that its first lines had."""

    def __init__(self, shapes: Sequence[LineShape], has_decimal_commas: bool) -> None:
        self._shapes = shapes
        self._has_decimal_commas = has_decimal_commas
        self._starts = np.cumsum([0, *(shape.width for shape in shapes)]).tolist()
        self.names = unique_names([name for shape in shapes for name in shape.names])
        self.rows_per_line = 1
        self._lead_off_columns = [at for at, name in enumerate(self.names) if _FLAGS_LEAD_OFF.fullmatch(name)]
        self._partial: dict[int, list[float]] = {}  # by the line's turn
        self._latest: list[float] = []  # of each turn, where only their size tells the lines apart
        self._waiting: float | None = None
        self._turn = 0
        self._is_after_lead_off = False

    @classmethod
    def fitting(cls, lines: Sequence[str]) -> Self | None:
        """Make a reader for lines like these. None unless most of them are alike, and hold numbers."""
        has_commas = _has_decimal_commas(lines)
        parsed = [LineShape.split(_with_points(line) if has_commas else line) for line in lines]
        counts = Counter(shape for shape, _ in parsed if 0 < shape.width <= _MOST_COLUMNS)
        most = max(counts.values(), default=0)
        regular = [shape for shape in counts if counts[shape] >= max(3, 0.6 * most)]
        shapes = [shape for shape in regular if not any(other.leads_into(shape) for other in regular)]
        lines_with_numbers = sum(shape.width > 0 for shape, _ in parsed)
        if 2 * sum(counts[shape] for shape in regular) < lines_with_numbers:
            return None
        if not shapes or not all(
            text.isprintable() and "\ufffd" not in text for each in shapes for text in each
        ):
            return None
        reader = cls(shapes, has_commas)
        if len(shapes) == 1:
            (shape,) = shapes
            table = np.array([list(map(value_of, texts)) for each, texts in parsed if each == shape])
            reader._learn_columns(shape, table, [line for line in lines if not LineShape.split(line)[1]])
        return reader

    def _learn_columns(self, shape: LineShape, table: Samples, word_lines: Sequence[str]) -> None:
        if shape.width == 1 and np.isfinite(table).all() and (turns := values_in_turn(table[:, 0])) > 1:
            self._latest = [float(np.median(table[turn::turns])) for turn in range(turns)]
            self._shapes = [shape] * turns
            self._starts = list(range(turns + 1))
            self.names = unique_names([""] * turns)
        elif shape.width > 2 and not any(shape.labels[1:]) and runs_on(list(table)):
            self.rows_per_line = shape.width
            self.names = unique_names(shape.names[:1])
        elif not any(shape.names):
            for line in word_lines:  # a header, printed once at the start
                cells = [
                    re.sub(r"[^\w ()/.%-]|^\W+", "", cell)[:30] for cell in re.split(r" *[,;|\t] *", line)
                ]
                if len(cells) == shape.width > 1 and any(
                    is_ecg_name(each) or is_time_name(each) for each in cells
                ):
                    self.names = unique_names(cells)

    def read(self, line: str) -> tuple[list[Row], bool]:
        """Take a line. Returns the rows that it completes, and whether it was understood."""
        shape, texts = LineShape.split(_with_points(line) if self._has_decimal_commas else line)
        turn = next(
            (at for at, own in enumerate(self._shapes) if own == shape or own.leads_into(shape)), None
        )
        if turn is None:
            if is_lead_off(line):
                rows = self.flush()
                self._is_after_lead_off = True
                return [*rows, Row([math.nan] * len(self.names), True)], True
            is_damaged = len(self._shapes) == 1 and not self._is_remark(line)
            lost_rows = self.rows_per_line if is_damaged else 0
            return [Row([math.nan] * len(self.names))] * lost_rows, False
        values = list(map(value_of, texts[: self._shapes[turn].width]))
        if self.rows_per_line > 1:
            return [Row([value]) for value in values], True
        return (self._take_in_turn(values[0]) if self._latest else self._take(turn, values)), True

    def flush(self) -> list[Row]:
        """Return the row that was still waiting for more lines, if any."""
        rows = [] if self._waiting is None else self._take(self._turn, [self._waiting])
        self._waiting = None
        self._turn = 0
        return rows + self._end_row()

    def _is_remark(self, line: str) -> bool:
        """A damaged sample keeps its place in time, while a remark never had one."""
        own = " ".join(self._shapes[0]).lower()
        words = re.findall(r"[a-z]{2,}", line.lower())
        is_worded = bool(re.search(r"[a-z]", own))
        is_foreign = [word not in own for word in words]
        return all(is_foreign) and bool(words) if is_worded else any(is_foreign)

    def _take(self, turn: int, values: list[float]) -> list[Row]:
        rows = self._end_row() if any(known >= turn for known in self._partial) else []
        self._partial[turn] = values
        return rows + self._end_row() if turn == len(self._shapes) - 1 else rows

    def _take_in_turn(self, following: float) -> list[Row]:
        """A lost line would swap the signals for good, so each value is judged with the one after it."""
        value = self._waiting
        self._waiting = following
        turns = len(self._latest)
        if value is None:
            return []
        misfits = [
            abs(value - self._latest[turn % turns]) + abs(following - self._latest[(turn + 1) % turns])
            for turn in range(self._turn, self._turn + turns)
        ]
        if 3 * min(misfits) < misfits[0]:
            self._turn += misfits.index(min(misfits))
        turn = self._turn % turns
        self._turn = (self._turn + 1) % turns
        if math.isfinite(value):
            self._latest[turn] = value
        return self._take(turn, [value])

    def _end_row(self) -> list[Row]:
        partial = self._partial
        self._partial = {}
        is_whole = len(partial) == len(self._shapes)
        if not partial or (self._is_after_lead_off and not is_whole):  # the rest of a lead-off's own row
            return []
        values = [math.nan] * len(self.names)
        self._is_after_lead_off = False
        for turn, part in partial.items():
            values[self._starts[turn] : self._starts[turn + 1]] = part
        return [Row(values, any(values[at] > 0 for at in self._lead_off_columns))]


def _with_points(line: str) -> str:
    return re.sub(r"(?<=\d),(?=\d)", ".", line)


def _has_decimal_commas(lines: Sequence[str]) -> bool:
    body = [line for line in lines if re.search(r"\d,\d", line) and (line.isprintable() or "\t" in line)]
    if 2 * len(body) < len(lines):
        return False
    try:
        return has_comma_fractions([line.split(",") for line in body]) or (
            detect_dialect(body).decimal == "," and all(";" in line for line in body)
        )
    except RecordingError:
        return False
