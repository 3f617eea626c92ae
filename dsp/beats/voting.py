"""One set of beats from several leads."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, Mask, joined, median, no_indices, running_quantile, samples_in
from dsp.beats.candidates import REFRACTORY_S

# The vote was tuned on the cases of tests/benchmarks/leads.py: MIT-BIH and LUDB, and real electrode motion.
_SAME_BEAT_S = 0.1  # the tips of one wide QRS lie this far apart in two leads
_SURE_SHARE = 0.6  # of the leads' total weight makes a beat anywhere
_SHARE_IN_GAP = 0.5  # is enough where the rhythm lacks a beat
_BEST_SHARE_IN_GAP = 0.35  # is enough there if the best lead of the recording has the beat
_CLEAR_SHARE_IN_GAP = 0.2  # is enough there if a clear lead has the beat
_GAP_RR = 1.5  # usual RR intervals: a longer one lacks a beat
_T_WAVE_S = 0.36  # after a sure beat, what one lead alone finds may be its T wave (Pan and Tompkins)
_P_WAVE_S = 0.3  # and before one, its P wave
_CLEAR_QUALITY = 75  # out of 100


class LeadVote(NamedTuple):
    """The R peaks that one lead has by itself, and its quality from 0 to 100 at any samples."""

    r_peaks: Indices
    quality_at: Callable[[Indices], Floats]

    @property
    def weight(self) -> float:
        """The lead's say over the whole recording: its squared quality, summed over its beats."""
        return float((self.quality_at(self.r_peaks) ** 2).sum())


def are_strangers(leads: Sequence[LeadVote], best: LeadVote, adult_fs: float) -> list[bool]:
    """Tell for each lead whether its beats keep no time with the best lead's, as another heart's do."""
    strangers = []
    for lead in leads:
        quality = np.minimum(lead.quality_at(lead.r_peaks), best.quality_at(lead.r_peaks))
        clear = lead.r_peaks[quality > _CLEAR_QUALITY]
        lags = _lags(clear, best.r_peaks)
        is_near = np.abs(lags) < _SAME_BEAT_S * adult_fs
        strangers.append(len(clear) >= max(5, len(lead.r_peaks) / 2) and bool(is_near.mean() < 0.5))
    return strangers


def vote_on_beats(leads: Sequence[LeadVote], adult_fs: float) -> Indices:
    """Merge the leads' beats into one set of R peaks, each placed by the clearest lead that has it.

    Each lead weighs by the square of its quality at that moment, as in Li, Mark and Clifford, Physiol Meas
    2008. They merge heart rates, and we merge the beats. A beat needs most of the weight. Where the rhythm
    lacks one, a fifth from a clear lead will do, since a QRS can be all but flat in another.
    """
    if not (leads := [lead for lead in leads if len(lead.r_peaks)]):
        return no_indices()
    leads = sorted(leads, key=lambda lead: -lead.weight)
    reach = samples_in(_SAME_BEAT_S, adult_fs)
    peaks = no_indices()
    found = []
    for lead in leads:  # each adds the beats that no clearer lead has
        lags = _lags(lead.r_peaks, peaks)
        usual = round(float(median(lags[np.abs(lags) < reach]))) if np.any(np.abs(lags) < reach) else 0
        found.append(lead.r_peaks - usual)
        peaks = np.union1d(peaks, found[-1][np.abs(_lags(found[-1], peaks)) > reach])
    lags = np.array([_lags(peaks, own) for own in found])
    weights = np.array([lead.quality_at(peaks) for lead in leads]) ** 2
    votes = np.where(np.abs(lags) <= reach, weights + 1e-9, 0)
    share = votes.sum(axis=0) / (weights.sum(axis=0) + 1e-9)
    # The first lead places a beat, unless another is far clearer there.
    placer = np.argmax(votes > 0.5 * votes.max(axis=0), axis=0)
    peaks = peaks - lags[placer, np.arange(len(peaks))].astype(np.intp)
    has_clear_vote = votes.max(axis=0) > _CLEAR_QUALITY**2
    may_fill_gap = (share > _SHARE_IN_GAP) | ((share > _CLEAR_SHARE_IN_GAP) & has_clear_vote)
    may_fill_gap |= (share > _BEST_SHARE_IN_GAP) & (votes[0] > 0)
    return _elected(peaks, share, may_fill_gap, adult_fs)


def _elected(peaks: Indices, share: Floats, may_fill_gap: Mask, adult_fs: float) -> Indices:
    """The sure beats and those that fill a gap. Of two that lie too close, the weaker goes."""
    sure = np.sort(peaks[share > _SURE_SHARE])
    is_beat = share > _SURE_SHARE if len(sure) > 2 else may_fill_gap
    if len(sure) > 2:
        fenced = joined(-np.inf, sure, np.inf)
        before = np.searchsorted(sure, peaks)
        gaps = np.diff(fenced)[before]
        # A lead may show only the ventricular beats, so the sure ones alone do not give the rhythm.
        is_own_beat = (peaks - fenced[before] > _T_WAVE_S * adult_fs) & (
            fenced[before + 1] - peaks > _P_WAVE_S * adult_fs
        )
        likely = np.sort(peaks[is_beat | (may_fill_gap & is_own_beat)])
        usual = np.interp(peaks, likely[1:], running_quantile(np.diff(likely).astype(float), 15, 0.4))
        is_beat |= may_fill_gap & is_own_beat & (gaps > _GAP_RR * usual)
    order = np.flatnonzero(is_beat)[np.argsort(peaks[is_beat])]
    while len(close := np.flatnonzero(np.diff(peaks[order]) < 1.25 * REFRACTORY_S * adult_fs)):
        weaker = close + (share[order[close + 1]] <= share[order[close]])
        is_disputed = share[order[weaker]] <= _SURE_SHARE
        weaker = weaker[is_disputed | (np.diff(peaks[order])[close] < 0.9 * REFRACTORY_S * adult_fs)]
        if not len(weaker):
            break
        order = np.delete(order, weaker)
    return peaks[order]


def _lags(points: Indices, others: Indices) -> Floats:
    """How far each point lies after the nearest of the sorted `others`."""
    fenced = joined(-np.inf, others, np.inf)
    after = np.searchsorted(fenced, points)
    since, until = points - fenced[after - 1], points - fenced[after]
    lags: Floats = np.where(since < -until, since, until)
    return lags
