"""The three cumulative stages on a recording of any length."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Block, Floats, Indices, Spans, blocks, no_indices, overlaps, samples_in
from dsp.beats.detection import drop_repeats, find_beats
from dsp.beats.families import ODD
from dsp.beats.pq import levels_at
from dsp.beats.quality import Quality, beat_snr_db
from dsp.beats.unusable import blank, spans_of
from dsp.calibration.baseline import highpass_baseline
from dsp.calibration.conditioning import BLOCK_S, Conditioned, condition, despike
from dsp.calibration.curve import Curve
from dsp.calibration.isoelectric import PqChecks
from dsp.calibration.metrics import Figures, drift_metrics
from dsp.calibration.piece import Piece, analyse_piece
from dsp.calibration.reports import (
    fallback_warnings,
    level_report,
    signal_warnings,
    spike_report,
    spike_warnings,
)
from dsp.calibration.result import Calibration, Findings, heart_rate_bpm, rr_intervals_s, subtract_baseline
from dsp.calibration.settings import Settings
from dsp.calibration.timing import Stopwatch
from dsp.errors import SignalError
from dsp.inputs import bridge_gaps, checked_rate, checked_signal

_MARGIN_S = 10.0
_CVXPY_LIMIT_S = 120.0


def calibrate(
    signal: ArrayLike,
    fs: float,
    stage: int = 3,
    settings: Settings | None = None,
    *,
    progress: Callable[[float], None] | None = None,
) -> Calibration:
    """Apply the stages up to `stage` to one channel of ECG, in any unit, sampled at `fs` Hz.

    Stage 1 removes spikes and a high-pass baseline. Stage 2 replaces that baseline with a QVRi one.
    Stage 3 adds the isoelectric bias to it. NaN marks a missing sample. `progress` is called with
    the fraction done; raise from it to cancel. Raises `SignalError` if the signal cannot be used.
    """
    if stage not in range(4):
        raise ValueError(f"stage must be 0, 1, 2 or 3, not {stage!r}.")
    raw, fs, stage = checked_signal(signal), checked_rate(fs), int(stage)
    settings, report, watch = settings or Settings(), progress or (lambda _: None), Stopwatch()
    if settings.solver == "cvxpy" and stage >= 2 and len(raw) > _CVXPY_LIMIT_S * fs:
        raise SignalError(
            f"cvxpy takes up to {_CVXPY_LIMIT_S:g} s, and this signal lasts {len(raw) / fs:.0f} s. "
            "The banded solver gives the same baseline."
        )
    _load_libraries()
    ready = condition(raw, fs, settings, watch, lambda done: report(0.15 * done))
    work, unusable = ready.signal, spans_of(ready.unusable)
    hidden = [work[start:stop].copy() for start, stop in zip(*unusable, strict=True)]
    blank(work, fs, *unusable)
    highpass = watch.timed(1, highpass_baseline)(work, fs, settings.highpass_hz)
    harvest = _Harvest(fs)
    for block in blocks(len(work), samples_in(BLOCK_S, fs), samples_in(_MARGIN_S, fs)):
        report(0.2 + 0.65 * block.core.start / len(work))
        offset, samples = block.padded.start, work[block.padded]
        spans = unusable[0] - offset, unusable[1] - offset
        piece = analyse_piece(
            samples, fs, spans, highpass.within(block.padded).shifted(-offset), stage, settings, watch
        )
        harvest.add(
            block,
            piece,
            spans,
            watch.timed(1, beat_snr_db)(samples, fs, piece.beats.r_peaks[piece.beats.families == 0]),
        )
    report(0.85)
    findings = _conclude(raw, ready, harvest, highpass, stage, settings, watch)
    report(0.95)
    for start, samples in zip(unusable[0], hidden, strict=True):
        work[start : start + len(samples)] = samples
    if ready.missing is not None:
        work[ready.missing] = np.nan
    arrays = watch.timed(1, subtract_baseline)(work if stage else raw.copy(), findings.baselines[stage])
    report(1.0)
    return Calibration(stage, findings, arrays)


def detect_r_peaks(signal: ArrayLike, fs: float) -> Indices:
    """Sample indices of the R peaks, in either polarity and any unit; empty when there are no beats.

    Spikes are removed first. `calibrate` goes further, and also drops what it finds at electrode
    jumps and in unusable stretches.
    """
    raw, fs = checked_signal(signal), checked_rate(fs)
    if len(raw) < 0.5 * fs:
        return no_indices()
    work, missing = bridge_gaps(raw)
    despike(work, fs, Settings(), Stopwatch(), lambda _: None)
    found = []
    for block in blocks(len(work), samples_in(BLOCK_S, fs), samples_in(_MARGIN_S, fs)):
        peaks = find_beats(work[block.padded], fs)
        found.append(peaks[block.owns(peaks, slack=samples_in(0.05, fs))] + block.padded.start)
    peaks = drop_repeats(np.concatenate(found), fs)
    return peaks if missing is None else peaks[~missing[peaks]]


def _load_libraries() -> None:
    """They are imported late, and the second that it takes must not be timed as some function's own."""
    import scipy.fft
    import scipy.linalg
    import scipy.ndimage
    import scipy.signal  # noqa: F401


