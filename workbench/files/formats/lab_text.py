"""The text that LabChart and Biopac export. Their headers give each channel's name, rate and unit."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from workbench.files import limits
from workbench.files.errors import RecordingError, refusing
from workbench.files.recording import Channel, ReadRequest, Samples
from workbench.files.tables.channels import (
    UNKNOWN_PAUSE_S,
    StoredChannel,
    StoredFile,
    blocks_warning,
    join_blocks,
    read_stored,
)
from workbench.files.tables.text.decoding import read_head, whole_text
from workbench.files.tables.text.dialect import MISSING
from workbench.files.tables.timeline import most_missing_samples
from workbench.files.units import SECONDS, fold

_NUMBER = r"(\d{1,9}(?:[.,]\d{1,20})?(?:[eE][+-]?\d{1,3})?)"
_INTERVAL = re.compile(rf"Interval=\s+{_NUMBER} ?(\w+)")
_SETTING = re.compile(r"(\w+)=(.*)\n?")
_COMMENT = re.compile(r"\t#(?:\*|\d+) ?(.*)")
_BIOPAC = re.compile(rf"(?m)^\"?{_NUMBER} (\w+)/sample.*\n(\d{{1,3}}) channels?\b.*\n")
_DAY_S = 86_400  # LabChart gives the start of a block in days, as Excel does


def _head_text(path: Path, lines: int) -> str:
    head = read_head(path, whole_lines=False)
    return "\n".join(head.lines[:lines]) if head else ""


def accepts_labchart(path: Path) -> bool:
    """Tell whether the file begins with LabChart's interval and channel titles."""
    text = _head_text(path, 12).lstrip()
    return bool(_INTERVAL.match(text)) and "\nChannelTitle=" in text


def accepts_biopac(path: Path) -> bool:
    """Tell whether the first lines give Biopac's time per sample and number of channels."""
    return bool(_BIOPAC.search(_head_text(path, 10)))


def read_labchart(request: ReadRequest) -> Channel:
    """Read one channel of LabChart's text, with its blocks joined and its comments as marks."""
    return read_stored(request, _parse_labchart)


def read_biopac(request: ReadRequest) -> Channel:
    """Read one channel of Biopac's text, at its own rate."""
    return read_stored(request, _parse_biopac)


def _rate_hz(number: str, unit: str) -> float:
    """The interval is printed with few digits, so 0.003333 s means 300 Hz."""
    interval_s = float(number.replace(",", ".")) * SECONDS.get(fold(unit), 0)
    if not 1e-7 < interval_s < 1e4:
        raise RecordingError("The header's time between samples cannot be read.")
    fs = 1 / interval_s
    return float(round(fs)) if abs(fs - round(fs)) < 2e-4 * fs else fs


