"""The three cumulative stages on a recording of any length."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Block, Indices, no_indices, samples_in
from dsp.beats.detection import drop_repeats, find_beats
from dsp.calibration.cleaning import clean
from dsp.calibration.conditioning import blocks_of
from dsp.calibration.edits import Edits
from dsp.calibration.findings import Findings, collect_findings
from dsp.calibration.joining import BORDER_SLACK_S
from dsp.calibration.request import Request
from dsp.calibration.result import Calibration, subtract_baseline
from dsp.calibration.rhythm import with_rhythm
from dsp.calibration.run import Run, run_stages
from dsp.calibration.summary import Summary, summarise_run
from dsp.inputs import bridge_gaps, checked_rate, checked_signal
from dsp.parallel import map_blocks
from dsp.settings import Settings
from dsp.subjects import adult_rate

_RUN_SHARE = 0.85  # of the time, for the progress that is reported
_SHORTEST_S = 0.5  # a shorter signal cannot hold a beat with its surroundings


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
    raw = checked_signal(signal)
    request = Request.checked(len(raw), fs, stage, settings, edits)
    report = progress or (lambda _: None)
    run = run_stages(raw, request, lambda done: report(_RUN_SHARE * done))
    report(_RUN_SHARE)
    [findings] = with_rhythm([(collect_findings(raw, request, run), run)])
    summary = summarise_run(findings, run)
    report(0.95)
    result = make_result(findings, summary, run)
    report(1.0)
    return result


def make_result(findings: Findings, summary: Summary, run: Run) -> Calibration:
    """Subtract the last stage's baseline from the restored signal. That uses up the run."""
    request = findings.request
    restored = run.restore(request.settings) if request.stage else findings.raw.copy()
    last_stage = request.watch.timed(1, subtract_baseline)(restored, run.baselines[request.stage])
    return Calibration(request.stage, findings, summary, last_stage)


def detect_r_peaks(signal: ArrayLike, fs: float, *, subject: str = "adult") -> Indices:
    """Find the R peaks, in either polarity and any unit, as sample indices. There may be none.

    Spikes and interference are removed first. `calibrate` goes further: it asks whether this is an ECG at
    all, and drops what it finds at electrode jumps and in unusable stretches.

    `signal` is one channel, sampled at `fs` Hz, with NaN for a missing sample. `subject` is as in
    `Settings`.
    """
    raw, fs = checked_signal(signal), checked_rate(fs)
    adult_fs = adult_rate(fs, subject)
    if len(raw) < _SHORTEST_S * adult_fs:
        return no_indices()
    request = Request(fs, 1, Settings(subject=subject))
    bridged, missing = bridge_gaps(raw, copy=False)

    def detect(block: Block) -> Indices:
        peaks = find_beats(clean(bridged[block.padded], request).cleaned, adult_fs).r_peaks
        is_own = block.owns(peaks, slack=samples_in(BORDER_SLACK_S, adult_fs))
        own: Indices = peaks[is_own] + block.padded.start
        return own

    found = list(map_blocks(detect, blocks_of(len(raw), adult_fs), lambda _: None))
    peaks = drop_repeats(np.concatenate(found), adult_fs)
    return peaks if missing is None else peaks[~missing[peaks]]
