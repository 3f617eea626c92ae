"""A sheet for the terminal, and its tables for a spreadsheet."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence

from workbench.studies.sheet import Cell, Heading, Note, Sheet, Table, cell_text

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")  # with their full-width forms


def printable(text: str) -> str:
    """Replace each character that cannot be printed with "?".

    A file's name may hold a line break, or an escape code that the terminal would obey.
    """
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def sheet_lines(sheet: Sheet) -> Iterator[str]:
    """Yield a sheet's lines for the terminal: everything but the charts."""
    yield printable(sheet.title)
    for block in sheet.blocks:
        if isinstance(block, Table):
            yield ""
            yield from _table_lines(block)
        elif isinstance(block, Heading):
            yield f"\n{printable(block.text)}"
        elif isinstance(block, Note):
            prefix = "Warning: " if block.is_warning else ""
            yield f"\n{prefix}{printable(block.text)}"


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
    """Write a sheet as one table of CSV, with numbers at full precision."""
    table = sheet.csv_table or (sheet.tables[0] if len(sheet.tables) == 1 else _stacked(sheet.tables))
    stream = io.StringIO()
    # Quoted text stays one cell also where a spreadsheet splits on semicolons.
    writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(_inert(heading or "name") for heading in table.headings)
    writer.writerows(map(_inert, row) for row in table.rows)
    text = stream.getvalue()
    # Excel needs the mark to read UTF-8, and an older R takes it for a part of the first name.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _stacked(tables: Sequence[Table]) -> Table:
    """Several tables as one, with a row for each of their cells."""
    rows: list[tuple[Cell, ...]] = [
        (table.title, row[0], heading, *((None, cell) if isinstance(cell, str) else (cell, None)))
        for table in tables
        for row in table.rows
        for heading, cell in zip(table.headings[1:], row[1:], strict=True)
    ]
    return Table("", ("table", "row", "column", "value", "text"), rows)


def _inert(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
    if cell is None or not math.isfinite(cell):
        return None
    return int(cell) if cell == int(cell) else float(cell)
