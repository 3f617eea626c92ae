"""Where the beats that were found can be believed, and how clear they are."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    Mask,
    Spans,
    joined,
    median,
    merge_spans,
    no_indices,
    overlaps,
    quantile,
    running_quantile,
    samples_in,
    united,
)
from dsp.beats.detection import Detection
from dsp.beats.height import measure_qrs_height
from dsp.beats.shapes import beat_shapes, sharpness, stepness
from dsp.quality.beatless import are_dead, is_quiet, wave_frequency_hz
from dsp.quality.score import clarity_score
from dsp.stretches import Stretch, spans_of

PAUSE_S = 2.0  # a longer interval must be explained
_LONG_RR, _LEAST_LONG_S = 1.6, 1.0
_OPEN_S = 4.0  # a quiet span with a beat on one side only is no pause, and this much of it is unreadable
_T_END_S, _P_START_S = 0.5, 0.12
_AFTER_BEAT_S, _BEFORE_BEAT_S = 0.15, 0.15  # left outside a stretch, so that the beats at its ends stay
_CLEAR_PROMINENCE, _ALIKE, _CLEAR_LIKENESS, _SURE_LIKENESS = 5.5, 0.92, 0.955, 0.975
_DOUBT_REACH_S, _DOUBTFUL_BURST = 5.0, 0.1
# Doubt is the number of beats in error, as the detector expects it, for each beat that it found.
_MOST_DOUBT, _NO_ECG_DOUBT, _DOUBT_SCORES = 0.15, 0.08, ((0.03, 0.15), (100, 40))
_PULSE_SHARPNESS, _WAVE_SHARPNESS, _MOTION_SHARPNESS = 0.5, 1.1, 1.3
_FASTEST_PULSE_BPM, _NO_ECG_SNR_DB, _SURE_SNR_DB = 140, 3.0, 18.0
_ISLAND_BEATS, _FEW_BEATS, _MANY_BEATS, _SURE_SHARE = 8, 30, 150, 0.45
_NEIGHBOURS = 3
_SHOWING_SNR_DB, _MOST_STEPNESS = 5.0, 0.8


class Review(NamedTuple):
    """`scores` has one for each of `positions`, from 0 to 100."""

    unusable: list[Stretch]
    positions: Indices
    scores: Floats


def review_beats(signal: Floats, fs: float, found: Detection, blanked: Spans, is_under_wave: bool) -> Review:
    """Find the stretches whose beats are not to be believed, and those with none that are no true pause.

    The limits were set on MIT-BIH, LUDB, ECG-ID and real atrial flutter, which must all stay readable, and
    on finger and wrist PPG and the MIT-BIH noise records, which must get no heart rate.
    """
    length, found = len(signal), _outside(found, blanked)
    peaks, nowhere = found.r_peaks, (no_indices(), np.zeros(0))
    if not len(peaks):
        return Review(_named(signal, fs, *_free_spans(peaks, blanked, length, PAUSE_S * fs)[:2]), *nowhere)
    some = peaks[:: 1 + len(peaks) // 100]
    sharp = float(median(sharpness(signal, fs, some)))
    if sharp < _PULSE_SHARPNESS and not _is_fast(signal, fs, peaks):
        return Review([Stretch(0, length, "pulse wave")], *nowhere)
    if median(stepness(signal, fs, some)) > _MOST_STEPNESS:  # as in a column of heart rates, or a counter
        return Review([Stretch(0, length, "noise")], *nowhere)
    is_clear = (found.prominence > _CLEAR_PROMINENCE) | (found.likeness > _CLEAR_LIKENESS)
    local_doubt, doubtful = _doubt_around(peaks, found.bursts, found.doubt, fs)
    lost, restless = _explain_gaps(signal, fs, peaks, blanked)
    waves = _waves_among_beats(signal, fs, peaks, peaks[is_clear], blanked)
    unsure = _without_islands(*united(doubtful, restless, waves), peaks, is_clear, fs, length)
    is_kept, snr_db = ~overlaps(peaks, peaks + 1, *unsure), _snr_db(signal, fs, peaks)
    starts, stops = united(unsure, blanked)
    is_island = (stops.clip(0, length) - starts.clip(0, length)).sum() > length / 2
    looks_like_motion = sharp < _MOTION_SHARPNESS and median(found.prominence) < _CLEAR_PROMINENCE
    if (
        is_island
        or is_under_wave
        or found.doubt.sum() > max(_NO_ECG_DOUBT * len(peaks), 0.6) / (2.5 if looks_like_motion else 1)
        or (len(peaks) > 3 and median(snr_db) < _NO_ECG_SNR_DB)
    ):
        # A tapped electrode keeps time for a few seconds, and what is left of clipped hum does for ever.
        must_stand_out = is_under_wave or bool(is_island and is_kept.sum() < _FEW_BEATS)
        sure = _are_sure(found, snr_db, must_stand_out)[is_kept]
        if sure.sum() < max(min(3, len(peaks)), min(_SURE_SHARE * len(sure), _MANY_BEATS)):
            return Review(_named(signal, fs, np.array([0]), np.array([length])), *nowhere)
    scores = np.minimum(clarity_score(snr_db), np.interp(local_doubt, *_DOUBT_SCORES))
    return Review(lost + _named(signal, fs, *unsure), peaks[is_kept], scores[is_kept])


def review_shared_beats(
    signal: Floats, fs: float, peaks: Indices, unsure: list[Stretch], blanked: Spans
) -> Review:
    """For one of several leads. Where it had no sure beats by itself, those of the others may show in it."""
    peaks = peaks[~overlaps(peaks, peaks + 1, *blanked)]
    if not len(peaks):
        return Review(unsure, peaks, np.zeros(0))
    snr_db = _snr_db(signal, fs, peaks)

    def shows_beats(stretch: Stretch) -> bool:
        inside = slice(*np.searchsorted(peaks, stretch[:2]))
        if stretch.reason not in ("noise", "no beats") or not len(some := peaks[inside][:100]):
            return False
        is_qrs = (sharpness(signal, fs, some) > _PULSE_SHARPNESS) & (
            stepness(signal, fs, some) < _MOST_STEPNESS
        )
        return bool(is_qrs.mean() > 0.5 and quantile(snr_db[inside], 0.25) > _SHOWING_SNR_DB)

    left = [stretch for stretch in unsure if not shows_beats(stretch)]
    is_kept = ~overlaps(peaks, peaks + 1, *spans_of(left))
    return Review(left, peaks[is_kept], clarity_score(snr_db[is_kept]))


def _outside(found: Detection, blanked: Spans) -> Detection:
    if not len(blanked[0]):
        return found
    beats, bursts = (~overlaps(at, at + 1, *blanked) for at in (found.r_peaks, found.bursts))
    return Detection(
        found.r_peaks[beats],
        found.prominence[beats],
        found.likeness[beats],
        found.bursts[bursts],
        found.doubt[bursts],
    )


def _are_sure(found: Detection, snr_db: Floats, must_stand_out: bool) -> Mask:
    """The bumps of motion are roughly alike, and bursts of muscle stand out. Only heartbeats do both."""
    are_twins = (snr_db > _SURE_SNR_DB) | (found.likeness > _SURE_LIKENESS)
    stand_out = found.prominence > _CLEAR_PROMINENCE
    are_alike = (found.likeness > _ALIKE) | (are_twins & stand_out)
    return are_alike & (stand_out if must_stand_out else stand_out | are_twins)


def _named(signal: Floats, fs: float, starts: Indices, stops: Indices) -> list[Stretch]:
    return [
        Stretch(int(start), int(stop), "fast wave" if wave_frequency_hz(signal[start:stop], fs) else "noise")
        for start, stop in zip(starts, stops, strict=True)
    ]


def _is_fast(signal: Floats, fs: float, peaks: Indices) -> bool:
    """A pulse wave repeats as faithfully as an ECG and has no sharp turn. So has a fast ventricular run."""
    rate_bpm = 60 * fs / quantile(np.diff(peaks), 0.5) if len(peaks) > 2 else 0
    return max(rate_bpm, 50 * (wave_frequency_hz(signal, fs) or 0)) > _FASTEST_PULSE_BPM


def _snr_db(signal: Floats, fs: float, peaks: Indices) -> Floats:
    """From each beat's correlation with the likest of its neighbours, so that an arrhythmia is no noise."""
    shapes, likeness = beat_shapes(signal, fs, peaks), np.zeros(len(peaks))
    for lag in range(1, _NEIGHBOURS + 1):
        products = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        for side in (likeness[lag:], likeness[:-lag]):
            np.maximum(side, products, out=side)
    likeness = running_quantile(likeness, 5).clip(0.01, 0.9999)
    snr_db: Floats = 10 * np.log10(likeness / (1 - likeness))
    return snr_db


