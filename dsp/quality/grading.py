"""The quality of a span, from its unusable stretches, its interference and its beats' scores."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from dsp.arrays import Floats, Spans, joined, merge_spans
from dsp.curve import Curve
from dsp.noise.interference import RULING, Interference
from dsp.quality.score import Quality
from dsp.stretches import Stretch, spans_of

_INTERFERENCE_SIZES = (
    0.05,
    0.12,
    1.0,
)  # amplitude over the QRS height: faintest found, no longer good, ruling
_INTERFERENCE_SCORES = (100, 65, 45)  # the beats are found through it, but it spoils every other measure
_MAINS_HZ = np.array([50, 60])
_MAINS_TOLERANCE_HZ = 1.5  # as far as the notch follows a drift


def grade(
    length: int,
    fs: float,
    pace: float,
    beat_scores: Curve,
    unusable: Sequence[Stretch],
    waves: Sequence[Interference],
    clipped_count: int,
    snr_db: float | None,
) -> Quality:
    """Score each second of `length` samples, and sum up why any of them cannot be read."""
    edges = joined(np.arange(max(1, round(length / fs))) * fs, length)
    middles = (edges[:-1] + edges[1:]) / 2
    scores = beat_scores.at(middles) if len(beat_scores.values) else np.zeros(len(middles))
    for wave in waves:
        seconds = scores[round(wave.start / fs) : round(wave.stop / fs)]
        np.minimum(seconds, np.interp(wave.size, _INTERFERENCE_SIZES, _INTERFERENCE_SCORES), out=seconds)
    scores *= 1 - _shares(edges, spans_of(unusable))
    counts: Counter[str] = Counter()
    for start, stop, reason in unusable:
        counts[reason] += stop - start
    strongest = max(waves, key=lambda wave: wave.size * len(wave.wave), default=None)
    return Quality(
        snr_db=snr_db,
        clipped_fraction=clipped_count / length,
        flat_fraction=counts["flat"] / length,
        unusable_fraction=counts.total() / length,
        scores=tuple(scores.round(1).tolist()),
        unusable_by_reason=tuple((reason, count / length) for reason, count in counts.most_common()),
        interference_fraction=_share(0, length, _spans(waves)),
        interference=_name(strongest, fs, pace) if strongest else "",
        interference_hz=round(strongest.frequency_hz * pace, 1) if strongest else None,
    )


def name_interference(
    stretches: Sequence[Stretch], waves: Sequence[Interference], fs: float, pace: float
) -> list[Stretch]:
    """Call noise that lies mostly under interference by that name."""
    if not (waves := [wave for wave in waves if wave.size > RULING / 2]):
        return list(stretches)
    covered = _spans(waves)
    named = []
    for start, stop, reason in stretches:
        if reason in ("noise", "artefact", "fast wave") and _share(start, stop, covered) > 0.5:
            wave = max(waves, key=lambda wave: wave.size * len(wave.within(start, stop).wave))
            reason = _name(wave, fs, pace)
        named.append(Stretch(start, stop, reason))
    return named


def is_ruled(waves: Sequence[Interference], span: slice) -> bool:
    """Whether interference as tall as a QRS covers most of the span."""
    ruling = [wave for wave in waves if wave.size > RULING]
    return bool(ruling) and _share(span.start, span.stop, _spans(ruling)) > 0.5


def _name(wave: Interference, fs: float, pace: float) -> str:
    """At a low sampling rate the mains shows at another frequency."""
    mains_hz = np.abs((_MAINS_HZ + fs / 2) % fs - fs / 2)
    return (
        "hum" if np.abs(mains_hz - wave.frequency_hz * pace).min() < _MAINS_TOLERANCE_HZ else "interference"
    )


def _spans(waves: Sequence[Interference]) -> Spans:
    return merge_spans(*np.array([(wave.start, wave.stop) for wave in waves], np.intp).reshape(-1, 2).T)


def _share(start: int, stop: int, spans: Spans) -> float:
    return float(_shares(np.array([start, stop], float), spans)[0])


def _shares(edges: Floats, spans: Spans) -> Floats:
    """How much of each interval between two edges the spans cover."""
    if not len(spans[0]):
        return np.zeros(len(edges) - 1)
    totals = np.repeat(joined(0, np.cumsum(spans[1] - spans[0])), 2)[1:-1]
    shares: Floats = np.diff(np.interp(edges, np.column_stack(spans).ravel(), totals)) / np.diff(edges)
    return shares.clip(0, 1)
