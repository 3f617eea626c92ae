"""What one lead says of each beat, and what several leads say together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsp.arrays import Block, Floats, Indices, Mask, blocks, samples_in
from dsp.parallel import map_blocks
from dsp.rhythm.evidence import kind_evidence
from dsp.rhythm.fibrillation import (
    NO_SIGN_ODDS,
    fibrillation_odds,
    for_every_beat,
    irregularity_evidence,
    lie_in_fibrillation,
    p_wave_evidence,
)
from dsp.rhythm.kin import Kin
from dsp.rhythm.kinds import Kinds
from dsp.rhythm.network import Evidence, Networks, load_networks
from dsp.rhythm.pacing import find_paced
from dsp.rhythm.timing import LEAST_BEATS, Timing
from dsp.rhythm.waveforms import REACH_S, Waveforms, cut_waveforms

CLASSES = np.array(["N", "S", "V", "Q"])  # of the network. It learns "Q" from fusion beats and false ones
_VENTRICULAR, _UNKNOWN = 2, 3  # their columns
_BLOCK_BEATS = 3000  # about 40 minutes: the usual beat is learnt anew after that, and the memory is bounded
_MARGIN_BEATS = 64  # are read on each side of a block, as far as the evidence on runs looks
_CONDUCTED_UNLIKENESS = 0.15  # 1 less the correlation with the usual QRS; an odder beat may be ventricular

# In MIT-BIH and its supraventricular set, these limits overrule almost no true ventricular beat.
_SINUS_P_LIKENESS = 0.9  # a correlation
_KIN_ON_TIME = 0.04  # the log of the interval before, over the usual one, as the mean of the kin
_ON_TIME = 0.12  # the same for the beat itself, over the sinus interval of some minutes


class BeatsInLead(NamedTuple):
    """A lead's finite signal, and the beats that all leads share."""

    signal: Floats
    adult_fs: float
    r_peaks: Indices
    is_readable: Mask  # for each interval: some lead can be read throughout it
    clarity: Floats  # for each beat, from 0 where this lead does not show it to 1
    spike_starts: Indices


class Opinion(NamedTuple):
    """A row for each beat."""

    scores: Floats  # a column for each of `CLASSES`: log chances, up to a constant
    fibrillation_odds: Floats
    is_paced: Mask
    weights: Floats  # this lead's say


class BlockEvidence(NamedTuple):
    """All the evidence on some beats. The last two are None if there are too few intervals."""

    waves: Waveforms
    kin: Kin
    of_kinds: Evidence
    of_irregularity: Evidence | None
    of_p_waves: Evidence | None

    def odds(self, networks: Networks) -> Floats:
        """Compute each beat's log odds of fibrillation."""
        if self.of_irregularity is None or self.of_p_waves is None:
            return np.full(len(self.waves.qrs), NO_SIGN_ODDS)
        odds = fibrillation_odds(self.of_irregularity, self.of_p_waves, networks)
        return for_every_beat(odds, len(self.waves.qrs))


def gather_evidence(lead: BeatsInLead) -> BlockEvidence:
    """Measure all that the networks are given, for at least `LEAST_BEATS` beats."""
    reach = samples_in(REACH_S, lead.adult_fs)
    start = max(0, int(lead.r_peaks[0]) - reach)
    waves = cut_waveforms(lead.signal[start : lead.r_peaks[-1] + reach], lead.adult_fs, lead.r_peaks - start)
    timing = Timing.of(np.diff(lead.r_peaks) / lead.adult_fs, lead.is_readable)
    is_seen = lead.clarity > 0
    kin = Kin(waves)
    of_kinds = kind_evidence(waves, timing, kin, is_seen.astype(np.float32))
    is_conducted = is_seen & (of_kinds["qrs_from_near"] < np.log(_CONDUCTED_UNLIKENESS))
    of_irregularity = irregularity_evidence(timing, is_conducted)
    of_p_waves = of_irregularity and p_wave_evidence(waves, timing, is_conducted.astype(np.float32))
    return BlockEvidence(waves, kin, of_kinds, of_irregularity, of_p_waves)


