"""Every person's verifier against every person's test part, under each condition."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from dsp import ppg
from workbench.files.recording import Samples
from workbench.progress import Progress, part_of
from workbench.studies.ppg.subjects import PpgExcerpt, PpgSubject, pulses_of

MOTION_EVERY_S = 10.0  # between added bursts, so that clean pulses remain between them
BURSTS_S = {"light": 1.5, "heavy": 5.0}  # a pulse or two, and half of the signal
HANDLINGS: tuple[ppg.MotionHandling, ...] = ("ignore", "remove", "repair")
_MOST_UPDATES = 6  # in a test part, which may last hours


@dataclass
class ScoreTally:
    """The scores of the windows that got a verdict. The lists have one entry for each owner."""

    threshold: float
    owners: list[Samples] = field(default_factory=list)
    impostors: list[Samples] = field(default_factory=list)
    due: list[int] = field(default_factory=list)  # the owner's windows, with a verdict or without
    owners_updates: int = 0
    impostors_updates: int = 0

    def of(self, owner: int) -> "ScoreTally":
        """Return the tally of one owner alone."""
        return ScoreTally(self.threshold, [self.owners[owner]], [self.impostors[owner]], [self.due[owner]])

    def figures(self) -> dict[str, float | None]:
        """Work out the error rates at the threshold."""
        owners = np.concatenate(self.owners)
        impostors = np.concatenate(self.impostors)
        refused = int(np.sum(owners < self.threshold))
        due = sum(self.due)
        return {
            "owners_out_percent": _percent(refused, len(owners)),
            "impostors_in_percent": _percent(int(np.sum(impostors >= self.threshold)), len(impostors)),
            "no_verdict_percent": _percent(due - len(owners), due),
            "owners_out_or_no_verdict_percent": _percent(refused + due - len(owners), due),
            "owner_windows": len(owners),
            "impostor_windows": len(impostors),
            "no_verdict_windows": due - len(owners),
        }


def _percent(count: int, total: int) -> float | None:
    return 100 * count / total if total else None


class Scenario(NamedTuple):
    """The test pulses under one condition, such as added motion."""

    tests: Sequence[ppg.Pulses]  # one for each subject
    updating: bool = False
    strangers: bool = False


def conditions_for(subjects: Sequence[PpgSubject], brief: bool, progress: Progress) -> dict[str, Scenario]:
    """Make each person's test pulses under each condition, by the condition's name."""
    tests = [subject.test for subject in subjects]
    conditions = {
        "standard": Scenario(tests),
        "every_pulse": Scenario([pulses_of(subject.test_pieces, "ignore") for subject in subjects]),
    }
    if brief:
        return conditions
    conditions["with_updates"] = Scenario(tests, updating=True)
    if len(subjects) > 2:
        conditions["unseen_impostors"] = Scenario(tests, strangers=True)
    moved: dict[str, list[ppg.Pulses]] = {f"{size}_{how}": [] for size in BURSTS_S for how in HANDLINGS}
    for seed, subject in enumerate(subjects):
        progress(seed / len(subjects))
        for size, burst_s in BURSTS_S.items():
            pieces = [
                PpgExcerpt(
                    np.asarray(ppg.add_motion(signal, fs, burst_s, MOTION_EVERY_S, seed), np.float64), fs
                )
                for signal, fs in subject.test_pieces
            ]
            for how in HANDLINGS:
                moved[f"{size}_{how}"].append(pulses_of(pieces, how))
    return conditions | {name: Scenario(pulses) for name, pulses in moved.items()}


def run_trials(
    subjects: Sequence[PpgSubject],
    recipe: ppg.Recipe,
    threshold: float,
    vote_s: float,
    brief: bool,
    progress: Progress,
) -> Mapping[str, ScoreTally]:
    """Score every person's verifier on every person's test part.

    With updates, each impostor wears the sensor throughout, and so may poison a verifier of their own.
    """
    conditions = conditions_for(subjects, brief, part_of(progress, 0.0, 0.1))
    tallies = {name: ScoreTally(threshold) for name in conditions}
    rows = [recipe.rows(subject.training) for subject in subjects]
    for owner, subject in enumerate(subjects):
        pause = partial(progress, 0.1 + 0.9 * owner / len(subjects))
        others = [other for other in range(len(subjects)) if other != owner]
        usual = ppg.Verifier(rows[owner], np.concatenate([rows[other] for other in others]), recipe, pause)
        for name, condition in conditions.items():
            verifier = usual
            impostors = others
            tally = tallies[name]
            if condition.strangers:
                known = others[owner % 2 :: 2]
                impostors = others[1 - owner % 2 :: 2]
                verifier = ppg.Verifier(rows[owner], np.concatenate([rows[k] for k in known]), recipe, pause)
            scores = []
            updates = []
            for wearer in (owner, *impostors):
                pause()
                update_s = max(ppg.UPDATE_S, subjects[wearer].test_s / _MOST_UPDATES)
                judge = ppg.Judge(verifier, threshold, update_s if condition.updating else None, vote_s)
                scores.append(np.asarray(judge.judge(condition.tests[wearer], pause).scores, np.float64))
                updates.append(judge.updates)
            tally.owners.append(scores[0])
            tally.impostors.append(np.concatenate(scores[1:]))
            tally.due.append(max(len(scores[0]), subject.windows_due(condition.tests[owner])))
            tally.owners_updates += updates[0]
            tally.impostors_updates += sum(updates[1:])
    return tallies
