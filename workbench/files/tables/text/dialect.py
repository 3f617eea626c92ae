"""How a table separates its cells and writes its numbers."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from workbench.files.errors import RecordingError
from workbench.files.tables.tabular import Kind
from workbench.files.tables.text.stamps import CLOCK, DATE

WHITESPACE = " "
MISSING = frozenset(
    {"", "nan", "NaN", "NAN", "-nan", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None", "-", "--", "!"}
)
SPREADSHEET_ERROR = r"#[^\W\d_a-z]{2,10}(?:/0)?[!?]"  # such as #DIV/0! or #WERT!
_NUMBER = {
    mark: re.compile(rf"[+-]?(?:(?:[0-9]+(?:[{mark}][0-9]+)?|\.[0-9]+|[0-9]+\.)(?:e[+-]?[0-9]+)?|inf)", re.I)
    for mark in ".,"
}


@dataclass(frozen=True)
class Dialect:
    """A table's separator, decimal mark and quotation mark."""

    separator: str
    decimal: str
    quote: str = '"'

    def split(self, line: str) -> list[str]:
        """Split a line into cells, without the spaces around them."""
        if self.separator == WHITESPACE:
            line = line.replace("\t", " ").strip()
        (cells,) = csv.reader([line], delimiter=self.separator, quotechar=self.quote, skipinitialspace=True)
        return [cell.strip() for cell in cells]

    def kind(self, cell: str) -> Kind:
        """Tell what a cell holds."""
        if _NUMBER[self.decimal].fullmatch(cell):
            return Kind.NUMBER
        if cell in MISSING:
            return Kind.MISSING
        if DATE.fullmatch(cell):
            return Kind.DATE
        return Kind.CLOCK if CLOCK.fullmatch(cell) else Kind.TEXT

    def number(self, cell: str) -> float:
        """Convert a cell, to NaN if it is not a number."""
        return float(cell.replace(",", ".")) if _NUMBER[self.decimal].fullmatch(cell) else float("nan")


def detect_dialect(lines: Sequence[str]) -> Dialect:
    """Find the dialect in which `lines`, taken from the body of a table, read best as numbers."""
    quote = "'" if sum(line.startswith("'") for line in lines) > len(lines) / 2 else '"'
    candidates = [Dialect(separator, mark, quote) for mark in ".," for separator in ",;\t|" + WHITESPACE]
    scores = {dialect: _score(dialect, lines) for dialect in candidates}
    best = max(candidates, key=scores.__getitem__)
    if best.separator in (",", WHITESPACE) and scores[best][0] < 0.9:
        # Commas and spaces turn up inside numbers too, but the other separators never do.
        surer = [
            each
            for each in candidates
            if each.separator in ";\t|" and all(each.separator in line for line in lines)
        ]
        best = max((each for each in surer if scores[each][0] >= 0.2), key=scores.__getitem__, default=best)
    if scores[best][0] < (0.5 if best.separator == WHITESPACE else 0.2):  # prose has spaces and numbers too
        raise RecordingError("The file has no samples: no rows of plain numbers were found.")
    return best


def _score(dialect: Dialect, lines: Sequence[str]) -> tuple[float, int]:
    kinds = Counter(dialect.kind(cell) for line in lines for cell in dialect.split(line))
    values = sum(count for kind, count in kinds.items() if kind.is_value)
    return round(values / max(1, values + kinds[Kind.TEXT]), 1), values


def has_comma_fractions(rows: Sequence[Sequence[str]], *, may_rise: bool = False) -> bool:
    """Tell whether rows of two whole numbers, such as -0,05, are one number cut at its decimal comma.

    A first number that keeps rising is a clock, unless the rows `may_rise` as the times of beats do.
    """
    pairs = [row for row in rows if len(row) == 2]
    if not pairs or not all(re.fullmatch(r"[+-]?\d+,\d+(e[+-]?\d+)?", ",".join(row), re.I) for row in pairs):
        return False
    wholes = [int(whole) for whole, _ in pairs]
    if not may_rise and wholes == sorted(wholes) and wholes[0] != wholes[-1]:
        return False  # a clock
    return any(whole == "-0" or re.match(r"0\d", fraction) for whole, fraction in pairs)


def refuse_grouped_digits(cells: Sequence[str], name: str) -> None:
    """Refuse a column such as 998, 1.002, where the mark groups thousands and would be read as a fraction."""
    marked = [cell for cell in cells if re.search(r"[.,]", cell)]
    grouped = bool(marked) and all(re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked)
    if grouped and any(re.fullmatch(r"[+-]?\d{3}", cell) for cell in cells):
        raise RecordingError(
            f"{marked[0]!r} in {name!r} seems to have a thousands separator. Save the file without them."
        )
