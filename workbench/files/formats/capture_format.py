"""The CSV in which a live signal is recorded, and its reader."""

import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Literal

import numpy as np

import dsp
from workbench.files.errors import RecordingError
from workbench.files.recording import Channel, Mark, ReadRequest
from workbench.files.tables.column_names import find_column, split_unit, unique_names
from workbench.files.units import MILLIVOLTS, parse_unit

if TYPE_CHECKING:
    import pandas as pd

Timing = Literal["even", "stalls", "unsure"]
TIMING_WORDS = {"even": "", "stalls": " with stalls", "unsure": " but unsure"}  # after the rate's source
FORMAT = "ecg-workbench recording"
_NEWEST_VERSION = 2  # the newest that can be read
_FORMAT_LINE = re.compile(rf"# format: {FORMAT}, ?version (\d+)".encode())
_COLUMN_LINE = re.compile(r"sample,(.+),lead_off,mark")
_TIMING_WARNINGS = {
    "stalls": "The sketch stopped sampling at regular times. The holes are filled from the usual beat, "
    "so do not trust the shape of a single beat.",
    "unsure": "The samples seem to be unevenly spaced, so the heart rate is unreliable and HRV is withheld.",
}
_SOURCES = {"device": "device", "measured": "measured", "time stamps": "time column"}
_RATE = re.compile(r"(?P<hz>\d+(?:\.\d+)?) Hz \((?P<source>[a-z ]+)\)")
_MOST_HEADER_LINES = 50  # we write under ten, and later releases may add some
_BLOCK_BYTES = 2**21  # parsed between two reports of progress


def encode_mark(text: str) -> str:
    """Quote the text of a mark as a cell.

    An apostrophe keeps a spreadsheet from taking it for a formula, also one that splits at semicolons.
    """
    return "\"'" + text.replace('"', '""').replace(";", ";'") + '"'


def _decode_mark(cell: str) -> str:
    return cell.removeprefix("'").replace(";'", ";")


def accepts(path: Path) -> bool:
    """Tell whether the first line names this format."""
    with path.open("rb") as stream:
        return _FORMAT_LINE.search(stream.readline(200)) is not None


def read(request: ReadRequest) -> Channel:
    """Read one column of a live recording, with its marks and lead-offs. The holes of stalls are filled."""
    values = []
    lead_off = []
    marks: list[Mark] = []
    warnings: list[str] = []
    with request.path.open("rb") as stream:
        header, names = _read_header(stream)
        offered = tuple(name for at, name in enumerate(names, 1) if str(at) != header.get("clock column"))
        column = _find_signal_column(request, header, names, offered)
        size = request.path.stat().st_size
        count = 0
        for rows in _read_rows(stream, len(names), warnings):
            request.progress(min(1.0, stream.tell() / size))
            _check_rows(rows, count)
            values.append(rows[column].to_numpy(np.float64))
            lead_off.append(rows["lead_off"].to_numpy() == 1)
            marked = rows.dropna(subset="mark")
            marks += map(Mark, map(int, marked["sample"]), map(_decode_mark, marked["mark"]))
            count += len(rows)
    if not count:
        raise RecordingError("The file has no samples: the recording ended before the first.")
    signal = np.concatenate(values)
    is_off = np.concatenate(lead_off)
    signal[is_off] = np.nan
    edges = np.flatnonzero(np.diff(is_off, prepend=False, append=False)).tolist()
    rate = _RATE.fullmatch(header.get("sampling rate", ""))
    fs, source = (float(rate["hz"]) or None, rate["source"]) if rate else (None, "")
    timing = next((each for each in _TIMING_WARNINGS if source.endswith(TIMING_WORDS[each])), "even")
    if timing == "stalls" and fs:
        signal = np.where(is_off, np.nan, dsp.fill_holes(signal, fs))
    if timing != "even":
        warnings.append(_TIMING_WARNINGS[timing])
    if header.get("origin") == "simulator":
        warnings.append("This was recorded from the simulator, and not from a person.")
    return Channel(
        values=signal,
        fs=fs,
        fs_source=_SOURCES.get(source.removesuffix(TIMING_WORDS[timing]), "header"),
        mv_per_value=parse_unit(header.get("unit", "counts")) or MILLIVOLTS.get(split_unit(names[column])[1]),
        column=names[column],
        columns=offered,
        is_timing_unsure=timing == "unsure",
        files=(request.path,),
        warnings=tuple(warnings),
        marks=tuple(marks),
        leads_off=tuple(zip(edges[::2], edges[1::2], strict=True)),
    )


def _find_signal_column(
    request: ReadRequest, header: dict[str, str], names: Sequence[str], offered: Sequence[str]
) -> int:
    """A position counts the board's own columns. In a file with only one, 2 is its place in the file."""
    if request.column is None or (len(names) == 1 and str(request.column) == "2"):
        return find_column(
            int(text) if (text := header.get("ecg column", "1")).isdigit() else text, names, offered
        )
    return find_column(request.column, names, offered)


def _read_header(stream: BinaryIO) -> tuple[dict[str, str], tuple[str, ...]]:
    """The values of the header by their keys, and the names of the board's columns."""
    match = _FORMAT_LINE.search(stream.readline())
    if match and int(match[1]) > _NEWEST_VERSION:
        raise RecordingError(
            f"This recording has format version {int(match[1])}. Update ECG Workbench to open it."
        )
    header: dict[str, str] = {}
    for raw_line in islice(stream, _MOST_HEADER_LINES):
        line = raw_line.decode(errors="replace").rstrip("\r\n, ")  # a spreadsheet pads lines with commas
        if named := _COLUMN_LINE.fullmatch(line):
            return header, unique_names(named[1].split(","))
        key, _, value = line.lstrip("# ").partition(": ")
        header[key] = value
    raise RecordingError("The recording is damaged: it lacks the line sample,ecg,lead_off,mark.")


def _read_rows(stream: BinaryIO, width: int, warnings: list[str]) -> Iterator["pd.DataFrame"]:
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
                dtype={**dict.fromkeys(range(width + 2), "float64"), width + 2: "str"},
                keep_default_na=False,
                na_values=[""],
                encoding_errors="replace",
            )
            rows.columns = pd.Index(["sample", *range(width), "lead_off", "mark"])
        except ValueError as error:
            raise RecordingError(f"The recording is damaged: {' '.join(str(error).split())}.") from error
        yield rows


def _check_rows(rows: "pd.DataFrame", first_sample: int) -> None:
    expected = first_sample + np.arange(len(rows))
    sound = (rows["sample"].to_numpy() == expected) & rows["lead_off"].isin((0, 1)).to_numpy()
    if not sound.all():
        sample = expected[np.argmin(sound)]
        raise RecordingError(f"The recording is damaged: the row of sample {sample} is missing or malformed.")
