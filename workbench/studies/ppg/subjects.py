"""The people of a study, each split in time into a part to train on and a part to test."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dsp
from dsp import ppg
from workbench.files import ChoiceNeededError, RecordingError
from workbench.files.recording import Samples
from workbench.progress import Progress, part_of
from workbench.studies.errors import StudyError
from workbench.studies.people import Originals, find_people, unused_subfolders
from workbench.studies.ppg.reading import rate_warnings, read_ppg

TRAINING_SHARE = 5 / 8
_BETWEEN_PIECES_S = 15.0  # so that no window spans two files
_USUAL_PULSE_S = 0.8


class Piece(NamedTuple):
    signal: Samples
    fs: float

    @property
    def duration_s(self) -> float:
        return len(self.signal) / self.fs


def pulses_of(pieces: Sequence[Piece], motion: ppg.MotionHandling = "repair") -> ppg.Pulses:
    starts_s = np.cumsum([0, *(piece.duration_s + _BETWEEN_PIECES_S for piece in pieces[:-1])])
    return ppg.Pulses.joined(
        [ppg.analyse(*piece, motion).pulses.later_by(at) for piece, at in zip(pieces, starts_s, strict=True)]
    )


@dataclass(frozen=True, eq=False)
class Subject:
    name: str
    training: ppg.Pulses  # only the clean ones
    test_pieces: Sequence[Piece]
    test: ppg.Pulses

    @staticmethod
    def split(name: str, pieces: Sequence[Piece]) -> "Subject":
        """The two parts are filtered and screened apart, so that nothing passes from one to the other."""
        left_s = TRAINING_SHARE * sum(piece.duration_s for piece in pieces)
        earlier, later = [], []
        for signal, fs in pieces:
            cut = min(len(signal), max(0, round(left_s * fs)))
            left_s -= len(signal) / fs
            earlier.append(Piece(signal[:cut], fs))
            later += [Piece(signal[cut:], fs)] * (cut < len(signal))
        training, later = pulses_of(earlier), later or [Piece(np.zeros(0), pieces[-1].fs)]
        return Subject(name, training[training.clean], later, pulses_of(later))

    @property
    def test_s(self) -> float:
        return sum(piece.duration_s for piece in self.test_pieces)

    def windows_due(self, pulses: ppg.Pulses) -> int:
        """One for each pulse but the first three, and for each that the time without pulses had room for."""
        uncut_s = self.test_s - float(np.sum(pulses.ends_s - pulses.onsets_s))
        pulse_s = 60 / rate_bpm if (rate_bpm := self.training.rate_bpm) else _USUAL_PULSE_S
        return max(0, len(pulses) + int(uncut_s / pulse_s) - (ppg.VOTERS - 1) * len(self.test_pieces))


@dataclass
class Roster:
    subjects: list[Subject] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)  # a file or a person, and why
    warnings: list[str] = field(default_factory=list)


def read_roster(folder: Path, fs: float | None, column: str | None, progress: Progress) -> Roster:
    """What cannot be used is named in `left_out`. Raises unless two people remain."""
    people, roster, originals = find_people(folder), Roster(), Originals()
    choice: ChoiceNeededError | None = None
    for number, (name, paths) in enumerate(people.items()):
        pieces, done = [], number / len(people)
        for path in paths:
            place = path.relative_to(folder).as_posix()
            roster.files.append(path)
            try:
                recording = read_ppg(path, fs, column, part_of(progress, done, done))
                originals.admit(recording, place)
            except (RecordingError, dsp.SignalError) as error:
                roster.left_out[place] = str(error)
                if isinstance(error, ChoiceNeededError) and choice is None:
                    choice = ChoiceNeededError(f"{place}: {error}", error.argument, error.columns)
                continue
            roster.files += recording.files
            roster.warnings += [f"{place}: {warning}" for warning in recording.warnings]
            pieces.append(Piece(recording.signal, recording.fs))
        progress((number + 1) / len(people))
        if pieces:
            _admit(roster, Subject.split(name, pieces))
    if len(roster.subjects) < 2:
        place, reason = next(iter(roster.left_out.items()))
        usable = f"{len(roster.subjects)} of the {len(people)} here can be used"
        raise choice or StudyError(f"It takes two people, and {usable}. {place}: {reason}")
    roster.left_out |= unused_subfolders(folder, people)
    return roster


def _admit(roster: Roster, subject: Subject) -> None:
    if (count := len(subject.training)) < ppg.FEWEST_PULSES:
        roster.left_out[subject.name] = (
            f"Its first 5/8 have {count} clean pulses, and training takes {ppg.FEWEST_PULSES}. "
            "It may be too short, too disturbed, no PPG, or read at a wrong rate."
        )
    else:
        roster.subjects.append(subject)
        roster.warnings += [f"{subject.name}: {warning}" for warning in rate_warnings(subject.training)]
