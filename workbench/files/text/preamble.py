"""What the lines above a table state about it. Nothing else is kept, since they may name a person."""

import re
from collections.abc import Sequence

from workbench.files.errors import RecordingError
from workbench.files.units import MILLIVOLTS, fold

SAMPLES_FORMAT = "ecg-workbench samples"
SAMPLES_FORMAT_VERSION = 1

_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|frequency)|fs)(?:[ _]*[(\[]?(?P<before>k?hz)[)\]]?)?[\s\"':=,;]+"
    r"(?P<number>\d+(?:[.,]\d+)*(?:e[+-]?\d+)?)[\s\",;]*(?P<after>k?hz|hertz|[mu]?s\b)?"
)
_UNIT = re.compile(r"[#%/\s\"]*units?[\s\":=,;]+(?P<unit>\w+)[\s\",;]*")
_OWN_FORMAT = re.compile(rf"format: {SAMPLES_FORMAT}, version (\d+)")


def is_statement(line: str) -> bool:
    text = fold(line)
    unit = _UNIT.fullmatch(text)
    return bool(_RATE.search(text) or (unit and unit["unit"] in MILLIVOLTS))


def stated_rate_hz(lines: Sequence[str]) -> float | None:
    """None unless the lines state one rate, in a way that leaves no doubt."""
    rates = set()
    for match in _RATE.finditer(fold("\n".join(lines))):
        number, unit = match["number"], match["after"] or match["before"] or "hz"
        may_group_thousands = re.fullmatch(r"\d{1,2}[.,]\d{3}|.*[.,].*[.,].*", number)
        if may_group_thousands or unit.endswith("s"):
            return None
        rates.add(float(number.replace(",", ".")) * (1000 if unit == "khz" else 1))
    return rates.pop() or None if len(rates) == 1 else None


def stated_mv_per_value(lines: Sequence[str]) -> float | None:
    matches = (_UNIT.fullmatch(fold(line)) for line in lines)
    return next((MILLIVOLTS.get(match["unit"]) for match in matches if match), None)


def refuse_newer_export(lines: Sequence[str]) -> None:
    match = _OWN_FORMAT.search("\n".join(lines))
    if match and int(match[1]) > SAMPLES_FORMAT_VERSION:
        raise RecordingError(f"This export has format version {match[1]}. Update ECG Workbench to open it.")
