"""The quality of a whole recording, from what the conditioning and the review of its beats found."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from dsp.arrays import Floats, Spans, joined, merge_spans
from dsp.curve import Curve
from dsp.noise.interference import RULING, Interference
from dsp.quality.score import Quality
from dsp.stretches import Stretch, spans_of

# The beats are found through interference, but it stays in the output and spoils every other measure.
_INTERFERENCE_SCORES = ((0.05, 0.12, 1.0), (100, 65, 45))  # by its amplitude over the QRS height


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
    edges = joined(np.arange(max(1, round(length / fs))) * fs, length)
    scores = beat_scores.at((edges[:-1] + edges[1:]) / 2) if len(beat_scores.values) else 0 * edges[1:]
    for wave in waves:
        seconds = scores[round(wave.start / fs) : round(wave.stop / fs)]
        np.minimum(seconds, np.interp(wave.size, *_INTERFERENCE_SCORES), out=seconds)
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
        interference_fraction=float(_shares(edges[[0, -1]], _spans(waves))[0]),
        interference=_name(strongest, fs, pace) if strongest else "",
        interference_hz=round(strongest.frequency_hz * pace, 1) if strongest else None,
    )


def name_interference(
    stretches: Sequence[Stretch], waves: Sequence[Interference], fs: float, pace: float
) -> list[Stretch]:
    """Noise that lies mostly under interference is called by that name."""
    if not (waves := [wave for wave in waves if wave.size > RULING / 2]):
        return list(stretches)
    named, covered = [], _spans(waves)
    for start, stop, reason in stretches:
        if (
            reason in ("noise", "artefact", "fast wave")
            and _shares(np.array([start, stop], float), covered)[0] > 0.5
        ):
            wave = max(waves, key=lambda wave: wave.size * len(wave.within(start, stop).wave))
            reason = _name(wave, fs, pace)
        named.append(Stretch(start, stop, reason))
    return named


def is_ruled(waves: Sequence[Interference], span: slice) -> bool:
    """Whether interference as tall as a QRS covers most of the span."""
    ruling = _spans([wave for wave in waves if wave.size > RULING])
    return bool(_shares(np.array([span.start, span.stop], float), ruling)[0] > 0.5)


def _name(wave: Interference, fs: float, pace: float) -> str:
    """At a low sampling rate the mains shows at another frequency."""
    mains_hz = np.abs((np.array([50, 60]) + fs / 2) % fs - fs / 2)
    return "hum" if np.abs(mains_hz - wave.frequency_hz * pace).min() < 1.5 else "interference"


def _spans(waves: Sequence[Interference]) -> Spans:
    return merge_spans(*np.array([(wave.start, wave.stop) for wave in waves], np.intp).reshape(-1, 2).T)


def _shares(edges: Floats, spans: Spans) -> Floats:
    """How much of each interval between two edges the spans cover."""
    if not len(spans[0]):
        return np.zeros(len(edges) - 1)
    totals = np.repeat(joined(0, np.cumsum(spans[1] - spans[0])), 2)[1:-1]
    shares: Floats = np.diff(np.interp(edges, np.column_stack(spans).ravel(), totals)) / np.diff(edges)
    return shares.clip(0, 1)
