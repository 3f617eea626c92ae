"""The quality, figures and warnings of a span. The whole recording is the longest span."""

from dataclasses import dataclass
from typing import NamedTuple

from dsp.arrays import Floats, in_span
from dsp.baseline.metrics import Figures, drift_metrics
from dsp.beats.intervals import rr_intervals_s
from dsp.calibration.cleaning import waves_within
from dsp.calibration.findings import Findings
from dsp.calibration.reports import (
    edit_warnings,
    fallback_warnings,
    filter_warnings,
    heart_warnings,
    level_report,
    level_warnings,
    repeat_warnings,
    signal_warnings,
    spike_report,
    spike_warnings,
)
from dsp.calibration.rhythm import rhythm_warnings
from dsp.calibration.run import Run
from dsp.isoelectric.checks import PqChecks
from dsp.quality.grading import grade
from dsp.quality.repeats import measure_repeats
from dsp.quality.score import Quality, beat_snr_db
from dsp.stopwatch import Stopwatch
from dsp.stretches import Stretch, clip_stretches, spans_of


class SampleFacts(NamedTuple):
    """What a summary needs to know of the span's samples, which `Findings` does not keep."""

    signal: Floats  # before any baseline is removed, and finite
    snr_db: float | None
    clipped_count: int
    spike_count: int


@dataclass(frozen=True)
class Summary:
    """The lists have an entry for each stage from 0."""

    span: slice
    unusable: tuple[Stretch, ...]
    quality: Quality
    metrics: list[Figures]
    reports: list[Figures]
    warnings: list[list[str]]


def summarise(
    findings: Findings, span: slice, facts: SampleFacts, run_warnings: list[list[str]], watch: Stopwatch
) -> Summary:
    """Make the figures of `span`. `run_warnings` holds what each stage says of the run as a whole."""
    fs, settings, start = findings.request.fs, findings.request.settings, span.start
    beats = findings.beats.within(span)
    unusable = tuple(clip_stretches(findings.unusable, span))
    # These count from the span's start, as `facts.signal` does.
    own_unusable = clip_stretches(unusable, span, -start)
    own_pq, own_tp = (
        points[in_span(points, span)] - start
        for points in (findings.beats.readable_pq_points, findings.beats.readable_tp_points)
    )
    own_baselines = findings.baselines[1:]
    if span.stop - start < len(findings.raw):
        own_baselines = [curve.within(span).shifted(-start) for curve in own_baselines]

    quality = grade(
        span.stop - start,
        fs,
        settings.pace,
        findings.beat_scores.shifted(-start),
        own_unusable,
        waves_within(findings.waves, span, -start),
        facts.clipped_count,
        facts.snr_db,
    )
    metrics = watch.timed(1, drift_metrics)(
        findings.raw[span],
        facts.signal,
        fs,
        settings.pace,
        own_baselines,
        own_pq,
        own_tp,
        spans_of(own_unusable),
    )
    has_cluster = in_span(findings.clusters.points, span)
    calm = findings.clusters.calm[has_cluster]
    is_checked = in_span(findings.beats.pq.points[findings.beats.is_levelled], span)
    checks = findings.pq_checks and PqChecks(*(each[is_checked] for each in findings.pq_checks))
    reports: list[Figures] = [
        {},
        spike_report(facts.spike_count, findings.spike_mask[span], beats.r_peaks - start, fs, settings.pace),
        {
            "knot_count": int(in_span(findings.knots, span).sum()),
            "jump_count": int(in_span(findings.jumps, span).sum()),
            "odd_beat_count": len(beats.odd_r_peaks),
        },
        level_report(findings.bias.at(findings.clusters.points[has_cluster]), calm, checks),
    ]
    intervals_s = rr_intervals_s(beats.r_peaks, fs, unusable)
    of_heart = heart_warnings(
        beats.r_peaks, intervals_s, fs, settings.subject, quality, findings.too_fast_bpm
    )
    of_heart += rhythm_warnings(beats.kinds, clip_stretches(findings.episodes, span), fs)
    warnings = [
        of_heart + signal_warnings(fs, unusable, quality) + run_warnings[0],
        run_warnings[1],
        run_warnings[2],
        run_warnings[3] + level_warnings(calm),
    ]
    return Summary(span, unusable, quality, metrics, reports, warnings)


def summarise_run(findings: Findings, run: Run) -> Summary:
    """Make the figures of the whole recording, while the run's cleaned signal is at hand."""
    request, conditioned, beats = findings.request, run.conditioned, run.beats
    fs, settings, length = request.fs, request.settings, len(findings.raw)
    spike_count = len(conditioned.spikes.starts)
    snr_db = request.watch.timed(1, beat_snr_db)(
        conditioned.cleaned, request.adult_fs, beats.r_peaks[beats.families == 0]
    )
    unused_r_peaks, unused_knots = edit_warnings(request.edits, beats.r_peaks, run.trusted_points)
    no_knots, no_pq = fallback_warnings(run.knotless_samples / fs, length / fs, settings)
    of_spikes = filter_warnings(fs, settings) + spike_warnings(
        spike_count, len(beats), length / fs, fs, settings
    )
    of_repeats = repeat_warnings(measure_repeats(findings.raw, request.adult_fs, beats.r_peaks), fs)
    return summarise(
        findings,
        slice(0, length),
        SampleFacts(conditioned.cleaned, snr_db, conditioned.clipped_count, spike_count),
        [of_repeats + unused_r_peaks, of_spikes, no_knots + unused_knots, no_pq],
        request.watch,
    )
