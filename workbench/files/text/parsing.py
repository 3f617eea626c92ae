"""The body of a table, parsed in blocks by pandas. A cell that is neither a number nor a gap is refused."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from workbench.files.errors import RecordingError
from workbench.files.recording import Progress, Samples
from workbench.files.text.dialect import CLOCK_PATTERN, MISSING, WHITESPACE, Kind
from workbench.files.text.layout import Layout

if TYPE_CHECKING:
    import pandas as pd

_CELLS_PER_BLOCK = 600_000
_MOST_FOOTER_LINES = 5
_DAY_S = 86_400


@dataclass(frozen=True, eq=False)
class Rows:
    values: Samples
    stamps: Samples | None  # clock times and dates are in seconds
    warnings: tuple[str, ...]
    first_line: int
    kept: NDArray[np.bool_]  # for each line from the first row on, whether it is a row

    def line_of(self, row: int) -> int:
        return self.first_line + int(np.flatnonzero(self.kept)[row])


def parse_columns(path: Path, layout: Layout, signal: int, time: int | None, progress: Progress) -> Rows:
    first_line = len(layout.preamble) + 1
    parts: dict[int, list[Samples]] = {index: [] for index in (time, signal) if index is not None}
    blank_parts = []
    faults: dict[int, str] = {}  # by row; forgiven only in a footer
    for block in _blocks(path, layout, progress):
        blank_parts.append(block.isna().to_numpy().all(axis=1))
        for row in block.index[block[len(layout.names)].notna()][: _MOST_FOOTER_LINES + 1]:
            faults[row] = f"has more than the table's {len(layout.names)} columns"
        for index, converted in parts.items():
            numbers, unreadable = _to_numbers(block[index], layout.kinds[index], layout.dialect.decimal)
            converted.append(numbers)
            for row in unreadable.index[: _MOST_FOOTER_LINES + 1]:
                cell = str(unreadable[row])[:40]
                faults.setdefault(row, f"has {cell!r} in {layout.names[index]!r}, which is not a number")
        if len(faults) > _MOST_FOOTER_LINES:
            break

    values = np.concatenate(parts.pop(signal))
    stamps = None if time is None else np.concatenate(parts.pop(time))
    blank = np.concatenate(blank_parts)
    end = _end_of_table(values if stamps is None else stamps, blank, faults, first_line)
    footer_lines = np.count_nonzero(~blank[end:])
    warnings = (
        [f"Ignored what follows line {first_line + end - 1}: it is not a whole row."] if footer_lines else []
    )

    # In a single column a blank line is a missing sample, unless the whole file is double-spaced.
    kept = ~blank[:end]
    if len(layout.names) == 1 and not _is_double_spaced(kept):
        kept[:] = True
    rows = slice(end) if kept.all() else np.flatnonzero(kept)
    if stamps is not None and time is not None:
        stamps = stamps[rows]
        if layout.kinds[time] is Kind.CLOCK:
            stamps[1:] += _DAY_S * np.cumsum(np.diff(stamps) < -0.9 * _DAY_S)  # past midnight
    return Rows(values[rows], stamps, tuple(warnings), first_line, kept)


def _is_double_spaced(filled: NDArray[np.bool_]) -> bool:
    return bool(np.count_nonzero(filled[1:] & filled[:-1]) < 0.1 * np.count_nonzero(filled))


def _end_of_table(lead: Samples, blank: NDArray[np.bool_], faults: dict[int, str], first_line: int) -> int:
    """The row after the last one. `lead` is the column without which a line is no row."""
    is_row = ~np.isnan(lead)
    is_row[list(faults)] = False
    end = len(is_row) - int(np.argmax(is_row[::-1]))
    if faults and (min(faults) < end or len(faults) > _MOST_FOOTER_LINES):
        raise RecordingError(f"Line {first_line + min(faults)} {faults[min(faults)]}.")
    if not faults and np.count_nonzero(~blank[end:]) > _MOST_FOOTER_LINES:
        return len(blank) - int(np.argmin(blank[::-1]))  # too long for a footer: these are rows with gaps
    return end


def _blocks(path: Path, layout: Layout, progress: Progress) -> Iterator[pd.DataFrame]:
    import pandas as pd

    size = path.stat().st_size
    dialect, width = layout.dialect, len(layout.names)
    with path.open("rb") as raw, io.TextIOWrapper(raw, layout.encoding, errors="replace") as text:
        for _ in layout.preamble:
            text.readline()
        try:
            with pd.read_csv(
                text,
                sep=r"\s+" if dialect.separator == WHITESPACE else dialect.separator,
                decimal=dialect.decimal,
                quotechar=dialect.quote,
                header=None,
                names=range(width + 1),  # the spare column catches rows that are too long
                na_values=sorted(MISSING),
                keep_default_na=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
                chunksize=_CELLS_PER_BLOCK // (width + 1),
            ) as blocks:
                for block in blocks:
                    if not isinstance(block.index, pd.RangeIndex):  # pandas made an index of surplus cells
                        raise RecordingError(
                            f"Line {len(layout.preamble) + 1} has more than {width} columns."
                        )
                    progress(raw.tell() / size)
                    yield block
        except pd.errors.ParserError as error:
            if match := re.search(r"in line (\d+), saw", str(error)):
                line = len(layout.preamble) + int(match[1])
                raise RecordingError(f"Line {line} has more than the table's {width} columns.") from error
            raise RecordingError(f"The table is broken: {' '.join(str(error).split())}.") from error


def _to_numbers(cells: pd.Series[Any], kind: Kind, decimal: str) -> tuple[Samples, pd.Series[Any]]:
    """The cells as numbers, and those among them that could not be read."""
    import pandas as pd

    if kind is Kind.NUMBER and cells.dtype.kind in "iuf":
        return cells.to_numpy(np.float64, copy=True), cells.iloc[:0]
    text = cells.astype("string").str.strip()
    numbers: pd.Series[Any]
    if kind is Kind.CLOCK:
        fields = text.str.replace(",", ".").str.extract(f"^{CLOCK_PATTERN}$").astype("Float64")
        numbers = fields[0].fillna(0) * 3600 + fields[1] * 60 + fields[2]
    elif kind is Kind.DATE:
        dates = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
        numbers = (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    else:
        # Swapping the marks keeps a point from passing as a fraction among decimal commas.
        swapped = text.str.translate({ord(","): ".", ord("."): ","}) if decimal == "," else text
        numbers = pd.to_numeric(swapped, errors="coerce")
    unreadable = numbers.isna() & text.notna() & ~text.isin(MISSING)
    return np.array(numbers.to_numpy(np.float64, na_value=np.nan), np.float64), text[unreadable]
