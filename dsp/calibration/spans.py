"""The beats and figures of one span of a result."""

import operator
from dataclasses import replace

import numpy as np

from dsp.arrays import Indices, Mask
from dsp.baseline.metrics import Figures, drift_metrics
from dsp.calibration.reports import (
    heart_warnings,
    level_report,
    level_warnings,
    signal_warnings,
    spike_report,
)
from dsp.calibration.result import Calibration, rr_intervals_s
from dsp.errors import SignalError
from dsp.inputs import bridge_gaps
from dsp.isoelectric.checks import PqChecks
from dsp.isoelectric.clusters import Clusters
from dsp.quality.faults import find_clipping
from dsp.quality.grading import grade
from dsp.quality.score import beat_snr_db
from dsp.stretches import Stretch, spans_of


def select_span(result: Calibration, start: int, stop: int) -> Calibration:
    """The result with only the beats, marks, quality, figures and warnings of the samples [start, stop).

    Nothing is corrected again, so the span has no edge effects. `corrected` and `baseline` stay whole, and
    positions still count from the recording's start. `quality.scores` begins at `span.start`.
    """
    found, (corrected, baseline) = result._findings, result._last_stage
    start, stop, fs, pace = operator.index(start), operator.index(stop), result.fs, result.settings.pace
    if not found.span.start <= start < stop - 1 < found.span.stop:
        raise SignalError(
            f"A span must run forwards, within the samples {found.span.start} to {found.span.stop}."
        )
    span, adult_fs = slice(start, stop), fs / pace

    def inside(points: Indices) -> Mask:
        return (points >= start) & (points < stop)

    def cut(points: Indices) -> Indices:
        return points[inside(points)]

    r_peaks, odd_beats, knots = cut(found.r_peaks), cut(found.odd_beats), cut(found.knots)
    unusable = tuple(
        Stretch(max(a, start), min(b, stop), why) for a, b, why in found.unusable if a < stop and b > start
    )
    own = [Stretch(a - start, b - start, why) for a, b, why in unusable]
    signal, raw = bridge_gaps(corrected[span] + baseline[span], copy=False)[0], found.raw[span]
    waves = [part for wave in found.waves if len((part := wave.within(start, stop, -start)).wave)]
    is_blind = sum(b - a for a, b, _ in own) == stop - start
    snr_db = None if is_blind else beat_snr_db(signal, adult_fs, np.setdiff1d(r_peaks, odd_beats) - start)
    clipped_count = find_clipping(raw, adult_fs)[1] if found.quality.clipped_fraction and not is_blind else 0
    quality = grade(
        stop - start, fs, pace, found.beat_scores.shifted(-start), own, waves, clipped_count, snr_db
    )
    clusters = Clusters._make(each[inside(found.clusters.points)] for each in found.clusters)
    checks = found.checks and PqChecks(*(each[inside(found.checked_points)] for each in found.checks))
    spike_mask, intervals_s = found.spike_mask[span], rr_intervals_s(r_peaks, fs, unusable)
    spike_count = int(np.count_nonzero(spike_mask[1:] > spike_mask[:-1]) + spike_mask[0])
    reports: list[Figures] = [
        {},
        spike_report(spike_count, spike_mask, r_peaks - start, fs, pace),
        {"knot_count": len(knots), "jump_count": len(cut(found.jumps)), "odd_beat_count": len(odd_beats)},
        level_report(found.bias.at(clusters.points), clusters.calm, checks),
    ]
    baselines = [curve.within(span).shifted(-start) for curve in found.baselines[1:]]
    points = (cut(found.pq_points) - start, cut(found.tp_points) - start)
    selected = replace(
        found,
        span=span,
        r_peaks=r_peaks,
        rr_intervals_s=intervals_s,
        odd_beats=odd_beats,
        pq_points=cut(found.pq_points),
        pq_levels=found.pq_levels[inside(found.pq_points)],
        knots=knots,
        clusters=clusters,
        unusable=unusable,
        quality=quality,
        metrics=drift_metrics(raw, signal, fs, pace, baselines, *points, spans_of(own)),
        reports=reports,
        warnings=[
            heart_warnings(r_peaks, intervals_s, fs, result.settings.subject, quality, found.too_fast_bpm)
            + signal_warnings(fs, unusable, quality),
            *found.warnings[1:3],
            level_warnings(clusters.calm),
        ],
    )
    return Calibration(result.stage, selected, result._last_stage)
