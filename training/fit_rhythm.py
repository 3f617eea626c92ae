"""Fit the networks that give each beat its kind and find fibrillation.

python -m training.fit_rhythm           scores them by cross-validation, with no person on both sides
python -m training.fit_rhythm --write   also fits them to everyone, and writes the file that dsp ships
"""

import argparse
import warnings
from collections.abc import Sequence
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

import dsp
from dsp.arrays import Floats, Indices
from dsp.rhythm.fibrillation import irregularity_evidence, irregularity_odds, judged_beats
from dsp.rhythm.network import FILE_NAME, Evidence, Network, Networks, table_of
from dsp.rhythm.opinion import BlockEvidence, gather_evidence
from dsp.rhythm.timing import Timing
from training.referee_data import CHECKOUT, DATA, referee_module
from training.rhythm_examples import (
    NORMAL,
    SUPRAVENTRICULAR,
    UNCLASSED,
    UNKNOWN,
    VENTRICULAR,
    Example,
    all_examples,
    lie_in,
    load,
)

FOLDS = 4
SUITES = ("kinds", "fibrillation", "hrv")
# How many beats of one example count towards fibrillation, so that many people outweigh long recordings.
FIBRILLATION_BEATS = {"afdb": 1500, "mitdb": 250, "made": 25, "short": 10, "handheld noisy": 6, "flutter": 8}
FIBRILLATION_BEATS |= {"ludb": 4, "ecgid": 4}
STRIP_BEATS = 20
KIND_WEIGHTS = {"made": 0.3, "short": 0.5, "handheld normal": 0.5, "ecgid": 0.5}  # a real record's is 1
VARIANT_WEIGHT = 0.4  # of a record in another lead
PLAIN_SHARE = 0.08  # of the plainly normal beats are drawn, and weigh so much more
VENTRICULAR_WEIGHT = 1.7  # makes about as many missed ventricular beats as false ones
USUAL_ECTOPIC_COUNT = 250  # a person with fewer of one kind weighs more for each, and one with more less


class Rows(NamedTuple):
    """Some beats of one example."""

    person: str
    evidence: Evidence
    labels: Indices
    weights: Floats


class Recipe(NamedTuple):
    """The size of a network, and how it is fitted. Its members are fitted apart, and then averaged."""

    members: int
    units: int
    ridge: float
    epochs: int


KINDS_RECIPE = Recipe(members=4, units=16, ridge=1.4, epochs=6)
IRREGULARITY_RECIPE = Recipe(members=2, units=12, ridge=0.3, epochs=12)
FIBRILLATION_RECIPE = Recipe(members=6, units=8, ridge=1.0, epochs=24)


