"""What a serial terminal saves: "10:00:01.250 -> 512", or the plotter's "ECG:512,BPM:70", as plain rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

LEAD_OFF = re.compile(
    r"!|.{0,30}\b(?:leads?|electrodes?|lo)[ _-]*(?:is |are )?(?:off|disconnected)\b.{0,30}", re.I
)
_STAMPED = re.compile(
    r"^\[?(?P<whole>(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d?:\d\d?)[.:](?P<part>\d{1,6})"
    r"(?:\] ?(?:-?> ?)?| ?-?> ?)(?P<empty> *$)?",
    re.M,
)
_LABELLED = re.compile(
    r"(?<!\w)(?P<label>[^\W\d][^\n\t,;:=]{0,30}?) ?[:=] *[+-]?\d[\d.]*+(?!:)(?: ?(?P<unit>[muµ]?[sV])\b)?"
)
_BETWEEN_VALUES = re.compile(r"(?<=[\d!])(?:[ \t]*[,;\t][ \t]*| +)(?=[+-]?\d)")


@dataclass(frozen=True)
class SerialLog:
    is_stamped: bool
    drops_zeros: bool  # writes 7 ms as ".7"
    labels: tuple[tuple[str, str], ...]  # each with the unit that follows its value

    @property
    def header(self) -> list[str]:
        names = [f"{label} ({unit})" if unit else label for label, unit in self.labels]
        return ["time", *names] if self.is_stamped else names

    def as_rows(self, text: str) -> str:
        """Tab-separated, line for line."""
        for label, unit in sorted(self.labels, key=lambda each: -len(each[0])):
            text = re.sub(rf">?{re.escape(label)} ?[:=] *", "", text)
            text = re.sub(rf"(?<=\d) ?{unit}\b", "", text) if unit else text
        if self.is_stamped:
            text = _STAMPED.sub(self._stamp_cell, text)
        return _BETWEEN_VALUES.sub("\t", text)

    def _stamp_cell(self, match: re.Match[str]) -> str:
        if match["empty"] is not None:
            return ""  # a blank line is stamped like any other
        return f"{match['whole'].replace(' ', 'T')}.{match['part'].zfill(3 * self.drops_zeros)}\t"


def detect_serial_log(lines: Sequence[str]) -> SerialLog | None:
    probe = [line[:1000] for line in lines[len(lines) // 2 :][:400] if line.strip()]
    is_stamped = sum(bool(_STAMPED.match(line)) for line in probe) > 0.6 * len(probe)
    found = Counter(
        tuple(_LABELLED.findall(_STAMPED.sub("", line))) if ":" in line or "=" in line else ()
        for line in probe
    )
    labels, count = found.most_common(1)[0] if probe else ((), 0)
    if count < max(10, 0.6 * len(probe)):
        labels = ()
    if not (is_stamped or labels):
        return None
    parts = {match["part"] for match in map(_STAMPED.match, lines) if match}
    drops_zeros = max(map(len, parts), default=0) == 3 and not any(re.match(r"0\d", part) for part in parts)
    return SerialLog(is_stamped, drops_zeros, tuple((label.strip(), unit) for label, unit in labels))
