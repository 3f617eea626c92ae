"""Stretches that hold no readable ECG, and how to cut and join them."""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    Spans,
    joined,
    median,
    merge_spans,
    samples_in,
)

_SIDE_S = 0.3  # beside a stretch: so long that a QRS does not move its median

UNUSABLE_REASONS = {
    "gap": "Samples are missing.",
    "flat": "The signal does not change.",
    "dropout": "The signal was lost: a value is held, or the line is quieter than the recording's noise.",
    "clipped": "The signal is at the limit of its range.",
    "overload": "The amplifier was overloaded, and shows no beats while it drifts back.",
    "calibration": "Square pulses, which a recorder writes to show its gain.",
    "artefact": "A burst of movement or muscle noise.",
    "noise": "The beats cannot be separated from the noise.",
    "hum": "Mains hum, with no beats to be seen in it.",
    "interference": "A steady wave from some device, with no beats to be seen in it.",
    "fast wave": "A fast wave with no separate beats. It may be ventricular, or it may be movement.",
    "pulse wave": "The beats are smooth, like those of a pulse sensor (PPG), and have no QRS.",
    "no beats": "A quiet line that does not lie between two beats.",
    "too fast": "The heart beats too fast for the subject that is set.",
    "out of step": "The beats of this lead are not at the same times as those of the other leads.",
    "marked": "Marked by the user.",
}


class Stretch(NamedTuple):
    """Samples [start, stop) that cannot be read, and why: a key of `UNUSABLE_REASONS`."""

    start: int
    stop: int
    reason: str


_Named = TypeVar("_Named", bound=tuple[int, int, str])  # a `Stretch` or an `Episode`


def spans_of(stretches: Iterable[tuple[int, int, str]]) -> tuple[Indices, Indices]:
    """The starts and stops of what the stretches cover, sorted and disjoint."""
    starts, stops = np.array([stretch[:2] for stretch in stretches], np.intp).reshape(-1, 2).T
    return merge_spans(starts, stops)


def merge_stretches(stretches: Iterable[Stretch]) -> tuple[Stretch, ...]:
    """Put stretches in time order and without overlap. Where two overlap, the earlier keeps the samples."""
    kept: list[Stretch] = []
    for start, stop, reason in sorted(stretches):
        if kept and start <= kept[-1].stop and reason == kept[-1].reason:
            kept[-1] = kept[-1]._replace(stop=max(stop, kept[-1].stop))
        elif not kept or stop > kept[-1].stop:
            kept.append(Stretch(max(start, kept[-1].stop) if kept else start, stop, reason))
    return tuple(kept)


def clip_stretches(stretches: Iterable[_Named], span: slice, shift: int = 0) -> list[_Named]:
    """The parts of the stretches that lie in `span`, moved by `shift` samples."""
    return [
        each._make((max(each[0], span.start) + shift, min(each[1], span.stop) + shift, each[2]))  # type: ignore[attr-defined]
        for each in stretches
        if each[0] < span.stop and each[1] > span.start
    ]


def outside(stretches: Iterable[Stretch], spans: Spans) -> list[Stretch]:
    """The parts of the stretches that the spans leave free."""
    parts = []
    for start, stop, reason in stretches:
        met = slice(np.searchsorted(spans[1], start, "right"), np.searchsorted(spans[0], stop))
        parts += stretches_of(joined(start, spans[1][met]), joined(spans[0][met], stop), 1, reason)
    return parts


def stretches_of(starts: Indices, stops: Indices, least: float, reason: str) -> list[Stretch]:
    """A stretch for each span of at least `least` samples."""
    long = stops - starts >= least
    return [Stretch(int(a), int(b), reason) for a, b in zip(starts[long], stops[long], strict=True)]


def blank(signal: Floats, adult_fs: float, starts: Indices, stops: Indices) -> tuple[tuple[int, Floats], ...]:
    """Replace each span, in place, by a line between the levels on its two sides.

    Returns the start of each, and the samples that were there.
    """
    replaced = tuple(
        (int(start), signal[start:stop].copy()) for start, stop in zip(starts, stops, strict=True)
    )
    side = samples_in(_SIDE_S, adult_fs)
    for start, stop in zip(starts, stops, strict=True):
        sides = (signal[max(0, start - side) : start], signal[stop : stop + side])
        levels = [float(median(samples)) for samples in sides if len(samples)] or [float(signal[start])]
        signal[start:stop] = np.linspace(levels[0], levels[-1], stop - start)
    return replaced
