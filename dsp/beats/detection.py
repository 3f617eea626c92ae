"""R peaks of either polarity."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    Mask,
    joined,
    median,
    no_indices,
    product,
    quantile,
    running_quantile,
    samples_in,
    windows,
)
from dsp.beats.candidates import REFRACTORY_S, Candidates, find_candidates
from dsp.beats.shapes import beat_shapes
from dsp.filters import smoothed_rows

# Log odds that a candidate is a beat. training/fit_detector.py fits both tables.
SHAPE_WEIGHTS = {
    "height": 2.13,
    "prominence": 1.94,
    "likeness": 1.22,
    "steepness": -1.09,
    "sharper": -3.44,
    "edge": 3.3,
    "taller_before": -2.72,
    "taller_after": -3.1,
    "clutter": 0.36,
    "stroke": 0.4,
    "stroke_prominence": 0.87,
    "larger_stroke_before": -0.56,
    "large_on_calm": 2.96,
    "twin": 1.53,
    "run": 6.15,
    "constant": -6.53,
}
RHYTHM_WEIGHTS = {
    "height": 1.84,
    "prominence": 1.49,
    "likeness": 1.01,
    "steepness": -1.29,
    "sharper": -3.23,
    "edge": 2.69,
    "taller_before": -1.36,
    "taller_after": -0.63,
    "clutter": 0.04,
    "stroke": 0.53,
    "stroke_prominence": 0.53,
    "larger_stroke_before": -0.65,
    "large_on_calm": 2.59,
    "twin": 1.12,
    "run": 4.56,
    "vacancy": 0.75,
    "room_before": 2.35,
    "room_after": 2.94,
    "constant": -2.76,
}


# The limits below are ours, and not Pan and Tompkins's.
# The second search, in a gap where a poor contact may have shrunk the beats:
_FAINT_HEIGHT = 0.25  # of the taller beats nearby; a lower beat does not close a gap
_FAINT_GAP_S = 2.0  # a shorter gap may be an ordinary slow beat
_FAINT_GAP_RR = 1.6  # usual RR intervals; the same, for a slow heart
_AFTER_LOUD_S = 0.3  # left out at the start of a gap, to clear the loud QRS and its ST segment
_BEFORE_LOUD_S = 0.1  # left out at the end of a gap, to clear the next QRS
_LOUD_WAVES_S = 0.25  # how much further the loud beats' T and P waves may reach
_FAINT_LIKENESS = 0.85  # correlation with the usual beat, which noise in a gap lacks

# Telling a run of heartbeats from the tallest bursts of noise. Prominence is height over the nearby floor.
_RUN_BEATS = 21  # judged together, so that one odd beat does not decide
_LONE_PROMINENCE = 10  # for a single burst, which has no neighbours to resemble
_CLEAR_PROMINENCE = 2.8  # enough whatever the shapes
_ALIKE_PROMINENCE = 1.5  # enough for beats that are alike
_FAST_PROMINENCE = 1.25  # the same for fast beats, which raise the floor themselves
_FAST_RR_S = 0.33  # about 180 bpm
_ALIKE = 0.9  # correlation with the usual QRS
_RUN_ALIKE = 0.95  # correlation with the beat before, T wave included
_FILTER_START_S = 0.15  # at either end of the signal, where the band-pass has not settled

# Placing the R peak:
_APEX_REACH_S = 0.13  # on either side of a burst, to reach the level beside a wide QRS
_HALF_QRS_S = 0.06  # the usual beat's tip lies within this of its burst
_HALF_ODD_QRS_S = 0.075  # and that of another shape, which is often wider
_TIP_JITTER_S = 0.012  # a burst's position is good to about 10 ms
_POLARITY_BONUS = 1.5  # a factor on the height, so that R and S of like size do not take turns
_ODD_POLARITY_BONUS = 1.3  # the same, for a beat of another shape
_UPRIGHT_LIKENESS = 0.8  # correlation with the usual QRS, while R and S trade a third of their height
_LEAST_UPRIGHT_SIZE = 0.6  # of the fit upside down; a smaller one is only the tail of another shape
_MIRRORED_LIKENESS = 0.9  # correlation with the usual QRS upside down


class Detection(NamedTuple):
    """The beats, and how sure the detector is of them."""

    r_peaks: Indices
    prominence: Floats  # one a beat, as in `Candidates`
    likeness: Floats
    bursts: Indices  # every burst that was judged, beat or not
    doubt: Floats  # one a burst: the chance that it was misjudged


_NOTHING = Detection(no_indices(), np.zeros(0), np.zeros(0), no_indices(), np.zeros(0))


def find_beats(signal: Floats, adult_fs: float) -> Detection:
    """Find the R peaks of a finite signal that is a few seconds to 45 minutes long.

    After Pan and Tompkins, "A real-time QRS detection algorithm", IEEE TBME 1985: band-pass, square,
    integrate, and judge each burst against the running levels of signal and noise.

    We depart from it in three ways. The band is 10-32 Hz and stands in for 5-15 Hz followed by a
    derivative, since electrode motion lies lower. The filters are zero-phase. And the thresholds,
    the T-wave test and the search-back are terms of one weighted sum, together with likeness to the
    recording's usual QRS, so that no single test has the last word.

    A long gap is searched again by itself, since a poor contact may have shrunk the beats in it.
    """
    found, heights = _detect(signal, adult_fs)
    if len(found.r_peaks) < 3:
        return found
    loud = found.r_peaks[heights > _FAINT_HEIGHT * running_quantile(heights, 41, 0.75)]
    fences = joined(0, loud, len(signal))
    least = max(_FAINT_GAP_S * adult_fs, _FAINT_GAP_RR * quantile(np.diff(found.r_peaks), 0.5))
    gaps = np.flatnonzero(np.diff(fences) > least)
    if not len(gaps):
        return found
    usual = median(beat_shapes(signal, adult_fs, loud[:: 1 + len(loud) // 100]), axis=0)
    starts = fences[gaps] + samples_in(_AFTER_LOUD_S, adult_fs)
    stops = fences[gaps + 1] - samples_in(_BEFORE_LOUD_S, adult_fs)
    for start, stop in zip(starts, stops, strict=True):
        faint = _detect(signal[start:stop], adult_fs)[0]
        fits = beat_shapes(signal, adult_fs, faint.r_peaks + start) @ usual / (np.linalg.norm(usual) + 1e-300)
        if len(fits) and quantile(fits, 0.7) > _FAINT_LIKENESS:
            # The loud beats' T and P waves may reach into the gap, and are as large as a faint QRS.
            inner = np.minimum(faint.r_peaks, stop - start - faint.r_peaks) > _LOUD_WAVES_S * adult_fs
            real = inner | (fits > _FAINT_LIKENESS)
            faint = faint._replace(
                r_peaks=faint.r_peaks[real], prominence=faint.prominence[real], likeness=faint.likeness[real]
            )
            found = _spliced(found, faint, start, stop)
    return found


def _spliced(found: Detection, part: Detection, start: int, stop: int) -> Detection:
    """With `part` in place of what lies in [start, stop)."""
    beats, bursts = (np.searchsorted(each, (start, stop)) for each in (found.r_peaks, found.bursts))
    part = part._replace(r_peaks=part.r_peaks + start, bursts=part.bursts + start)
    cuts = (beats, beats, beats, bursts, bursts)
    return Detection(
        *(joined(old[:a], new, old[b:]) for old, new, (a, b) in zip(found, part, cuts, strict=True))
    )


def _detect(signal: Floats, adult_fs: float) -> tuple[Detection, Floats]:
    """One search: the beats, and the height of each one's burst."""
    candidates = find_candidates(signal, adult_fs)
    if candidates is None:
        return _NOTHING, np.zeros(0)
    positions, polarity, height, likeness, prominence, _ = candidates
    odds = _final_odds(candidates, adult_fs)
    is_beat = odds > 0
    if is_beat.sum() < 3:
        # With no rhythm to vouch for it, a burst at either end is the filter starting up.
        is_beat &= np.minimum(positions, len(signal) - positions) > _FILTER_START_S * adult_fs
    is_beat[is_beat] = _among_heartbeats(
        signal, adult_fs, positions[is_beat], prominence[is_beat], likeness[is_beat]
    )
    if not is_beat.any():
        return _NOTHING, np.zeros(0)
    peaks = _apexes(signal, adult_fs, positions[is_beat], polarity, likeness[is_beat])
    order = np.argsort(peaks)
    kept = order[_are_apart(peaks[order], adult_fs)]
    beats = np.flatnonzero(is_beat)[kept]
    doubt = 1 / (1 + np.exp(np.minimum(np.abs(odds), 30)))
    return Detection(peaks[kept], prominence[beats], likeness[beats], positions, doubt), height[beats]


