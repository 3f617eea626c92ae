"""The three cumulative stages on a recording of any length."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Block, Floats, Indices, no_indices, samples_in
from dsp.baseline.metrics import Figures, drift_metrics
from dsp.beats.detection import drop_repeats, find_beats
from dsp.beats.pq import PqSegments, levels_at
from dsp.calibration.conditioning import clean, filter_warnings, pieces
from dsp.calibration.edits import Edits, check_edits
from dsp.calibration.reports import (
    edit_warnings,
    fallback_warnings,
    heart_warnings,
    level_report,
    level_warnings,
    signal_warnings,
    spike_report,
    spike_warnings,
)
from dsp.calibration.result import Calibration, Findings, rr_intervals_s, subtract_baseline
from dsp.calibration.run import Run, run_stages
from dsp.curve import Curve
from dsp.errors import SignalError
from dsp.inputs import bridge_gaps, checked_rate, checked_signal, checked_stage
from dsp.isoelectric.checks import check_pq
from dsp.parallel import map_blocks
from dsp.quality.grading import grade
from dsp.quality.score import beat_snr_db
from dsp.settings import SETTING_SPECS, Settings
from dsp.stopwatch import Stopwatch
from dsp.stretches import spans_of
from dsp.subjects import adult_rate

_CVXPY_LIMIT_S = 120.0


def calibrate(
    signal: ArrayLike,
    fs: float,
    stage: int = 3,
    settings: Settings | None = None,
    *,
    edits: Edits | None = None,
    progress: Callable[[float], None] | None = None,
) -> Calibration:
    """Apply the stages up to `stage` to one channel of ECG, in any unit, sampled at `fs` Hz.

    Stage 1 removes spikes and a high-pass baseline. Stage 2 replaces that baseline with a QVRi one.
    Stage 3 adds the isoelectric bias to it. NaN marks a missing sample. `edits` overrule the automatic
    marks before any baseline is fitted. `progress` is called with the fraction done; raise from it to
    cancel. Raises `SignalError` if the signal cannot be used.
    """
    raw, fs, stage = checked_signal(signal), checked_rate(fs), checked_stage(stage)
    settings, report, watch = settings or Settings(), progress or (lambda _: None), Stopwatch()
    edits = edits or Edits()
    check_request(len(raw), fs, stage, settings, edits)
    run = run_stages(
        raw, adult_rate(fs, settings.subject), stage, settings, edits, watch, lambda done: report(0.85 * done)
    )
    report(0.85)
    findings = conclude(raw, fs, run, settings, edits, watch)
    report(0.95)
    result = render(findings, run)
    report(1.0)
    return result


def check_request(length: int, fs: float, stage: int, settings: Settings, edits: Edits) -> None:
    check_edits(edits, length)
    solves = stage >= 2 and settings.method in SETTING_SPECS["solver"].methods
    if solves and settings.solver == "cvxpy" and length > _CVXPY_LIMIT_S * fs:
        raise SignalError(
            f"cvxpy takes up to {_CVXPY_LIMIT_S:g} s, and this signal lasts {length / fs:.0f} s. "
            "The banded solver gives the same baseline."
        )
    _load_libraries()


def render(findings: Findings, run: Run) -> Calibration:
    """Subtract the last baseline. That uses up the run's signal."""
    stage = len(run.baselines) - 1
    signal = run.restore(findings.settings) if stage else findings.raw.copy()
    return Calibration(
        stage, findings, findings.watch.timed(1, subtract_baseline)(signal, run.baselines[stage])
    )


