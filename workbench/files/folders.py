"""Finding the recordings in a folder."""

import os
from contextlib import suppress
from pathlib import Path

from workbench.files.errors import RecordingError
from workbench.files.formats import aecg, wfdb_header
from workbench.files.reading import SUFFIXES


def find_recordings(folder: Path) -> tuple[list[Path], list[Path]]:
    """List the files beneath a folder whose names say that they may be recordings, and the others.

    Both lists are sorted. Hidden files, and the other parts of a WFDB record, are in neither.
    """
    if not folder.is_dir():
        raise RecordingError(
            "This is a file, not a folder." if folder.exists() else "There is no such folder."
        )
    found: list[Path] = []
    others: list[Path] = []
    segments: set[Path] = set()
    for parent, folders, names in os.walk(folder, onerror=_refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(parent, name) for name in names if not name.startswith((".", "~$"))):
            with suppress(OSError, RecordingError):  # it is told when the file is opened
                if wfdb_header.is_part_of_record(path):
                    continue
                if path.suffix.lower() == ".zip" or (
                    path.suffix.lower() == ".xml" and not aecg.accepts(path)
                ):
                    others.append(path)  # usually the folder's own download, or notes on a recording
                    continue
                if path.suffix.lower() == ".hea":
                    listed = wfdb_header.segments_of(wfdb_header.header_fields(path))
                    segments |= {wfdb_header.file_beside(path, f"{name}.hea") for name, _ in listed} - {path}
            (found if path.suffix.lower() in SUFFIXES else others).append(path)
    return sorted(set(found) - segments), sorted(others)


def _refuse(error: OSError) -> None:
    raise RecordingError(f"The folder {error.filename} cannot be read: {error.strerror}.") from error