def _final_odds(candidates: Candidates, adult_fs: float) -> Floats:
    """By shape alone at first, and then twice with the rhythm of the beats that were accepted so far."""
    odds = log_odds(candidates.evidence, SHAPE_WEIGHTS)
    for _ in range(2):
        if np.count_nonzero(odds > 0) > 2:
            evidence = candidates.evidence | rhythm_evidence(candidates.positions / adult_fs, odds > 0)
            odds = log_odds(evidence, RHYTHM_WEIGHTS)
    return odds


def log_odds(evidence: dict[str, Floats], weights: dict[str, float]) -> Floats:
    """Sum the weighted evidence into each candidate's log odds of being a beat."""
    total = np.full(len(evidence["height"]), weights["constant"])
    for name, values in evidence.items():
        total += weights[name] * values
    return total


def rhythm_evidence(times_s: Floats, is_beat: Mask) -> dict[str, Floats]:
    """Measure how each candidate fits between the beats on either side, in usual RR intervals."""
    beats_s = np.unique(times_s[is_beat])
    intervals_s = running_quantile(np.diff(beats_s), 15)
    usual_s = np.interp(times_s, beats_s[1:], intervals_s)
    fenced_s = joined(-np.inf, beats_s, np.inf)
    since = (times_s - fenced_s[np.searchsorted(beats_s, times_s)]) / usual_s
    until = (fenced_s[np.searchsorted(beats_s, times_s, "right") + 1] - times_s) / usual_s
    # Beyond the first and last beat, suppose that the rhythm goes on.
    since = np.where(np.isinf(since), 1, since)
    until = np.where(np.isinf(until), 1, until)
    return {
        "vacancy": np.clip(since + until, 1, 2),
        "room_before": np.log(np.clip(since, 0.1, 1)),
        "room_after": np.log(np.clip(until, 0.1, 1)),
    }


