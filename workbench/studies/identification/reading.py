"""From a folder to each person's beats. What cannot be used is named, and the rest goes on."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import dsp
from dsp.identification import BeatShapes, cut_beats
from dsp.ppg import is_too_smooth_for_ecg
from workbench.files import Recording, read_recording
from workbench.files.recording import Samples
from workbench.progress import Progress
from workbench.studies.errors import StudyError
from workbench.studies.people import FolderNotes, find_people, read_people

MOST_PEOPLE = 1000  # in a folder; the table of mix-ups grows with the square of their number
TOO_SMOOTH = "The signal is too smooth for an ECG. It may be a PPG, or read at a wrong rate."
_MOST_S = 3600  # of a recording; a day's beats would fill the memory and teach no more
_EXCERPT_BEATS = 7  # enough for one five-beat decision, with one to spare at each end


class ReadingOptions(NamedTuple):
    """Each overrides what a file says."""

    fs: float | None = None
    column: str | None = None
    unit: str | None = None


@dataclass(eq=False)
class PeopleBeats(FolderNotes):
    takes: dict[str, list[BeatShapes]] = field(default_factory=dict)  # each person's recordings
    cut_count: int = 0  # beats lost to an end or a gap
    excerpt: tuple[Samples, float] | None = None  # a few raw beats and their rate, to time a model on


def read_folder(path: Path, reading: ReadingOptions, progress: Progress) -> PeopleBeats:
    """Read each person's recordings, and cut them into beats."""
    people = find_people(path)
    if len(people) > MOST_PEOPLE:
        raise StudyError(f"The lab takes up to {MOST_PEOPLE} people, and this folder has {len(people)}.")

    def read(file: Path, step: Progress) -> tuple[Recording, tuple[BeatShapes, int]]:
        recording = read_recording(file, *reading, progress=step)
        beats, cut_count, warnings = beats_of(recording)
        return replace(recording, warnings=tuple(warnings)), (beats, cut_count)

    folder = PeopleBeats()
    for name, recording, (beats, cut_count) in read_people(path, people, read, folder, progress):
        folder.takes.setdefault(name, []).append(beats)
        folder.cut_count += cut_count
        folder.excerpt = folder.excerpt or _excerpt(recording, beats)
    return folder


def beats_of(recording: Recording) -> tuple[BeatShapes, int, list[str]]:
    """Cut a recording into beats. Returns what `cut_beats` does, and the warnings."""
    signal = recording.signal[: round(_MOST_S * recording.fs)]
    warnings = list(recording.warnings)
    if is_too_smooth_for_ecg(signal, recording.fs):
        warnings.insert(0, TOO_SMOOTH)
    if len(signal) < len(recording.signal):
        warnings.append("Only the first hour is used.")
    return *cut_beats(signal, recording.fs), warnings


def _excerpt(recording: Recording, beats: BeatShapes) -> tuple[Samples, float] | None:
    first_s, last_s = beats.times_s[-_EXCERPT_BEATS:][[0, -1]]
    signal = recording.signal[
        max(0, round((first_s - 0.5) * recording.fs)) : round((last_s + 0.5) * recording.fs)
    ]
    try:
        cut_beats(signal, recording.fs)
    except dsp.SignalError:
        return None
    return signal.copy(), recording.fs
