"""The rules that decide which beats are believed. Each has its limits above it and its reason inside.

`review_beats` applies them in the order in which they stand here. The limits were set on MIT-BIH, LUDB,
ECG-ID and real atrial flutter, which must all stay readable, and on finger and wrist PPG and the MIT-BIH
noise records, which must get no heart rate.
"""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Mask, Spans, joined, median, merge_spans, overlaps, quantile
from dsp.quality.evidence import DOUBT_REACH_S, BeatEvidence

PAUSE_S = 2.0  # a whole cycle at 30 bpm. A longer interval must be explained
_CLEAR_PROMINENCE = 5.5  # times the floor of the seconds around: the beat stands out
_CLEAR_LIKENESS = 0.955  # correlation with the usual QRS
_STRAY_LIKENESS = 0.9  # likewise


def are_clear(evidence: BeatEvidence) -> Mask:
    """For each beat, whether it stands out from the noise or closely resembles the usual QRS."""
    return (evidence.found.prominence > _CLEAR_PROMINENCE) | (evidence.found.likeness > _CLEAR_LIKENESS)


def are_strays(evidence: BeatEvidence) -> Mask:
    """For each beat, whether it has another shape than the usual QRS."""
    return evidence.found.likeness < _STRAY_LIKENESS


# 1. Is it an ECG at all?

_LEAST_QRS_SHARPNESS = 0.5  # on the scale of `sharpness`
_FASTEST_PULSE_BPM = 140
_WIDEST_QRS_S = 0.18  # at its foot, as in a paced beat. The briefest pulse of BIDMC has 0.19 s
_MOST_OPPOSITE_WAVE = 0.6  # of a wide QRS's height: its T wave
_MOST_QRS_STEPNESS = 0.8  # on the scale of `stepness`


def is_pulse_wave(evidence: BeatEvidence) -> bool:
    """A pulse wave repeats as faithfully as an ECG, but has no sharp turn.

    A fast ventricular run has none either, and must not be called a pulse. Nor must a wide paced QRS, which
    is one brief wave on a level line.
    """
    if evidence.usual_sharpness >= _LEAST_QRS_SHARPNESS or evidence.rate_bpm > _FASTEST_PULSE_BPM:
        return False
    width_s, opposite = evidence.main_wave
    return width_s > _WIDEST_QRS_S or opposite > _MOST_OPPOSITE_WAVE


def is_staircase(evidence: BeatEvidence) -> bool:
    """A QRS comes back to its level. The steps of a counter, or of a column of heart rates, do not."""
    return evidence.usual_stepness > _MOST_QRS_STEPNESS


NO_ECG_RULES = {"pulse wave": is_pulse_wave, "noise": is_staircase}


# 2. Which gaps between beats are no true pause? Each rule gives a mask over `evidence.gaps`.

_LONGEST_OPEN_S = 4.0  # two cycles at 30 bpm


def are_dropouts(evidence: BeatEvidence) -> Mask:
    """In a true pause the noise goes on. Where it stops, a logger drew a line or the contact was lost."""
    return evidence.are_gaps_dead & evidence.gaps.is_between_beats


_OVERLOAD_GAP_S = 1.5  # a shorter gap has too little line between its T and P waves to judge
_OVERLOAD_DRIFT = 0.8  # QRS heights. MIT-BIH 208's overload has 1.4
_OVERLOAD_OVER_WANDER = 6.0  # times the usual drift of a second, which real wander seldom reaches


def are_overloads(evidence: BeatEvidence) -> Mask:
    """An overloaded amplifier is quiet too, but it drifts back from far away. In a pause the line stays.

    A fast wave swings as far, and may be ventricular.
    """
    gaps = evidence.gaps
    is_overload = gaps.stops - gaps.starts > _OVERLOAD_GAP_S * evidence.adult_fs
    for row in np.flatnonzero(is_overload):
        drift, usual = evidence.gap_drift(int(row))
        drifts = drift > max(_OVERLOAD_DRIFT, _OVERLOAD_OVER_WANDER * usual)
        is_overload[row] = drifts and not evidence.wave_hz(gaps.starts[row], gaps.stops[row])
    return is_overload


def are_restless(evidence: BeatEvidence) -> Mask:
    """A true pause is quiet. A long gap in which something goes on may hide beats."""
    gaps = evidence.gaps
    is_restless = ~are_dropouts(evidence) & (gaps.stops - gaps.starts > PAUSE_S * evidence.adult_fs)
    for row in np.flatnonzero(is_restless):
        is_restless[row] = not evidence.is_gap_quiet(int(row))
    return is_restless