def judge_beats(lead: BeatsInLead) -> Opinion:
    """Score each beat's kinds, and the odds that it lies in fibrillation, from one lead."""
    count = len(lead.r_peaks)
    if count < LEAST_BEATS or not lead.clarity.any():
        scores = np.zeros((count, len(CLASSES)))
        return Opinion(scores, np.full(count, NO_SIGN_ODDS), np.zeros(count, bool), lead.clarity**2)
    networks = load_networks()

    def judge(block: Block) -> Opinion:
        part = _part(lead, block)
        found = gather_evidence(part)
        odds = found.odds(networks)
        scores = networks.kinds.scores(found.of_kinds | {"fibrillation": odds})
        is_sinus_led = _are_led_by_sinus(found.of_kinds)
        scores[is_sinus_led, _VENTRICULAR] = scores[is_sinus_led].min(axis=1)
        is_paced = find_paced(found.waves, found.kin, part.r_peaks, part.spike_starts, part.adult_fs)
        if is_paced.mean() > 0.5:
            # The usual beat is then the pacemaker's, so the heart's own normal beats look odd too.
            is_on_time = found.of_kinds["before_over_usual"] > -_ON_TIME
            scores[is_on_time, _UNKNOWN] = scores[is_on_time, _VENTRICULAR] + 1
        opinion = Opinion(scores, odds, is_paced & (part.clarity > 0), part.clarity**2)
        return Opinion._make(column[block.inner] for column in opinion)

    parts = map_blocks(judge, blocks(count, _BLOCK_BEATS, _MARGIN_BEATS), lambda _: None)
    return Opinion._make(map(np.concatenate, zip(*parts, strict=True)))


def _are_led_by_sinus(evidence: Evidence) -> Mask:
    """Whether each beat and its kin come on time, after the person's sinus P wave.

    Such a beat is conducted, however wide. The network has seen few blocks that come and go, and one
    mistake there would make hundreds of false ventricular beats.
    """
    is_led: Mask = (
        (evidence["kin_p_like_moved_usual"] > _SINUS_P_LIKENESS)
        & (np.abs(evidence["kin_before_over_usual"]) < _KIN_ON_TIME)
        & (np.abs(evidence["before_over_far_sinus"]) < _ON_TIME)
    )
    return is_led


def _part(lead: BeatsInLead, block: Block) -> BeatsInLead:
    rows = block.padded
    return lead._replace(
        r_peaks=lead.r_peaks[rows],
        is_readable=lead.is_readable[rows.start : rows.stop - 1],
        clarity=lead.clarity[rows],
    )


def decide_kinds(opinions: Sequence[Opinion]) -> tuple[Kinds, Mask]:
    """Give each beat one kind from what all leads say, and tell whether it lies in fibrillation.

    The scores are averaged, so a lead that is sure outweighs one that cannot tell. One lead is enough to
    show a pacemaker. As in MIT-BIH, no beat in fibrillation is supraventricular.
    """
    weights = np.array([opinion.weights for opinion in opinions]) + 1e-9
    weights /= weights.sum(axis=0)
    scores = np.einsum("lb,lbc->bc", weights, [opinion.scores for opinion in opinions])
    odds = np.einsum("lb,lb->b", weights, [opinion.fibrillation_odds for opinion in opinions])
    is_paced = np.any([opinion.is_paced for opinion in opinions], axis=0)
    in_fibrillation = lie_in_fibrillation(odds)
    scores[in_fibrillation, 0] = np.logaddexp(scores[in_fibrillation, 0], scores[in_fibrillation, 1])
    kinds: Kinds = CLASSES[scores.argmax(axis=1)]
    kinds[is_paced] = "P"
    return kinds, in_fibrillation
