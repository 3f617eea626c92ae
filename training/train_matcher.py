"""Train the login matcher, take its thresholds from cross-validation, and print its error rates.

python -m training.train_matcher [--write] [--repeats N]

No person is ever on both sides of a fold. --write replaces the parameters that dsp ships.
"""

import argparse
import contextlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import dsp
from dsp.arrays import Floats
from dsp.biometrics.embedding import Parameters
from dsp.biometrics.matcher import PARAMETERS_FILE, Matcher
from dsp.biometrics.mean_beat import MeanBeat, mean_beat
from dsp.biometrics.training import Examples, train
from training.referee_data import CHECKOUT, DATA, referee_module

FOLDS = 5  # of people: each model is trained on four fifths of them
RATES = np.array([1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 1e-2, 5e-2, 0.5])  # of false accepts, with a threshold
MARGIN = 0.8  # thresholds aim this far below each rate, since other people will differ from these
EXTRA_LEADS = ("i", "ii", "avl", "v3", "v4", "v5")  # of LUDB
PUBLISHED = ("ecgid", "weeks", "year", "board")  # the referee's protocols, which are printed first
BOARD_FS = 500  # Hz, of our firmware
SLOW_SKETCH_FS = 133  # Hz, which the usual sketch delivers
PROBE_S = 6  # a login's shortest take
PROBE_STARTS_S = (1, 8)  # two probes from each record, which do not overlap
Results = dict[str, list[tuple[Floats, Floats]]]  # by protocol: each probe's own score, and the others'


class Capture(NamedTuple):
    """One mean beat, and how it was recorded. `beat` is None if too few beats were found."""

    source: str
    person: str
    visit: str
    take: int
    on_board: bool
    whole: bool  # or else six seconds
    sign: int  # -1 where the electrodes were swapped
    beat: MeanBeat | None


def probes_of(signal: Floats, fs: int) -> list[Floats]:
    """The short takes that stand for logins."""
    return [signal[start_s * fs : (start_s + PROBE_S) * fs] for start_s in PROBE_STARTS_S]


def captures() -> Iterator[Capture]:
    """Each record of ECG-ID and Heartprint, whole and as probes, and also as the board would send it."""
    load = referee_module("recordings").load
    through_board = referee_module("disturbances").through_board
    for source in ("ecgid", "heartprint"):
        for number, record in enumerate(load(DATA, source)):
            signal = record.signal
            fs = record.fs
            sign = (-1) ** number
            pieces = [(False, True, 1, signal, fs)]
            pieces += [(False, False, 1, probe, fs) for probe in probes_of(signal, fs)]
            if source == "ecgid" or number % 2:
                pieces.append((True, True, 1, through_board(signal, fs, BOARD_FS), BOARD_FS))
            if source == "ecgid":
                slow = through_board(sign * signal, fs, SLOW_SKETCH_FS)
                pieces += [
                    (True, False, sign, probe, SLOW_SKETCH_FS) for probe in probes_of(slow, SLOW_SKETCH_FS)
                ]
            for on_board, whole, turned, samples, rate in pieces:
                try:
                    beat = mean_beat(samples, rate)
                except dsp.SignalError:
                    beat = None
                person = f"{source} {record.person}"
                take = getattr(record, "take", 0)
                yield Capture(source, person, str(record.visit), take, on_board, whole, turned, beat)


def other_leads() -> Iterator[Capture]:
    """Each lead of LUDB as one more person, in two halves, for shapes that are rare in lead I."""
    for record in referee_module("recordings").load(DATA, "ludb"):
        if record.lead not in EXTRA_LEADS or record.paced:
            continue
        for half in np.split(record.signal, 2):
            with contextlib.suppress(dsp.SignalError):
                person = f"ludb {record.person} {record.lead}"
                yield Capture("ludb", person, "1", 0, False, False, 1, mean_beat(half, record.fs))


def as_examples(chosen: Sequence[Any]) -> Examples:
    """The captures that have a mean beat, the right way up and labelled for training."""
    chosen = [each for each in chosen if each.beat]
    labels = np.array([(each.person, each.visit, f"{each.source} {each.on_board}") for each in chosen])
    people, visits, devices = (np.unique(column, return_inverse=True)[1] for column in labels.T)
    return Examples(
        np.array([each.sign * each.beat.shape for each in chosen]),
        np.array([each.beat.rr_s for each in chosen]),
        people,
        visits,
        devices,
        np.array([each.source != "ludb" for each in chosen]),
    )