def _last_columns(body: str, separator: str, count: int, first_line: int) -> list[Samples]:
    """The channels come last in each row. A time or a date may stand before them."""
    import pandas as pd

    width = len(body.partition("\n")[0].rstrip(separator + " ").split(separator))
    if width < count:
        raise RecordingError(f"The header names {count} channels, but line {first_line} has {width} values.")
    limits.check_columns(width)
    with refusing(f"The rows from line {first_line} on are not all of one length"):
        table = pd.read_csv(
            io.StringIO((body if separator == "," else body.replace(",", ".")).replace("\0", "?").rstrip()),
            sep=separator,
            names=range(width + 1),  # a row may end with a separator
            quoting=csv.QUOTE_NONE,
            na_values=sorted(MISSING),
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
        if table[width].notna().any() or not isinstance(table.index, pd.RangeIndex):
            raise ValueError
    columns = []
    for index in range(width - count, width):
        numbers = pd.to_numeric(table[index], errors="coerce")
        if len(bad := np.flatnonzero(numbers.isna() & table[index].notna())):
            raise RecordingError(f"Line {first_line + bad[0]} has a value that is not a number.")
        columns.append(numbers.to_numpy(np.float64))
    return columns


class _Block(NamedTuple):
    """What LabChart recorded between one start and the next stop."""

    layout: tuple[float, tuple[str, ...], tuple[str, ...]]  # the rate, the names and the units
    start_s: float  # NaN if it is not stated
    columns: list[Samples]
    comments: list[tuple[int, str]]  # by row


def _parse_labchart(request: ReadRequest) -> StoredFile:
    blocks = []
    line = 1
    for text in re.split(r"(?m)^(?=Interval=)", whole_text(request.path)):
        if text.strip() and (block := _parse_block(text.lstrip(), line)):
            blocks.append(block)
        line += text.count("\n")
        request.progress(0.5)
    if not blocks:
        return StoredFile([])
    if any(block.layout != blocks[0].layout for block in blocks):
        raise RecordingError(
            "The blocks differ in their rate, channels or units. Export one block at a time."
        )
    fs, names, units = blocks[0].layout
    lengths_s = np.array([len(block.columns[0]) / fs for block in blocks])
    pauses_s = np.diff([block.start_s for block in blocks]) - lengths_s[:-1]
    is_known = (pauses_s > 0).all() and pauses_s.sum() * fs <= most_missing_samples(
        round(lengths_s.sum() * fs)
    )
    pauses_s = pauses_s if is_known else np.full(len(pauses_s), UNKNOWN_PAUSE_S)
    starts_s = np.r_[0, np.cumsum(lengths_s[:-1] + pauses_s)]
    return StoredFile(
        [
            StoredChannel(
                name, join_blocks([block.columns[at] for block in blocks], list(pauses_s), fs), fs, unit
            )
            for at, (name, unit) in enumerate(zip(names, units, strict=True))
        ],
        [
            (at_s + row / fs, text)
            for at_s, block in zip(starts_s, blocks, strict=True)
            for row, text in block.comments
        ],
        blocks_warning(len(blocks)),
    )


def _parse_block(text: str, line: int) -> _Block | None:
    settings = {}
    at = 0
    while setting := _SETTING.match(text, at):
        settings[setting[1]] = setting[2].rstrip().split("\t")[1:]
        at = setting.end()
    interval = _INTERVAL.match(text)
    names = settings.get("ChannelTitle")
    if not interval or not names:
        raise RecordingError(f"The LabChart header at line {line} is damaged.")
    if not (body := text[at:]).strip():
        return None
    comments = []
    row = 0
    seen = 0
    for comment in _COMMENT.finditer(body):
        row = row + body.count("\n", seen, comment.start())
        seen = comment.start()
        comments.append((row, comment[1].strip()))
    day = re.fullmatch(_NUMBER, next(iter(settings.get("ExcelDateTime", ())), ""))
    return _Block(
        (
            _rate_hz(*interval.groups()),
            tuple(names),
            _units(settings.get("Range", []), settings.get("UnitName", []), len(names)),
        ),
        _DAY_S * float(day[1].replace(",", ".")) if day else np.nan,
        _last_columns(_COMMENT.sub("", body), "\t", len(names), line + text.count("\n", 0, at)),
        comments,
    )


def _units(ranges: Sequence[str], named: Sequence[str], count: int) -> tuple[str, ...]:
    """A channel with no unit of its own has a star, and is in the unit of its range, such as "2.000 mV"."""
    padding = [""] * count
    return tuple(
        span.rpartition(" ")[2] if name in ("", "*") else name
        for span, name in zip([*ranges, *padding][:count], [*named, *padding], strict=False)
    )


def _parse_biopac(request: ReadRequest) -> StoredFile:
    """After the rate come a name and a unit for each channel, the columns' titles, and their lengths."""
    text = whole_text(request.path)
    header = _BIOPAC.search(text)
    assert header is not None
    fs = _rate_hz(header[1], header[2])
    count = int(header[3])
    *above, body = text[header.end() :].split("\n", 2 * count + 1)
    if not count or len(above) <= 2 * count or "CH" not in above[-1]:
        raise RecordingError("The Biopac header is damaged or cut short.")
    separator = next((mark for mark in "\t;, " if mark in above[-1]), "\t")
    line = text.count("\n", 0, header.end()) + len(above) + 1
    first, _, rest = body.partition("\n")
    lengths = [int(each) for each in re.findall(r"\d{1,12}", first)]
    if len(lengths) == count and max(lengths) >= rest.count("\n") / 2 and not re.search(r"[.-]", first):
        body = rest
        line = line + 1
    else:
        lengths = []
    channels = []
    for at, values in enumerate(_last_columns(body, separator, count, line)):
        present = values[~np.isnan(values)]
        # A slower channel has fewer values, unless they were repeated to fill its column.
        is_slower = bool(lengths) and 0 < len(present) == lengths[at] < 0.75 * max(lengths)
        own_fs = fs / round(max(lengths) / lengths[at]) if is_slower else fs
        name, unit = (each.strip('\t,;" ') for each in above[2 * at : 2 * at + 2])
        channels.append(StoredChannel(name, present if is_slower else values, own_fs, unit))
    return StoredFile(channels)