def drop_repeats(peaks: Indices, adult_fs: float) -> Indices:
    """Sort the peaks, and drop those that follow another too closely to be a new beat."""
    peaks = np.sort(peaks)
    return peaks[_are_apart(peaks, adult_fs)]


def _are_apart(peaks: Indices, adult_fs: float) -> Mask:
    apart: Mask = peaks - joined(-np.inf, peaks[:-1]) >= 0.9 * REFRACTORY_S * adult_fs
    return apart


def _among_heartbeats(
    signal: Floats, adult_fs: float, positions: Indices, prominence: Floats, likeness: Floats
) -> Mask:
    """Noise has tallest bursts too. Runs of heartbeats either stand well clear or resemble each other."""
    if len(prominence) < 2:
        return prominence > _LONE_PROMINENCE
    prominence = running_quantile(prominence, _RUN_BEATS)
    is_clear = prominence > _CLEAR_PROMINENCE
    if is_clear.all():
        return is_clear
    # The beats of a ventricular run resemble each other, and not the usual QRS.
    unclear = np.flatnonzero(~is_clear[1:]) + 1
    own, before = (beat_shapes(signal, adult_fs, positions[rows]) for rows in (unclear, unclear - 1))
    are_alike = likeness > _ALIKE
    are_alike[unclear] |= np.einsum("ij,ij->i", own, before) > _RUN_ALIKE
    is_fast = running_quantile(np.gradient(positions), _RUN_BEATS) < _FAST_RR_S * adult_fs
    enough_if_alike = np.where(is_fast, _FAST_PROMINENCE, _ALIKE_PROMINENCE)
    are_most_alike = running_quantile(are_alike.astype(float), _RUN_BEATS, 0.6) > 0.5
    return is_clear | (are_most_alike & (prominence > enough_if_alike))


