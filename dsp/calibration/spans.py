"""The beats and figures of one span of a result."""

import operator

from dsp.arrays import runs
from dsp.beats.families import ODD
from dsp.calibration.result import Calibration
from dsp.calibration.summary import SampleFacts, summarise
from dsp.errors import SignalError
from dsp.inputs import bridge_gaps
from dsp.quality.faults import find_clipping
from dsp.quality.score import beat_snr_db
from dsp.stopwatch import Stopwatch
from dsp.stretches import clip_stretches


def select_span(result: Calibration, start: int, stop: int) -> Calibration:
    """The result with only the beats, marks, quality, figures and warnings of the samples [start, stop).

    Nothing is corrected again, so the span has no edge effects. `corrected` and `baseline` stay whole, and
    positions still count from the recording's start. `quality.scores` begins at `span.start`.
    """
    span, outer = slice(operator.index(start), operator.index(stop)), result.span
    if not outer.start <= span.start < span.stop - 1 < outer.stop:
        raise SignalError(f"A span must run forwards, within the samples {outer.start} to {outer.stop}.")
    _, of_spikes, of_baseline, _ = result._summary.warnings
    summary = summarise(
        result._findings, span, _read_samples(result, span), [[], of_spikes, of_baseline, []], Stopwatch()
    )
    return Calibration(result.stage, result._findings, summary, result._last_stage)


def _read_samples(result: Calibration, span: slice) -> SampleFacts:
    findings, adult_fs = result._findings, result._findings.request.adult_fs
    corrected, baseline = result._last_stage
    signal = bridge_gaps(corrected[span] + baseline[span], copy=False)[0]
    spike_count = len(runs(findings.spike_mask[span])[0])
    if sum(stop - start for start, stop, _ in clip_stretches(findings.unusable, span)) == len(signal):
        return SampleFacts(signal, None, 0, spike_count)
    beats = findings.beats.within(span)
    snr_db = beat_snr_db(signal, adult_fs, beats.r_peaks[beats.families != ODD] - span.start)
    clipped_count = find_clipping(findings.raw[span], adult_fs)[1] if result.quality.clipped_fraction else 0
    return SampleFacts(signal, snr_db, clipped_count, spike_count)