def _doubt_around(peaks: Indices, bursts: Indices, doubt: Floats, fs: float) -> tuple[Floats, Spans]:
    """The doubt around each beat, and where it is high: from the first to the last doubtful burst."""
    reach, total = _DOUBT_REACH_S * fs, joined(0, np.cumsum(doubt))

    def around(points: Indices) -> Floats:
        edges = np.array([points - reach, points + reach])
        first, last = total[np.searchsorted(bursts, edges)]
        # One doubtful burst must not condemn a short recording.
        share: Floats = (last - first) / np.maximum(np.diff(np.searchsorted(peaks, edges), axis=0)[0], 7)
        return share

    doubtful = bursts[doubt > _DOUBTFUL_BURST]
    doubtful = doubtful[around(doubtful) > _MOST_DOUBT]
    starts, stops = merge_spans(doubtful, doubtful + 1, round(0.6 * reach))
    long = stops - starts > PAUSE_S * fs
    return around(peaks), (starts[long], stops[long])


def _free_spans(
    peaks: Indices, blanked: Spans, length: int, least: float
) -> tuple[Indices, Indices, Indices]:
    """Spans longer than `least` with no peak and nothing blanked, and how many of their ends are peaks."""
    firsts, lasts = merge_spans(joined(0, peaks, blanked[0], length), joined(0, peaks, blanked[1], length))
    long = np.flatnonzero(firsts[1:] - lasts[:-1] > least)
    is_peak = (firsts == lasts) & (firsts > 0) & (firsts < length)
    return (
        lasts[long].clip(0, length),
        firsts[long + 1].clip(0, length),
        is_peak[long] * 1 + is_peak[long + 1],
    )