def _apexes(
    signal: Floats, adult_fs: float, positions: Indices, polarity: float, likeness: Floats
) -> Indices:
    """Move each beat to the tip of its main deflection, the same one for all beats that look alike."""
    alike = likeness >= min(_ALIKE, float(median(likeness)))
    reach = samples_in(_APEX_REACH_S, adult_fs)
    offsets_s = np.abs(np.arange(-reach, reach + 1)) / adult_fs

    def deflections(centres: Indices) -> Floats:
        rows = _smoothed(signal, adult_fs, centres, reach)
        return rows - (2 * rows[:, :1] + rows[:, -1:]) / 3  # the level before a QRS is the safer zero

    usual = deflections(positions[alike][:: 1 + alike.sum() // 100]).mean(axis=0)
    bonus = np.where(usual * polarity > 0, _POLARITY_BONUS, 1)
    tip = int(np.argmax(np.where(offsets_s < _HALF_QRS_S, np.abs(usual) * bonus, 0)))
    sign = np.sign(usual[tip])
    apexes = positions + tip - reach
    facing = np.ones(len(positions))
    if not alike.all():
        more = samples_in(_HALF_QRS_S, adult_fs)  # a burst may lie on the far end of a wide QRS
        rows = _smoothed(signal, adult_fs, positions[~alike], reach + more)
        facing[~alike], tips = _usual_tips(rows, np.pad(usual, more), tip + more, more)
        apexes[~alike] = positions[~alike] + tips - reach - more
    near = samples_in(_TIP_JITTER_S, adult_fs)
    apexes += np.argmax(sign * facing[:, None] * _smoothed(signal, adult_fs, apexes, near), axis=1) - near
    if len(others := np.flatnonzero(facing == 0)):
        rows = deflections(positions[others])
        sizes = np.maximum(_ODD_POLARITY_BONUS * sign * rows, -sign * rows)
        sizes[:, offsets_s >= _HALF_ODD_QRS_S] = 0
        apexes[others] = positions[others] + np.argmax(sizes, axis=1) - reach
    return np.clip(apexes, 0, len(signal) - 1)


def _usual_tips(rows: Floats, usual: Floats, tip: int, half: int) -> tuple[Floats, Indices]:
    """Slide the usual QRS along each row, and tell how it fits there and where its tip then lies.

    It fits upright (1) where only the burst lay on another wave, upside down (-1) after a lead is reversed,
    or not at all (0).
    """
    first = len(usual) // 2 - half
    qrs = usual[first : first + 2 * half + 1] - usual[first : first + 2 * half + 1].mean()
    lags = np.arange(0, 2 * first + 1, max(1, half // 15))
    shifted = windows(joined(np.zeros(2 * first), qrs, np.zeros(2 * first)), 2 * first - lags, len(usual))
    fits = product(rows, shifted.T)
    sizes = np.array([fits.max(axis=1), -fits.min(axis=1)])
    best = lags[np.array([fits.argmax(axis=1), fits.argmin(axis=1)])]
    own = np.take_along_axis(rows[None], best[..., None] + np.arange(len(qrs)), axis=2)
    upright, mirrored = sizes / (len(qrs) * own.std(axis=2) * qrs.std() + 1e-300)
    is_mirrored = mirrored > np.maximum(upright, _MIRRORED_LIKENESS)
    is_upright = (upright > _UPRIGHT_LIKENESS) & (sizes[0] > _LEAST_UPRIGHT_SIZE * sizes[1])
    tips = np.where(is_mirrored, best[1], best[0]) - first + tip
    return np.where(is_mirrored, -1.0, is_upright), tips.clip(0, len(usual) - 1)


def _smoothed(signal: Floats, adult_fs: float, centres: Indices, reach: int) -> Floats:
    radius = samples_in(0.010, adult_fs)
    rows = windows(signal, centres - reach - radius, 2 * (reach + radius) + 1)
    return smoothed_rows(rows, 0.004 * adult_fs, radius)[:, radius:-radius]
