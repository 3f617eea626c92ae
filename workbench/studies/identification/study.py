"""Train and evaluate on a folder."""

import statistics
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import dsp
from dsp.identification import (
    IdentificationRun,
    Parts,
    Split,
    TorchMissingError,
    check_method,
    run_experiment,
    split_person,
)
from workbench.progress import Progress, part_of
from workbench.studies.errors import StudyError
from workbench.studies.identification.model import Model
from workbench.studies.identification.naming import name_signal
from workbench.studies.identification.reading import PeopleBeats, ReadingOptions, read_folder
from workbench.studies.people import Remark

_TIMINGS = 7  # runs of one naming, so that one slow run does not set the figure
_MOST_CAUSES = 3  # skipped files that a refusal names, so that it stays short


@dataclass(frozen=True)
class IdentificationPlan:
    folder: Path
    method: str = "matcher"
    split: Split = "time"
    seed: int = 0
    reading: ReadingOptions = ReadingOptions()  # noqa: RUF009


@dataclass(frozen=True, eq=False)
class Study:
    """A trained model, with what it was trained and tested on."""

    plan: IdentificationPlan
    folder: PeopleBeats
    parts: list[Parts]  # in the order of the model's people
    experiment: IdentificationRun
    model: Model
    training_s: float
    identification_ms: float | None


def run_identification(plan: IdentificationPlan, progress: Progress) -> Study:
    """Read a folder, split each person's beats, train a model and evaluate it."""
    try:
        check_method(plan.method)
        reading_share = 0.5 if plan.method == "matcher" else 0.1
        folder = read_folder(plan.folder, plan.reading, part_of(progress, 0.0, reading_share))
        people = _split(folder, plan)
        parts = list(people.values())
        start_s = time.perf_counter()
        experiment = run_experiment(parts, plan.method, plan.seed, part_of(progress, reading_share, 1.0))
    except TorchMissingError as error:
        raise StudyError(str(error)) from error
    model = Model(tuple(people), experiment.identifier)
    training_s = time.perf_counter() - start_s
    return Study(plan, folder, parts, experiment, model, training_s, _time_one_ms(model, folder))


def _split(folder: PeopleBeats, plan: IdentificationPlan) -> dict[str, Parts]:
    people = {}
    rng = np.random.default_rng(plan.seed)
    for name, takes in folder.takes.items():
        try:
            people[name] = split_person(takes, plan.split, rng)
        except dsp.SignalError as error:
            folder.skipped.append(Remark(name, str(error)))
    if len(people) < 2:
        causes = " ".join(f"{subject}: {text}" for subject, text in folder.skipped[:_MOST_CAUSES])
        more = " …" if len(folder.skipped) > _MOST_CAUSES else ""
        raise folder.choice or StudyError(
            f"At least two people with usable beats are needed, and this folder has {len(people)}. "
            f"{causes}{more}"
        )
    return people


def _time_one_ms(model: Model, folder: PeopleBeats) -> float | None:
    """From raw samples to a name, with the filters and the search for beats."""
    if folder.excerpt is None:
        return None
    times_ms = []
    for _ in range(_TIMINGS):
        start_s = time.perf_counter()
        name_signal(model, *folder.excerpt)
        times_ms.append(1000 * (time.perf_counter() - start_s))
    return statistics.median(times_ms)
