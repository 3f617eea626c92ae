"""The grammar of a sketch's line, for files and streams alike: numbers, and the text around them."""

import math
import re
from functools import cached_property
from typing import Self

LEAD_OFF = re.compile(
    r"!|.{0,30}\b(?:leads?|electrodes?|lo)[ _-]*(?:is |are )?(?:off|disconnected|not connected)\b.{0,30}",
    re.I,
)
_LARGEST = 1e30  # beyond this a number is garbage, and would overflow later sums
_DIGITS = r"(?:[0-9]{1,20}+(?:\.[0-9]*+)?|\.[0-9]++)"
_CLOCK = r"[0-9]+:[0-5][0-9]:[0-5][0-9](?:\.[0-9]+)?"
_STAMP = rf"[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}[T ]{_CLOCK}(?:Z|[+-][0-9]{{2}}:?[0-9]{{2}})?|{_CLOCK}"
_VALUE = rf"{_STAMP}|[+-]?{_DIGITS}(?:[eE][+-]?[0-9]+)?|(?i:-?(?:nan|inf)|ovf)\b"
# The digits of "A0" and of "Channel 1:" are part of a name.
_FREE_VALUE = re.compile(rf"(?<![\w.])(?!(?<=[^\W\d] )\d\d? ?[:=] *[+-]?\d)({_VALUE})")
_JOINED_VALUE = re.compile(rf"([+-]?{_DIGITS})")
_ALL_JOINED = re.compile(rf"(?:[A-Za-z]{{1,8}}[+-]?{_DIGITS}[ ,;]*)+")  # as in "S512"
_UNIT = re.compile(r"(?P<unit>[muµ]?[sV]|[Vv]olts?|bpm|BPM|Hz|counts?)\b(?! ?[\"']?[:=])")
_LABEL = re.compile(r"(?P<label>[^\W\d][\w ()/.%-]{0,30}?)[\s\"':=>\[]*$")


class LineShape(tuple[str, ...]):
    """The text before each number, and after the last: "ECG:512,t:5" has the shape ("ECG:", ",t:", "")."""

    @classmethod
    def split(cls, line: str) -> tuple[Self, list[str]]:
        """Split a line into its shape, and its numbers as they are written."""
        parts = (_JOINED_VALUE if _ALL_JOINED.fullmatch(line) else _FREE_VALUE).split(line)
        return cls(" ".join(text.split()) for text in parts[::2]), parts[1::2]

    @property
    def width(self) -> int:
        """How many numbers such a line has."""
        return len(self) - 1

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The word before each number, or "" if it has none."""
        texts = [self[0], *(text[unit.end() :] if (unit := _UNIT.match(text)) else text for text in self[1:])]
        return tuple(found["label"].strip() if (found := _LABEL.search(text)) else "" for text in texts[:-1])

    @cached_property
    def units(self) -> tuple[str, ...]:
        """The unit after each number, or "" if it has none."""
        return tuple(found["unit"] if (found := _UNIT.match(text)) else "" for text in self[1:])

    @property
    def names(self) -> list[str]:
        """A column name for each number, from its label and its unit."""
        pairs = zip(self.labels, self.units, strict=True)
        return [f"{label or 'value'} ({unit})" if unit else label for label, unit in pairs]

    def leads_into(self, longer: "LineShape") -> bool:
        """Tell whether `longer` adds new labelled values to this shape, as a sketch may do at each beat."""
        added = longer.labels[self.width :]
        is_start = longer.width > self.width > 0 and longer[: self.width] == self[:-1]
        return is_start and all(len(label) > 1 and label not in self.labels for label in added)

    def pattern(self) -> str:
        """Make a regular expression for a whole line, with a group for each number. `!` may stand for one."""
        texts = (r"[ \t]*".join(map(re.escape, ["", *text.split(), ""])) for text in self)
        return f"({_VALUE}|!)(?![0-9])".join(texts)


def value_of(text: str) -> float:
    """Convert a number, or a clock time to seconds. NaN for what a sketch prints in place of a number."""
    if ":" in text and (clock := re.search(_CLOCK, text)):
        return sum(
            float(part) * unit_s for part, unit_s in zip(clock[0].split(":"), (3600, 60, 1), strict=True)
        )
    if text.lower() == "ovf" or not abs(value := float(text)) < _LARGEST:
        return math.nan
    return value if abs(value) > 1 / _LARGEST else 0.0
