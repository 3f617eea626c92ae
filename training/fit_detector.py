"""Fit the detector's two weight tables on every other record of two databases. held_out.py scores the rest.

python -m training.fit_detector
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from dsp.arrays import Floats, Mask, blocks, in_span, nearest_distance
from dsp.beats import detection
from dsp.beats.candidates import find_candidates
from training.disturbances import DISTURBANCES, Excerpt
from training.referee_data import DATA, referee_module

TOLERANCE_S = 0.15  # the usual limit for matching a detection to a labelled beat
PIECE_S = 600  # bounds the table of candidates against beats
VENTRICULAR = 2  # in a record's `kinds`
VENTRICULAR_WEIGHT = 4  # in the fit, since such beats are few and their shapes many
NEWTON_STEPS = 12  # by when the second decimal of each weight has settled
RIDGE = 0.5  # the cost of a weight of 1, in the fit's log likelihood


class Piece(NamedTuple):
    """The candidates of some minutes, and the truth about each."""

    evidence: dict[str, Floats]
    times_s: Floats
    is_beat: Mask
    weights: Floats  # in the fit


def labelled(excerpt: Excerpt, ventricular_weight: float = 1) -> Piece:
    """Find the candidates, and label the nearest to each beat."""
    found = find_candidates(excerpt.signal, excerpt.fs)
    assert found is not None
    positions, tolerance = found.positions, TOLERANCE_S * excerpt.fs
    is_beat = np.isin(np.arange(len(positions)), np.abs(positions[:, None] - excerpt.beats).argmin(axis=0))
    is_beat &= nearest_distance(positions, excerpt.beats) < tolerance
    # A second burst on a wide beat is neither right nor wrong.
    is_ventricular = nearest_distance(positions, excerpt.ventricular) < tolerance
    weights = np.where(is_ventricular, ventricular_weight * is_beat, 1.0)
    weights[excerpt.is_flutter[positions]] = 0
    return Piece(found.evidence, positions / excerpt.fs, is_beat, weights)


def labelled_pieces(records: Sequence[Any]) -> Iterator[Piece]:
    """All of each record as it is, and one piece of it with each disturbance."""
    rng = np.random.default_rng(11)
    for record in records:
        is_flutter = np.zeros(len(record.signal), bool)
        for start, stop in getattr(record, "flutter", ()):
            is_flutter[start:stop] = True
        excerpts = []
        for _, span in blocks(len(record.signal), PIECE_S * record.fs):
            is_inside = in_span(record.beats, span)
            beats = record.beats[is_inside] - span.start
            ventricular = beats[record.kinds[is_inside] == VENTRICULAR]
            excerpts.append(Excerpt(record.signal[span], record.fs, beats, ventricular, is_flutter[span]))
        yield from (labelled(excerpt, VENTRICULAR_WEIGHT) for excerpt in excerpts)
        for disturb in DISTURBANCES:
            yield labelled(disturb(excerpts[rng.integers(len(excerpts))], rng))


def fit(evidence: Sequence[dict[str, Floats]], pieces: Sequence[Piece]) -> dict[str, float]:
    """Fit a weight to each kind of evidence, by logistic regression with a ridge."""
    names = list(evidence[0])
    table = np.vstack([np.column_stack([*each.values(), np.ones(len(each["height"]))]) for each in evidence])
    truth = np.concatenate([each.is_beat for each in pieces])
    weights = np.concatenate([each.weights for each in pieces])

    best = np.zeros(table.shape[1])
    for _ in range(NEWTON_STEPS):
        chances = expit(table @ best)
        slope = (weights * (chances - truth)) @ table + 2 * RIDGE * best
        curvature = (table.T * (weights * chances * (1 - chances))) @ table + 2 * RIDGE * np.eye(len(best))
        best -= np.linalg.solve(curvature, slope)
    return dict(zip([*names, "constant"], best.round(2).tolist(), strict=True))


def main() -> None:
    """Fit both tables, and print them."""
    load = referee_module("recordings").load
    pieces = list(labelled_pieces([*load(DATA, "mitdb")[::2], *load(DATA, "svdb")[::2]]))
    evidence = [piece.evidence for piece in pieces]
    weights = fit(evidence, pieces)
    print("SHAPE_WEIGHTS =", weights)
    for _ in range(2):
        evidence = [
            piece.evidence | detection.rhythm_evidence(piece.times_s, detection.log_odds(each, weights) > 0)
            for piece, each in zip(pieces, evidence, strict=True)
        ]
        weights = fit(evidence, pieces)
    print("RHYTHM_WEIGHTS =", weights)


if __name__ == "__main__":
    main()
