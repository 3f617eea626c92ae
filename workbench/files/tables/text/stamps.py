"""Clock times and dates in text, as seconds."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from workbench.files.recording import Samples

# Beside a clock time, a date in another form than ISO's is passed over: 01/02 may be either month.
_WORD = r"[^\s\d,;:./|\[\]'-]{3,12}\.?"  # a month or a weekday, in any language
_ANY_DATE = (
    rf"(?:{_WORD},? )?(?:\d{{1,4}}[./-] ?(?:\d\d?|{_WORD})[./-] ?\d{{1,4}}\.?"
    rf"|\d{{1,4}}\.? {_WORD},? \d{{1,4}}|{_WORD} +\d\d?(?:,? \d{{4}})?)"
)
CLOCK = re.compile(
    rf"'?\[?(?:{_ANY_DATE},?[ T_]+)?(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>\d+)"
    rf"(?:(?:[.,]|:(?=\d{{3}}))(?P<part>\d+))?(?:\s?[AaPp][Mm])?(?: {_ANY_DATE}| \d{{4}})?\]?'?"
)
DATE = re.compile(
    r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)[T ](?P<h>\d\d):(?P<m>\d\d):(?P<s>\d\d)"
    r"(?:\.(?P<part>\d+))?(?:Z| UTC| ?(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?"
)
STAMP_DTYPE = "S48"  # 48 bytes hold a date with nanoseconds and a time zone
_MOST_SHAPES = 1000  # of stamp in a block; each costs a pass, and a real clock has only a few


def stamp_seconds(cells: NDArray[np.bytes_], pattern: re.Pattern[str]) -> Samples:
    """Convert cells to seconds since midnight for `CLOCK`, or to Unix time for `DATE`. Others become NaN.

    Cells whose digits stand in the same places are converted together. That is several times faster than
    making a string of each for pandas to parse, which a day of rows cannot afford.
    """
    text = cells.astype(f"S{np.strings.str_len(cells).max(initial=1)}")
    codes = text.view(np.uint8).reshape(len(text), text.itemsize)
    digits = codes - np.uint8(ord("0"))
    shapes = (codes - digits * (digits < 10)).view(text.dtype)[:, 0]
    seconds = np.full(len(text), np.nan)
    waiting = np.arange(len(text))
    for _ in range(_MOST_SHAPES):
        if not len(waiting):
            break
        shape = shapes[0]
        alike = shapes == shapes[0]
        # One character a byte, so that places in the match are places in `digits`.
        if match := pattern.fullmatch(shape.replace("\u202f".encode(), b" ").decode("latin-1").rstrip()):
            rows = slice(None) if len(waiting) == len(text) and alike.all() else waiting[alike]
            seconds[rows] = _seconds(digits[rows], match)
        waiting = waiting[~alike]
        shapes = shapes[~alike]
    return seconds


def _seconds(digits: NDArray[np.uint8], match: re.Match[str]) -> Samples:
    def field(name: str) -> Samples:
        total = np.zeros(len(digits))
        for place in range(*match.span(name)):
            total *= 10
            total += digits[:, place]
        return total

    whole = 3600 * field("h") + 60 * field("m") + field("s")
    if match.re is DATE:
        months = (12 * (field("year") - 1970) + field("month") - 1).astype(np.int64).astype("datetime64[M]")
        whole += 86_400 * (months.astype("datetime64[D]").astype(np.int64) + field("day") - 1)
        whole -= (-1 if match["sign"] == "-" else 1) * (3600 * field("zone_h") + 60 * field("zone_m"))
    return whole + field("part") / 10.0 ** len(match["part"] or "")


def text_seconds(cells: Sequence[str]) -> Samples | None:
    """Convert dates or clock times to seconds. None if the cells are neither."""
    pattern = next((each for each in (DATE, CLOCK) if each.fullmatch(cells[len(cells) // 2])), None)
    if pattern is None:
        return None
    return stamp_seconds(np.array([cell.encode(errors="replace") for cell in cells], STAMP_DTYPE), pattern)
