"""Whose a recording or a stretch of signal is, or that it is nobody's whom the model knows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.identification import DECISION_BEATS, BeatShapes, cut_beats
from workbench.files import Recording
from workbench.formatting import format_count
from workbench.progress import Progress, ignore_progress
from workbench.studies.identification.model import Model
from workbench.studies.identification.reading import beats_of
from workbench.studies.sheet import LOOKS, Block, Chart, Heading, Note, Series, Sheet, Table

_MOST_CANDIDATES = 5  # people who are listed; more lines would crowd the chart
_SECOND_PERSON_SHARE = 0.2  # of the decisions: a person who gets this many may also be in the recording
_SECOND_PERSON_DECISIONS = 10  # and at least this many, so that a short signal's few mistakes do not count


@dataclass(frozen=True, eq=False)
class Candidate:
    name: str
    score: float  # the median of `scores`
    share: float  # of the decisions, that named them
    scores: NDArray[Any]


@dataclass(frozen=True, eq=False)
class Naming:
    """Whom a signal is most like, best first."""

    candidates: Sequence[Candidate]  # the best first
    threshold: float
    beat_count: int
    times_s: NDArray[Any]  # of the decisions
    warnings: Sequence[str]

    @property
    def person(self) -> str | None:
        return self.candidates[0].name if self.candidates[0].score >= self.threshold else None

    @property
    def verdict(self) -> str:
        """Worded so that no person's name can pass for the other answer."""
        return "Unknown" if self.person is None else f"This is {self.person}"

    @property
    def grounds(self) -> str:
        first, second = self.candidates[:2]
        lead = f"Nearest is {first.name}, with" if self.person is None else "Score"
        return (
            f"{lead} {first.score:.2f} over {format_count(self.beat_count, 'beat')}; "
            f"the threshold is {self.threshold:.2f}. Next is {second.name}, with {second.score:.2f}."
        )


def name_signal(model: Model, signal: ArrayLike, fs: float) -> Naming:
    """Find whose a stretch of signal is. Raises `dsp.SignalError` if it has too few beats."""
    return _name(model, cut_beats(signal, fs)[0], [], ignore_progress)


def name_recording(model: Model, recording: Recording, progress: Progress) -> Naming:
    """Find whose a recording is."""
    beats, _, warnings = beats_of(recording)
    return _name(model, beats, warnings, progress)


def _name(model: Model, beats: BeatShapes, warnings: list[str], progress: Progress) -> Naming:
    scores = model.identifier.score(beats, progress).decisions
    threshold = model.identifier.threshold
    counts = np.bincount(scores.argmax(axis=1)[scores.max(axis=1) >= threshold], minlength=len(model.people))
    medians = np.median(scores, axis=0)
    shares = counts / len(scores)
    candidates = [
        Candidate(model.people[person], float(medians[person]), float(shares[person]), scores[:, person])
        for person in np.argsort(-medians, kind="stable")[:_MOST_CANDIDATES]
    ]
    often = np.flatnonzero((shares >= _SECOND_PERSON_SHARE) & (counts >= _SECOND_PERSON_DECISIONS))
    if len(often) > 1:
        parts = ", ".join(f"{model.people[person]} {100 * shares[person]:.0f} %" for person in often)
        warnings.insert(0, f"The decisions disagree ({parts}). This may be more than one person.")
    if len(beats) < DECISION_BEATS:
        warnings.insert(0, "With fewer than five beats the answer is less sure.")
    return Naming(candidates, threshold, len(beats), beats.times_s[-len(scores) :], warnings)


def naming_sheet(naming: Naming, subject: str) -> Sheet:
    """Show a verdict, with the candidates and their scores over time."""
    rows = [(each.name, each.score, 100 * each.share) for each in naming.candidates]
    series = [
        Series(each.name, naming.times_s, each.scores, *look)
        for each, look in zip(naming.candidates, LOOKS, strict=False)
    ]
    series.append(Series("threshold", naming.times_s[[0, -1]], [naming.threshold] * 2, "spike", "dotted"))
    blocks: list[Block] = [
        Heading(naming.verdict),
        Note(naming.grounds),
        *(Note(text, is_warning=True) for text in naming.warnings),
        Table("Nearest people", ("Person", "Median score", "Named in, % of decisions"), rows),
        Chart("Five-beat decisions", "", "Score", series, wide=True, is_time=True),
    ]
    data = {
        "person": naming.person,
        "score": naming.candidates[0].score,
        "threshold": naming.threshold,
        "beats": naming.beat_count,
        "candidates": [dict(zip(("person", "score", "named_percent"), row, strict=True)) for row in rows],
        "warnings": list(naming.warnings),
    }
    return Sheet(f"Identification of {subject}", blocks, data)
