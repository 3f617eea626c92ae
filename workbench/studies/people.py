"""A folder with one recording, or one subfolder of recordings, for each person."""

from pathlib import Path

from workbench.files.folders import find_recordings
from workbench.studies.errors import StudyError


def find_people(folder: Path) -> dict[str, list[Path]]:
    """Each person's name, with their files in order of name."""
    people: dict[str, list[Path]] = {}
    for path in find_recordings(folder)[0]:
        first, *deeper = path.relative_to(folder).parts
        people.setdefault(first if deeper else path.stem, []).append(path)
    if len(people) < 2:
        raise StudyError(
            f"It takes two people or more, each a recording or a subfolder. This folder has {len(people)}."
        )
    return dict(sorted(people.items()))
