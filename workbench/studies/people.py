"""A folder with one recording, or one subfolder of recordings, for each person."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

import dsp
from workbench.files import ChoiceNeededError, Recording, RecordingError
from workbench.files.folders import find_recordings
from workbench.progress import Progress, part_of
from workbench.studies.errors import StudyError, describe_error

_Content = TypeVar("_Content")


class Remark(NamedTuple):
    subject: str  # a file, or a person
    text: str


def find_people(folder: Path) -> dict[str, list[Path]]:
    """Find each person's name, with their files in order of name."""
    people: dict[str, list[Path]] = {}
    for path in sorted(find_recordings(folder)[0], key=lambda each: _naturally(each.as_posix())):
        first, *deeper = path.relative_to(folder).parts
        people.setdefault(first if deeper else path.stem, []).append(path)
    if len(people) < 2:
        raise StudyError(
            "At least two people are needed, each with a recording or a subfolder. This folder has "
            f"{len(people)}."
        )
    return {name: people[name] for name in sorted(people, key=_naturally)}


@dataclass(eq=False)
class FolderNotes:
    """What a walk over the people met, besides their recordings."""

    files: list[Path] = field(default_factory=list)
    skipped: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)
    choice: ChoiceNeededError | None = None  # the first file that wanted a rate or a column


def read_people(
    folder: Path,
    people: Mapping[str, Sequence[Path]],
    read: Callable[[Path, Progress], tuple[Recording, _Content]],
    notes: FolderNotes,
    progress: Progress,
) -> Iterator[tuple[str, Recording, _Content]]:
    """Yield each person's name with what `read` gives for each of their files.

    What it refuses goes into `notes`.

    So does a second copy of a recording, with which a model would be tested on what it was trained on.
    """
    listed = [(name, file) for name, files in people.items() for file in files]
    originals = dict[bytes, str]()
    notes.files += [file for _, file in listed]
    for number, (name, file) in enumerate(listed):
        step = part_of(progress, number / len(listed), (number + 1) / len(listed))
        label = file.relative_to(folder).as_posix()
        step(0.0)
        try:
            recording, content = read(file, step)
            notes.files += recording.files[1:]
            if (
                original := originals.setdefault(hashlib.sha256(recording.signal.tobytes()).digest(), label)
            ) != label:
                raise RecordingError(f"It is a copy of {original}.")
        except (RecordingError, dsp.SignalError, MemoryError) as error:
            notes.skipped.append(Remark(label, describe_error(error, "this recording")))
            if isinstance(error, ChoiceNeededError) and notes.choice is None:
                notes.choice = ChoiceNeededError(f"{label}: {error}", error.argument, error.columns)
        else:
            notes.warnings += [Remark(label, text) for text in recording.warnings]
            yield name, recording, content
    notes.skipped += [
        Remark(
            path.name,
            "A link to a folder is not followed." if path.is_symlink() else "It holds no recording.",
        )
        for path in sorted(folder.iterdir())
        if path.is_dir() and not path.name.startswith(".") and path.name not in people
    ]


def _naturally(name: str) -> list[str | int]:
    """So that take 10 follows take 9."""
    return [int(part) if at % 2 else part.casefold() for at, part in enumerate(re.split(r"([0-9]+)", name))]
