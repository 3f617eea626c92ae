"""A sheet for the terminal, and its tables for a spreadsheet."""

import csv
import io
import math
import re
from collections.abc import Iterator

from workbench.studies.sheet import Cell, Heading, Note, Sheet, Table, cell_text

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")  # with their full-width forms


def printable(text: str) -> str:
    """A file's name may hold a line break, or an escape code that the terminal would obey."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def sheet_lines(sheet: Sheet) -> Iterator[str]:
    """Everything but the charts."""
    yield printable(sheet.title)
    for block in sheet.blocks:
        if isinstance(block, Table):
            yield ""
            yield from _table_lines(block)
        elif isinstance(block, Heading):
            yield f"\n{printable(block.text)}"
        elif isinstance(block, Note):
            yield f"\n{'Warning: ' * block.is_warning}{printable(block.text)}"


def _table_lines(table: Table) -> Iterator[str]:
    rows = [[printable(cell_text(cell)) for cell in row] for row in (table.headings, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [">" if table.is_numeric(column) else "<" for column in range(len(widths))]
    if table.title:
        yield printable(table.title)
    for row in rows:
        cells = (f"{text:{side}{width}}" for text, side, width in zip(row, sides, widths, strict=True))
        yield f"  {'  '.join(cells)}".rstrip()


def sheet_csv(sheet: Sheet) -> bytes:
    """The tables, with numbers at full precision. Several are each titled, and parted by an empty row."""
    stream = io.StringIO()
    # Quoted text stays one cell also where a spreadsheet splits on semicolons.
    writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
    for number, table in enumerate(sheet.tables):
        if len(sheet.tables) > 1:
            writer.writerows([[]] * (number > 0) + [[_inert(table.title)]])
        writer.writerows([_inert(cell) for cell in row] for row in (table.headings, *table.rows))
    return stream.getvalue().encode("utf-8-sig", "replace")  # Excel needs the mark to read UTF-8


def _inert(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
    if cell is None or not math.isfinite(cell):
        return None
    return int(cell) if cell == int(cell) else float(cell)
