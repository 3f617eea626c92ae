"""Finding the recordings in a folder."""

import os
from pathlib import Path

from workbench.files import wfdb_record
from workbench.files.errors import RecordingError
from workbench.files.reading import PATTERNS

_SUFFIXES = {pattern.removeprefix("*") for pattern in PATTERNS}


def find_recordings(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files beneath it whose names say that they may be recordings, and the others, each sorted.

    Hidden files, and the other parts of a WFDB record, are in neither list.
    """
    if not folder.is_dir():
        raise RecordingError(
            "This is a file, not a folder." if folder.exists() else "There is no such folder."
        )
    found: list[Path] = []
    others: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=_refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(parent, name) for name in names if not name.startswith((".", "~$"))):
            is_part = path.suffix != ".hea" and wfdb_record.accepts(path)
            if not is_part:
                (found if path.suffix.lower() in _SUFFIXES else others).append(path)
    return sorted(found), sorted(others)


def _refuse(error: OSError) -> None:
    raise RecordingError(f"The folder {error.filename} cannot be read: {error.strerror}.") from error
