"""The small fitted networks that turn evidence into odds. They are plain arrays, and NumPy runs them."""

from functools import lru_cache
from importlib.resources import files
from typing import NamedTuple, TypeAlias

import numpy as np

from dsp.arrays import Floats, product

Evidence: TypeAlias = dict[str, Floats]  # each has a value for every beat
FILE_NAME = "networks.npz"  # training/fit_rhythm.py writes it


class Network(NamedTuple):
    """A perceptron with one hidden layer of rectified units."""

    inputs: tuple[str, ...]  # the names of the evidence
    hidden_weights: Floats
    hidden_biases: Floats
    output_weights: Floats
    output_biases: Floats

    def scores(self, evidence: Evidence) -> Floats:
        """Compute a row for each beat and a column for each class: log chances, up to a constant."""
        hidden = product(table_of(evidence, self.inputs), self.hidden_weights)
        hidden += self.hidden_biases
        np.maximum(hidden, 0, out=hidden)
        return product(hidden, self.output_weights) + self.output_biases


class Networks(NamedTuple):
    """All that is fitted for the rhythm."""

    kinds: Network
    irregularity: Network  # fibrillation, from the intervals alone
    fibrillation: Network  # from that and the P waves


def table_of(evidence: Evidence, names: tuple[str, ...]) -> Floats:
    """Put the named evidence side by side, with a row for each beat."""
    return np.array([evidence[name] for name in names], np.float32).T


@lru_cache(maxsize=1)
def load_networks() -> Networks:
    """Read the networks that are shipped."""
    with files(__package__).joinpath(FILE_NAME).open("rb") as file, np.load(file) as arrays:

        def read(name: str) -> Network:
            inputs, *layers = (arrays[f"{name}.{part}"] for part in Network._fields)
            return Network(tuple(inputs.tolist()), *layers)

        return Networks(*map(read, Networks._fields))
