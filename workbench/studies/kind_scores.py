"""The kinds of the beats, and fibrillation, scored against an annotator's, after ANSI/AAMI EC57."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import dsp
from workbench.files import Recording
from workbench.pyramid import Indices
from workbench.studies.sheet import Cell, Table

FIBRILLATION = "fibrillation"
_SCORED_KINDS = {letter: name for letter, name in dsp.BEAT_KINDS.items() if letter != "Q"}
SCORED = (*_SCORED_KINDS.values(), FIBRILLATION)
HOW_SCORED = (
    "Found is the sensitivity, and right the positive predictivity. A missed beat is not found, and a false "
    "beat is not right. Fusion and unknown beats are not scored, nor S in fibrillation, nor V in ventricular "
    "flutter. Fibrillation includes atrial flutter, and is scored at each annotated beat. These figures do "
    "not pass or fail."
)
_NO_BEAT = "none"
_FIBRILLATION_NAMES = ("AFIB", "AFL")
_UNSCORED_IN = {"S": _FIBRILLATION_NAMES, "V": ("VFL", "VF")}  # the rhythms in which a kind has no meaning


class Tally(NamedTuple):
    """Counts of beats, for one of `SCORED`."""

    annotated: int
    agreed: int  # annotated, and called so
    called: int  # by us

    @property
    def found_percent(self) -> float | None:
        return 100 * self.agreed / self.annotated if self.annotated else None

    @property
    def right_percent(self) -> float | None:
        return 100 * self.agreed / self.called if self.called else None


class KindScores(NamedTuple):
    """Of one recording."""

    tallies: dict[str, Tally]  # by the words of `SCORED`; without fibrillation if no rhythm is annotated
    confusion: dict[str, dict[str, int]]  # by the annotated kind, and then by ours


def score_kinds(
    recording: Recording, result: dsp.Calibration, annotated: Indices, partners: Indices, extra: Indices
) -> KindScores:
    """Score a result's kinds at the `annotated` beats.

    `partners` has the R peak that matches each of them, or -1, and `extra` the R peaks that match none.
    """
    kind_at = dict(zip(recording.annotated_beats, recording.annotated_kinds, strict=True))
    our_kind_at = dict(zip(result.r_peaks.tolist(), result.beat_kinds.tolist(), strict=True))
    truths = np.array([kind_at[at] for at in annotated.tolist()] + [_NO_BEAT] * len(extra))
    answers = np.array([our_kind_at.get(at, _NO_BEAT) for at in (*partners.tolist(), *extra.tolist())])
    rhythms = _annotated_rhythms(recording, np.r_[annotated, extra])
    tallies = {}
    for letter, name in _SCORED_KINDS.items():
        is_scored = (truths != "Q") & ~np.isin(rhythms, _UNSCORED_IN.get(letter, ()))
        tallies[name] = _tally(truths[is_scored] == letter, answers[is_scored] == letter)
    if recording.annotated_rhythms:
        ends = [end for each in result.episodes if each.kind == FIBRILLATION for end in each[:2]]
        is_called = np.searchsorted(ends, annotated, "right") % 2 == 1
        tallies[FIBRILLATION] = _tally(np.isin(rhythms[: len(annotated)], _FIBRILLATION_NAMES), is_called)
    kinds = (*dsp.BEAT_KINDS, _NO_BEAT)
    confusion = {
        truth: {answer: int(np.sum((truths == truth) & (answers == answer))) for answer in kinds}
        for truth in kinds
    }
    return KindScores(tallies, confusion)


def _annotated_rhythms(recording: Recording, samples: Indices) -> NDArray[np.str_]:
    """The name of the rhythm at each sample, which is empty before the first note."""
    names = np.array(["", *(mark.text for mark in recording.annotated_rhythms)])
    return names[np.searchsorted([mark.sample for mark in recording.annotated_rhythms], samples, "right")]


def _tally(is_true: NDArray[np.bool_], is_called: NDArray[np.bool_]) -> Tally:
    both = int(np.sum(is_true & is_called))
    return Tally(int(is_true.sum()), both, int(is_called.sum()))


def tally_data(tally: Tally) -> dict[str, float | None]:
    """Give a tally's counts and percentages, for a program."""
    return {**tally._asdict(), "found_percent": tally.found_percent, "right_percent": tally.right_percent}


def kind_tables(scores: KindScores) -> Sequence[Table]:
    """Tabulate the scores, and what each annotated kind was called."""
    rows = [
        (name.capitalize(), tally.annotated, tally.found_percent, tally.called, tally.right_percent)
        for name, tally in scores.tallies.items()
        if tally.annotated or tally.called
    ]
    answers = (*dsp.BEAT_KINDS, "Missed")
    labels = {"Q": "Fusion or unknown", _NO_BEAT: "No beat"}
    counts: list[tuple[Cell, ...]] = [
        (labels.get(truth, truth), *row.values())
        for truth, row in scores.confusion.items()
        if any(row.values())
    ]
    return [
        Table("Kinds and fibrillation", ("Beats", "Annotated", "Found, %", "Called", "Right, %"), rows),
        Table("What we called each annotated kind", ("Annotated", *answers), counts, heat=True),
    ]