def detect_r_peaks(signal: ArrayLike, fs: float, *, subject: str = "adult") -> Indices:
    """Sample indices of the R peaks, in either polarity and any unit; empty when there are no beats.

    Spikes and interference are removed first. `calibrate` goes further: it asks whether this is an ECG at
    all, and drops what it finds at electrode jumps and in unusable stretches.

    `signal` is one channel, sampled at `fs` Hz, with NaN for a missing sample. `subject` is as in
    `Settings`.
    """
    raw, fs = checked_signal(signal), adult_rate(checked_rate(fs), subject)
    settings = Settings(subject=subject)
    if len(raw) < 0.5 * fs:
        return no_indices()
    bridged, missing = bridge_gaps(raw, copy=False)

    def detect(block: Block) -> Indices:
        peaks = find_beats(clean(bridged[block.padded], fs, settings, Stopwatch()).signal, fs).r_peaks
        own: Indices = peaks[block.owns(peaks, slack=samples_in(0.05, fs))] + block.padded.start
        return own

    found = list(map_blocks(detect, pieces(len(raw), fs), lambda _: None))
    peaks = drop_repeats(np.concatenate(found), fs)
    return peaks if missing is None else peaks[~missing[peaks]]


def _load_libraries() -> None:
    """They are imported late, and the second that it takes must not be timed as some function's own."""
    import scipy.fft
    import scipy.linalg
    import scipy.ndimage
    import scipy.signal  # noqa: F401


def conclude(
    raw: Floats, fs: float, run: Run, settings: Settings, edits: Edits, watch: Stopwatch
) -> Findings:
    ready, blocks, marks, baselines, length = run.ready, run.blocks, run.marks, run.baselines, len(raw)
    spike_mask = ready.spikes.mask(length) if settings.remove_spikes else np.zeros(length, bool)
    pace, unusable = settings.pace, run.unusable
    adult_fs = fs / pace
    snr_db = watch.timed(1, beat_snr_db)(ready.signal, adult_fs, marks["usual_beats"])
    scores = Curve.join(blocks.beat_scores)
    quality = grade(length, fs, pace, scores, unusable, ready.waves, ready.clipped_count, snr_db)
    r_peaks, pq_points = marks["r_peaks"], marks["pq_points"]
    intervals_s = rr_intervals_s(r_peaks, fs, unusable)
    checks = None
    if len(run.clusters.points):
        pq = PqSegments(*(marks[f"checked_{name}"] for name in PqSegments._fields))
        checks = watch.timed(3, check_pq)(
            ready.signal, adult_fs, baselines[3], pq, blocks.qrs_heights(pq.points)
        )
    reports: list[Figures] = [
        {},
        spike_report(len(ready.spikes.starts), spike_mask, r_peaks, fs, pace),
        {
            "knot_count": len(marks["knots"]),
            "jump_count": len(blocks.jumps),
            "odd_beat_count": len(marks["odd_beats"]),
        },
        level_report(run.bias.at(run.clusters.points), run.clusters.calm, checks),
    ]
    fallbacks = fallback_warnings(blocks.beatless_samples / fs, length / fs, settings)
    unused_r_peaks, unused_knots = edit_warnings(edits, r_peaks, marks["trusted_points"])
    return Findings(
        raw=raw,
        fs=fs,
        settings=settings,
        edits=edits,
        spike_mask=spike_mask,
        r_peaks=r_peaks,
        rr_intervals_s=intervals_s,
        odd_beats=marks["odd_beats"],
        pq_points=pq_points,
        pq_levels=levels_at(ready.signal, adult_fs, pq_points),
        knots=marks["knots"],
        clusters=run.clusters,
        bias=run.bias,
        unusable=unusable,
        waves=ready.waves,
        quality=quality,
        baselines=baselines,
        metrics=watch.timed(1, drift_metrics)(
            raw, ready.signal, fs, pace, baselines[1:], pq_points, marks["tp_points"], spans_of(unusable)
        ),
        reports=reports,
        warnings=[
            heart_warnings(r_peaks, intervals_s, fs, settings.subject, quality, ready.too_fast_bpm)
            + signal_warnings(fs, unusable, quality)
            + unused_r_peaks,
            filter_warnings(fs, settings)
            + spike_warnings(len(ready.spikes.starts), len(r_peaks), length / fs, fs, settings),
            fallbacks[0] + unused_knots,
            fallbacks[1] + level_warnings(run.clusters.calm),
        ],
        watch=watch,
        span=slice(0, length),
        beat_scores=scores,
        tp_points=marks["tp_points"],
        jumps=np.array(blocks.jumps, np.intp),
        checks=checks,
        checked_points=marks["checked_points"],
        too_fast_bpm=ready.too_fast_bpm,
    )
