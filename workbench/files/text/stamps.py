"""Clock times and dates in text, as seconds."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.files.recording import Samples

# Beside a clock time, a date in another form than ISO's is passed over: 01/02 may be either month.
_ANY_DATE = r"\d{1,4}[./-] ?(?:\d\d?|[A-Za-z]{3})[./-] ?\d{1,4}\.?"
CLOCK = re.compile(
    rf"\[?(?:{_ANY_DATE},?[ T_]+)?(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>\d+)"
    rf"(?:(?:[.,]|:(?=\d{{3}}))(?P<part>\d+))?(?:\s?[AaPp][Mm])?(?: {_ANY_DATE})?\]?"
)
DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z| ?[+-]\d\d:?\d\d)?")
_WIDEST_CELL = 48
_MOST_SHAPES = 200


def clock_seconds(cells: NDArray[Any]) -> Samples:
    """NaN where a cell is no clock time.

    Cells whose digits stand in the same places are converted together, many times faster than one by one.
    """
    try:
        text = cells.astype("S")
    except UnicodeEncodeError:
        text = np.array([str(cell).replace("\u202f", " ").encode("ascii", "replace") for cell in cells], "S")
    text = text.astype(f"S{min(text.itemsize, _WIDEST_CELL)}", copy=False)
    codes = text.view(np.uint8).reshape(len(text), text.itemsize)
    digits = codes - np.uint8(ord("0"))
    shapes = (codes - digits * (digits < 10)).view(text.dtype)[:, 0]
    seconds, waiting = np.full(len(text), np.nan), np.ones(len(text), bool)
    for _ in range(_MOST_SHAPES):
        if not waiting.any():
            break
        shape = shapes[np.argmax(waiting)]
        alike = shapes == shape
        waiting &= ~alike
        if match := CLOCK.fullmatch(shape.decode().rstrip()):
            rows = digits if alike.all() else digits[alike]
            total = np.zeros(len(rows))
            for field, unit_s in (
                ("h", 3600),
                ("m", 60),
                ("s", 1),
                ("part", 0.1 ** len(match["part"] or "")),
            ):
                start, stop = match.span(field)
                for place in range(start, stop):
                    total += rows[:, place] * (unit_s * 10.0 ** (stop - 1 - place))
            seconds[alike] = total
    return seconds


def date_seconds(cells: NDArray[Any]) -> Samples:
    """Unix time, or NaN where a cell is no ISO date."""
    import pandas as pd

    dates = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce", cache=False)
    return np.array((dates - pd.Timestamp(0, tz="UTC")).total_seconds(), np.float64)


def text_seconds(cells: Sequence[str]) -> Samples | None:
    """None unless the cells are dates or clock times."""
    middle, array = cells[len(cells) // 2], np.array(cells, object)
    if DATE.fullmatch(middle):
        return date_seconds(array)
    return clock_seconds(array) if CLOCK.fullmatch(middle) else None
