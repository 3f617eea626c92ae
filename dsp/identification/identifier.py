"""A trained model: it scores a run of beats against each of its people."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.arrays import Floats
from dsp.biometrics.embedding import Parameters, unit
from dsp.biometrics.mean_beat import BEAT_TIMES_S
from dsp.identification.beats import OUTLINE_SIZE, BeatShapes, outline, same_way_up, usual_outline
from dsp.identification.classifiers import Classifier, Progress, restore_classifier, train_classifier
from dsp.identification.splits import Parts
from dsp.identification.stored import Arrays, check_shapes, single_precision

DECISION_BEATS = 5  # in a row: about four seconds, in which one odd beat is outvoted
_BATCH_BEATS = 256  # scored at once, which bounds the memory and lets progress show
_MOST_BEATS_FOR_A_MEAN = 200  # of one person. More would cost time, and hardly move the mean
_OWN_ARRAYS = ("outlines", "embeddings")


class Scores(NamedTuple):
    """A run's scores, with a column for each person."""

    votes: Floats  # a row for each beat
    decisions: Floats  # a row for every five beats in succession, or one row if there are fewer


@dataclass(frozen=True, eq=False)
class Identifier:
    """Names the person behind a run of beats.

    A decision's score is half its beats' mean vote, and half the cosine of its embedding to a person's.

    Votes tell the model's people apart, but someone gets a stranger's too. The cosine notices strangers.
    """

    method: str
    classifier: Classifier = field(repr=False)
    outlines: Floats = field(repr=False)  # each person's usual beat
    embeddings: Floats = field(repr=False)  # and their mean embedding
    threshold: float = -np.inf  # a lower score is unknown
    losses: Sequence[tuple[float, float]] = ()  # of a network that was just trained

    @classmethod
    def train(
        cls, method: str, people: Sequence[Parts], matcher: Parameters, seed: int, progress: Progress
    ) -> Self:
        """Train on the training and validation parts. No test part is read, and no threshold is set."""
        training = []
        validation = []
        for parts in people:
            first = same_way_up(parts.training[0], outline(matcher["usual_shape"][None]))
            own = usual_outline(first)[None]
            training.append(BeatShapes.joined([same_way_up(run, own) for run in parts.training]))
            validation.append(BeatShapes.joined([same_way_up(run, own) for run in parts.validation]))
        classifier, losses = train_classifier(method, training, validation, matcher, seed, progress)
        outlines = []
        embeddings = []
        for beats in training:
            progress(1.0)
            outlines.append(usual_outline(beats))
            embeddings.append(
                unit(classifier.describe(beats.thinned(_MOST_BEATS_FOR_A_MEAN))[1].mean(axis=0))
            )
        own_arrays = single_precision({"outlines": np.array(outlines), "embeddings": np.array(embeddings)})
        return cls(method, classifier, own_arrays["outlines"], own_arrays["embeddings"], losses=losses)

    @classmethod
    def restore(cls, method: str, arrays: Arrays, people_count: int, threshold: float) -> Self:
        """Make a model from its `arrays`. Raises `ValueError`, with the reason, for any others."""
        rest = {name: values for name, values in arrays.items() if name not in _OWN_ARRAYS}
        classifier = restore_classifier(method, rest, people_count)
        trial = BeatShapes(np.exp(-((BEAT_TIMES_S[None] / 0.02) ** 2)), np.ones(1), np.zeros(1))
        with np.errstate(all="ignore"):
            votes, embeddings = classifier.describe(trial)
        if not (np.isfinite(votes).all() and np.isfinite(embeddings).all()):
            raise ValueError("its weights give no finite score")
        check_shapes(
            {name: arrays[name] for name in _OWN_ARRAYS if name in arrays},
            {"outlines": (people_count, OUTLINE_SIZE), "embeddings": (people_count, embeddings.shape[1])},
        )
        return cls(method, classifier, arrays["outlines"], arrays["embeddings"], threshold)

    @property
    def arrays(self) -> Arrays:
        """All of the model's numbers, as a file stores them."""
        return {**self.classifier.arrays, "outlines": self.outlines, "embeddings": self.embeddings}

    def with_threshold(self, threshold: float) -> Self:
        """The same model, which calls a score below `threshold` unknown."""
        return replace(self, threshold=threshold)

    def score(self, run: BeatShapes, progress: Progress = lambda _: None) -> Scores:
        """Score a run of beats against each person. It is from one recording, either way up."""
        run = same_way_up(run, self.outlines)
        batches = []
        for start in range(0, len(run), _BATCH_BEATS):
            progress(start / len(run))
            batches.append(self.classifier.describe(run[start : start + _BATCH_BEATS]))
        votes, embeddings = (np.vstack(rows) for rows in zip(*batches, strict=True))
        return Scores(votes, (_running_mean(votes) + unit(_running_mean(embeddings)) @ self.embeddings.T) / 2)


def _running_mean(rows: Floats) -> Floats:
    means: Floats = sliding_window_view(rows, min(DECISION_BEATS, len(rows)), axis=0).mean(axis=-1)
    return means
