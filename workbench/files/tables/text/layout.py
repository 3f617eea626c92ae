"""Where a text file's table begins, what its columns are called, and what the lines above it state."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.files import limits
from workbench.files.errors import RecordingError
from workbench.files.recording import Samples
from workbench.files.tables.column_names import is_ecg_name, is_time_name, is_unit, known_words, unique_names
from workbench.files.tables.preamble import is_about_person, states_rate_or_unit
from workbench.files.tables.tabular import PREVIEW_ROWS, Kind
from workbench.files.tables.text.decoding import HEAD_BYTES, Document, read_head
from workbench.files.tables.text.devices import empatica_names, empatica_rate_hz, is_apple_watch
from workbench.files.tables.text.dialect import (
    SPREADSHEET_ERROR,
    WHITESPACE,
    Dialect,
    detect_dialect,
    has_comma_fractions,
    refuse_grouped_digits,
)
from workbench.files.tables.text.line_shape import LEAD_OFF
from workbench.files.tables.text.serial_log import SerialLog, detect_serial_log

_PROBE_LINES = 100  # about so many, from the later half of the head, decide the dialect
_COMMENT_MARKS = ("#", "%", "//")
_PYTHON_BYTES = re.compile(r"b'([^'\n]*?)(?:\\[rn])*'")  # a line from pyserial, saved undecoded
# Digits and signs that are no date, or a spreadsheet's error.
_DAMAGED_NUMBER = re.compile(rf"(?!\d+[./-]\d+[./-]\d\d)\W*\d[\d\W]*|{SPREADSHEET_ERROR}")


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """All that is needed to parse the table in a text file."""

    encoding: str
    dialect: Dialect
    preamble: tuple[str, ...]  # every line above the first row, the header included
    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    preview: Samples  # the first rows, NaN where a cell is not a number
    serial_log: SerialLog | None
    is_log: bool  # lines as a device sent them, under no header, so some may be cut or garbled
    ends_in_mid_line: bool
    title: str  # the line above a single column; it may name a person, so it is only ever compared
    warnings: tuple[str, ...]

    def clean(self, text: str) -> str:
        """Rewrite a block of the file as plain rows, line for line."""
        return _clean(text, self.serial_log)


def _clean(text: str, serial_log: SerialLog | None) -> str:
    if not text.isascii():
        text = text.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ").replace("\ufeff", "")
    # pandas would end a cell at a NUL, and read "5", NUL, "2" as 5.
    text = text.replace("\0", "?").replace("\x1a", "")
    if "b'" in text:
        text = _PYTHON_BYTES.sub(r"\1", text)
    return serial_log.as_rows(text) if serial_log else text


def detect_layout(document: Document, *, has_beat_rows: bool = False) -> Layout:
    """Find a table's dialect, first row, names and kinds of column, from the head of the document."""
    head = read_head(document)
    if head is None:
        raise RecordingError("This is not a text file.")
    if len(head.lines[0]) >= HEAD_BYTES // 4 and len(head.lines) == 1:
        raise RecordingError(
            f"Line 1 is not a row of numbers, and is longer than the limit of {HEAD_BYTES:,} bytes."
        )
    serial_log = detect_serial_log(head.lines)
    lines = _clean("\n".join(head.lines), serial_log).split("\n")
    body = [line for line in lines if re.search(r"\d", line) and not _is_comment(line)]
    body = [line for line in body if not LEAD_OFF.fullmatch(line.rpartition("\t")[2])] or body
    probe = body[len(body) // 2 :: max(1, len(body) // (2 * _PROBE_LINES))]
    dialect = Dialect("\t", ".") if serial_log else detect_dialect(probe)
    kinds = _column_kinds(dialect, probe)
    empatica_hz = empatica_rate_hz(lines)
    start = 2 if empatica_hz else _first_row(dialect, lines, kinds)
    rows = [dialect.split(line) for line in lines[start : start + PREVIEW_ROWS] if line.strip()]

    if dialect.separator == "," and len(kinds) == 2 and has_comma_fractions(rows, may_rise=has_beat_rows):
        dialect = replace(dialect, separator=";", decimal=",")
        kinds = (Kind.NUMBER,)
        start = _first_row(dialect, lines, kinds)
        rows = [dialect.split(line) for line in lines[start : start + PREVIEW_ROWS] if line.strip()]
    above = lines[:start]
    title = ""
    if serial_log:
        header = serial_log.header if len(serial_log.header) <= len(kinds) else []
        header += [""] * (len(kinds) - len(header))
    elif empatica_hz:
        header = empatica_names(empatica_hz, len(kinds))
    elif is_apple_watch(above) and sum(kind.is_value for kind in kinds) == 1:
        header = ["ECG"]
    else:
        header = _header(dialect, above, len(kinds))
        if len(header) == 1 and sum(kind is not Kind.MISSING for kind in kinds) == 1:
            title = header[0]
            header = [name] if (name := known_words(title)) else []
        header, kinds = _fit_header(header, kinds, rows, dialect)
    names = unique_names([*header, *[""] * (len(kinds) - len(header))])
    # A column that starts with a long gap is still a column of numbers.
    kinds = tuple(
        Kind.NUMBER if kind is Kind.MISSING and index < len(header) and header[index] else kind
        for index, kind in enumerate(kinds)
    )

    columns = [[row[index] if index < len(row) else "" for row in rows] for index in range(len(kinds))]
    kinds = _with_ecg_as_numbers(names, kinds, columns)
    for name, cells in zip(names, columns, strict=True):
        refuse_grouped_digits(cells, name)
    return Layout(
        encoding=head.encoding,
        dialect=dialect,
        preamble=tuple(above),
        names=names,
        kinds=kinds,
        preview=np.array([[dialect.number(cell) for cell in cells] for cells in columns]).T,
        serial_log=serial_log,
        is_log=bool(serial_log) or not header,
        ends_in_mid_line=head.ends_in_mid_line,
        title=title,
        warnings=() if header else _skipped_line_warning(above),
    )


def _with_ecg_as_numbers(
    names: Sequence[str], kinds: tuple[Kind, ...], columns: Sequence[Sequence[str]]
) -> tuple[Kind, ...]:
    """An ECG in numbers such as "(12)" must be refused for them, and not make way for another column."""
    named = [index for index, name in enumerate(names) if is_ecg_name(name)]
    if any(kinds[index].is_value for index in named):
        return kinds
    return tuple(
        Kind.NUMBER if index in named and any(re.match(r"\W?\d", cell) for cell in columns[index]) else kind
        for index, kind in enumerate(kinds)
    )


def _skipped_line_warning(above: Sequence[str]) -> tuple[str, ...]:
    """With no header, the line before the first row may as well be a damaged sample as a title."""
    line = above[-1].strip(' \t,;|"') if above else ""
    if line in ("", "0") or _is_comment(line) or states_rate_or_unit(line) or is_about_person(line):
        return ()
    return (f"Line {len(above)} is neither a sample nor a known column name, and was left out.",)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT_MARKS) and not re.match(SPREADSHEET_ERROR, line)