def _explain_gaps(signal: Floats, fs: float, peaks: Indices, blanked: Spans) -> tuple[list[Stretch], Spans]:
    """Of the long spans with no beat: those with no signal, and those that are not quiet."""
    usual = quantile(np.diff(peaks), 0.3) if len(peaks) > 1 else np.inf
    least = np.clip(_LONG_RR * usual, _LEAST_LONG_S * fs, PAUSE_S * fs)
    starts, stops, beat_ends = _free_spans(peaks, blanked, len(signal), least)
    if not len(starts):
        return [], (starts, stops)
    height = measure_qrs_height(signal, fs, peaks) + 1e-300
    firsts, lasts = starts + samples_in(_T_END_S, fs), stops - samples_in(_P_START_S, fs)
    is_dead = are_dead(signal, fs, starts, stops, height) & (beat_ends == 2)
    is_restless = ~is_dead & (stops - starts > PAUSE_S * fs)
    for row in np.flatnonzero(is_restless):
        is_restless[row] = not is_quiet(signal, fs, firsts[row], lasts[row], height)
    is_open = ~is_restless & (beat_ends < 2) & (stops - starts > _OPEN_S * fs)
    firsts, lasts = _inside_beats(starts, stops, peaks, fs)
    lost = [
        Stretch(int(firsts[row]), int(lasts[row]), "dropout" if is_dead[row] else "no beats")
        for row in np.flatnonzero(is_dead | is_open)
    ]
    return lost, (firsts[is_restless], lasts[is_restless])


def _waves_among_beats(signal: Floats, fs: float, peaks: Indices, clear: Indices, blanked: Spans) -> Spans:
    """Spans with no clear beat that a fast wave rules, and in which many of its crests were not counted."""
    starts, stops, _ = _free_spans(clear, blanked, len(signal), PAUSE_S * fs)
    firsts, lasts = np.searchsorted(peaks, starts, "right"), np.searchsorted(peaks, stops)
    counts = lasts - firsts
    is_wave = counts > 0
    for row in np.flatnonzero(is_wave):
        # In atrial flutter a wave may rule too, but the beats are sharp.
        if median(sharpness(signal, fs, peaks[firsts[row] : lasts[row]][:50])) > _WAVE_SHARPNESS:
            is_wave[row] = False
            continue
        frequency_hz = wave_frequency_hz(signal[starts[row] : stops[row]], fs) or 0.0
        is_wave[row] = counts[row] + 1 < 0.75 * frequency_hz * (stops[row] - starts[row]) / fs
    return _inside_beats(starts[is_wave], stops[is_wave], peaks, fs)


def _inside_beats(starts: Indices, stops: Indices, peaks: Indices, fs: float) -> Spans:
    """The spans, drawn in at each end that is a beat."""
    return (
        starts + samples_in(_AFTER_BEAT_S, fs) * np.isin(starts, peaks),
        stops - samples_in(_BEFORE_BEAT_S, fs) * np.isin(stops, peaks),
    )


def _without_islands(
    starts: Indices, stops: Indices, peaks: Indices, is_clear: Mask, fs: float, length: int
) -> Spans:
    """The spans, grown over any few unclear beats that lie between two of them, or beside an end."""
    if not len(starts):
        return starts, stops
    firsts, lasts = joined(0, stops), joined(starts, length)
    beats = np.searchsorted(peaks, [firsts, lasts])
    counts, clear = np.diff(beats, axis=0)[0], np.diff(joined(0, np.cumsum(is_clear))[beats], axis=0)[0]
    is_island = (counts < 2) | ((counts < _ISLAND_BEATS) & (clear < 0.7 * counts))
    is_island &= lasts - firsts < _ISLAND_BEATS * fs
    return merge_spans(joined(starts, firsts[is_island]), joined(stops, lasts[is_island]))
