"""Which files make a WFDB record, and a header in the form that the library can read."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from workbench.files.errors import RecordingError

# The reference first. The last two hold the QT Database's waves.
ANNOTATORS = (".atr", ".qrs", ".ecg", ".ann", ".q1c", ".q2c")
NO_FILE = "~"
_MOST_HEADER_BYTES = 2**22  # room for a record of very many segments


def file_beside(path: Path, name: str) -> Path:
    """Find the file of that name in the same folder. One that came from a CD may be in upper case."""
    if Path(name).name != name or name in (".", ".."):
        raise RecordingError("The WFDB header names a file outside its folder.")
    stem, dot, ending = name.rpartition(".")
    spellings = (name, stem + dot + ending.upper(), name.upper(), stem + dot + ending.lower(), name.lower())
    with suppress(OSError, ValueError):  # no system has such a name
        return next(filter(Path.is_file, map(path.with_name, spellings)), path.with_name(name))
    return path.parent / "?"


def header_of(path: Path) -> Path:
    """Find the header that belongs to any file of a record. It may not exist."""
    return path if path.suffix.lower() == ".hea" else file_beside(path, f"{path.stem}.hea")


def header_fields(path: Path) -> list[list[str]]:
    """Read the words of each line that is no comment."""
    with path.open(encoding="utf-8-sig", errors="replace") as stream:
        lines = stream.read(_MOST_HEADER_BYTES).splitlines()
    return [line.split() for line in lines if line.strip() and not line.lstrip().startswith("#")]


def is_part_of_record(path: Path) -> bool:
    """Tell whether a file holds the samples or the annotations of a header beside it."""
    if path.suffix.lower() not in (".dat", ".mat", *ANNOTATORS) or not (header := header_of(path)).is_file():
        return False
    named = (fields[0].lower() for fields in header_fields(header)[1:])
    return path.suffix.lower() in ANNOTATORS or path.name.lower() in named


def segments_of(fields: list[list[str]]) -> list[tuple[str, int]]:
    """List the name and the number of frames of each segment. An ordinary record has none."""
    if not fields or "/" not in fields[0][0]:
        return []
    if not all(len(line) > 1 and line[1].isascii() and line[1].isdigit() for line in fields[1:]):
        raise RecordingError("The WFDB header cannot be read.")
    return [(line[0], int(line[1])) for line in fields[1:]]


@contextmanager
def readable_record(header_path: Path) -> Iterator[str]:
    """Give the name under which the library can read a record.

    It knows neither upper-case endings, nor a length of 0 for an unknown one, nor a date before the time.
    Such a header is rewritten in a temporary folder.
    """
    record_line, *signal_lines = header_fields(header_path)
    files = {line[0]: file_beside(header_path, line[0]) for line in signal_lines if line[0] != NO_FILE}
    if (
        header_path.suffix == ".hea"
        and record_line[3:4] != ["0"]
        and not any("-" in each or "/" in each for each in record_line[4:5])
        and all(path.name == name for name, path in files.items())
    ):
        yield str(header_path.with_suffix(""))
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for name, path in files.items():
            if path.is_file():
                try:
                    Path(folder, name).symlink_to(path)
                except OSError:  # Windows allows that only to some users
                    shutil.copyfile(path, Path(folder, name))
        lines = [record_line[: 3 if record_line[3:4] == ["0"] else 4], *signal_lines]
        with Path(folder, "rewritten.hea").open("x", encoding="utf-8") as stream:
            stream.writelines(" ".join(line) + "\n" for line in lines)
        yield str(Path(folder, "rewritten"))