def _column_kinds(dialect: Dialect, lines: Sequence[str]) -> tuple[Kind, ...]:
    rows = [[dialect.kind(cell) for cell in dialect.split(line)] for line in lines]
    if not rows:
        raise RecordingError("The file has no samples.")
    ((width, count),) = Counter(map(len, rows)).most_common(1)
    limits.check_columns(width)
    if count < 0.6 * len(rows):
        raise RecordingError("The lines hold differing numbers of values, and do not join into one signal.")
    kinds = []
    for column in zip(*(row for row in rows if len(row) == width), strict=True):
        present = Counter(kind for kind in column if kind is not Kind.MISSING)
        kinds.append(present.most_common(1)[0][0] if present else Kind.MISSING)
    if all(kind is Kind.TEXT for kind in kinds):
        raise RecordingError("The file has no samples: none of its columns holds plain numbers.")
    return tuple(kinds)


def _first_row(dialect: Dialect, lines: Sequence[str], kinds: Sequence[Kind]) -> int:
    """The first line that reads as a row, as do the two after it: a lone number may belong to a title."""
    valued = [index for index, kind in enumerate(kinds) if kind.is_value] or [0]

    def is_row(line: str) -> bool:
        cells = dialect.split(line)
        if line.strip() == "!" or (len(cells) == 2 and cells[1] == "!" and kinds[0] is Kind.CLOCK):
            return True
        if len(cells) <= valued[-1] or _is_comment(line) or states_rate_or_unit(line):
            return False
        if cells == ["", *map(str, range(len(cells) - 1))] or (
            len(cells) > 2 and cells == list(map(str, range(len(cells))))
        ):
            return False  # the header that pandas gives to unnamed columns
        filled = [cells[index] for index in valued if cells[index]]
        readable = [dialect.kind(cell) is not Kind.TEXT or bool(LEAD_OFF.fullmatch(cell)) for cell in filled]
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
    if [len(row) for row in rows] != [width, width] or any(
        states_rate_or_unit(" ".join(row)) for row in rows
    ):
        return False
    if any(is_about_person(" ".join(row)) for row in rows):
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
        cells = [cell.strip("'") for cell in dialect.split(text)]  # PhysioNet's quotation marks
        while cells and not cells[-1]:
            cells.pop()
        words = [cell for cell in cells if dialect.kind(cell) is Kind.TEXT]
        is_cut_row = not words or (
            2 * len(words) <= len(cells) and not any(map(known_words, words)) and all(cells)
        )
        # "Name,NAME" is no header, but "subject,time,ecg" is.
        is_personal = is_about_person(line) and not (
            width > 1 and any(is_time_name(c) or is_ecg_name(c) for c in cells[1:])
        )
        if not (
            is_cut_row
            or is_personal
            or states_rate_or_unit(line)
            or (_is_comment(line) and len(cells) != width)
        ):
            rows.append(cells)
    if not rows:
        return []
    if len(rows) > 1 and len(rows[-2]) >= len(rows[-1]) and _is_row_of_units(rows[-1]):
        units = [cell.strip("()[]- ") for cell in rows[-1]] + [""] * len(rows[-2])
        return [f"{name} ({unit})" if unit else name for name, unit in zip(rows[-2], units, strict=False)]
    if len(rows) > 1 and len(rows[-2]) == len(rows[-1]) == width > 1:
        upper, lower = (sum(is_time_name(cell) + is_ecg_name(cell) for cell in row) for row in rows[-2:])
        return rows[-2] if upper > lower else rows[-1]  # over a row of descriptions or types
    return rows[-1]


