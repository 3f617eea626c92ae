"""The CSV in which a live signal is recorded, and its reader."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from workbench.files.column_names import find_column
from workbench.files.errors import RecordingError
from workbench.files.recording import Channel, Mark, ReadRequest
from workbench.files.units import parse_unit

if TYPE_CHECKING:
    import pandas as pd

VERSION = 1
_FORMAT = "ecg-workbench recording"
FORMAT_LINE = f"# format: {_FORMAT}, version {VERSION}"
COLUMNS = ("sample", "ecg", "lead_off", "mark")
_FORMAT_LINE = re.compile(rf"# format: {_FORMAT}, ?version (\d+)".encode())
_RATE = re.compile(r"(?P<hz>\d+(?:\.\d+)?) Hz \((?P<source>[a-z ]+)\)")
_MOST_HEADER_LINES = 50
_BLOCK_BYTES = 2**21


def encode_mark(text: str) -> str:
    """An apostrophe keeps a spreadsheet from taking it for a formula, also one that splits at semicolons."""
    return "\"'" + text.replace('"', '""').replace(";", ";'") + '"'


def _decode_mark(cell: str) -> str:
    return cell.removeprefix("'").replace(";'", ";")


def accepts(path: Path) -> bool:
    with path.open("rb") as stream:
        return _FORMAT_LINE.search(stream.readline(200)) is not None


def read(request: ReadRequest) -> Channel:
    if request.column is not None:
        find_column(request.column, COLUMNS, COLUMNS[1:2])
    values, lead_off = [], []
    marks: list[Mark] = []
    warnings: list[str] = []
    with request.path.open("rb") as stream:
        header = _read_header(stream)
        size, count = request.path.stat().st_size, 0
        for rows in _read_rows(stream, warnings):
            request.progress(min(1.0, stream.tell() / size))
            _check(rows, count)
            values.append(rows["ecg"].to_numpy(np.float64))
            lead_off.append(rows["lead_off"].to_numpy() == 1)
            marked = rows.dropna(subset="mark")
            marks += map(Mark, map(int, marked["sample"]), map(_decode_mark, marked["mark"]))
            count += len(rows)
    if not count:
        raise RecordingError("The file has no samples: the recording ended before the first.")
    signal, is_off = np.concatenate(values), np.concatenate(lead_off)
    signal[is_off] = np.nan
    edges = np.flatnonzero(np.diff(is_off, prepend=False, append=False)).tolist()
    rate = _RATE.fullmatch(header.get("sampling rate", ""))
    if header.get("origin") == "simulator":
        warnings.append("This was recorded from the simulator, and not from a person.")
    return Channel(
        values=signal,
        fs=float(rate["hz"]) or None if rate else None,
        fs_source=rate["source"] if rate and rate["source"] in ("device", "measured") else "header",
        mv_per_value=parse_unit(header.get("unit", "counts")),
        column=COLUMNS[1],
        columns=COLUMNS[1:2],
        files=(request.path,),
        warnings=tuple(warnings),
        marks=tuple(marks),
        leads_off=tuple(zip(edges[::2], edges[1::2], strict=True)),
    )


def _read_header(stream: BinaryIO) -> dict[str, str]:
    match = _FORMAT_LINE.search(stream.readline())
    if match and int(match[1]) > VERSION:
        raise RecordingError(
            f"This recording has format version {int(match[1])}. Update ECG Workbench to open it."
        )
    header: dict[str, str] = {}
    for raw_line in islice(stream, _MOST_HEADER_LINES):
        line = raw_line.decode(errors="replace").rstrip("\r\n, ")  # a spreadsheet pads lines with commas
        if line == ",".join(COLUMNS):
            return header
        key, _, value = line.lstrip("# ").partition(": ")
        header[key] = value
    raise RecordingError(f"The recording is damaged: it lacks the line {','.join(COLUMNS)}.")


def _read_rows(stream: BinaryIO, warnings: list[str]) -> Iterator["pd.DataFrame"]:
    import pandas as pd

    while block := stream.read(_BLOCK_BYTES) + stream.readline():
        whole, _, cut = block.rpartition(b"\n")
        if cut:  # "51" may be the beginning of "512"
            warnings.append("The recording was cut off in its last row, which was left out.")
        if not whole.strip():
            continue
        try:
            rows = pd.read_csv(
                io.BytesIO(whole),
                header=None,
                dtype={0: "float64", 1: "float64", 2: "float64", 3: "str"},
                keep_default_na=False,
                na_values=[""],
                encoding_errors="replace",
            )
            rows.columns = pd.Index(COLUMNS)
        except ValueError as error:
            raise RecordingError(f"The recording is damaged: {' '.join(str(error).split())}.") from error
        yield rows


def _check(rows: "pd.DataFrame", first_sample: int) -> None:
    expected = first_sample + np.arange(len(rows))
    sound = (rows["sample"].to_numpy() == expected) & rows["lead_off"].isin((0, 1)).to_numpy()
    if not sound.all():
        sample = expected[np.argmin(sound)]
        raise RecordingError(f"The recording is damaged: the row of sample {sample} is missing or malformed.")
