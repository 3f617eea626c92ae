"""One run of the stages, block by block. The offline and the live calibration both start here."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from dsp.arrays import (
    Block,
    Floats,
    Indices,
    Spans,
    blocks,
    nearest_distance,
    no_indices,
    overlaps,
    samples_in,
)
from dsp.beats.families import ODD
from dsp.beats.unusable import blank, spans_of
from dsp.calibration.baseline import highpass_baseline
from dsp.calibration.conditioning import BLOCK_S, Conditioned, condition
from dsp.calibration.curve import Curve
from dsp.calibration.edits import Edits, MarkEdits
from dsp.calibration.piece import Overrides, Piece, analyse_piece
from dsp.calibration.settings import KNOTLESS_METHODS, Settings
from dsp.calibration.timing import Stopwatch

MARGIN_S = 10.0


@dataclass(frozen=True)
class Run:
    """`ready.signal` has its unusable spans blanked until `restore` is called."""

    ready: Conditioned
    harvest: "Harvest"
    marks: dict[str, Indices]
    baselines: list[Curve]  # for each stage from 0
    bias: Curve
    hidden: list[tuple[int, Floats]]

    def restore(self) -> Floats:
        """The despiked signal, with its unusable spans and missing samples back in place."""
        signal = self.ready.signal
        for start, samples in self.hidden:
            signal[start : start + len(samples)] = samples
        if self.ready.missing is not None:
            signal[self.ready.missing] = np.nan
        return signal


def run_stages(
    raw: Floats,
    fs: float,
    stage: int,
    settings: Settings,
    edits: Edits,
    watch: Stopwatch,
    progress: Callable[[float], None],
) -> Run:
    ready = condition(raw, fs, settings, edits.unusable, watch, lambda done: progress(0.2 * done))
    work, unusable = ready.signal, spans_of(ready.unusable)
    hidden = [(int(start), work[start:stop].copy()) for start, stop in zip(*unusable, strict=True)]
    blank(work, fs, *unusable)
    highpass = watch.timed(1, highpass_baseline)(work, fs, settings.highpass_hz)
    harvest = Harvest(fs)
    for block in blocks(len(work), samples_in(BLOCK_S, fs), samples_in(MARGIN_S, fs)):
        progress(0.25 + 0.75 * block.core.start / len(work))
        offset = block.padded.start
        spans = unusable[0] - offset, unusable[1] - offset
        own_highpass = highpass.within(block.padded).shifted(-offset)
        given = Overrides(
            spans,
            MarkEdits.within(edits.added_r_peaks, edits.removed_r_peaks, block.padded),
            MarkEdits.within(edits.added_knots, edits.removed_knots, block.padded),
        )
        harvest.add(
            block, analyse_piece(work[block.padded], fs, given, own_highpass, stage, settings, watch), spans
        )
    qvri, bias = Curve.join(harvest.qvri), Curve.join(harvest.bias)
    levelled = Curve(qvri.positions, qvri.values + bias.at(qvri.positions))
    marks = {name: np.concatenate(parts) for name, parts in harvest.marks.items()}
    if edits.added_knots:  # one may lie among the next piece's points
        marks["trusted_points"] = np.unique(marks["trusted_points"])
    marks["knots"] = no_indices() if settings.method in KNOTLESS_METHODS else marks["trusted_points"]
    return Run(ready, harvest, marks, [Curve.zero(), highpass, qvri, levelled][: stage + 1], bias, hidden)


@dataclass
class Harvest:
    """The cores of the pieces, in the whole recording's sample numbers."""

    fs: float
    marks: dict[str, list[Indices]] = field(default_factory=dict)
    qvri: list[Curve] = field(default_factory=list)
    bias: list[Curve] = field(default_factory=list)
    cluster_radius: list[Curve] = field(default_factory=list)
    checks: list[Floats] = field(default_factory=lambda: [np.zeros((3, 0))])
    jump_count: int = 0
    beatless_samples: int = 0
    last_peak: float = -np.inf

    def add(self, block: Block, piece: Piece, unusable: Spans) -> None:
        beats, offset = piece.beats, block.padded.start
        # Two pieces may place a beat on either side of their border; the first to claim it keeps it.
        own = block.owns(beats.r_peaks, slack=samples_in(0.05, self.fs))
        own &= beats.r_peaks + offset > self.last_peak + 0.14 * self.fs
        points = beats.pq.points
        half = samples_in(0.01, self.fs)
        has_pq = own & (points >= half) & ~overlaps(points - half, beats.r_peaks, *unusable)
        has_pq &= points > np.r_[-1, beats.r_peaks[:-1]]
        usual_pair = (has_pq & (beats.families != ODD))[1:] & (beats.families != ODD)[:-1]
        usual_pair &= ~overlaps(points[:-1], points[1:], *unusable)
        knots = no_indices() if beats.table is None else beats.table.knot_points
        added = piece.added_knots[block.owns(piece.added_knots)]
        trusted = np.union1d(points[has_pq], added) if len(added) else points[has_pq]
        marks = {
            "r_peaks": beats.r_peaks[own],
            "odd_beats": beats.r_peaks[own & (beats.families == ODD)],
            "pq_points": points[has_pq],
            "tp_points": (points[1:] - np.diff(points) * 3 // 10)[usual_pair],
            "trusted_points": trusted[nearest_distance(trusted, knots) == 0],
            "usual_beats": beats.r_peaks[own & (beats.families == 0)],
        }
        for name, indices in marks.items():
            self.marks.setdefault(name, []).append(indices + offset)
        self.last_peak = marks["r_peaks"][-1] + offset if own.any() else self.last_peak
        self.qvri.append(piece.qvri.within(block.inner).shifted(offset))
        self.bias.append(piece.bias.within(block.inner).shifted(offset))
        self.cluster_radius.append(piece.cluster_radius.within(block.inner).shifted(offset))
        if piece.checks is not None:
            self.checks.append(np.array(piece.checks)[:, has_pq])
        self.jump_count += sum(block.inner.start <= jump.start < block.inner.stop for jump in piece.jumps)
        self.beatless_samples += (block.core.stop - block.core.start) * (beats.table is None)
