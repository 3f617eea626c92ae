"""Other people's pulses for a wearer who is learned alone, drawn from a population's aggregates."""

import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats

_FORMAT_VERSION = 1
_DRAWN = 1500  # synthetic pulses: many times a wearer's own, and still quick to fit
# In the cohort's standard deviations. About one finger in ten exceeds each.
_MOST_SCATTER = 0.35  # of a wearer's pulses about their own median
_MOST_DISTANCE = 1.5  # of their mean from the cohort's


class Cohort(NamedTuple):
    """The mean and the covariance of the shape features. It holds no one's pulse, and no one's mean."""

    mean: Floats
    covariance: Floats

    @staticmethod
    def of(people: Sequence[Floats]) -> "Cohort":
        """Make a cohort from each person's rows of shape features. Everyone weighs the same."""
        means = np.array([rows.mean(axis=0) for rows in people])
        within = np.mean([np.cov(rows.T) for rows in people], axis=0)
        return Cohort(means.mean(axis=0), np.cov(means.T) + within)

    def draw(self, own: Floats) -> Floats:
        """Draw the shape features of strangers, half of them around the wearer's `own`.

        Otherwise, on an unfamiliar sensor, the trees would learn only the sensor.
        """
        variances, axes = np.linalg.eigh(self.covariance)
        root = axes * np.sqrt(variances.clip(0)) @ axes.T
        rows: Floats = np.random.default_rng(0).normal(size=(_DRAWN, len(self.mean))) @ root
        rows[::2] += self.mean
        rows[1::2] += own.mean(axis=0)
        return rows

    def stands_for(self, own: Floats) -> bool:
        """Whether these pulses are as steady as the cohort's, and of its kind.

        A wrist's are usually neither. The trees then tell them from the cohort, but not from another wrist's.
        """
        variances = np.diag(self.covariance)
        scatter = np.median(np.median(np.abs(own - np.median(own, axis=0)), axis=0) / np.sqrt(variances))
        offset = own.mean(axis=0) - self.mean
        square = offset @ np.linalg.solve(self.covariance + 1e-3 * np.diag(variances), offset) / len(offset)
        return bool(scatter <= _MOST_SCATTER and square <= _MOST_DISTANCE**2)

    def as_json(self, credit: str) -> str:
        """The text of `cohort.json`, with the credit for the data."""
        numbers = {name: np.round(values, 7).tolist() for name, values in self._asdict().items()}
        return json.dumps({"format_version": _FORMAT_VERSION, "credit": credit, **numbers}) + "\n"


@cache
def shipped_cohort() -> Cohort:
    """Read the cohort that comes with `dsp`.

    `python -m training.ppg_cohort` makes it again, as it must when the features change.
    """
    stored = json.loads((files("dsp.ppg") / "cohort.json").read_text(encoding="utf-8"))
    return Cohort(np.array(stored["mean"]), np.array(stored["covariance"]))
