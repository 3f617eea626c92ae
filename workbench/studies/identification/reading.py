"""From a folder to each person's beats. What cannot be used is named, and the rest goes on."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import dsp
from dsp.identification import Beats, cut_beats
from dsp.ppg import is_too_smooth_for_ecg
from workbench.files import ChoiceNeededError, Recording, RecordingError, read_recording
from workbench.files.recording import Samples
from workbench.progress import Progress, part_of
from workbench.studies.errors import StudyError, describe_error
from workbench.studies.people import Originals, find_people, unused_subfolders

MOST_PEOPLE = 1000
TOO_SMOOTH = "The signal is too smooth for an ECG. It may be a PPG, or read at a wrong rate."
_MOST_S = 3600  # of a recording; a day's beats would fill the memory and teach no more
_EXCERPT_BEATS = 7


class Reading(NamedTuple):
    """Each overrides what a file says."""

    fs: float | None = None
    column: str | None = None
    unit: str | None = None


class Remark(NamedTuple):
    subject: str  # a file, or a person
    text: str


@dataclass(eq=False)
class Folder:
    takes: dict[str, list[Beats]] = field(default_factory=dict)  # each person's recordings
    files: list[Path] = field(default_factory=list)
    skipped: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)
    choice: ChoiceNeededError | None = None  # the first file that wanted a rate or a column
    cut_count: int = 0  # beats lost to an end or a gap
    excerpt: tuple[Samples, float] | None = None  # a few raw beats and their rate, to time a model on


def read_folder(path: Path, reading: Reading, progress: Progress) -> Folder:
    people = find_people(path)
    if len(people) > MOST_PEOPLE:
        raise StudyError(f"The lab takes up to {MOST_PEOPLE} people, and this folder has {len(people)}.")
    listed = [(name, file) for name, files in people.items() for file in files]
    folder = Folder(files=[file for _, file in listed])
    folder.skipped += map(Remark._make, unused_subfolders(path, people).items())
    originals = Originals()
    for number, (name, file) in enumerate(listed):
        step = part_of(progress, number / len(listed), (number + 1) / len(listed))
        step(0.0)
        label = file.relative_to(path).as_posix()
        try:
            recording = read_recording(file, *reading, progress=step)
            folder.files += recording.files[1:]
            beats, cut_count, warnings = beats_of(recording)
            originals.admit(recording, label)
        except (RecordingError, dsp.SignalError) as error:
            folder.skipped.append(Remark(label, str(error)))
            if isinstance(error, ChoiceNeededError) and folder.choice is None:
                folder.choice = ChoiceNeededError(f"{label}: {error}", error.argument, error.columns)
            continue
        except MemoryError as error:
            folder.skipped.append(Remark(label, describe_error(error, "this recording")))
            continue
        folder.takes.setdefault(name, []).append(beats)
        folder.warnings += [Remark(label, text) for text in warnings]
        folder.cut_count += cut_count
        folder.excerpt = folder.excerpt or _excerpt(recording, beats)
    return folder


def beats_of(recording: Recording) -> tuple[Beats, int, list[str]]:
    """As `cut_beats`, and the warnings."""
    signal = recording.signal[: round(_MOST_S * recording.fs)]
    warnings = [
        *[TOO_SMOOTH] * is_too_smooth_for_ecg(signal, recording.fs),
        *recording.warnings,
        *["Only the first hour is used."] * (len(signal) < len(recording.signal)),
    ]
    return *cut_beats(signal, recording.fs), warnings


def _excerpt(recording: Recording, beats: Beats) -> tuple[Samples, float] | None:
    first_s, last_s = beats.times_s[-_EXCERPT_BEATS:][[0, -1]]
    signal = recording.signal[
        max(0, round((first_s - 0.5) * recording.fs)) : round((last_s + 0.5) * recording.fs)
    ]
    try:
        cut_beats(signal, recording.fs)
    except dsp.SignalError:
        return None
    return signal.copy(), recording.fs