def are_open(evidence: BeatEvidence) -> Mask:
    """A pause lies between two beats. A long line with a beat on one side only is no ECG."""
    gaps = evidence.gaps
    return ~gaps.is_between_beats & (gaps.stops - gaps.starts > _LONGEST_OPEN_S * evidence.adult_fs)


# 3. In which stretches are the beats unsure?

MOST_DOUBT = 0.15  # beats that the detector expects to have wrong, for each that it found
_DOUBTFUL_BURST = 0.1  # the chance that a burst was misjudged
_DOUBTFUL_BREAK_S = 0.6 * DOUBT_REACH_S  # doubtful bursts that are closer belong to one stretch


def find_doubtful(evidence: BeatEvidence) -> Spans:
    """Where the detector expects many errors: from the first to the last doubtful burst."""
    doubtful = evidence.found.bursts[evidence.found.doubt > _DOUBTFUL_BURST]
    doubtful = doubtful[evidence.doubt_around(doubtful) > MOST_DOUBT]
    starts, stops = merge_spans(doubtful, doubtful + 1, round(_DOUBTFUL_BREAK_S * evidence.adult_fs))
    is_long = stops - starts > PAUSE_S * evidence.adult_fs
    return starts[is_long], stops[is_long]


_TWITCH_RAGGEDNESS = 1.5  # times that of the usual beat
_TWITCH_GAP_RR = 2.5  # usual intervals; a shorter gap is that of an early beat


def find_twitches(evidence: BeatEvidence) -> Spans:
    """A twitch stands out from the line of a pause as a beat does. It is ragged, and an escape is not."""
    strays = evidence.r_peaks[are_strays(evidence)]
    if not len(strays) or not len(evidence.gaps.starts) or len(evidence.r_peaks) < 3:
        return strays[:0], strays[:0]
    twitches = strays[evidence.raggedness_over_usual(strays) > _TWITCH_RAGGEDNESS]
    least = max(PAUSE_S * evidence.adult_fs, _TWITCH_GAP_RR * quantile(np.diff(evidence.r_peaks), 0.5))
    starts, stops, _ = evidence.gaps_among(
        np.setdiff1d(evidence.r_peaks, twitches, assume_unique=True), least
    )
    # Beats that go on through noise leave no long interval.
    has_twitch = np.searchsorted(twitches, stops) > np.searchsorted(twitches, starts)
    is_pause = has_twitch & overlaps(starts, stops, evidence.gaps.starts, evidence.gaps.stops)
    return starts[is_pause], stops[is_pause]


_MOST_WAVE_SHARPNESS = 1.1  # on the scale of `sharpness`
_LEAST_CRESTS_COUNTED = 0.75  # as a share


def find_fast_waves(evidence: BeatEvidence) -> Spans:
    """Where a fast wave rules and no beat is clear, and only some of its crests were taken for beats.

    In atrial flutter a wave may rule too, but the beats are sharp.
    """
    r_peaks = evidence.r_peaks
    starts, stops, _ = evidence.gaps_among(r_peaks[are_clear(evidence)], PAUSE_S * evidence.adult_fs)

    def is_wave(start: int, stop: int) -> bool:
        inside = r_peaks[np.searchsorted(r_peaks, start, "right") : np.searchsorted(r_peaks, stop)]
        if not len(inside) or evidence.sharpness_of(inside[:50]) > _MOST_WAVE_SHARPNESS:
            return False
        crest_count = evidence.wave_hz(start, stop) * (stop - start) / evidence.adult_fs
        return bool(len(inside) + 1 < _LEAST_CRESTS_COUNTED * crest_count)

    waves = np.array(list(map(is_wave, starts, stops)), bool)
    return starts[waves], stops[waves]


_ISLAND_BEATS = 8  # an island has fewer
_ISLAND_S = 8.0  # and is shorter
_ISLAND_CLEAR_SHARE = 0.7  # and has a smaller share of clear beats


def find_islands(evidence: BeatEvidence, unsure: Spans) -> Spans:
    """A few unclear beats between two unsure stretches, or between one and an end, are no surer than they."""
    if not len(unsure[0]):
        return unsure
    starts, stops = joined(0, unsure[1]), joined(unsure[0], len(evidence.signal))
    first_beats, last_beats = np.searchsorted(evidence.r_peaks, [starts, stops])
    clear_before = joined(0, np.cumsum(are_clear(evidence)))
    counts = last_beats - first_beats
    clear_counts = clear_before[last_beats] - clear_before[first_beats]
    is_island = (counts < 2) | ((counts < _ISLAND_BEATS) & (clear_counts < _ISLAND_CLEAR_SHARE * counts))
    is_island &= stops - starts < _ISLAND_S * evidence.adult_fs
    return starts[is_island], stops[is_island]