@dataclass
class _Harvest:
    """The cores of the pieces, in the whole recording's sample numbers."""

    fs: float
    marks: dict[str, list[Indices]] = field(default_factory=dict)
    qvri: list[Curve] = field(default_factory=list)
    bias: list[Curve] = field(default_factory=list)
    checks: list[Floats] = field(default_factory=lambda: [np.zeros((3, 0))])
    snr_db: list[float] = field(default_factory=list)
    jump_count: int = 0
    beatless_samples: int = 0
    last_peak: float = -np.inf

    def add(self, block: Block, piece: Piece, unusable: Spans, snr_db: float | None) -> None:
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
        marks = {
            "r_peaks": beats.r_peaks[own],
            "odd_beats": beats.r_peaks[own & (beats.families == ODD)],
            "pq_points": points[has_pq],
            "tp_points": (points[1:] - np.diff(points) * 3 // 10)[usual_pair],
            "knots": no_indices()
            if beats.table is None
            else points[has_pq & np.isin(points, beats.table.knot_points, kind="sort")],
        }
        for name, indices in marks.items():
            self.marks.setdefault(name, []).append(indices + offset)
        self.last_peak = marks["r_peaks"][-1] + offset if own.any() else self.last_peak
        self.qvri.append(piece.qvri.within(block.inner).shifted(offset))
        self.bias.append(piece.bias.within(block.inner).shifted(offset))
        if piece.checks is not None:
            self.checks.append(np.array(piece.checks)[:, has_pq])
        if snr_db is not None:
            self.snr_db.append(snr_db)
        self.jump_count += sum(block.inner.start <= jump.start < block.inner.stop for jump in piece.jumps)
        self.beatless_samples += (block.core.stop - block.core.start) * (beats.table is None)


def _conclude(
    raw: Floats,
    ready: Conditioned,
    harvest: _Harvest,
    highpass: Curve,
    stage: int,
    settings: Settings,
    watch: Stopwatch,
) -> Findings:
    fs, length = harvest.fs, len(raw)
    marks = {name: np.concatenate(parts) for name, parts in harvest.marks.items()}
    qvri, bias = Curve.join(harvest.qvri), Curve.join(harvest.bias)
    levelled = Curve(qvri.positions, qvri.values + bias.at(qvri.positions))
    baselines = [Curve.zero(), highpass, qvri, levelled][: stage + 1]
    spike_mask = np.zeros(length, bool)
    for start, stop in zip(*ready.spikes, strict=True):
        spike_mask[start:stop] = True
    quality = Quality(
        snr_db=float(np.median(harvest.snr_db)) if harvest.snr_db else None,
        clipped_fraction=ready.clipped_count / length,
        flat_fraction=sum(stop - start for start, stop, reason in ready.unusable if reason == "flat")
        / length,
        unusable_fraction=sum(stop - start for start, stop, _ in ready.unusable) / length,
    )
    r_peaks, pq_points = marks["r_peaks"], marks["pq_points"]
    rate_bpm = heart_rate_bpm(rr_intervals_s(r_peaks, fs, ready.unusable))
    reports: list[Figures] = [
        {},
        spike_report(len(ready.spikes.starts), spike_mask, r_peaks, fs),
        {
            "knot_count": len(marks["knots"]),
            "jump_count": harvest.jump_count,
            "odd_beat_count": len(marks["odd_beats"]),
        },
        level_report(bias.at(marks["knots"]), PqChecks(*np.hstack(harvest.checks))),
    ]
    return Findings(
        raw=raw,
        fs=fs,
        settings=settings,
        spike_mask=spike_mask,
        r_peaks=r_peaks,
        odd_beats=marks["odd_beats"],
        pq_points=pq_points,
        pq_levels=levels_at(ready.signal, fs, pq_points),
        knots=marks["knots"],
        unusable=ready.unusable,
        quality=quality,
        baselines=baselines,
        metrics=watch.timed(1, drift_metrics)(
            raw, ready.signal, fs, baselines[1:], pq_points, marks["tp_points"], spans_of(ready.unusable)
        ),
        reports=reports,
        warnings=[
            signal_warnings(fs, len(r_peaks), rate_bpm, ready.unusable, quality),
            ready.warnings + spike_warnings(len(ready.spikes.starts), len(r_peaks), length / fs, fs),
            *fallback_warnings(harvest.beatless_samples / fs, length / fs, settings.highpass_hz),
        ],
        watch=watch,
    )
