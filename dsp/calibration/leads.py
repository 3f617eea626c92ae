"""Several leads of one heart: the beats are found from all, and each lead gets its own baseline."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Block, Floats, Indices, nearest_distance, overlaps, samples_in
from dsp.beats.voting import LeadVote, are_strangers, vote_on_beats
from dsp.calibration.block_analysis import QRS_GUARD_S, BlockInput, SharedBeats, review_block
from dsp.calibration.conditioning import ConditionedSignal, blocks_of, condition, condition_dead
from dsp.calibration.edits import Edits, MarkEdits
from dsp.calibration.findings import collect_findings
from dsp.calibration.joining import JoinedReviews
from dsp.calibration.pipeline import calibrate, make_result
from dsp.calibration.request import Request
from dsp.calibration.result import Calibration
from dsp.calibration.rhythm import with_rhythm
from dsp.calibration.run import analyse
from dsp.calibration.summary import summarise_run
from dsp.errors import SignalError
from dsp.inputs import checked_signal
from dsp.parallel import map_blocks
from dsp.quality.review import Review
from dsp.settings import Settings
from dsp.stopwatch import Stopwatch
from dsp.stretches import Stretch, spans_of

_SAME_BEAT_S = 0.1  # as in the vote: the tips of one wide QRS lie this far apart in two leads


class _Lead(NamedTuple):
    raw: Floats
    request: Request
    conditioned: ConditionedSignal
    alone: JoinedReviews  # of the beats that it has by itself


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
    raws = _checked_leads(signals)
    if len(raws) == 1:
        return [calibrate(raws[0], fs, stage, settings, edits=edits, progress=progress)]
    request = Request.checked(len(raws[0]), fs, stage, settings, edits)
    report = progress or (lambda _: None)
    step_count = 3 * len(raws) + 1  # to condition, survey and analyse each lead, and to vote
    steps = (partial(_report_step, report, number, step_count) for number in range(step_count))

    leads = _survey_leads(raws, request, steps)
    r_peaks, are_out_of_step = _agree_on_beats(leads, next(steps))
    analysed = []
    for lead, is_out_of_step in zip(leads, are_out_of_step, strict=True):
        unsure = [Stretch(0, len(lead.raw), "out of step")] if is_out_of_step else lead.alone.unsure
        run = analyse(lead.conditioned, lead.request, next(steps), SharedBeats(r_peaks, unsure))
        findings = collect_findings(lead.raw, lead.request, run)
        analysed.append((replace(findings, beats=run.beats.completed(r_peaks)), run))
    results = []
    for findings, (_, run) in zip(with_rhythm(analysed), analysed, strict=True):
        # The figures are of the beats that this lead can show.
        shown = findings.beats[np.isin(findings.beats.r_peaks, run.beats.r_peaks)]
        summary = summarise_run(replace(findings, beats=shown), run)
        if len(r_peaks) and not len(shown):
            why = summary.quality.explanation
            cause = f"This lead cannot be read ({why}). Its beats are those of the others."
            summary = replace(summary, warnings=[[cause], [], [], []])
        results.append(make_result(findings, summary, run))
    report(1.0)
    return results


def _report_step(report: Callable[[float], None], number: int, count: int, done: float) -> None:
    report((number + done) / count)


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


def _survey_leads(
    raws: list[Floats], request: Request, steps: Iterator[Callable[[float], None]]
) -> list[_Lead]:
    """Condition each lead, and review the beats that it has by itself."""
    leads = []
    refusals = []
    for raw in raws:
        own = replace(request, watch=Stopwatch())
        try:
            conditioned = condition(raw, own, next(steps))
        except SignalError as error:
            refusals.append(error)
            if len(refusals) == len(raws):
                raise refusals[0] from None
            conditioned = condition_dead(raw, own)
        leads.append(_Lead(raw, own, conditioned, _review_alone(conditioned, own, next(steps))))
    return leads


def _review_alone(
    conditioned: ConditionedSignal, request: Request, progress: Callable[[float], None]
) -> JoinedReviews:
    def work(block: Block) -> tuple[Block, Review]:
        return block, review_block(BlockInput.cut(conditioned, Edits(), block.padded), request)[1]

    reviews = JoinedReviews()
    for block, review in map_blocks(work, blocks_of(len(conditioned.cleaned), request.adult_fs), progress):
        reviews.add(block, review)
    return reviews


def _agree_on_beats(leads: list[_Lead], progress: Callable[[float], None]) -> tuple[Indices, list[bool]]:
    """The R peaks of all leads, and for each lead whether it keeps no time with them."""
    votes = [_vote(lead) for lead in leads]
    best = int(np.argmax([vote.weight for vote in votes]))
    request = leads[best].request
    strangers = are_strangers(votes, votes[best], request.adult_fs)
    alone = analyse(leads[best].conditioned, replace(request, stage=1, edits=Edits()), progress)
    votes = _without_jumps(votes, best, alone.beats.r_peaks, request.adult_fs)
    votes = [vote for vote, is_stranger in zip(votes, strangers, strict=True) if not is_stranger]
    return _edited(request.watch.timed(1, vote_on_beats)(votes, request.adult_fs), leads), strangers


def _vote(lead: _Lead) -> LeadVote:
    scores = lead.alone.beat_scores()
    unusable = spans_of([*lead.conditioned.blanked, *lead.alone.unsure])

    def quality_at(samples: Indices) -> Floats:
        if not len(scores.values):
            return np.zeros(len(samples))
        return np.where(overlaps(samples, samples + 1, *unusable), 0, scores.at(samples))

    return LeadVote(scores.positions.astype(np.intp), quality_at)


def _without_jumps(votes: list[LeadVote], best: int, true_peaks: Indices, adult_fs: float) -> list[LeadVote]:
    """An electrode jump passes for a beat, and may be in every lead. Only the best is searched for them."""
    reach = samples_in(_SAME_BEAT_S, adult_fs)
    false_peaks = votes[best].r_peaks[nearest_distance(votes[best].r_peaks, true_peaks) > reach]
    votes = [
        vote._replace(r_peaks=vote.r_peaks[nearest_distance(vote.r_peaks, false_peaks) > reach])
        for vote in votes
    ]
    votes[best] = votes[best]._replace(r_peaks=true_peaks)
    return votes


def _edited(r_peaks: Indices, leads: list[_Lead]) -> Indices:
    """An added beat goes unused only where no lead can be read."""
    edits, adult_fs = leads[0].request.edits, leads[0].request.adult_fs
    whole = slice(0, len(leads[0].raw))
    r_peaks = MarkEdits.within(edits.added_r_peaks, edits.removed_r_peaks, whole).apply(r_peaks, adult_fs)
    guard = samples_in(QRS_GUARD_S, adult_fs)
    is_lost = [
        overlaps(r_peaks - guard, r_peaks + guard, *spans_of(lead.conditioned.blanked)) for lead in leads
    ]
    kept: Indices = r_peaks[~np.all(is_lost, axis=0)].clip(0, whole.stop - 1)
    return kept
