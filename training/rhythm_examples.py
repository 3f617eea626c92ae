"""The labelled examples that the rhythm's networks are fitted to, as the product's own detector sees them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsp.arrays import Floats, Indices, Mask, joined, nearest_distance, no_indices, overlaps
from dsp.calibration.request import Request
from dsp.calibration.run import run_stages
from dsp.rhythm.opinion import BeatsInLead
from dsp.rhythm.timing import LEAST_BEATS
from dsp.settings import Settings
from dsp.stretches import spans_of
from training import rhythm_variants as variants
from training.referee_data import DATA, referee_module

NORMAL, SUPRAVENTRICULAR, VENTRICULAR, UNCLASSED, PACED = range(5)  # as the referee's data numbers the kinds
UNKNOWN = -1
MATCH_S = 0.15  # the usual limit for matching a detection to a labelled beat
BLOCK_SHARE = 0.33  # of the examples that we change get a bundle branch block that comes and goes
RHYTHMS = (
    variants.deep_breathing,
    variants.atrial_runs,
    variants.ventricular_runs,
    variants.frequent_early_beats,
)


@dataclass(frozen=True)
class Example:
    """One lead with its beats. `kinds` and `in_fibrillation` are `UNKNOWN` where the data does not say."""

    person: str
    source: str  # the data set, or "made" for a rhythm of ours
    is_original: bool
    lead: BeatsInLead
    kinds: Indices
    in_fibrillation: Indices

    def part(self, start: int, stop: int) -> "Example":
        """Only those beats, as if the recording were that short."""
        lead = self.lead._replace(
            r_peaks=self.lead.r_peaks[start:stop],
            is_readable=self.lead.is_readable[start : stop - 1],
            clarity=self.lead.clarity[start:stop],
        )
        return Example(
            self.person, "short", False, lead, self.kinds[start:stop], self.in_fibrillation[start:stop]
        )


def load(name: str) -> list[Any]:
    """Read one of the referee's data sets."""
    return list(referee_module("recordings").load(DATA, name))


def lie_in(points: Indices, spans: Any) -> Mask:
    """Tell for each point whether it lies in one of the (start, stop) pairs."""
    return overlaps(points, points + 1, *spans_of((start, stop, "") for start, stop in spans))


def all_examples(rng: np.random.Generator) -> Iterator[Example]:
    """Make every example that has enough beats."""
    for examples in (_long_recordings(rng), _strips(rng)):
        yield from (example for example in examples if len(example.kinds) >= LEAST_BEATS)


def _detected(signal: Floats, fs: float) -> BeatsInLead:
    run = run_stages(signal, Request(fs, 1, Settings()), lambda _: None)
    r_peaks = run.beats.r_peaks
    is_readable = ~overlaps(r_peaks[:-1], r_peaks[1:], *spans_of(run.unusable))
    cleaned = run.conditioned.cleaned.astype(np.float32)
    return BeatsInLead(cleaned, fs, r_peaks, is_readable, np.ones(len(r_peaks)), no_indices())


def _kinds_at(lead: BeatsInLead, beats: Indices, kinds: Indices) -> Indices:
    """The label of the beat at each R peak. A false beat is unclassed."""
    nearest = np.interp(lead.r_peaks, beats, np.arange(len(beats))).round().astype(np.intp)
    return np.where(
        nearest_distance(lead.r_peaks, beats) <= MATCH_S * lead.adult_fs, kinds[nearest], UNCLASSED
    )


def _long_recordings(rng: np.random.Generator) -> Iterator[Example]:
    """MIT-BIH and its supraventricular set. The rhythms of the second are not marked."""
    for source in ("mitdb", "svdb"):
        for record in (each for each in load(source) if PACED not in each.kinds):
            for number in range(3):
                example = _labelled(record, source, rng if number else None)
                yield example
                for _ in range(4):
                    length = round(np.exp(rng.uniform(np.log(8), np.log(120))))
                    start = int(rng.integers(max(1, len(example.kinds) - length)))
                    yield example.part(start, start + length)
            is_sinus = (record.kinds == NORMAL) & ~lie_in(record.beats, getattr(record, "fibrillation", ()))
            for rhythm in RHYTHMS:
                made = _made(record.id, record.signal, record.fs, record.beats, is_sinus, rhythm, 300, rng)
                for example in made:
                    if source == "svdb":
                        example.in_fibrillation[:] = UNKNOWN
                    yield example


