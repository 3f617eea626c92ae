"""Where a text file's table begins, what its columns are called, and what the lines above it state."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from workbench.files.column_names import is_unit, unique_names
from workbench.files.errors import RecordingError
from workbench.files.recording import Samples
from workbench.files.text.decoding import read_head
from workbench.files.text.dialect import (
    WHITESPACE,
    Dialect,
    Kind,
    detect_dialect,
    has_comma_fractions,
    refuse_grouped_digits,
)
from workbench.files.text.preamble import is_statement

MOST_COLUMNS = 256
_PROBE_LINES = 100
_PREVIEW_ROWS = 2000
_COMMENT_MARKS = ("#", "%", "//")
_DAMAGED_NUMBER = re.compile(r"\W*\d[\d\W]*|#[A-Z/0]+[!?]")  # digits and signs, or a spreadsheet's error


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    encoding: str
    dialect: Dialect
    preamble: tuple[str, ...]  # every line above the first row, the header included
    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    preview: Samples  # the first rows, NaN where a cell is not a number


def detect_layout(path: Path) -> Layout:
    head = read_head(path)
    if head is None:
        raise RecordingError("This is not a text file.")
    lines = head.lines
    body = [line for line in lines if re.search(r"\d", line) and not _is_comment(line)]
    probe = body[len(body) // 2 :: max(1, len(body) // (2 * _PROBE_LINES))]
    dialect = detect_dialect(probe)
    kinds = _column_kinds(dialect, probe)
    start = _first_row(dialect, lines, kinds)
    rows = [dialect.split(line) for line in lines[start : start + _PREVIEW_ROWS] if line.strip()]

    header = _header(dialect, lines[:start], len(kinds))
    if dialect.separator == "," and len(kinds) == 2 and has_comma_fractions(rows):
        dialect, kinds = replace(dialect, separator=";", decimal=","), (Kind.NUMBER,)
        rows = [[",".join(row)] for row in rows]
        header = _header(dialect, lines[:start], 1)
    names = _names(header, kinds, dialect)
    # A column that starts with a long gap is still a column of numbers.
    kinds = tuple(
        Kind.NUMBER if kind is Kind.MISSING and index < len(header) and header[index] else kind
        for index, kind in enumerate(kinds)
    )

    columns = [[row[index] if index < len(row) else "" for row in rows] for index in range(len(kinds))]
    for name, cells in zip(names, columns, strict=True):
        refuse_grouped_digits(cells, name)
    return Layout(
        encoding=head.encoding,
        dialect=dialect,
        preamble=tuple(lines[:start]),
        names=names,
        kinds=kinds,
        preview=np.array([[dialect.number(cell) for cell in cells] for cells in columns]).T,
    )


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT_MARKS)


def _column_kinds(dialect: Dialect, lines: Sequence[str]) -> tuple[Kind, ...]:
    rows = [[dialect.kind(cell) for cell in dialect.split(line)] for line in lines]
    ((width, count),) = Counter(map(len, rows)).most_common(1)
    if width > MOST_COLUMNS:
        raise RecordingError(f"A line holds {width} values. Save the recording with one sample a row.")
    if count < 0.6 * len(rows):
        raise RecordingError(
            "The lines hold differing numbers of values. Save the recording with one sample a row."
        )
    kinds = []
    for column in zip(*(row for row in rows if len(row) == width), strict=True):
        present = Counter(kind for kind in column if kind is not Kind.MISSING)
        kinds.append(present.most_common(1)[0][0] if present else Kind.MISSING)
    if Kind.NUMBER not in kinds and Kind.MISSING not in kinds:
        raise RecordingError("The file has no samples: none of its columns holds plain numbers.")
    return tuple(kinds)


def _first_row(dialect: Dialect, lines: Sequence[str], kinds: Sequence[Kind]) -> int:
    """The first line that reads as a row, as do the two after it: a lone number may belong to a title."""
    valued = [index for index, kind in enumerate(kinds) if kind.is_value] or [0]

    def is_row(line: str) -> bool:
        cells = dialect.split(line)
        if len(cells) <= valued[-1] or _is_comment(line) or is_statement(line):
            return False
        if cells == ["", *map(str, range(len(cells) - 1))]:
            return False  # the header that pandas gives to unnamed columns
        readable = [dialect.kind(cells[index]) is not Kind.TEXT for index in valued if cells[index]]
        return bool(readable) and readable[0] and (len(cells) <= len(kinds) or all(readable))

    filled = [index for index, line in enumerate(lines) if line.strip(' \t,;|"')]
    for position, index in enumerate(filled):
        if all(is_row(lines[following]) for following in filled[position : position + 3]):
            if sum(is_row(lines[skipped]) for skipped in filled[:position]) > 4:
                break
            above = [dialect.split(lines[earlier]) for earlier in filled[:position][-2:]]
            return filled[position - 1] if _is_header_over_damaged_row(above, len(kinds)) else index
    raise RecordingError("The file has no samples that can be read: its rows of numbers are mixed with text.")


def _is_header_over_damaged_row(rows: Sequence[Sequence[str]], width: int) -> bool:
    """A first row with a bad cell must be refused like any other, and not pass for the header."""
    if [len(row) for row in rows] != [width, width] or any(is_statement(" ".join(row)) for row in rows):
        return False
    upper, lower = (any(map(_DAMAGED_NUMBER.fullmatch, row)) for row in rows)
    return lower and not upper


def _header(dialect: Dialect, above: Sequence[str], width: int) -> list[str]:
    """The cells of the line that names the columns, joined with a row of units below it if there is one."""
    rows = []
    for line in above:
        text = line.lstrip("#%/ ") if _is_comment(line) else line
        if dialect.separator == WHITESPACE:
            text = re.sub(r"\s+(?=[(\[])", "", text)  # keeps "Time (s)" in one cell
        cells = dialect.split(text)
        while cells and not cells[-1]:
            cells.pop()
        is_cut_row = all(dialect.kind(cell) is not Kind.TEXT for cell in cells)
        if not (is_cut_row or is_statement(line) or (_is_comment(line) and len(cells) != width)):
            rows.append(cells)
    if not rows:
        return []
    if (
        len(rows) > 1
        and len(rows[-2]) >= len(rows[-1])
        and all(is_unit(cell) for cell in rows[-1] if cell.strip("-"))
    ):
        units = [cell.strip("()[]- ") for cell in rows[-1]] + [""] * len(rows[-2])
        return [f"{name} ({unit})" if unit else name for name, unit in zip(rows[-2], units, strict=False)]
    return rows[-1]


def _names(header: Sequence[str], kinds: Sequence[Kind], dialect: Dialect) -> tuple[str, ...]:
    width = len(kinds)
    filled = max((index + 1 for index, kind in enumerate(kinds) if kind is not Kind.MISSING), default=0)
    if header and not filled <= len(header) <= width:
        if len(header) > 1 and width > 1 and dialect.separator != WHITESPACE:
            raise RecordingError(f"The header names {len(header)} columns, but the rows have {filled}.")
        header = []  # a title
    return unique_names([*header, *[""] * (width - len(header))])
