"""Rows that hold several RR intervals under one stamp, as the loggers of chest straps write them."""

import csv
import io
import re

from workbench.files import limits
from workbench.files.tables.column_names import is_interval_name, split_unit
from workbench.files.tables.text.decoding import Document, open_text, read_head

_MOST_TITLE_LINES = 50  # above the header
_MOST_BYTES = 2**26  # a week of intervals; a larger file is left as it is, since this works in memory
_DECIMAL_SHARE = 0.9  # of the filled cells; where so many have a comma, it is a decimal mark
_INTERVAL = r"(?:[1-9]\d{2,3}(?:\.\d+)?|\d\.\d+)"  # in ms or s; the parts of "1 012" or "0,812" are neither
_LIST = re.compile(rf"{_INTERVAL}(?:[\s|;,/]+{_INTERVAL})+")
_WITH_UNIT = re.compile(r"([\d.,]+) ?(m?s)")
_FURTHER_COLUMN = re.compile(r"(rri?|ibi) ?\d")  # as in rr1, rr2, rr3


def one_interval_a_row(document: Document) -> Document:
    """Give each interval a row of its own, and move a unit from the cells to the column's name.

    The intervals may share a cell, stand in columns such as rr1 and rr2, or run on beyond the last column. A
    document that needs no such change is returned as it is.
    """
    head = read_head(document)
    if head is None or (header := _find_header(head.lines)) is None:
        return document
    header_line, separator, names, place = header
    with open_text(document, head.encoding) as (stream, _):
        text = stream.read(_MOST_BYTES)
    lines = text.split("\n")
    if len(text) == _MOST_BYTES or max(map(len, lines)) > limits.MOST_LINE_CHARACTERS:
        return document
    rows = [_cut(_cells(line, separator), place, len(names)) for line in lines[header_line + 1 :]]
    filled = [cell for _, cell, _ in rows if cell]
    has_decimal_commas = sum("," in cell for cell in filled) > _DECIMAL_SHARE * len(filled)
    units = {match[2] for cell in filled if (match := _WITH_UNIT.fullmatch(cell))}

    def intervals(cell: str) -> list[str]:
        bare = cell.strip("[](), ")
        if len(units) == 1 and (match := _WITH_UNIT.fullmatch(bare)):
            return [match[1]]
        is_one_number = has_decimal_commas and cell.count(",") == 1 and bare == cell
        return re.findall(_INTERVAL, bare) if _LIST.fullmatch(bare) and not is_one_number else [bare]

    is_one_column = place.stop - place.start == 1
    if is_one_column and all(intervals(cell) == [cell] for cell in filled):
        return document
    name = names[place.start] if is_one_column else f"RR {split_unit(names[place.start])[1]}".strip()
    if len(units) == 1 and not split_unit(name)[1]:
        name += f" ({min(units)})"
    rewritten = io.StringIO()
    rewritten.writelines(f"{line}\n" for line in lines[:header_line])
    writer = csv.writer(rewritten, delimiter=separator, lineterminator="\n")
    writer.writerow([*names[: place.start], name, *names[place.stop :]])
    for before, cell, after in rows:
        if cell or before:
            writer.writerows([*before, each, *after] for each in intervals(cell))
    return rewritten.getvalue().encode()


def _cells(line: str, separator: str) -> list[str]:
    (cells,) = csv.reader([re.sub(r"[\r\0]", "", line)], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in cells]


def _find_header(lines: list[str]) -> tuple[int, str, list[str], slice] | None:
    """The last line near the top that names intervals: its number, separator, names, and their columns."""
    for number, line in reversed(list(enumerate(lines[:_MOST_TITLE_LINES]))):
        separator = next((mark for mark in "\t;," if mark in line), "\t")
        names = _cells(line[: limits.MOST_LINE_CHARACTERS], separator)
        further = [at for at, name in enumerate(names) if _FURTHER_COLUMN.fullmatch(split_unit(name)[0])]
        named = [at for at, name in enumerate(names) if is_interval_name(name)]
        if len(further) > 1 and further[-1] - further[0] == len(further) - 1:
            return number, separator, names, slice(further[0], further[-1] + 1)
        if len(named) == 1:
            return number, separator, names, slice(named[0], named[0] + 1)
    return None


def _cut(cells: list[str], place: slice, width: int) -> tuple[list[str], str, list[str]]:
    """The cells before the intervals, these as one text, and those after. Surplus cells are intervals."""
    stop = place.stop + max(0, len(cells) - width)
    return cells[: place.start], ",".join(filter(None, cells[place.start : stop])), cells[stop:]