def fit_network(parts: Sequence[Rows], recipe: Recipe) -> Network:
    """Fit the members, and join them into one network that takes the evidence unscaled."""
    names = tuple(parts[0].evidence)
    table = np.vstack([table_of(part.evidence, names) for part in parts])
    labels = np.concatenate([part.labels for part in parts])
    weights = np.concatenate([part.weights for part in parts])
    weights = (weights / weights.mean()).astype(np.float32)
    means, spreads = table.mean(axis=0), table.std(axis=0) + 1e-3
    table = (table - means) / spreads
    members = []
    for seed in range(recipe.members):
        member = MLPClassifier(
            (recipe.units,), alpha=recipe.ridge, batch_size=512, tol=0, random_state=seed, warm_start=True
        )
        for rate, epochs in ((4e-3, recipe.epochs), (4e-4, recipe.epochs // 3)):
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                member.set_params(learning_rate_init=rate, max_iter=epochs).fit(table, labels, weights)
        members.append(member)
    hidden_weights = np.hstack([member.coefs_[0] for member in members]) / spreads[:, None]
    return Network(
        inputs=names,
        hidden_weights=hidden_weights,
        hidden_biases=np.hstack([member.intercepts_[0] for member in members]) - means @ hidden_weights,
        output_weights=np.vstack([member.coefs_[1] for member in members]) / recipe.members,
        output_biases=np.mean([member.intercepts_[1] for member in members], axis=0),
    )


def _drawn(person: str, evidence: Evidence, labels: Indices, weights: Floats, rows: Indices) -> Rows:
    return Rows(person, {name: each[rows] for name, each in evidence.items()}, labels[rows], weights[rows])


def fibrillation_rows(
    person: str, source: str, evidence: Evidence, labels: Indices, rng: np.random.Generator
) -> Rows:
    """Draw as many beats as the source is to count for."""
    count = FIBRILLATION_BEATS.get(source, STRIP_BEATS)
    labels = labels[judged_beats(len(labels))]
    rows = rng.permutation(len(labels))[:count]
    return _drawn(person, evidence, labels, np.full(len(labels), count / len(rows)), rows)


def interval_rows(rng: np.random.Generator) -> list[Rows]:
    """Draw from the fibrillation database, which has only the times of the beats."""
    parts = []
    for record in load("afdb"):
        is_any = np.ones(len(record.beats), bool)
        evidence = irregularity_evidence(Timing.of(np.diff(record.beats) / record.fs, is_any[1:]), is_any)
        assert evidence is not None
        labels = lie_in(record.beats, record.fibrillation).astype(np.intp)
        parts.append(fibrillation_rows(record.id, "afdb", evidence, labels, rng))
    return parts


def kind_rows(example: Example, found: BlockEvidence, networks: Networks, rng: np.random.Generator) -> Rows:
    """Draw the beats whose kind is known, and few of the plainly normal ones."""
    labels = np.where(
        (example.kinds == SUPRAVENTRICULAR) & (example.in_fibrillation == 1), NORMAL, example.kinds
    )
    weight = KIND_WEIGHTS.get(example.source, 1 if example.is_original else VARIANT_WEIGHT)
    counts = np.bincount(labels.clip(0), minlength=UNCLASSED + 1) + 1
    by_kind = np.ones(len(counts))
    if example.source in ("mitdb", "svdb"):
        by_kind = np.clip(np.sqrt(USUAL_ECTOPIC_COUNT / counts), 0.6, 2.5)
    by_kind[NORMAL] = 1
    by_kind[VENTRICULAR] *= VENTRICULAR_WEIGHT
    by_kind[UNCLASSED] = 0.6
    is_plain = (found.of_kinds["before_over_usual"] > -0.07) & (found.of_kinds["extra_qrs_from_near"] < 1.2)
    chances = np.where(labels == NORMAL, np.where(is_plain, PLAIN_SHARE, 0.6), 1) * min(1, 1.5 * weight)
    rows = np.flatnonzero((rng.random(len(labels)) < chances) & (labels != UNKNOWN))
    evidence = found.of_kinds | {"fibrillation": found.odds(networks)}
    return _drawn(example.person, evidence, labels, weight * by_kind[labels] / chances, rows)


def fit_networks(measured: Sequence[tuple[Example, BlockEvidence]], intervals: Sequence[Rows]) -> Networks:
    """Fit the three networks in turn, since each takes the odds of the one before."""
    rng = np.random.default_rng(1)
    of_intervals = list(intervals)
    of_both = []
    for example, found in measured:
        if found.of_irregularity is None or found.of_p_waves is None or UNKNOWN in example.in_fibrillation:
            continue
        evidence = found.of_irregularity | found.of_p_waves
        of_both.append(
            fibrillation_rows(example.person, example.source, evidence, example.in_fibrillation, rng)
        )
        if example.source != "flutter":  # whose intervals may be regular
            # In a file of intervals nothing tells which beats are ventricular.
            lead = example.lead
            timing = Timing.of(np.diff(lead.r_peaks) / lead.adult_fs, lead.is_readable)
            evidence = irregularity_evidence(timing, lead.clarity > 0) or found.of_irregularity
            if rng.random() < 0.5:
                evidence = found.of_irregularity
            of_intervals.append(
                fibrillation_rows(example.person, example.source, evidence, example.in_fibrillation, rng)
            )
    irregularity = fit_network(of_intervals, IRREGULARITY_RECIPE)
    networks = Networks(irregularity, irregularity, irregularity)
    for part in of_both:
        part.evidence["irregularity"] = irregularity_odds(part.evidence, networks)
    networks = networks._replace(fibrillation=fit_network(of_both, FIBRILLATION_RECIPE))
    of_kinds = [kind_rows(example, found, networks, rng) for example, found in measured]
    return networks._replace(kinds=fit_network(of_kinds, KINDS_RECIPE))


def folds_of(examples: Sequence[Example], intervals: Sequence[Rows]) -> dict[str, int]:
    """Deal the people out in turn, those with fibrillation first, so that each fold has its share."""
    with_fibrillation = {example.person for example in examples if 1 in example.in_fibrillation}
    people = {example.person for example in examples} | {part.person for part in intervals}
    ordered = sorted(people, key=lambda person: (person not in with_fibrillation, person))
    return {person: number % FOLDS for number, person in enumerate(ordered)}


def score(fitted: Sequence[Networks], folds: dict[str, int]) -> None:
    """Run the referee's suites, and judge each person with the networks that have not seen them."""
    people = {
        record.signal.tobytes(): record.id for name in ("mitdb", "svdb", "handheld") for record in load(name)
    }

    def calibrate(signal: Floats, fs: float) -> dsp.Calibration:
        networks = fitted[folds.get(people[signal.tobytes()], 0)]  # someone in no fold was never fitted on
        with patch("dsp.rhythm.opinion.load_networks", return_value=networks):
            return dsp.calibrate(signal, fs)

    subject = SimpleNamespace(calibrate=calibrate, measure_hrv=dsp.measure_hrv, select_span=dsp.select_span)
    for suite in SUITES:
        figures = getattr(referee_module("rhythm"), suite)(subject, DATA)
        print(suite, {name: round(float(value), 1) for name, value in figures.items()}, flush=True)
    for name in ("afdb", "mitdb"):
        true, called = [], []
        for record in load(name):
            with patch("dsp.rhythm.from_times.load_networks", return_value=fitted[folds.get(record.id, 0)]):
                called.append(dsp.find_rhythm(record.beats, record.fs).in_fibrillation)
            true.append(lie_in(record.beats, record.fibrillation))
        is_true, is_called = np.concatenate(true), np.concatenate(called)
        found, right = 100 * is_called[is_true].mean(), 100 * is_true[is_called].mean()
        print(f"fibrillation from the times of {name}: found {found:.1f} %, right {right:.1f} %")


def write(networks: Networks) -> None:
    """Store the networks where dsp reads them."""
    arrays = {
        f"{name}.{part}": np.array(values, str if part == "inputs" else np.float32)
        for name, network in networks._asdict().items()
        for part, values in network._asdict().items()
    }
    np.savez_compressed(CHECKOUT / "dsp" / "rhythm" / FILE_NAME, allow_pickle=False, **arrays)


def main() -> None:
    """Score by cross-validation, and write the networks if asked."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true")
    is_to_write = parser.parse_args().write
    rng = np.random.default_rng(0)
    examples = list(all_examples(rng))
    measured = [(example, gather_evidence(example.lead)) for example in examples]
    intervals = interval_rows(rng)
    if is_to_write:
        write(fit_networks(measured, intervals))
    folds = folds_of(examples, intervals)
    fitted = [
        fit_networks(
            [pair for pair in measured if folds[pair[0].person] != fold],
            [part for part in intervals if folds[part.person] != fold],
        )
        for fold in range(FOLDS)
    ]
    score(fitted, folds)


if __name__ == "__main__":
    main()
