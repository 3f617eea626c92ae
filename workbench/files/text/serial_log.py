"""What a serial terminal saves: "10:00:01.250 -> 512", or the plotter's "ECG:512,BPM:70", as plain rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

LEAD_OFF = re.compile(
    r"!|.{0,30}\b(?:leads?|electrodes?|lo)[ _-]*(?:is |are )?(?:off|disconnected)\b.{0,30}", re.I
)
_STAMP = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d?:\d\d?[.:]\d{1,6}"
_STAMPED = re.compile(rf"^\[?({_STAMP})(?:\] ?(?:-?> ?)?| ?-?> ?)", re.M)
_LABEL = re.compile(r"(?<!\w)([^\W\d][^\n\t,;:=]{0,30}?) ?[:=] *(?=[+-]?\d[\d.]*+(?!:))")
_BETWEEN_VALUES = re.compile(r"(?<=[\d!])(?:[ \t]*[,;\t][ \t]*| +)(?=[+-]?\d)")


@dataclass(frozen=True)
class SerialLog:
    is_stamped: bool
    labels: tuple[str, ...]

    @property
    def header(self) -> list[str]:
        return (["time"] if self.is_stamped else []) + list(self.labels)

    def as_rows(self, text: str) -> str:
        """Tab-separated, line for line."""
        for label in sorted(self.labels, key=len, reverse=True):
            text = re.sub(rf">?{re.escape(label)} ?[:=] *", "", text)
        if self.is_stamped:
            text = _STAMPED.sub(lambda match: match[1].replace(" ", "T") + "\t", text)
        return _BETWEEN_VALUES.sub("\t", text)


def detect_serial_log(lines: Sequence[str]) -> SerialLog | None:
    probe = [line for line in lines[len(lines) // 2 :][:400] if line.strip()]
    is_stamped = sum(bool(_STAMPED.match(line)) for line in probe) > 0.6 * len(probe)
    found = Counter(
        tuple(_LABEL.findall(_STAMPED.sub("", line))) if ":" in line or "=" in line else ()
        for line in (line[:1000] for line in probe)
    )
    labels, count = found.most_common(1)[0] if probe else ((), 0)
    if count < max(10, 0.6 * len(probe)):
        labels = ()
    return SerialLog(is_stamped, tuple(label.strip() for label in labels)) if is_stamped or labels else None