def _is_row_of_units(cells: Sequence[str]) -> bool:
    """Other signals have other units, such as mmHg."""
    filled = [cell for cell in cells if cell.strip("-")]
    others = [cell for cell in filled if not is_unit(cell)]
    return len(others) < len(filled) and all(
        len(cell) <= 9 and not is_ecg_name(cell) and not is_time_name(cell) for cell in others
    )


def _fit_header(
    header: list[str], kinds: tuple[Kind, ...], rows: Sequence[Sequence[str]], dialect: Dialect
) -> tuple[list[str], tuple[Kind, ...]]:
    """The header, or none if it is a title, and the kinds of as many columns as it names."""
    width = len(kinds)
    filled = max((index + 1 for index, kind in enumerate(kinds) if kind is not Kind.MISSING), default=0)
    if not header or filled <= len(header) <= width:
        return header, kinds
    if len(header) == 1 or width == 1 or dialect.separator == WHITESPACE:
        return [], kinds
    if len(header) == filled - 1 and [row[0] for row in rows[:50]] == [
        str(n + 1) for n in range(len(rows[:50]))
    ]:
        return ["", *header], kinds  # R leaves its row names out of the header
    if len(header) > width and (width < max(map(len, rows)) or any(map(is_ecg_name, header[:width]))):
        limits.check_columns(len(header))
        sparse = (Kind.MISSING,) * (len(header) - width)  # filled now and then, as with each beat
        return header, kinds + sparse
    raise RecordingError(f"The header names {len(header)} columns, but the rows have {filled}.")
