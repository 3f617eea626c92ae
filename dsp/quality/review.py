"""The review of a block's beats: gather the evidence, apply the rules, and score what is left."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, Spans, no_indices, overlaps, samples_in, united
from dsp.beats.detection import Detection
from dsp.beats.shapes import sharpness, stepness
from dsp.quality import rules
from dsp.quality.evidence import BeatEvidence, neighbour_snr_db
from dsp.quality.score import FAIR, clarity_score
from dsp.stretches import Stretch, spans_of, stretches_of

_BESIDE_BEAT_S = 0.15  # is left outside a stretch, so that a beat at its end keeps its QRS
_LEAST_DOUBT = 0.03  # up to this, doubt takes nothing off a score. At `MOST_DOUBT`, a beat is only fair


class Review(NamedTuple):
    """The stretches with no sure beats, and a score from 0 to 100 for each of the sure `r_peaks`."""

    unsure: list[Stretch]
    r_peaks: Indices
    scores: Floats

    @classmethod
    def without_beats(cls, unsure: list[Stretch]) -> "Review":
        return cls(unsure, no_indices(), np.zeros(0))


def review_beats(
    signal: Floats, adult_fs: float, found: Detection, blanked: Spans, is_under_wave: bool
) -> Review:
    """Find the stretches whose beats are not to be believed, and those with none that are no true pause."""
    evidence = BeatEvidence.of(signal, adult_fs, found, blanked, is_under_wave)
    r_peaks, length = evidence.r_peaks, len(signal)
    if not len(r_peaks):
        starts, stops, _ = evidence.gaps_among(r_peaks, rules.PAUSE_S * adult_fs)
        return Review.without_beats(_noise_or_wave(evidence, starts, stops))
    for reason, rule in rules.NO_ECG_RULES.items():
        if rule(evidence):
            return Review.without_beats([Stretch(0, length, reason)])

    starts, stops = _clear_of_beats(evidence, evidence.gaps.starts, evidence.gaps.stops)
    is_overload = rules.are_overloads(evidence)
    is_dropout = rules.are_dropouts(evidence) & ~is_overload
    is_restless = rules.are_restless(evidence) & ~is_overload
    is_open = rules.are_open(evidence) & ~is_restless & ~is_overload
    # The swing into an overload passes for a beat of another shape.
    is_swing = np.isin(evidence.gaps.starts[is_overload], r_peaks[rules.are_strays(evidence)])
    swings = 2 * samples_in(_BESIDE_BEAT_S, adult_fs) * is_swing
    overloads = (starts[is_overload] - swings).clip(0), stops[is_overload]
    lost = stretches_of(*overloads, 1, "overload")
    lost += stretches_of(starts[is_dropout], stops[is_dropout], 1, "dropout")
    lost += stretches_of(starts[is_open], stops[is_open], 1, "no beats")

    unsure = united(
        (starts[is_restless], stops[is_restless]),
        rules.find_doubtful(evidence),
        _clear_of_beats(evidence, *rules.find_twitches(evidence)),
        _clear_of_beats(evidence, *rules.find_fast_waves(evidence)),
    )
    unsure = united(unsure, rules.find_islands(evidence, unsure))

    unreadable = np.diff(np.clip(united(unsure, blanked), 0, length), axis=0).sum()
    remainder = rules.Remainder(
        ~overlaps(r_peaks, r_peaks + 1, *united(unsure, overloads)), 1 - unreadable / length
    )
    is_suspect = any(rule(evidence, remainder) for rule in rules.SUSPICIONS)
    if is_suspect and not rules.has_enough_sure_beats(evidence, remainder):
        return Review.without_beats(_noise_or_wave(evidence, np.array([0]), np.array([length])))

    sureness = np.interp(evidence.doubt_around(r_peaks), (_LEAST_DOUBT, rules.MOST_DOUBT), (100, FAIR))
    scores = np.minimum(clarity_score(evidence.snr_db), sureness)
    return Review(
        sorted(lost) + _noise_or_wave(evidence, *unsure),
        r_peaks[remainder.is_kept],
        scores[remainder.is_kept],
    )


def review_shared_beats(
    signal: Floats, adult_fs: float, r_peaks: Indices, unsure: list[Stretch], blanked: Spans
) -> Review:
    """Review the beats that several leads agree on, in one of them, given where it had no sure ones alone."""
    r_peaks = r_peaks[~overlaps(r_peaks, r_peaks + 1, *blanked)]
    if not len(r_peaks):
        return Review.without_beats(unsure)
    snr_db = neighbour_snr_db(signal, adult_fs, r_peaks)

    def shows_beats(stretch: Stretch) -> bool:
        inside = slice(*np.searchsorted(r_peaks, (stretch.start, stretch.stop)))
        some = r_peaks[inside][:100]
        if stretch.reason not in ("noise", "no beats") or not len(some):
            return False
        return rules.shows_beats(
            sharpness(signal, adult_fs, some), stepness(signal, adult_fs, some), snr_db[inside]
        )

    left = [stretch for stretch in unsure if not shows_beats(stretch)]
    is_kept = ~overlaps(r_peaks, r_peaks + 1, *spans_of(left))
    return Review(left, r_peaks[is_kept], clarity_score(snr_db[is_kept]))


def _noise_or_wave(evidence: BeatEvidence, starts: Indices, stops: Indices) -> list[Stretch]:
    return [
        Stretch(int(start), int(stop), "fast wave" if evidence.wave_hz(start, stop) else "noise")
        for start, stop in zip(starts, stops, strict=True)
    ]


def _clear_of_beats(evidence: BeatEvidence, starts: Indices, stops: Indices) -> Spans:
    """The spans, drawn in at each end that is a beat."""
    if not len(starts):
        return starts, stops
    margin = samples_in(_BESIDE_BEAT_S, evidence.adult_fs)
    return (
        np.where(np.isin(starts, evidence.r_peaks), starts + margin, starts),
        np.where(np.isin(stops, evidence.r_peaks), stops - margin, stops),
    )