def protocols(each: Capture) -> tuple[list[str], list[str]]:
    """The protocols that a capture enrols in, and those that it probes. The first four are the referee's."""
    if each.source == "ecgid":
        name = "board" if each.on_board else "ecgid"
        if each.whole and each.take == 1:
            return [name], []
        if not each.whole and 2 <= each.take <= 5:
            return [], [name]
        return [], []
    if each.on_board:
        return [], []
    if each.visit == "1":
        return (["weeks", "year", "weeks, 15 s probe"] if each.whole else ["weeks, 6 s enrolment"]), []
    if each.visit == "2":
        return [], (["weeks, 15 s probe"] if each.whole else ["weeks", "weeks, 6 s enrolment"])
    return [], ([] if each.whole else ["year"])


def trials(matcher: Matcher, chosen: Sequence[Capture]) -> Iterator[tuple[str, Floats, Floats]]:
    """Score every probe, and yield its protocol, its own score and the others' scores.

    A refused probe scores -inf.
    """
    takes: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    probes = defaultdict(list)
    for each in chosen:
        enrols, tries = protocols(each)
        template = matcher._of_beat(each.beat) if each.beat and (enrols or tries) else None
        if template is not None:
            for name in enrols:
                takes[name][each.person].append(template)
        for name in tries:
            probes[name].append((each.person, template))
    for name, people in takes.items():
        enrolled = [matcher.combine(own[:1] if "6 s" in name else own) for own in people.values()]
        for person, probe in probes[name]:
            scores = matcher.scores(enrolled, probe) if probe else np.full(len(enrolled), -np.inf)
            own = np.array(list(people)) == person
            yield name, scores[own], scores[~own]


def folds(
    everything: list[Capture], extra: list[Capture], repeats: int
) -> Iterator[tuple[Parameters, set[str]]]:
    """Train a matcher for each fold, and yield its parameters with the people whom it has not seen."""
    people = np.unique([each.person for each in everything])
    for repeat in range(repeats):
        fold_numbers = np.random.default_rng(repeat).permutation(len(people)) % FOLDS
        for fold in range(FOLDS):
            unseen = set(people[fold_numbers == fold].tolist())
            yield (
                train(as_examples([each for each in everything if each.person not in unseen] + extra)),
                unseen,
            )


def cross_validate(everything: list[Capture], extra: list[Capture], repeats: int) -> Results:
    """The trials of every fold, each on the people whom its matcher has not seen."""
    results = defaultdict(list)
    for parameters, unseen in folds(everything, extra, repeats):
        chosen = [each for each in everything if each.person in unseen]
        for name, own, others in trials(Matcher(parameters), chosen):
            results[name].append((own, others))
    return results


def pooled(results: Results, names: Sequence[str], side: int) -> Floats:
    """The sorted scores of these protocols: the probes' own with `side` 0, and the others' with 1."""
    return np.sort(np.concatenate([trial[side] for name in names for trial in results[name]]))


def thresholds(results: Results) -> Floats:
    """The threshold for each of `RATES`: the highest that any protocol needs.

    Below 0.1 % one protocol has too few trials, so all are pooled.
    """
    rows = []
    for rate in RATES:
        groups = [[name] for name in results] if rate >= 1e-3 else [list(results)]
        rows.append(max(np.quantile(pooled(results, names, 1), 1 - MARGIN * rate) for names in groups))
    return np.maximum.accumulate(rows[::-1])[::-1]


def report(results: Results, matcher: Matcher) -> None:
    """Print each protocol's error rates."""
    for name in sorted(results, key=lambda name: name not in PUBLISHED):
        own = pooled(results, [name], 0)
        others = pooled(results, [name], 1)
        missed = np.searchsorted(own, others) / len(own)
        equal = np.maximum(missed, 1 - np.arange(len(others)) / len(others)).min()
        first = np.mean([mine[0] > theirs.max() for mine, theirs in results[name] if len(mine)])
        line = f"{name:22} EER {100 * equal:.1f} %, rank 1 {100 * first:.1f} %, {len(others)} impostor trials"
        for label, limit in (("default", matcher.threshold), ("strict", matcher.strict_threshold)):
            let_in = 100 * np.mean(others >= limit)
            kept_out = 100 * np.mean(own < limit)
            line += f"; {label}: in {let_in:.2f} %, out {kept_out:.1f} %"
        print(line)


def main() -> None:
    """Cross-validate and report. With --write, also train on everyone and save the parameters."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--repeats", type=int, default=4)
    arguments = parser.parse_args()
    everything = list(captures())
    extra = list(other_leads())
    results = cross_validate(everything, extra, arguments.repeats)
    table: dict[str, Any] = {"false_accept_rates": RATES, "thresholds": thresholds(results)}
    report(results, Matcher(table))
    if arguments.write:
        parameters: dict[str, Any] = {
            name: values.astype(np.float32) for name, values in train(as_examples(everything + extra)).items()
        }
        parameters["cohort"] = parameters["cohort"].astype(np.float16)
        np.savez_compressed(CHECKOUT / "dsp" / "biometrics" / PARAMETERS_FILE, **parameters, **table)


if __name__ == "__main__":
    main()
