"""Rows that each hold a list of samples: a Polar strap's packets, or the recordings of a Withings export."""

import csv
import re
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from workbench.files import limits
from workbench.files.errors import RecordingError
from workbench.files.formats.sample_lines.joining import add_joined, may_be_times
from workbench.files.recording import ReadRequest, Samples
from workbench.files.tables import preamble
from workbench.files.tables.arrays import LONGEST_PACKET_SAMPLES, Contents
from workbench.files.tables.column_names import is_ecg_name, is_time_name, known_words
from workbench.files.tables.tabular import Scale
from workbench.files.tables.text.decoding import Head, open_text, read_head
from workbench.files.tables.text.stamps import text_seconds
from workbench.files.units import MILLIVOLTS, fold

_NUMBER = r"[+-]?\d++(?:\.\d++)?"
_LIST = re.compile(
    rf"[\[\"]\[?\s*+((?:{_NUMBER}[,; \t]++){{7,}}+(?:{_NUMBER})?)\s*(?:\]\"?|\"|$)"
    rf"|[;\t]((?:{_NUMBER}, ?){{30,}}+(?:{_NUMBER})?)(?=[;\t]|$)"  # a spreadsheet drops the quotation marks
)
_PLACE = "@"  # stands for the list among the other cells
_MOST_HEADER_LINES = 20  # kept from above the first list, to look for the rate in
_MOST_NUMBERS_IN_A_TITLE = 20  # a line with more is a damaged packet
_LEAST_LIST_SHARE = 0.2  # of the lines; the others may be titles, or hold another signal


class _Row(NamedTuple):
    cells: list[str]  # with the list's place
    samples: Samples


def has_lists(head: Head) -> bool:
    """Tell whether enough of the first lines hold a list of numbers."""
    lines = [line for line in head.lines if line.strip() and line[0] not in "#%"]
    return sum(bool(_LIST.search(line)) for line in lines) > _LEAST_LIST_SHARE * len(lines)


def _cells(text: str) -> list[str]:
    text = text[:2000].strip("( \n").replace("\0", "")
    (cells,) = csv.reader(
        [text], delimiter=next((mark for mark in "\t;," if mark in text), " "), skipinitialspace=True
    )
    return [cell.strip("'\" :") for cell in cells]


def parse(request: ReadRequest) -> Contents:
    """Read long lists as a recording each, and short ones as the packets of one channel."""
    above, kinds, unread = _rows(request)
    label = max(kinds, key=lambda each: (is_ecg_name(each), len(kinds[each])))
    rows = kinds[label]
    header = [fold(cell) for cell in _cells(above[-1])] if above else []
    contents = Contents()
    contents.rates_hz.update(filter(None, [preamble.stated_rate_hz(above)]))
    scale = Scale(MILLIVOLTS["uv"]) if "wearposition" in header else None
    titles = (title for title, cell in zip(header, rows[0].cells, strict=False) if cell == _PLACE)
    name = known_words(label or next(titles, ""))
    if others := unread.total() + sum(map(len, kinds.values())) - len(rows):
        contents.warnings.append(f"Left out {others} of the lines, which are damaged or hold another signal.")
    if min(len(row.samples) for row in rows) > LONGEST_PACKET_SAMPLES:
        for number, row in enumerate(rows, 1):
            contents.add(
                f"ECG {number}" if len(rows) > 1 else name,
                row.samples,
                fs=_stated_rate_hz(header, row),
                scale=scale,
            )
        return contents
    if (stamps := _stamps(header, rows)) is None and unread[label] > 1:  # one may be cut at an end
        raise RecordingError(
            f"{unread[label]} packets are damaged, and there is no timestamp to place the loss."
        )
    samples = np.concatenate([row.samples for row in rows])
    lengths = [len(row.samples) for row in rows]
    fs = _stated_rate_hz(header, rows[0])
    add_joined(contents, name, samples, lengths, stamps, called="packets", fs=fs, scale=scale)
    return contents


def _rows(request: ReadRequest) -> tuple[list[str], dict[str, list[_Row]], Counter[str]]:
    """The lines above the first list, the rows by their label, such as ECG, and the lines with no list."""
    limits.check_whole_file(request.path, "A file of packets")
    head = read_head(request.path)
    assert head is not None
    above: list[str] = []
    kinds = defaultdict(list)
    unread = Counter[str]()
    with open_text(request.path, head.encoding) as (stream, fraction_read):
        for line in stream:
            request.progress(fraction_read())
            if found := _LIST.search(line):
                cells = _cells(
                    line[: found.start(2) if found[2] else found.start()] + _PLACE + line[found.end() :]
                )
                samples = np.array(re.findall(_NUMBER, found[1] or found[2]), np.float64)
                kinds[_label(cells)].append(_Row(cells, samples))
            elif len(re.findall(r"\d+", line)) > _MOST_NUMBERS_IN_A_TITLE or (
                kinds and re.search(r"\d", line)
            ):
                unread[_label(_cells(line))] += 1
            elif not kinds and re.search(r"\w", line):
                above = [*above[-_MOST_HEADER_LINES:], line.rstrip("\n")]
    if not kinds:
        raise RecordingError("The file has no samples: none of its lines holds a whole list of numbers.")
    return above, kinds, unread


def _label(cells: list[str]) -> str:
    first = next(iter(cells), "")
    return "ECG" if is_ecg_name(first) else first.lower() if first.isalpha() else ""


def _stated_rate_hz(header: list[str], row: _Row) -> float | None:
    cells = (
        cell
        for name, cell in zip(header, row.cells, strict=False)
        if name == "frequency" or preamble.is_rate_key(name)
    )
    return preamble.stated_rate_hz([f"fs = {next(cells, '')}"])


def _stamps(header: list[str], rows: list[_Row]) -> Samples | None:
    """From the column that is named as a time, or else from the first that rises by more than one."""
    width = min(len(row.cells) for row in rows)
    for at in sorted(range(width), key=lambda at: not (at < len(header) and is_time_name(header[at]))):
        cells = [row.cells[at] for row in rows]
        try:
            stamps: Samples | None = np.array(cells, np.float64)
        except ValueError:
            stamps = text_seconds(cells)
        if stamps is not None and may_be_times(stamps) and np.mean(np.diff(stamps) > 0) > 0.9:
            return stamps
    return None