def _labelled(record: Any, source: str, rng: np.random.Generator | None) -> Example:
    """The record as it is, or with `rng` as if from another lead and a faster or slower heart."""
    if rng is None:
        lead = _detected(record.signal, record.fs)
    else:
        fs = record.fs * float(np.exp(rng.uniform(-0.15, 0.15)))
        signal = record.signal
        if rng.random() < BLOCK_SHARE:
            signal = variants.with_block(
                signal, record.fs, record.beats[record.kinds <= SUPRAVENTRICULAR], rng
            )
        lead = _detected(variants.in_another_lead(signal, record.fs, rng), fs)
        # Among several leads, another one may place the marks.
        lead = lead._replace(r_peaks=(lead.r_peaks + round(rng.uniform(-0.025, 0.025) * fs)).clip(0))
    kinds = _kinds_at(lead, record.beats, record.kinds)
    kinds[lie_in(lead.r_peaks, getattr(record, "flutter", ()))] = UNKNOWN
    in_fibrillation = np.full(len(kinds), UNKNOWN)
    if source == "mitdb":
        in_fibrillation = lie_in(lead.r_peaks, record.fibrillation).astype(np.intp)
    return Example(record.id, source, rng is None, lead, kinds, in_fibrillation)


def _made(
    person: str,
    signal: Floats,
    fs: int,
    beats: Indices,
    is_sinus: Mask,
    rhythm: variants.Rhythm,
    count: int,
    rng: np.random.Generator,
) -> Iterator[Example]:
    """The person's sinus beats in one of our rhythms, unless they are too few or too irregular."""
    cycles = np.column_stack([beats[:-1], beats[1:]])[is_sinus[:-1] & is_sinus[1:] & (beats[:-1] > fs)]
    if len(cycles) < 15:
        return
    usual = np.median(np.diff(cycles))
    cycles = cycles[np.abs(np.diff(cycles)[:, 0] / usual - 1) < 0.1]
    if usual < 0.55 * fs or len(cycles) < max(15, 0.5 * is_sinus.sum()):
        return
    laid, r_peaks, kinds = variants.in_another_rhythm(signal, fs, cycles, rhythm, count, rng)
    if VENTRICULAR not in kinds and rng.random() < BLOCK_SHARE:
        laid = variants.with_block(laid, fs, r_peaks, rng)
    lead = _detected(variants.in_another_lead(laid, fs, rng, noisiness=0.5), fs)
    yield Example(person, "made", False, lead, _kinds_at(lead, r_peaks, kinds), np.zeros_like(lead.r_peaks))


def _are_extra(r_peaks: Indices) -> Mask:
    """In a normal rhythm, a mark whose two intervals add up to one usual interval is no beat."""
    return joined(False, r_peaks[2:] - r_peaks[:-2] < 1.2 * np.median(np.diff(r_peaks)), False)


def _strips(rng: np.random.Generator) -> Iterator[Example]:
    """Short recordings of many people, with one label for all of each."""

    def strip(person: str, source: str, record: Any, kind: int, is_fibrillation: bool) -> Example:
        lead = _detected(record.signal, record.fs)
        kinds, in_fibrillation = (
            np.full(len(lead.r_peaks), label, np.intp) for label in (kind, is_fibrillation)
        )
        if kind == NORMAL and len(kinds) >= LEAST_BEATS:
            kinds[_are_extra(lead.r_peaks)] = UNCLASSED
        return Example(person, source, True, lead, kinds, in_fibrillation)

    for number, record in enumerate(load("handheld")):
        kind = NORMAL if record.label == "normal" else UNKNOWN
        example = strip(record.id, f"handheld {record.label}", record, kind, record.label == "fibrillation")
        yield example
        if record.label == "normal":
            beats = example.lead.r_peaks
            rhythm = RHYTHMS[number % len(RHYTHMS)]
            yield from _made(record.id, record.signal, record.fs, beats, beats > 0, rhythm, 80, rng)
    # LUDB's cardiologists marked no P wave where there is fibrillation or flutter.
    for number, record in enumerate(load("ludb")):
        if not record.paced and (number + number // 12) % 4 == 0:
            yield strip(f"ludb {record.person}", "ludb", record, UNKNOWN, not len(record.p))
    for number, record in enumerate(load("flutter")):
        yield strip(f"flutter {number // 2}", "flutter", record, UNKNOWN, True)
    for record in load("ecgid"):
        yield strip(f"ecgid {record.person}", "ecgid", record, NORMAL, False)
