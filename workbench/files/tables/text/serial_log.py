"""What a serial terminal saves: "10:00:01.250 -> 512", or the plotter's "ECG:512,BPM:70", as plain rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from workbench.files.tables.text.line_shape import LineShape

_STAMPED = re.compile(
    r"^\[?(?P<whole>(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d?:\d\d?)[.:](?P<part>\d{1,6})"
    r"(?:\] ?(?:-?> ?)?| ?-?> ?)(?P<empty> *$)?",
    re.M,
)
_BETWEEN_VALUES = re.compile(r"(?<=[\d!])(?:[ \t]*[,;\t][ \t]*| +)(?=[+-]?\d)")


@dataclass(frozen=True)
class SerialLog:
    """How a terminal's log writes its lines."""

    is_stamped: bool
    drops_zeros: bool  # writes 7 ms as ".7"
    shape: LineShape | None  # of lines that have more than separators around their numbers

    @property
    def header(self) -> list[str]:
        """The names of the columns, as far as the lines give them."""
        names = self.shape.names if self.shape else []
        return ["time", *names] if self.is_stamped else names

    def as_rows(self, text: str) -> str:
        """Rewrite the log's lines with tabs between their numbers, line for line."""
        if self.is_stamped:
            text = _STAMPED.sub(self._stamp_cell, text)
        if self.shape is None:
            return _BETWEEN_VALUES.sub("\t", text)
        stamp = r"[^\t\n]*\t" if self.is_stamped else ""
        cells = "\t".join(rf"\g<{number + 2}>" for number in range(self.shape.width))
        tail = r"(?:[,; \t]+[^\W\d][^\n]*)?"  # values that come only now and then
        return re.sub(rf"(?m)^({stamp}){self.shape.pattern()}{tail}\r?$", rf"\g<1>{cells}", text)

    def _stamp_cell(self, match: re.Match[str]) -> str:
        if match["empty"] is not None:
            return ""  # a blank line is stamped like any other
        fraction = match["part"].zfill(3) if self.drops_zeros else match["part"]
        return f"{match['whole'].replace(' ', 'T')}.{fraction}\t"


def detect_serial_log(lines: Sequence[str]) -> SerialLog | None:
    """Find how these lines are stamped or labelled. None if they are plain rows."""
    probe = [line[:1000] for line in lines[len(lines) // 2 :][:400] if line.strip()]
    is_stamped = sum(bool(_STAMPED.match(line)) for line in probe) > 0.6 * len(probe)
    shapes = Counter(map(_shape, probe))
    shape, count = shapes.most_common(1)[0] if probe else (None, 0)
    if shape is not None and not (count >= max(10, 0.6 * len(probe)) and _is_printed(shape, lines)):
        shape = None
    if not (is_stamped or shape):
        return None
    parts = {match["part"] for match in map(_STAMPED.match, lines) if match}
    drops_zeros = max(map(len, parts), default=0) == 3 and not any(re.match(r"0\d", part) for part in parts)
    return SerialLog(is_stamped, drops_zeros, shape)


def _shape(line: str) -> LineShape:
    return LineShape.split(_STAMPED.sub("", line[:1000]).strip())[0]


def _is_printed(shape: LineShape, lines: Sequence[str]) -> bool:
    """A table may have a column of words too, so those count only where there is no header."""
    pairs = zip(shape.labels, shape, strict=False)
    if any(re.fullmatch(r"(?!T\d\d).+", label) and re.search("[:=]", text) for label, text in pairs):
        return True
    is_bracketed = shape[0] + shape[-1] in ("[]", "()", "<>")
    is_worded = all(label or unit for label, unit in zip(shape.labels, shape.units, strict=True))
    return shape.width > 0 and (is_bracketed or is_worded) and shape == _shape(lines[0])
