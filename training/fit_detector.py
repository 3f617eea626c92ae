"""Fit the detector's two weight tables on every other MIT-BIH record. held_out.py scores the rest.

python -m training.fit_detector
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from dsp.arrays import Floats, Mask, blocks, nearest_distance
from dsp.beats import detection
from dsp.beats.candidates import Candidates, find_candidates
from training.referee_data import DATA, referee_module

FS = 360  # Hz, of MIT-BIH
TOLERANCE_SAMPLES = 0.15 * FS  # 150 ms, the usual limit for matching a detection to a labelled beat
PIECE_SAMPLES = 600 * FS  # ten minutes, which bounds the table of candidates against beats
Labelled = tuple[Candidates, Mask, Floats]


def labelled_pieces(records: Sequence[Any]) -> Iterator[Labelled]:
    """Ten-minute pieces, clean and with noise, as (candidates, is a beat, weight in the fit)."""
    rng = np.random.default_rng(11)
    noise = referee_module("disturbances").RealNoise
    motion = noise(DATA, "em", FS)
    muscle = noise(DATA, "ma", FS)
    for record in records:
        length = len(record.signal)
        for added, weight in (
            (0, 3),
            (motion.excerpt(length, 0.4, rng), 1),
            (muscle.excerpt(length, 0.2, rng), 1),
        ):
            signal = record.signal + added
            for block in blocks(length, PIECE_SAMPLES):
                found = find_candidates(signal[block.core], FS)
                assert found is not None
                positions = found.positions + block.core.start
                nearest = np.abs(positions[:, None] - record.beats).argmin(axis=0)
                is_beat = np.isin(np.arange(len(positions)), nearest)
                is_beat &= nearest_distance(positions, record.beats) < TOLERANCE_SAMPLES
                weights = np.full(len(positions), float(weight))
                for start, stop in record.flutter:
                    weights[(positions >= start) & (positions <= stop)] = 0
                yield found, is_beat, weights


def fit(evidence: Sequence[dict[str, Floats]], pieces: Sequence[Labelled]) -> dict[str, float]:
    """Fit a weight to each kind of evidence, by logistic regression with a ridge."""
    names = list(evidence[0])
    table = np.vstack([np.column_stack([*each.values(), np.ones(len(each["height"]))]) for each in evidence])
    truth = np.concatenate([each[1] for each in pieces])
    weights = np.concatenate([each[2] for each in pieces])

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        odds = table @ coefficients
        value = weights @ (np.logaddexp(0, odds) - truth * odds) + coefficients @ coefficients
        return value, (weights * (expit(odds) - truth)) @ table + 2 * coefficients

    best = minimize(loss, np.zeros(table.shape[1]), jac=True, method="L-BFGS-B").x
    return dict(zip([*names, "constant"], best.round(2).tolist(), strict=True))


def main() -> None:
    """Fit both tables, and print them."""
    records = referee_module("recordings").load(DATA, "mitdb")
    pieces = list(labelled_pieces(records[::2]))
    evidence = [found.evidence for found, _, _ in pieces]
    weights = fit(evidence, pieces)
    print("SHAPE_WEIGHTS =", weights)
    for _ in range(2):
        evidence = [
            found.evidence
            | detection.rhythm_evidence(found.positions / FS, detection.log_odds(each, weights) > 0)
            for (found, _, _), each in zip(pieces, evidence, strict=True)
        ]
        weights = fit(evidence, pieces)
    print("RHYTHM_WEIGHTS =", weights)


if __name__ == "__main__":
    main()