# 4. Is what remains suspect? If so, it gets a heart rate only if it has enough sure beats.


class Remainder(NamedTuple):
    """What the unsure and the blanked stretches leave."""

    is_kept: Mask  # one for each beat
    readable_share: float  # of the samples


_NO_ECG_DOUBT = 0.08  # as `MOST_DOUBT`, but over the whole block
_LEAST_EXPECTED_ERRORS = 0.6  # beats, so that one doubtful burst does not condemn a short recording
_MOTION_SHARPNESS = 1.3  # on the scale of `sharpness`
_MOTION_CAUTION = 2.5  # times less doubt is allowed
_HUM_PROMINENCE = 2.8  # what clipped hum leaves has 1.1 to 2.8, and the weakest takes of ECG-ID have more
_NO_ECG_SNR_DB = 3.0


def is_mostly_unreadable(evidence: BeatEvidence, remainder: Remainder) -> bool:
    """In a long run of noise, some seconds look like beats by chance."""
    return remainder.readable_share < 0.5


def is_under_wave(evidence: BeatEvidence, remainder: Remainder) -> bool:
    """What is left when a large hum is taken out, above all a clipped one, keeps time like a heart.

    Its crests do not stand out, as even weak beats do.
    """
    return evidence.is_under_wave and bool(median(evidence.found.prominence) < _HUM_PROMINENCE)


def is_doubted(evidence: BeatEvidence, remainder: Remainder) -> bool:
    """The detector expects many errors. Blunt beats that do not stand out, as in motion, may have fewer."""
    allowed = max(_NO_ECG_DOUBT * len(evidence.r_peaks), _LEAST_EXPECTED_ERRORS)
    if evidence.usual_sharpness < _MOTION_SHARPNESS and median(evidence.found.prominence) < _CLEAR_PROMINENCE:
        allowed /= _MOTION_CAUTION
    return bool(evidence.found.doubt.sum() > allowed)


def are_beats_unalike(evidence: BeatEvidence, remainder: Remainder) -> bool:
    """Most heartbeats resemble one of their neighbours, and the peaks of noise do not."""
    return len(evidence.r_peaks) > 3 and bool(median(evidence.snr_db) < _NO_ECG_SNR_DB)


SUSPICIONS = (is_mostly_unreadable, is_under_wave, is_doubted, are_beats_unalike)

_ALIKE = 0.92  # correlation with the usual QRS
_TWIN_LIKENESS = 0.975  # likewise
_TWIN_SNR_DB = 18.0
_FEW_BEATS = 30  # as many as a tapped electrode gives
_SURE_SHARE = 0.45  # of the beats that remain
_SURE_COUNT_RANGE = (3, 150)  # beats: fewer are never enough, and more always are


def has_enough_sure_beats(evidence: BeatEvidence, remainder: Remainder) -> bool:
    """The bumps of motion are roughly alike, and bursts of muscle stand out. Only heartbeats do both.

    Beats that are as alike as twins need not stand out, unless something else could repeat so exactly:
    a tapped electrode does for a few seconds, and what is left of clipped hum does for ever.
    """
    found, kept_count = evidence.found, int(remainder.is_kept.sum())
    are_twins = (evidence.snr_db > _TWIN_SNR_DB) | (found.likeness > _TWIN_LIKENESS)
    are_alike = found.likeness > _ALIKE
    are_sure = (found.prominence > _CLEAR_PROMINENCE) & (are_alike | are_twins)
    may_be_tapping = is_mostly_unreadable(evidence, remainder) and kept_count < _FEW_BEATS
    if not (may_be_tapping or evidence.is_under_wave):
        are_sure |= are_alike & are_twins
    fewest, most = _SURE_COUNT_RANGE
    needed = max(min(fewest, len(found.r_peaks)), min(_SURE_SHARE * kept_count, most))
    return bool(are_sure[remainder.is_kept].sum() >= needed)


# 5. In one of several leads: does a stretch with no sure beats of its own show those of the others?

_SHOWING_SNR_DB = 5.0  # in three beats of four


def shows_beats(sharpness: Floats, stepness: Floats, snr_db: Floats) -> bool:
    """It does if most of them have the form of a QRS there, and they resemble each other."""
    is_qrs = (sharpness > _LEAST_QRS_SHARPNESS) & (stepness < _MOST_QRS_STEPNESS)
    return bool(is_qrs.mean() > 0.5 and quantile(snr_db, 0.25) > _SHOWING_SNR_DB)
