"""Several leads of one heart: the beats are found from all, and each lead gets its own baseline."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Block, Floats, Indices, nearest_distance, overlaps, samples_in
from dsp.beats.detection import find_beats
from dsp.beats.voting import LeadVote, are_strangers, vote_on_beats
from dsp.calibration.block_analysis import SharedBeats
from dsp.calibration.conditioning import ConditionedSignal, condition, condition_dead, pieces
from dsp.calibration.edits import Edits, MarkEdits
from dsp.calibration.pipeline import calibrate, check_request, conclude, render
from dsp.calibration.result import Calibration, Findings, rr_intervals_s
from dsp.calibration.run import JoinedBlocks, PreparedSignal, prepare, run_prepared
from dsp.curve import Curve
from dsp.errors import SignalError
from dsp.inputs import checked_rate, checked_signal, checked_stage
from dsp.parallel import map_blocks
from dsp.quality.grading import is_ruled
from dsp.quality.review import Review, review_beats
from dsp.settings import Settings
from dsp.stopwatch import Stopwatch
from dsp.stretches import Stretch, spans_of
from dsp.subjects import adult_rate


def calibrate_leads(
    signals: ArrayLike | Sequence[ArrayLike],
    fs: float,
    stage: int = 3,
    settings: Settings | None = None,
    *,
    edits: Edits | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[Calibration]:
    """As `calibrate`, for leads that were recorded together: a result for each, with the same `r_peaks`.

    `signals` has a row for each lead, in any units, sampled at `fs` Hz. `edits` hold for every lead. A lead
    that is flat, missing or shaken has no say in the beats, and its `unusable` and `warnings` say so.
    Raises `SignalError` if no lead can be used.
    """
    raws, fs, stage = _checked_leads(signals), checked_rate(fs), checked_stage(stage)
    if len(raws) == 1:
        return [calibrate(raws[0], fs, stage, settings, edits=edits, progress=progress)]
    settings, edits, report = settings or Settings(), edits or Edits(), progress or (lambda _: None)
    check_request(len(raws[0]), fs, stage, settings, edits)
    adult_fs, watches = adult_rate(fs, settings.subject), [Stopwatch() for _ in raws]

    def step(number: int) -> Callable[[float], None]:
        return lambda done: report((number + done) / (3 * len(raws) + 1))

    leads: list[PreparedSignal] = []
    surveys, refusals = [], []
    for number, (raw, watch) in enumerate(zip(raws, watches, strict=True)):
        try:
            ready = condition(raw, adult_fs, settings, edits.unusable, watch, step(2 * number))
        except SignalError as error:
            refusals.append(error)
            if len(refusals) == len(raws):
                raise refusals[0] from None
            ready = condition_dead(raw)
        leads.append(prepare(ready, adult_fs, settings, watch))
        surveys.append(_survey(ready, adult_fs, watch, step(2 * number + 1)))
    votes = [_vote(survey, lead.ready) for survey, lead in zip(surveys, leads, strict=True)]
    best = int(np.argmax([vote.weight for vote in votes]))
    strangers = are_strangers(votes, votes[best], adult_fs)
    alone = run_prepared(leads[best], adult_fs, 1, settings, Edits(), watches[best], step(2 * len(raws)))
    votes = _without_jumps(votes, best, alone.marks["r_peaks"], adult_fs)
    votes = [vote for vote, is_stranger in zip(votes, strangers, strict=True) if not is_stranger]
    r_peaks = _edited(watches[best].timed(1, vote_on_beats)(votes, adult_fs), edits, leads, adult_fs)
    results = []
    for number, (raw, lead, watch) in enumerate(zip(raws, leads, watches, strict=True)):
        shared = SharedBeats(
            r_peaks, [Stretch(0, len(raw), "out of step")] if strangers[number] else surveys[number].unsure
        )
        run = run_prepared(
            lead, adult_fs, stage, settings, edits, watch, step(2 * len(raws) + 1 + number), shared
        )
        results.append(render(_on_shared_beats(conclude(raw, fs, run, settings, edits, watch), r_peaks), run))
    report(1.0)
    return results


def _checked_leads(signals: ArrayLike | Sequence[ArrayLike]) -> list[Floats]:
    rows = signals if isinstance(signals, Sequence) else np.asanyarray(signals)
    if isinstance(rows, np.ndarray) and (rows.ndim != 2 or rows.shape[0] > rows.shape[1] > 0):
        raise SignalError(f"The signals need a row for each lead, but their shape is {rows.shape}.")
    if not len(rows) or np.ndim(rows[0]) != 1:
        raise SignalError("The signals need a row of samples for each lead.")
    raws = [checked_signal(row) for row in rows]
    if len(lengths := sorted({len(raw) for raw in raws})) > 1:
        raise SignalError(f"The leads must be of one length, not from {lengths[0]} to {lengths[-1]} samples.")
    if not lengths[0]:
        raise SignalError("The signal has no samples.")
    return raws


def _survey(
    ready: ConditionedSignal, fs: float, watch: Stopwatch, progress: Callable[[float], None]
) -> JoinedBlocks:
    """The beats that a lead has by itself, with their scores."""
    starts, stops = spans_of(ready.unusable)

    def review(block: Block) -> tuple[Block, Review]:
        signal, offset = ready.signal[block.padded], block.padded.start
        found, is_under_wave = watch.timed(1, find_beats)(signal, fs), is_ruled(ready.waves, block.padded)
        return block, watch.timed(1, review_beats)(
            signal, fs, found, (starts - offset, stops - offset), is_under_wave
        )

    survey = JoinedBlocks(fs)
    for block, reviewed in map_blocks(review, pieces(len(ready.signal), fs), progress):
        survey.add_review(block, reviewed)
    return survey


def _vote(survey: JoinedBlocks, ready: ConditionedSignal) -> LeadVote:
    scores, unusable = Curve.join(survey.beat_scores), spans_of([*ready.unusable, *survey.unsure])

    def quality_at(samples: Indices) -> Floats:
        if not len(scores.values):
            return np.zeros(len(samples))
        return np.where(overlaps(samples, samples + 1, *unusable), 0, scores.at(samples))

    return LeadVote(scores.positions.astype(np.intp), quality_at)


def _without_jumps(votes: list[LeadVote], best: int, true_peaks: Indices, fs: float) -> list[LeadVote]:
    """An electrode jump passes for a beat, and may be in every lead. Only the best is searched for them."""
    reach, seen = samples_in(0.1, fs), votes[best].r_peaks
    false = seen[nearest_distance(seen, true_peaks) > reach]
    return [
        vote._replace(
            r_peaks=true_peaks
            if number == best
            else vote.r_peaks[nearest_distance(vote.r_peaks, false) > reach]
        )
        for number, vote in enumerate(votes)
    ]


def _edited(r_peaks: Indices, edits: Edits, leads: Sequence[PreparedSignal], fs: float) -> Indices:
    """An added beat goes unused only where no lead can be read."""
    whole = slice(0, len(leads[0].ready.signal))
    r_peaks = MarkEdits.within(edits.added_r_peaks, edits.removed_r_peaks, whole).apply(r_peaks, fs)
    guard = samples_in(0.06, fs)
    is_lost = [overlaps(r_peaks - guard, r_peaks + guard, *spans_of(lead.ready.unusable)) for lead in leads]
    kept: Indices = r_peaks[~np.all(is_lost, axis=0)].clip(0, whole.stop - 1)
    return kept


def _on_shared_beats(findings: Findings, r_peaks: Indices) -> Findings:
    """So far its figures are of the beats that this lead can show."""

    warnings = findings.warnings
    if len(r_peaks) and not len(findings.r_peaks):
        cause = (
            f"This lead cannot be read ({findings.quality.explanation}). Its beats are those of the others."
        )
        warnings = [[cause], *([] for _ in warnings[1:])]
    intervals_s = rr_intervals_s(r_peaks, findings.fs, findings.unusable)
    return replace(findings, r_peaks=r_peaks, rr_intervals_s=intervals_s, warnings=warnings)
