"""The first lines of a text file, in whatever encoding it has."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

HEAD_BYTES = 65_536
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins with the mark of UTF-16, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORD_FOR_ECG = {"cp949": "심전도", "gbk": "心电", "cp932": "心電"}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


class Head(NamedTuple):
    encoding: str
    lines: list[str]


def read_head(path: Path) -> Head | None:
    """None if the file is not text."""
    with path.open("rb") as stream:
        data = stream.read(HEAD_BYTES)
    encoding = _detect_encoding(data)
    text = data.decode(encoding, errors="replace")
    if len(_CONTROL_CHARACTER.findall(text)) > len(text) / 100:
        return None
    lines = re.split(r"\r\n|\r|\n", text)
    last_is_cut = len(data) == HEAD_BYTES and len(lines) > 1
    return Head(encoding, lines[:-1] if last_is_cut else lines)


def _detect_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    for high_bytes, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so only a name can come out wrong.
        return next((page for page, word in _WORD_FOR_ECG.items() if word.encode(page) in data), "cp1252")
    return "utf-8"
