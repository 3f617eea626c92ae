"""The methods, behind one interface. PyTorch is imported only when a network is used."""

from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Protocol, TypeAlias

from dsp.arrays import Floats
from dsp.biometrics.embedding import Parameters
from dsp.identification.beats import BeatShapes
from dsp.identification.kernel import KernelClassifier
from dsp.identification.stored import Arrays

Progress: TypeAlias = Callable[[float], None]
METHODS = {"matcher": "Login matcher", "cnn": "1D-CNN", "tdnn": "TDNN", "fusion": "Fusion with MFCC"}
_HOW_TO_ADD = (
    'Add it with pip install ".[deep]" in the checkout. '
    "PyTorch's CPU-only build, installed before that, is enough and far smaller."
)


class TorchMissingError(Exception):
    """A network is asked for, and PyTorch does not load. The message says how to add it."""


class Classifier(Protocol):
    """What every method offers once it is trained."""

    @property
    def arrays(self) -> Arrays:
        """All its numbers, from which `restore_classifier` makes it again."""

    def describe(self, beats: BeatShapes) -> tuple[Floats, Floats]:
        """A row for each beat: its vote for each person, from about 0 to 1, and its unit embedding."""


def check_method(method: str) -> None:
    """Raise `ValueError` for an unknown method, or `TorchMissingError`. It imports nothing, so is quick."""
    if method not in METHODS:
        raise ValueError(f"there is no method named {method!r}")
    if method != "matcher" and find_spec("torch") is None:
        raise TorchMissingError(f"The networks need PyTorch, which is not installed. {_HOW_TO_ADD}")


def train_classifier(
    method: str,
    training: Sequence[BeatShapes],
    validation: Sequence[BeatShapes],
    matcher: Parameters,
    seed: int,
    progress: Progress,
) -> tuple[Classifier, list[tuple[float, float]]]:
    """Train a classifier on each person's beats.

    It is returned with the training and validation loss of each epoch, if it is a network.
    """
    if method == "matcher":
        return KernelClassifier.train(training, matcher), []
    _load_torch(method)
    from dsp.identification.network_training import train_network

    return train_network(method, training, validation, seed, progress)


def restore_classifier(method: str, arrays: Arrays, people_count: int) -> Classifier:
    """Make a classifier from its `arrays`. Raises `ValueError` if they are not that method's."""
    if method == "matcher":
        return KernelClassifier(arrays, people_count)
    _load_torch(method)
    from dsp.identification.networks import NetworkClassifier

    return NetworkClassifier.restore(method, arrays, people_count)


def _load_torch(method: str) -> None:
    check_method(method)
    try:
        import_module("torch")
    except (ImportError, OSError) as error:
        raise TorchMissingError(f"PyTorch does not load ({error}). {_HOW_TO_ADD}") from error
