"""From the runs of one or more leads to the one rhythm that they share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsp.arrays import Indices, Spans, intersection, overlaps, runs
from dsp.calibration.edits import relabel
from dsp.calibration.findings import Findings
from dsp.calibration.request import Request
from dsp.calibration.run import Run
from dsp.rhythm.episodes import Episode, find_episodes
from dsp.rhythm.from_times import find_rhythm
from dsp.rhythm.kinds import Kinds
from dsp.rhythm.opinion import BeatsInLead, Opinion, decide_kinds, judge_beats
from dsp.stretches import spans_of, stretches_of
from dsp.subjects import SUBJECTS

_LEAST_CLARITY = 0.1  # of a beat that a lead shows at all, such as one that the user added
_OVERRULING_BEATS = 10  # that a user calls N or S in a row are no fibrillation. Fewer only mend a wrong kind


def with_rhythm(leads: Sequence[tuple[Findings, Run]]) -> list[Findings]:
    """Give each beat one kind for all leads, and find the episodes. The runs must not be used up yet."""
    first = leads[0][0]
    request, r_peaks = first.request, first.beats.r_peaks
    unreadable = intersection([spans_of(findings.unusable) for findings, _ in leads])
    opinions = [_judge(run, findings.request, r_peaks, unreadable) for findings, run in leads]
    kinds, in_fibrillation = decide_kinds(opinions)
    if not SUBJECTS[request.settings.subject].is_human:
        # The networks know only people. A healthy dog's or mouse's rate jumps as ours does in an atrial run.
        unusable = stretches_of(*unreadable, 1, "noise")
        by_timing = find_rhythm(r_peaks, request.fs, unusable=unusable, subject=request.settings.subject)
        kinds = np.where(kinds == "S", by_timing.beat_kinds, kinds)
        in_fibrillation = by_timing.in_fibrillation
    kinds, is_relabelled = relabel(kinds, r_peaks, request.edits, request.adult_fs)
    for start, stop in zip(*runs(is_relabelled & np.isin(kinds, ("N", "S"))), strict=True):
        in_fibrillation[start:stop] &= stop - start < _OVERRULING_BEATS
    episodes = find_episodes(r_peaks, kinds, in_fibrillation, unreadable, len(first.raw), request.adult_fs)
    return [
        replace(
            findings,
            beats=replace(findings.beats, kinds=kinds, is_relabelled=is_relabelled),
            episodes=episodes,
        )
        for findings, _ in leads
    ]


def rhythm_warnings(kinds: Kinds, episodes: Sequence[Episode], fs: float) -> list[str]:
    """Warn of what changes the meaning of every measure."""
    warnings = []
    if paced_count := np.count_nonzero(kinds == "P"):
        warnings.append(
            f"{paced_count} of {len(kinds)} beats look paced by a pacemaker. They give no HRV, QT or ST."
        )
    if samples := sum(stop - start for start, stop, kind in episodes if kind == "fibrillation"):
        warnings.append(
            f"For {samples / fs:.0f} s the rhythm looks like atrial fibrillation or flutter. "
            "That part gives no HRV, QT or ST. This is no diagnosis."
        )
    return warnings


def _judge(run: Run, request: Request, r_peaks: Indices, unreadable: Spans) -> Opinion:
    clarity = np.isin(r_peaks, run.beats.r_peaks).astype(float)
    if len(run.beat_scores.values):
        clarity *= np.maximum(run.beat_scores.at(r_peaks) / 100, _LEAST_CLARITY)
    lead = BeatsInLead(
        signal=run.conditioned.cleaned,
        adult_fs=request.adult_fs,
        r_peaks=r_peaks,
        is_readable=~overlaps(r_peaks[:-1], r_peaks[1:], *unreadable),
        clarity=clarity,
        spike_starts=run.conditioned.spikes.starts,
    )
    return request.watch.timed(1, judge_beats)(lead)
