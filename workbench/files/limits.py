"""How much a file may hold. Each limit lies well above real use, and is checked before the costly work."""

from pathlib import Path

from workbench.files.errors import RecordingError

MOST_FILE_BYTES = 16 * 2**30  # a day of 12 leads at 1000 Hz takes about half of this as text
MOST_UNPACKED_BYTES = 2**30  # of a format that is parsed whole, and so must fit in memory
MOST_SAMPLES = 500_000_000  # of one channel: 4 GB as float64, and nearly six days at 1000 Hz
MOST_LINE_CHARACTERS = 2**20  # of a table: about a thousand for each of the most columns
MOST_COLUMNS = 1024  # with more, the samples run along the rows
MOST_JSON_DEPTH = 64  # levels, far below those at which the parser's recursion fails


def check_size(size_bytes: int, most_bytes: int, what: str = "The file") -> None:
    """Refuse a size over `most_bytes`. `what` is the message's word for the file."""
    if size_bytes > most_bytes:
        raise RecordingError(
            f"{what} takes {size_bytes / 2**30:.1f} GiB, and the limit is {most_bytes / 2**30:g} GiB. "
            "Split the recording."
        )


def check_whole_file(path: Path, what: str = "A file of this format") -> None:
    """Refuse a file that is too large to be parsed whole. `what` is the message's word for it."""
    check_size(path.stat().st_size, MOST_UNPACKED_BYTES, what)


def check_unpacking(size_bytes: int) -> None:
    """Refuse a file that takes too much room once it is unpacked."""
    if size_bytes > MOST_UNPACKED_BYTES:
        raise RecordingError(
            f"Unpacked, the file is over the limit of {MOST_UNPACKED_BYTES / 2**30:g} GiB. Split the "
            "recording."
        )


def check_samples(count: int) -> None:
    """Refuse a channel of too many samples."""
    if count > MOST_SAMPLES:
        raise RecordingError(f"The recording is over the limit of {MOST_SAMPLES:,} samples. Split it.")


def check_columns(count: int) -> None:
    """Refuse a file of too many columns."""
    if count > MOST_COLUMNS:
        raise RecordingError(f"The file has {count} columns, and the limit is {MOST_COLUMNS}.")
