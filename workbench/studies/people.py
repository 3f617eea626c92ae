"""A folder with one recording, or one subfolder of recordings, for each person."""

import hashlib
import re
from collections.abc import Collection
from pathlib import Path

from workbench.files import Recording, RecordingError
from workbench.files.folders import find_recordings
from workbench.studies.errors import StudyError


def find_people(folder: Path) -> dict[str, list[Path]]:
    """Each person's name, with their files in order of name."""
    people: dict[str, list[Path]] = {}
    for path in sorted(find_recordings(folder)[0], key=lambda each: _naturally(each.as_posix())):
        first, *deeper = path.relative_to(folder).parts
        people.setdefault(first if deeper else path.stem, []).append(path)
    if len(people) < 2:
        raise StudyError(
            f"It takes two people or more, each a recording or a subfolder. This folder has {len(people)}."
        )
    return {name: people[name] for name in sorted(people, key=_naturally)}


def unused_subfolders(folder: Path, people: Collection[str]) -> dict[str, str]:
    """Those that gave no person, each with the reason."""
    return {
        path.name: "A link to a folder is not followed." if path.is_symlink() else "It holds no recording."
        for path in sorted(folder.iterdir())
        if path.is_dir() and not path.name.startswith(".") and path.name not in people
    }


class Originals:
    """Refuses a second copy of a recording, with which a model would be tested on what it was trained on."""

    def __init__(self) -> None:
        self._labels: dict[bytes, str] = {}

    def admit(self, recording: Recording, label: str) -> None:
        original = self._labels.setdefault(hashlib.sha256(recording.signal.tobytes()).digest(), label)
        if original != label:
            raise RecordingError(f"It is a copy of {original}.")


def _naturally(name: str) -> list[str | int]:
    """So that take 10 follows take 9."""
    return [int(part) if at % 2 else part.casefold() for at, part in enumerate(re.split(r"([0-9]+)", name))]
