"""The body of a table, parsed in blocks by pandas. An unreadable cell never passes unseen."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from workbench.files import limits
from workbench.files.errors import RecordingError
from workbench.files.recording import ReadRequest, Samples
from workbench.files.tables.beat_search import EXCERPT_SAMPLES
from workbench.files.tables.tabular import Kind, Rows
from workbench.files.tables.text.decoding import BLOCK_CHARACTERS, Document, open_text
from workbench.files.tables.text.dialect import MISSING, SPREADSHEET_ERROR, WHITESPACE
from workbench.files.tables.text.layout import Layout
from workbench.files.tables.text.line_shape import LEAD_OFF
from workbench.files.tables.text.stamps import CLOCK, DATE, STAMP_DTYPE, stamp_seconds
from workbench.progress import Progress, ignore_progress

if TYPE_CHECKING:
    from collections.abc import Generator

    import pandas as pd

_MOST_FOOTER_LINES = 5  # of totals or remarks after the table; more are damaged rows
_MOST_GARBLED_SHARE = 0.02  # of the lines of a log; a serial link garbles one only now and then
_STAMP_PATTERNS = {Kind.CLOCK: CLOCK, Kind.DATE: DATE}
_MAY_BE_PERSONAL = re.compile(r"[^\W\d]{2}.* | .*[^\W\d]{2}|\d+[./-]\d+[./-]\d\d")  # a name or a date
_WORDS = re.compile(r"[^\W\d]{3}")


@dataclass
class _Faults:
    """What is wrong with which row."""

    reasons: dict[int, str] = field(default_factory=dict)
    messages: list[int] = field(default_factory=list)  # rows in which a sketch printed words, not a sample
    leads_off: list[int] = field(default_factory=list)
    formulas: list[int] = field(default_factory=list)  # rows in which a spreadsheet could not compute a cell

    def note(self, cells: pd.Series[Any], name: str, is_log: bool) -> None:
        """Sort the unreadable cells of the column `name` by what they are."""
        for row, cell in zip(cells.index, map(str, cells), strict=True):
            if LEAD_OFF.fullmatch(cell):
                self.leads_off.append(row)
            elif re.fullmatch(SPREADSHEET_ERROR, cell):
                self.formulas.append(row)
            elif is_log and _WORDS.search(cell) and not cell.startswith("#"):
                self.messages.append(row)
            else:
                shown = "text" if _MAY_BE_PERSONAL.search(cell) else repr(cell[:20])
                self.reasons.setdefault(row, f"has {shown} in {name!r}, which is not a number")


def parse_excerpt(document: Document, layout: Layout, indices: Sequence[int]) -> dict[int, Samples]:
    """Parse the first rows of these columns, with NaN for a bad cell and no other check."""
    import pandas as pd

    with closing(_blocks(document, layout, ignore_progress)) as blocks:
        block = next(blocks, pd.DataFrame(columns=range(len(layout.names))))
    block = block.dropna(how="all").iloc[:EXCERPT_SAMPLES]
    return {index: _to_numbers(block[index], layout, index)[0] for index in indices}


def parse_columns(request: ReadRequest, document: Document, layout: Layout, indices: Sequence[int]) -> Rows:
    """Parse these columns to the end of the table, and refuse or report each bad cell.

    `indices` has the signal first, and then the column without which a line is no row, if there is one.
    """
    first_line = len(layout.preamble) + 1
    width = len(layout.names)
    parts: dict[int, list[Samples]] = {index: [] for index in indices}
    blank_parts = []
    faults = _Faults()
    count = 0
    with closing(_blocks(document, layout, request.progress)) as blocks:
        for block in blocks:
            too_long = block[width].notna().to_numpy()
            for row in block.index[too_long]:
                faults.reasons[row] = f"has more than the table's {width} columns"
            blank = np.ones(len(block), bool)
            for index, converted in parts.items():
                numbers, unreadable = _to_numbers(block[index], layout, index)
                numbers[too_long] = np.nan
                converted.append(numbers)
                blank &= np.isnan(numbers)
                faults.note(unreadable, layout.names[index], layout.is_log)
            blank[blank] = block[blank].isna().to_numpy().all(axis=1)
            blank_parts.append(blank)
            count += len(block)
            limits.check_samples(count)
            if request.is_preview or len(faults.reasons) > _most_faults(layout, count):
                break
    if not count:
        raise RecordingError("The file has no samples.")

    columns = {index: np.concatenate(parts.pop(index)) for index in list(parts)}
    blank = np.concatenate(blank_parts)
    end = _end_of_table(columns[indices[:2][-1]], blank, faults)
    warnings = [*layout.warnings, *_fault_warnings(faults, layout, end)]
    if np.count_nonzero(~blank[end:]):
        warnings.append(f"Ignored what follows line {first_line + end - 1}: it is not a whole row.")

    # In a single column a blank line is a missing sample, unless the whole file is double-spaced.
    kept = ~blank[:end]
    if sum(kind is not Kind.MISSING for kind in layout.kinds) == 1 and not _is_double_spaced(kept):
        kept[:] = True
    kept[[row for row in faults.messages if row < end]] = False
    for row in _cut_ends(columns[indices[0]][:end], kept, layout):
        kept[row] = False
        warnings.append(f"Line {first_line + row} seems to be cut off, and was left out.")
    rows = slice(end) if kept.all() else np.flatnonzero(kept)
    return Rows(
        columns={index: values[rows] for index, values in columns.items()},
        locate=lambda row: f"line {first_line + int(np.flatnonzero(kept)[row])}",
        warnings=tuple(warnings),
        leads_off=len(set(faults.leads_off)),
    )


def _most_faults(layout: Layout, count: int) -> float:
    return _MOST_FOOTER_LINES + (_MOST_GARBLED_SHARE * count if layout.is_log else 0)


def _fault_warnings(faults: _Faults, layout: Layout, end: int) -> Iterator[str]:
    """A serial link garbles a line now and then. In a table with a header, a bad cell is refused."""
    first_line = len(layout.preamble) + 1
    inside = sorted(row for row in faults.reasons if row < end)
    if len(faults.reasons) > _most_faults(layout, end) or (inside and not layout.is_log):
        row = min(faults.reasons)
        raise RecordingError(f"Line {first_line + row} {faults.reasons[row]}.")
    messages = {row for row in faults.messages if row < end}
    for rows, what in (
        (inside, f"{faults.reasons[inside[0]]}. It was left as a gap" if inside else ""),
        (set(faults.formulas), "holds a spreadsheet's error. It was left as a gap"),
        (messages, "holds words and no sample. It was skipped"),
    ):
        if rows:
            others = f", like {len(rows) - 1} more such lines" if len(rows) > 1 else ""
            yield f"Line {first_line + min(rows)} {what}{others}."


def _is_double_spaced(filled: NDArray[np.bool_]) -> bool:
    return bool(np.count_nonzero(filled[1:] & filled[:-1]) < 0.1 * np.count_nonzero(filled))


def _end_of_table(lead: Samples, blank: NDArray[np.bool_], faults: _Faults) -> int:
    """The row after the last one. `lead` is the column without which a line is no row."""
    is_row = ~np.isnan(lead)
    is_row[list(faults.reasons)] = False
    is_row[faults.leads_off] = True
    end = len(is_row) - int(np.argmax(is_row[::-1]))
    if max(faults.reasons, default=-1) < end and np.count_nonzero(~blank[end:]) > _MOST_FOOTER_LINES:
        return len(blank) - int(np.argmin(blank[::-1]))  # too long for a footer: these are rows with gaps
    return end


def _cut_ends(values: Samples, kept: NDArray[np.bool_], layout: Layout) -> Iterator[int]:
    """A capture that starts or stops in mid-line leaves "12" of "512": a step far beyond any near it."""
    last = len(values) - 1
    if layout.ends_in_mid_line and np.isnan(values[last]) and np.isfinite(values[last - 1]):
        yield last
    for row, may_be_cut, near in (
        (0, layout.is_log, slice(4000)),
        (last, layout.ends_in_mid_line, slice(last, max(last - 4000, 0), -1)),
    ):
        edge = values[near][kept[near]]
        edge = edge[np.isfinite(edge)]
        if may_be_cut and len(edge) > 100 and edge[0] == values[row]:
            steps = np.abs(np.diff(edge))
            if steps[0] > max(steps[1:-1].max(), 5 * steps[1:6].max()) > 0:
                yield row


def _blocks(document: Document, layout: Layout, progress: Progress) -> Generator[pd.DataFrame, None, None]:
    """Each has a spare column for rows that are too long, and is indexed by line from the first row on."""
    count = 0
    with open_text(document, layout.encoding) as (stream, fraction_read):
        for _ in layout.preamble:
            stream.readline()
        while text := stream.read(BLOCK_CHARACTERS):
            text += stream.readline(limits.MOST_LINE_CHARACTERS + 1)
            _check_line_lengths(text, len(layout.preamble) + count + 1)
            block = _parse(layout.clean(text), layout, len(layout.preamble) + count)
            block.index += count
            count += len(block)
            progress(fraction_read())
            yield block


def _check_line_lengths(text: str, first_line: int) -> None:
    most = limits.MOST_LINE_CHARACTERS
    start = 0
    while len(text) - start > most:
        if (end := text.rfind("\n", start, start + most + 1)) < 0:
            line = first_line + text.count("\n", 0, start)
            raise RecordingError(f"Line {line} is longer than the limit of {most:,} characters.")
        start = end + 1


def _parse(text: str, layout: Layout, lines_before: int) -> pd.DataFrame:
    import pandas as pd

    dialect = layout.dialect
    width = len(layout.names)
    separator = dialect.separator
    patterns = {
        index: _STAMP_PATTERNS[kind] for index, kind in enumerate(layout.kinds) if kind in _STAMP_PATTERNS
    }

    def parse(text: str) -> pd.DataFrame:
        # A full first row keeps pandas from making an index of the surplus cells of a long one.
        rows = pd.read_csv(
            io.BytesIO((separator.join(["NA"] * (width + 1)) + "\n" + text).encode()),
            sep=r"\s+" if separator == WHITESPACE else separator,
            decimal=dialect.decimal,
            quotechar=dialect.quote,
            quoting=csv.QUOTE_NONE if layout.serial_log else csv.QUOTE_MINIMAL,
            header=None,
            dtype=dict.fromkeys(patterns, STAMP_DTYPE),
            na_values=sorted(MISSING - {"!"}),
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
        for index, pattern in patterns.items():
            rows[index] = _converted_stamps(np.asarray(rows[index], STAMP_DTYPE), pattern)
        return rows.iloc[1:].reset_index(drop=True)

    try:
        try:
            block = parse(text)
        except pd.errors.ParserError:
            # Rows too long even for the spare column, which are faults all the same.
            mark = r"[ \t]+" if separator == WHITESPACE else re.escape(separator)
            cell = r"[ \t]*[^\s]+" if separator == WHITESPACE else f"[^{mark}\n]*"
            kept = rf"(?m)^((?:{cell}{mark}){{{width}}})(.*)"
            block = parse(
                re.sub(kept, lambda row: row[1] + ("x" if row[2].strip(separator + " ") else ""), text)
            )
    except pd.errors.ParserError:
        block = None
    if block is None or (dialect.quote in text and len(block) < text.count("\n")):
        lines = text.split("\n")
        line = (
            lines_before + 1 + next((n for n, each in enumerate(lines) if each.count(dialect.quote) % 2), 0)
        )
        raise RecordingError(
            f"The table is broken at line {line}: a quotation mark is not closed on its line."
        )
    return block


def _converted_stamps(cells: NDArray[np.bytes_], pattern: re.Pattern[str]) -> NDArray[Any]:
    """Like any other column from pandas: numbers, and text where a cell is neither that nor missing."""
    seconds = stamp_seconds(cells, pattern)
    unread = np.flatnonzero(np.isnan(seconds))
    unread = unread[~np.isin(np.strings.strip(cells[unread]), [word.encode() for word in MISSING])]
    if not len(unread):
        return seconds
    mixed = seconds.astype(object)
    mixed[unread] = [cell.decode(errors="replace") for cell in cells[unread]]
    return mixed


def _to_numbers(cells: pd.Series[Any], layout: Layout, index: int) -> tuple[Samples, pd.Series[Any]]:
    """The cells as numbers, and those among them that could not be read."""
    import pandas as pd

    if cells.dtype.kind in "iuf":
        return cells.to_numpy(np.float64, copy=True), cells.iloc[:0]
    if layout.kinds[index] in _STAMP_PATTERNS:
        numbers = np.array([cell if isinstance(cell, float) else np.nan for cell in cells.to_numpy()])
    else:
        text = cells.astype("string")
        if layout.dialect.decimal == ",":
            # Swapping the marks keeps a point from passing as a fraction among decimal commas.
            text = text.str.translate({ord(","): ".", ord("."): ","})
        numbers = np.array(pd.to_numeric(text, errors="coerce").to_numpy(np.float64, na_value=np.nan))
    doubtful = cells[np.isnan(numbers)].dropna().astype("string").str.strip()
    return numbers, doubtful[~doubtful.isin(MISSING - {"!"})]
