"""One channel written along a line or wrapped over many, and channels that take a line each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from workbench.files import limits
from workbench.files.errors import RecordingError
from workbench.files.formats.sample_lines.joining import add_joined
from workbench.files.recording import ReadRequest, Samples
from workbench.files.tables import preamble
from workbench.files.tables.arrays import Contents
from workbench.files.tables.column_names import known_words
from workbench.files.tables.tabular import PREVIEW_ROWS, refuse_beats_in_rows
from workbench.files.tables.text.decoding import BLOCK_CHARACTERS, Head, open_text
from workbench.files.tables.text.dialect import MISSING
from workbench.files.tables.wrapping import runs_on
from workbench.files.units import MILLIVOLTS

_LONG_LINE_VALUES = 300  # no table has so many channels
_FEWEST_VALUES_UNDER_HEADER = 4  # on a line; fewer are the columns that the header names
_MOST_CHANNEL_LINES = 32  # more long lines are pieces of one channel
_MOST_SETTINGS_LINES = 3  # short lines of numbers that may stand above a long one
_MOST_TYPO_SHARE = 0.002  # of the values; with more, the file is damaged and not just mistyped
_HUM_LINES = 25  # few enough for the phase of mains hum to hold
_LONGEST_CELL_CHARACTERS = 1000  # bounds the search for the end of a value
_QUOTED_CELL_THEN_MORE = re.compile(r'^"[^"]{600,}"[,;\t]')
_CELL_END = re.compile(r"\d[,;|\s]")
_NUMBERS = re.compile(r"[\s\"\[]*[+-]?\.?\d(?:[\d\s.,;|eE+!\"\]-]|nan|NaN)*")
_LABEL = re.compile(r"\s*\"?([^\W\d][^,;\t:=\"]{0,60})\"?\s*[,;\t:=]")


@dataclass(frozen=True)
class Shape:
    """How the lines of a file hold their numbers."""

    encoding: str
    above: tuple[str, ...]
    separator: str | None  # None for any white space
    is_long: bool
    is_stamped: bool = False  # each line is a packet, led by its time or its number

    def split(self, line: str) -> list[str]:
        """Split a line into its cells, with decimal points and without brackets or quotation marks."""
        line = re.sub(r"[\"\[\]]", "", line)
        cells = (line if self.separator == "," else line.replace(",", ".")).split(self.separator)
        while cells and not cells[-1].strip():  # a spreadsheet pads short lines
            cells.pop()
            if self.is_long:  # here `line` may be a piece of one
                break
        return cells


def detect_shape(head: Head) -> Shape | None:
    """Find how the first lines hold bare samples. None for a table, also one with a list in a cell."""
    for start, line in enumerate(head.lines[:200]):
        text = (
            line[label.end() :] if (label := _LABEL.match(line)) and len(line) > _LONG_LINE_VALUES else line
        )
        if not _NUMBERS.fullmatch(text[:2000].rstrip("naN")):
            continue
        has_decimal_commas = re.search(r"\d,\d+[ \t]+-?\d+,\d", text)
        separator = next(
            (mark for mark in ";|," if mark in text and not (mark == "," and has_decimal_commas)), None
        )
        count = len(text.split(separator))
        if count < 2:
            continue
        shape = Shape(head.encoding, tuple(head.lines[:start]), separator, count > _LONG_LINE_VALUES)
        has_header = start > 0 and len(head.lines[start - 1].split(separator)) >= count
        if shape.is_long:
            is_table_row = has_header or (start > 0 and _QUOTED_CELL_THEN_MORE.search(text))
            return None if is_table_row else shape
        if any(
            len(each) > 2 * _LONG_LINE_VALUES > 20 * len(line)
            and len(_CELL_END.findall(each)) > _LONG_LINE_VALUES
            for each in head.lines[start + 1 : start + 1 + _MOST_SETTINGS_LINES]
        ):
            continue  # a line of settings
        if has_header and count < _FEWEST_VALUES_UNDER_HEADER:
            return None
        return _if_wrapped(shape, head.lines[start:-1][:1000])
    return None


def _if_wrapped(shape: Shape, lines: Sequence[str]) -> Shape | None:
    rows = [row for line in lines if np.isfinite(row := _numbers(shape.split(line), {})).any()]
    if runs_on(rows) or runs_on(_without_hum(rows)):
        return shape
    may_be_packets = all(len(row) > 2 for row in rows) and all(a[0] < b[0] for a, b in pairwise(rows))
    return replace(shape, is_stamped=True) if may_be_packets and runs_on([row[1:] for row in rows]) else None


def _without_hum(rows: Sequence[Samples]) -> list[Samples]:
    """Mains hum in step with the lines makes them look like columns. It is the same in each line."""
    if len(rows) < _HUM_LINES or len({len(row) for row in rows}) > 1:
        return []
    groups = np.reshape(rows[: len(rows) // _HUM_LINES * _HUM_LINES], (-1, _HUM_LINES, len(rows[0])))
    pattern = np.median(groups - np.median(groups, axis=2, keepdims=True), axis=1, keepdims=True)
    return list((groups - pattern).reshape(-1, len(rows[0])))


def _numbers(cells: Sequence[str], typos: dict[int, str], before: int = 0) -> Samples:
    """A cell that is no number becomes a gap, and is noted in `typos` by its position from 1."""
    try:
        return np.array(cells, np.float64)
    except ValueError:
        values = np.full(len(cells), np.nan)
    for position, cell in enumerate(map(str.strip, cells)):
        try:
            values[position] = np.nan if cell in MISSING else float(cell)
        except ValueError:
            typos[before + position + 1] = (
                repr(cell[:20]) if re.search(r"\d", cell) and len(cell) < 10 else "text"
            )
    return values


class _Body(NamedTuple):
    values: Samples  # of all the lines, end to end
    lengths: list[int]  # of each line that has values
    labels: dict[int, str]  # the words before the numbers, by line
    typos: dict[int, str]  # by the value's position from 1


def parse(request: ReadRequest, shape: Shape) -> Contents:
    """Read the lines as a channel each if they are few and long, and otherwise as one channel."""
    body = _read_body(request, shape)
    values, lengths, labels, typos = body
    contents = Contents(warnings=list(_warnings(shape, typos)))
    is_rectangle = len(set(lengths)) == 1
    if shape.is_long and len(lengths) > _MOST_CHANNEL_LINES and is_rectangle:
        refuse_beats_in_rows(values.reshape(len(lengths), -1)[:PREVIEW_ROWS])
    if shape.is_long and 1 < len(lengths) <= _MOST_CHANNEL_LINES and (labels or is_rectangle):
        for number, row in enumerate(np.split(values, np.cumsum(lengths)[:-1])):
            contents.add(labels.get(number) or f"line {number + 1}", row)
        contents.warnings.append(f"Each of the {len(lengths)} lines was taken as a channel.")
    else:
        _add_as_one_channel(contents, shape, body)
    if rate_hz := preamble.stated_rate_hz(shape.above):
        contents.rates_hz.add(rate_hz)
    scale = preamble.stated_mv_per_value(shape.above)
    contents.units.update([unit for unit in MILLIVOLTS if MILLIVOLTS[unit] == scale][:1])
    return contents


def _add_as_one_channel(contents: Contents, shape: Shape, body: _Body) -> None:
    values, lengths, labels, _ = body
    stamps = None
    if shape.is_stamped:
        firsts = np.cumsum([0, *lengths[:-1]])
        stamps = values[firsts]
        values = np.delete(values, firsts)
        lengths = [length - 1 for length in lengths]
        contents.warnings.append("The first number of each line was taken as its time or its number.")
    titles = (line for line in reversed(shape.above) if line.strip() and not _NUMBERS.fullmatch(line))
    title = next(titles, "")
    name = labels.get(0) or ("" if preamble.states_rate_or_unit(title) else known_words(title))
    add_joined(contents, name, values, lengths, stamps, called="lines")


def _read_body(request: ReadRequest, shape: Shape) -> _Body:
    parts: list[Samples] = []
    lengths = [0]
    labels = {}
    count = 0
    typos: dict[int, str] = {}
    for block in _blocks(request, shape):
        cells: list[str] = []
        for number, line in enumerate(block.split("\n")):
            if number and lengths[-1]:
                lengths.append(0)
            if (
                shape.is_long
                and not lengths[-1]
                and (label := _LABEL.match(line))
                and label[1] not in MISSING
            ):
                labels[len(lengths) - 1] = known_words(label[1])
                line = line[label.end() :]
            found = shape.split(line)
            lengths[-1] += len(found)
            cells += found
        parts.append(_numbers(cells, typos, count))
        count += len(cells)
        if len(typos) > max(1, _MOST_TYPO_SHARE * count):
            raise RecordingError(f"{_first_typo(typos)}.")
        limits.check_samples(count)
        if request.is_preview and not shape.is_long:
            break
    return _Body(np.concatenate(parts), [length for length in lengths if length], labels, typos)


def _first_typo(typos: dict[int, str]) -> str:
    return f"Value {min(typos)} is {typos[min(typos)]}, which is not a number"


def _warnings(shape: Shape, typos: dict[int, str]) -> Iterator[str]:
    if typos:
        others = f", like {len(typos) - 1} more such values" if len(typos) > 1 else ""
        yield f"{_first_typo(typos)}. It was left as a gap{others}."
    for number, line in enumerate(shape.above, 1):
        if shape.is_long and _NUMBERS.fullmatch(line):
            yield f"Line {number} has only a few numbers, perhaps settings. It was left out."


def _blocks(request: ReadRequest, shape: Shape) -> Iterator[str]:
    """Pieces of the body, each ending with a whole value and its separator."""
    ends = "\n" + (shape.separator or " \t")
    with open_text(request.path, shape.encoding) as (stream, fraction_read):
        for _ in shape.above:
            stream.readline()
        while block := stream.read(BLOCK_CHARACTERS):
            block += "" if shape.is_long else stream.readline(limits.MOST_LINE_CHARACTERS)
            for _ in range(_LONGEST_CELL_CHARACTERS):
                if block[-1] in ends or not (character := stream.read(1)):
                    break
                block += character
            else:
                raise RecordingError(
                    f"A value is longer than the limit of {_LONGEST_CELL_CHARACTERS} characters."
                )
            request.progress(fraction_read())
            yield block.replace("\N{MINUS SIGN}", "-")
