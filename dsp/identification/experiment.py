"""Train on the training part, set the threshold on the validation part, and only then score the test part."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, Mask
from dsp.biometrics.embedding import Parameters
from dsp.biometrics.matcher import shipped_parameters
from dsp.identification.beats import BeatShapes
from dsp.identification.classifiers import Progress, check_method
from dsp.identification.error_rates import equal_error_rate
from dsp.identification.identifier import Identifier
from dsp.identification.splits import Parts

_MATCHER_FOLDS = 6  # further trainings, each without some people, who then act as strangers
_NETWORK_FOLDS = 2  # fewer, since a network's training is slow
_LEAST_PEOPLE_FOR_STRANGERS = 3  # two must remain to be told apart
_OWN_REFUSED_WITHOUT_STRANGERS = 0.05  # of the validation decisions, where no stranger can set the threshold


@dataclass(frozen=True, eq=False)
class Decisions:
    """A row of scores for each beat or decision, and whose it truly is."""

    scores: Floats
    people: Indices

    @property
    def named(self) -> Indices:
        """The person with the highest score in each row."""
        named: Indices = self.scores.argmax(axis=1)
        return named

    @property
    def right(self) -> Mask:
        """Whether each row names the true person."""
        right: Mask = self.named == self.people
        return right

    @property
    def own(self) -> Floats:
        """Each row's score for the true person."""
        return self.scores[np.arange(len(self.people)), self.people]

    @property
    def others(self) -> Floats:
        """Each row without its own score."""
        is_other = np.arange(self.scores.shape[1]) != self.people[:, None]
        others: Floats = self.scores[is_other].reshape(len(self.people), -1)
        return others

    @property
    def best(self) -> Floats:
        """Each row's highest score."""
        best: Floats = self.scores.max(axis=1)
        return best

    def confusion(self) -> Indices:
        """The confusion matrix: counts, with a row for each true person and a column for each named one."""
        size = self.scores.shape[1]
        return np.bincount(self.people * size + self.named, minlength=size**2).reshape(size, size)


class Strangers(NamedTuple):
    """Each person's test decisions, by a model that was trained without them."""

    people: Indices
    best: Floats
    unknown: Mask  # at a threshold that was set without them too
    trainings: int


@dataclass(frozen=True, eq=False)
class IdentificationRun:
    """A trained model, and its scores on the test part."""

    identifier: Identifier
    beats: Decisions
    five_beats: Decisions
    strangers: Strangers | None  # with two people, none can be spared


def run_experiment(
    people: Sequence[Parts],
    method: str = "matcher",
    seed: int = 0,
    progress: Progress = lambda _: None,
    matcher: Parameters | None = None,
) -> IdentificationRun:
    """Train a model on these people, set its threshold for "unknown", and test it.

    `matcher` replaces the shipped one, for people whom that was trained on.
    """
    check_method(method)
    train = partial(Identifier.train, method, matcher=matcher or shipped_parameters(), seed=seed)
    folds = _folds(len(people), _MATCHER_FOLDS if method == "matcher" else _NETWORK_FOLDS)
    ends = np.cumsum([0, len(people), *(len(people) - len(fold) for fold in folds), len(people) / 5])

    def step(number: int, start: float = 0.0, stop: float = 1.0) -> Progress:
        low, high = ends[number : number + 2] / ends[-1]
        return lambda done: progress(float(low + (high - low) * (start + (stop - start) * done)))

    identifier = train(people, progress=step(0, 0.0, 0.9))
    known = _decide(identifier, dict(enumerate(each.validation for each in people)), step(0, 0.9))[1]
    validation = []
    test = []
    for number, fold in enumerate(folds, 1):
        rest = [parts for person, parts in enumerate(people) if person not in fold]
        without = train(rest, progress=step(number, 0.0, 0.9))
        validation.append(
            _decide(without, {n: people[n].validation for n in fold}, step(number, 0.9, 0.9))[1]
        )
        test.append(_decide(without, {n: people[n].test for n in fold}, step(number, 0.9))[1])
    identifier = identifier.with_threshold(_threshold(known.own, validation))
    tested = _decide(identifier, dict(enumerate(each.test for each in people)), step(len(folds) + 1))
    return IdentificationRun(identifier, *tested, _strangers(known, validation, test) if folds else None)


def _folds(people_count: int, wanted: int) -> list[range]:
    """Who is left out of each further training. Two must remain."""
    if people_count < _LEAST_PEOPLE_FOR_STRANGERS:
        return []
    count = people_count if people_count == _LEAST_PEOPLE_FOR_STRANGERS else min(people_count, wanted)
    return [range(first, people_count, count) for first in range(count)]


def _decide(
    identifier: Identifier, runs: dict[int, Sequence[BeatShapes]], progress: Progress
) -> tuple[Decisions, Decisions]:
    """On single beats, and on five."""
    people = [person for person, own in runs.items() for _ in own]
    scores = [
        identifier.score(run, partial(_within, progress, number, len(people)))
        for number, run in enumerate(run for own in runs.values() for run in own)
    ]
    single, five = (
        Decisions(np.vstack(rows), np.repeat(people, [len(each) for each in rows]))
        for rows in zip(*scores, strict=True)
    )
    return single, five


def _within(progress: Progress, number: int, count: int, done: float) -> None:
    progress((number + done) / count)


def _threshold(own: Floats, strangers: Sequence[Decisions]) -> float:
    """Where as many known people miss it as strangers reach it."""
    if not strangers:
        return float(np.quantile(own, _OWN_REFUSED_WITHOUT_STRANGERS))
    return equal_error_rate(own, np.concatenate([each.best for each in strangers]))[1]


def _strangers(known: Decisions, validation: list[Decisions], test: list[Decisions]) -> Strangers:
    unknown = []
    for number, fold in enumerate(test):
        own = known.own[~np.isin(known.people, fold.people)]
        unknown.append(fold.best < _threshold(own, validation[:number] + validation[number + 1 :]))
    people = np.concatenate([f.people for f in test])
    best = np.concatenate([f.best for f in test])
    return Strangers(people, best, np.concatenate(unknown), len(test))
