"""One person's pulses against everyone else's, by gradient-boosted trees."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from dsp.arrays import Floats
from dsp.errors import SignalError
from dsp.ppg.pulses import Pulses

FeatureSet: TypeAlias = Literal["shape", "five"]
Pause: TypeAlias = Callable[[], None]  # called often during a fit, and may raise to cancel it

FEWEST_PULSES = 20  # of each side: enough to fill one leaf from half of them
_MOST_OWN = 600  # pulses, about eight minutes. More only slow the fit
_MOST_OTHERS = 2500  # pulses, likewise
_TREE_SHARE = 0.5  # of the pulses, on which each tree is fitted
_LEAST_IN_LEAF = 10  # pulses, so that no leaf stands for one odd pulse
_PRIOR_PULSES = 30  # a short enrolment understates how much its owner varies
_PRIOR_SPREAD = 0.3  # of everyone's covariance


class Trees(NamedTuple):
    """The settings of the boosted trees."""

    rounds: int
    learning_rate: float
    loss: str
    features_a_split: str | None


TREES = {
    "quick": Trees(60, 0.2, "log_loss", "sqrt"),  # ours: quick enough to fit again each minute
    "paper": Trees(2000, 0.1, "exponential", None),  # TrueHeart's
}


@dataclass(frozen=True)
class Recipe:
    """What a verifier is trained on, and how."""

    features: FeatureSet = "shape"
    trees: str = "quick"  # a key of `TREES`

    def rows(self, pulses: Pulses) -> Floats:
        """The features that this recipe uses, with a row for each pulse."""
        return pulses.shape if self.features == "shape" else pulses.fiducials


class Verifier:
    """Tells the owner's pulses from other people's. It is fitted on construction.

    After TrueHeart: trees of depth three, each on half of the pulses. The two sides weigh the same.

    Trees alone accept whatever lies where they saw nobody. So with the shape features they also get each
    pulse's distance from the owner's mean, and its place along Fisher's discriminant.
    """

    def __init__(self, own: Floats, others: Floats, recipe: Recipe, pause: Pause = lambda: None) -> None:
        from sklearn.ensemble import GradientBoostingClassifier

        if min(len(own), len(others)) < FEWEST_PULSES:
            raise SignalError(f"It takes {FEWEST_PULSES} clean pulses of the owner, and as many of others.")
        self.recipe = recipe
        self.own = _thinned(own, _MOST_OWN)
        self.others = _thinned(others, _MOST_OTHERS)
        own = self.own
        others = self.others
        everyone = np.concatenate([own, others])
        self._centre = own.mean(axis=0)
        self._scale = everyone.std(axis=0) + 1e-300
        if recipe.features == "shape":
            self._fit_geometry(own, others)
        labels = np.repeat([1, 0], [len(own), len(others)])
        trees = TREES[recipe.trees]
        self._trees = GradientBoostingClassifier(
            n_estimators=trees.rounds,
            learning_rate=trees.learning_rate,
            loss=trees.loss,
            max_features=trees.features_a_split,
            subsample=_TREE_SHARE,
            min_samples_leaf=_LEAST_IN_LEAF,
            random_state=0,
        )
        self._trees.fit(
            self._inputs(everyone),
            labels,
            sample_weight=np.where(labels, len(others) / len(own), 1.0),
            monitor=lambda *_: pause(),
        )

    def scores(self, rows: Floats) -> Floats:
        """Score each pulse from 0 to 1. The higher, the likelier it is the owner's."""
        scores: Floats = self._trees.predict_proba(self._inputs(rows))[:, 1] if len(rows) else np.zeros(0)
        return scores

    def _fit_geometry(self, own: Floats, others: Floats) -> None:
        own_z = (own - self._centre) / self._scale
        others_z = (others - self._centre) / self._scale
        ridge = 1e-3 * np.eye(own.shape[1])
        among_others = np.cov(others_z.T) + ridge
        weight = _PRIOR_PULSES / (_PRIOR_PULSES + len(own))
        within = (1 - weight) * np.cov(own_z.T) + weight * _PRIOR_SPREAD * among_others + ridge
        self._whitening = np.linalg.inv(np.linalg.cholesky(within)).T
        self._others_whitening = np.linalg.inv(np.linalg.cholesky(among_others)).T
        self._others_centre = others_z.mean(axis=0)
        self._direction = np.linalg.solve(within + among_others, self._others_centre)

    def _inputs(self, rows: Floats) -> Floats:
        standard: Floats = np.clip((rows - self._centre) / self._scale, -1e3, 1e3)
        if self.recipe.features == "five":
            return standard
        near = np.linalg.norm(standard @ self._whitening, axis=1)
        far = np.linalg.norm((standard - self._others_centre) @ self._others_whitening, axis=1)
        return np.column_stack([standard, near, near / (far + 1e-9), standard @ self._direction])


def _thinned(rows: Floats, most: int) -> Floats:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(np.intp)]
