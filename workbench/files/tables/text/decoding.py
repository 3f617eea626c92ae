"""The first lines of a text file, in whatever encoding it has."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple, TextIO, TypeAlias

Document: TypeAlias = Path | bytes

HEAD_BYTES = 65_536  # read to find the encoding and the layout, so a table must begin within them
BLOCK_CHARACTERS = 2**22  # parsed between two reports of progress
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins with the mark of UTF-16, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Any bytes are valid in most code pages, so one is known by the words that a recording is likely to have.
_TELLING_WORDS = {
    "cp949": "심전도 시간 시각 샘플 단위 전압 채널 이름 측정 신호 μV",
    "gbk": "心电 时间 采样 单位 电压 通道 姓名 信号 数据 μV",
    "cp932": "心電 時間 時刻 サンプ 単位 電圧 名前 μV",
    "cp950": "心電 時間 取樣 單位 電壓 μV",
    "cp1251": "ЭКГ экг ЕКГ ремя астота мкВ мВ игнал анал",
    "cp1253": "ΗΚΓ ρόνος",
    "cp1250": "Čas",
    "mac-roman": "(µV) [µV]",
}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


class Head(NamedTuple):
    """The first lines of a text file, and whether the file ends without a line break."""

    encoding: str
    lines: list[str]
    ends_in_mid_line: bool


def _open(document: Document) -> tuple[BinaryIO, int]:
    if isinstance(document, bytes):
        return io.BytesIO(document), len(document)
    return document.open("rb"), document.stat().st_size


@contextmanager
def open_text(document: Document, encoding: str) -> Iterator[tuple[TextIO, Callable[[], float]]]:
    """Open a document as text. Also gives a function that tells the fraction that has been read."""
    raw, size = _open(document)
    with io.TextIOWrapper(raw, encoding, errors="replace") as stream:
        yield stream, lambda: min(1.0, raw.tell() / max(size, 1))


def read_head(document: Document, *, whole_lines: bool = True) -> Head | None:
    """Read and decode the first lines. None if the file is not text."""
    stream, size = _open(document)
    with stream:
        data = stream.read(HEAD_BYTES)
        stream.seek(max(0, size - 4))
        ends_in_mid_line = not stream.read().rstrip(b"\0").endswith((b"\n", b"\r"))
    encoding = _detect_encoding(data)
    text = data.decode(encoding, errors="replace")
    if len(_CONTROL_CHARACTER.findall(text)) > len(text) / 100:
        return None
    lines = re.split(r"\r\n|\r|\n", text)
    last_is_cut = whole_lines and len(data) == HEAD_BYTES and len(lines) > 1
    return Head(encoding, lines[:-1] if last_is_cut else lines, ends_in_mid_line)


def whole_text(path: Path) -> str:
    """Read all of a file that `read_head` has found to be text."""
    head = read_head(path)
    assert head is not None
    with open_text(path, head.encoding) as (stream, _):
        return stream.read()


def utf8_or_latin1(data: bytes) -> str:
    """Decode bytes as UTF-8, or as Latin-1 if they are not that."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _detect_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    for high_bytes, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so only a name can come out wrong.
        found = {
            page: sum(word in data[:4096].decode(page, errors="replace") for word in words.split())
            for page, words in _TELLING_WORDS.items()
        }
        return max(found, key=found.__getitem__) if any(found.values()) else "cp1252"
    return "utf-8"
