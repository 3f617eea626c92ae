"""One person's beats, parted 70/10/20 into training, validation and test."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from dsp.errors import SignalError
from dsp.identification.beats import WINDOW_S, BeatShapes

Split: TypeAlias = Literal["time", "random"]
SPLITS: tuple[Split, ...] = ("time", "random")
_VALIDATION_SHARE = 0.1  # of a person's beats. It sets the threshold, and stops a network's training
_TEST_SHARE = 0.2  # of them. It is only scored
_LEAST_TRAINING_BEATS = 2  # the fewest that show how a person varies
_LEAST_RECORDINGS_TO_SPARE_ONE = 3  # for validation, so that training still has two


@dataclass(frozen=True, eq=False)
class Parts:
    """One person's beats in three parts, each a list of runs.

    A run is from one recording, and in order of time.
    """

    training: Sequence[BeatShapes]
    validation: Sequence[BeatShapes]
    test: Sequence[BeatShapes]
    by_recording: bool = False  # no recording of the test part is in another
    guard_count: int = 0  # beats in no part, since they overlap a later one


def split_person(takes: Sequence[BeatShapes], split: Split, rng: np.random.Generator) -> Parts:
    """Divide a person's recordings, given oldest first, into training, validation and test.

    Raises `SignalError` if a part would be empty.
    """
    parts = _by_time(takes) if split == "time" else _at_random(takes, rng)
    if not (parts.test and parts.validation and beat_count(parts.training) >= _LEAST_TRAINING_BEATS):
        raise SignalError(
            f"{beat_count(takes)} beats are too few to divide into training, validation and test. Record for "
            "longer."
        )
    return parts


def beat_count(runs: Sequence[BeatShapes]) -> int:
    """The number of beats in all the runs."""
    return sum(map(len, runs))


def _by_time(takes: Sequence[BeatShapes]) -> Parts:
    total = beat_count(takes)
    rest, test = _last_of(takes, _TEST_SHARE * total, whole=len(takes) > 1)
    wanted = _VALIDATION_SHARE / (1 - _TEST_SHARE) * beat_count(rest)
    training, validation = _last_of(rest, wanted, whole=len(rest) >= _LEAST_RECORDINGS_TO_SPARE_ONE)
    return Parts(
        training, validation, test, len(takes) > 1, total - beat_count([*training, *validation, *test])
    )


def _last_of(
    takes: Sequence[BeatShapes], wanted: float, *, whole: bool
) -> tuple[list[BeatShapes], list[BeatShapes]]:
    """What comes before about that many beats at the end, and those. Overlap costs the earlier side."""
    if whole:
        tails = np.cumsum([len(take) for take in takes[:0:-1]])
        cut = len(takes) - 1 - int(np.argmin(np.abs(tails - wanted)))
        return list(takes[:cut]), list(takes[cut:])
    if not takes:
        return [], []
    *earlier, last = takes
    tail = last[-max(1, round(wanted)) :]
    head = last[last.times_s < tail.times_s[0] - WINDOW_S]
    return [*earlier, head] if len(head) else earlier, [tail]


def _at_random(takes: Sequence[BeatShapes], rng: np.random.Generator) -> Parts:
    total = beat_count(takes)
    test, validation = (max(1, round(share * total)) for share in (_TEST_SHARE, _VALIDATION_SHARE))
    part_of_beat = np.digitize(rng.permutation(total), [test, test + validation])
    labels = np.split(part_of_beat, np.cumsum([len(take) for take in takes])[:-1])
    runs = [
        [take[own == part] for take, own in zip(takes, labels, strict=True) if part in own]
        for part in (2, 1, 0)
    ]
    return Parts(runs[0], runs[1], runs[2])
