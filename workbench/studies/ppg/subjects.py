"""The people of a study, each split in time into a part to train on and a part to test."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dsp import ppg
from workbench.files.recording import Samples
from workbench.progress import Progress
from workbench.studies.errors import StudyError
from workbench.studies.people import FolderNotes, Remark, find_people, read_people
from workbench.studies.ppg.reading import rate_warnings, read_ppg

TRAINING_SHARE = 5 / 8  # of each person's signal, from its start; the rest is tested
_BETWEEN_PIECES_S = 15.0  # so that no window spans two files
_USUAL_PULSE_S = 0.8  # 75 bpm, for a person whose own rate is not known


class PpgExcerpt(NamedTuple):
    signal: Samples
    fs: float

    @property
    def duration_s(self) -> float:
        return len(self.signal) / self.fs


def pulses_of(pieces: Sequence[PpgExcerpt], motion: ppg.MotionHandling = "repair") -> ppg.Pulses:
    """Find the pulses of each piece, and join them on one time axis with a gap between pieces."""
    starts_s = np.cumsum([0, *(piece.duration_s + _BETWEEN_PIECES_S for piece in pieces[:-1])])
    return ppg.Pulses.joined(
        [ppg.analyse(*piece, motion).pulses.later_by(at) for piece, at in zip(pieces, starts_s, strict=True)]
    )


@dataclass(frozen=True, eq=False)
class PpgSubject:
    name: str
    training: ppg.Pulses  # only the clean ones
    test_pieces: Sequence[PpgExcerpt]
    test: ppg.Pulses

    @staticmethod
    def split(name: str, pieces: Sequence[PpgExcerpt]) -> "PpgSubject":
        """Split a person's signal in time, into a part to train on and a part to test.

        The two parts are filtered and screened apart, so that nothing passes from one to the other.
        """
        left_s = TRAINING_SHARE * sum(piece.duration_s for piece in pieces)
        earlier, later = [], []
        for signal, fs in pieces:
            cut = min(len(signal), max(0, round(left_s * fs)))
            left_s -= len(signal) / fs
            earlier.append(PpgExcerpt(signal[:cut], fs))
            if cut < len(signal):
                later.append(PpgExcerpt(signal[cut:], fs))
        training = pulses_of(earlier)
        later = later or [PpgExcerpt(np.zeros(0), pieces[-1].fs)]
        return PpgSubject(name, training[training.clean], later, pulses_of(later))

    @property
    def test_s(self) -> float:
        return sum(piece.duration_s for piece in self.test_pieces)

    def windows_due(self, pulses: ppg.Pulses) -> int:
        """Count the verdicts that the test part should give.

        That is one for each pulse but the first three, and one for each that the time without pulses had room
        for.
        """
        uncut_s = self.test_s - float(np.sum(pulses.ends_s - pulses.onsets_s))
        pulse_s = 60 / rate_bpm if (rate_bpm := self.training.rate_bpm) else _USUAL_PULSE_S
        return max(0, len(pulses) + int(uncut_s / pulse_s) - (ppg.FEWEST_VOTERS - 1) * len(self.test_pieces))


@dataclass(eq=False)
class Roster(FolderNotes):
    """The people of a folder who can be used."""

    subjects: list[PpgSubject] = field(default_factory=list)


def read_roster(folder: Path, fs: float | None, column: str | None, progress: Progress) -> Roster:
    """Read and split each person of a folder.

    What cannot be used is named in `skipped`. Raises unless two people remain.
    """
    people = find_people(folder)
    roster = Roster()
    found = read_people(
        folder, people, lambda path, step: (read_ppg(path, fs, column, step), None), roster, progress
    )
    subjects = [
        PpgSubject.split(name, [PpgExcerpt(recording.signal, recording.fs) for _, recording, _ in own])
        for name, own in groupby(found, key=itemgetter(0))
    ]
    for subject in subjects:  # after the walk, so that remarks on files come before those on people
        _admit(roster, subject)
    if len(roster.subjects) < 2:
        place, reason = roster.skipped[0]
        usable = f"{len(roster.subjects)} of the {len(people)} here can be used"
        raise roster.choice or StudyError(f"It takes two people, and {usable}. {place}: {reason}")
    return roster


def _admit(roster: Roster, subject: PpgSubject) -> None:
    if (count := len(subject.training)) < ppg.FEWEST_PULSES:
        reason = (
            f"Its first 5/8 have {count} clean pulses, and training takes {ppg.FEWEST_PULSES}. It may be "
            "too short, too disturbed, not a PPG, or read at a wrong rate."
        )
        roster.skipped.append(Remark(subject.name, reason))
    else:
        roster.subjects.append(subject)
        roster.warnings += [Remark(subject.name, warning) for warning in rate_warnings(subject.training)]
