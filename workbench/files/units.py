"""Units of amplitude and of time, as files and users spell them."""

import re
import unicodedata

from workbench.files.errors import RecordingError


def _spellings(table: dict[float, str]) -> dict[str, float]:
    return {word: factor for factor, words in table.items() for word in words.split()}


# Millivolts in one of each unit, by its folded spelling.
MILLIVOLTS = _spellings(
    {
        1e3: "v volt volts",
        1.0: "mv millivolt millivolts мв 毫伏",
        1e-3: "uv microvolt microvolts mikrovolt мкв 微伏",
        1e-6: "nv nanovolt nanovolts",
    }
)
# Seconds in one of each unit.
SECONDS = _spellings(
    {
        60.0: "min minutes",
        1.0: "s sec secs second seconds sek sekunden seg segundos secondes сек 秒 초",
        1e-3: "ms msec millis millisecond milliseconds мс 毫秒 밀리초",
        1e-6: "us usec micros microsecond microseconds",
        1e-9: "ns nanos nanosecond nanoseconds",
    }
)
COUNTS = frozenset({"count", "counts", "adc", "adu", "lsb"})


def fold(text: str) -> str:
    """Fold text for comparing: lower case, "u" for both kinds of micro sign, and no full-width letters."""
    return unicodedata.normalize("NFKC", text).strip().lower().replace("\N{GREEK SMALL LETTER MU}", "u")


def seconds_in(unit: str) -> float | None:
    """Return the seconds in a unit such as "ms", or in a tick such as "0.004 sec". None for other text."""
    match = re.fullmatch(r"(0?\.\d+)? ?(\w+)", unit)
    if not match or match[2] not in SECONDS:
        return None
    return float(match[1] or 1) * SECONDS[match[2]] or None


def parse_unit(unit: str) -> float | None:
    """Parse "uV" or "4.44 uV" as the millivolts in one step of a file's numbers. None for "counts"."""
    text = fold(unit)
    if text in COUNTS:
        return None
    match = re.fullmatch(r"(\d*\.?\d+)?\s*([a-z]+)", text)
    if not match or match[2] not in MILLIVOLTS or float(match[1] or 1) == 0:
        raise RecordingError(
            f"The unit must be V, mV, uV, nV, counts, or the size of one count such as 4.44uV, not {unit!r}."
        )
    return float(match[1] or 1) * MILLIVOLTS[match[2]]
