"""The average beat of a recording, with its waves marked and its intervals."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Indices, Mask, evenly_chosen, overlaps, windows
from dsp.calibration.result import Calibration
from dsp.errors import SignalError
from dsp.inputs import checked_beats, checked_rate, checked_signal
from dsp.measures.waves.beat_marks import LEVEL_OFFSETS_S, ST_AFTER_J_S, beat_extent
from dsp.measures.waves.delineation import UsualInterval, find_marks, pq_level
from dsp.measures.waves.stacking import align_to_commonest, robust_mean
from dsp.stretches import Stretch, spans_of
from dsp.subjects import SUBJECTS, adult_rate

_LEAST_BEATS = 3  # the fewest whose median can outvote one of them
_MOST_SHOWN = 200  # single beats that are kept beside the mean, which bounds the memory


@dataclass(frozen=True, eq=False)
class AverageBeat:
    """Made by `average_beat`. Levels are in the signal's unit, and None stands for a wave not found."""

    times_s: Floats  # from R
    mean: Floats
    beats: Floats  # up to 200 of the beats used, one a row
    count: int  # of all the beats used
    marks_s: dict[str, float | None]
    intervals_ms: dict[str, float | None]
    st_level: float | None  # an adult's 60 ms after the end of the QRS, above the PQ level


def average_beat(
    corrected: Calibration | ArrayLike,
    fs: float | None = None,
    r_peaks: ArrayLike | None = None,
    *,
    odd_beats: ArrayLike = (),
    unusable: Iterable[Stretch] = (),
    subject: str = "adult",
) -> AverageBeat:
    """Align and average the beats of the commonest shape, and mark P, QRS and T on the result.

    Give a `Calibration` or a span of one, and nothing else. Only its sinus beats are used. Raises
    `SignalError` with fewer than three usable beats.

    Or give a signal in any unit, `fs` in Hz, and `r_peaks` as sample indices. `odd_beats` and beats in
    `unusable` stretches are left out, and `subject` scales the times within which the waves are looked for.
    """
    unusable = tuple(unusable)
    if isinstance(corrected, Calibration):
        if fs is not None or r_peaks is not None or np.size(odd_beats) or unusable or subject != "adult":
            raise TypeError("A result has its own rate, beats and subject. Give nothing else with it.")
        result = corrected
        is_sinus = result.rhythm.is_sinus
        _require(len(is_sinus), "beats")
        _require(int(is_sinus.sum()), "sinus beats, which are normal and outside fibrillation")
        subject = result.settings.subject
        return _average(result.corrected, result.fs, result.r_peaks, is_sinus, result.unusable, subject)
    if fs is None or r_peaks is None:
        raise TypeError("A signal needs its sampling rate, `fs`, and its `r_peaks`.")
    signal = checked_signal(corrected)
    peaks = checked_beats(r_peaks)
    is_wanted = ~np.isin(peaks, checked_beats(odd_beats))
    return _average(signal, checked_rate(fs), peaks, is_wanted, unusable, subject)


def _average(
    signal: Floats, fs: float, peaks: Indices, is_wanted: Mask, unusable: Iterable[Stretch], subject: str
) -> AverageBeat:
    adult_fs = adult_rate(fs, subject)
    _require(len(peaks), "beats")
    spans = spans_of(unusable)
    readable = ~overlaps(peaks[:-1], peaks[1:], *spans)
    _require(int(readable.sum()) + 1, "beats in readable stretches")
    # A run of other beats has a rate of its own, which must not enter the QTc.
    is_beside_wanted = is_wanted[:-1] | is_wanted[1:]
    rhythm = usual_interval(np.diff(peaks)[readable & is_beside_wanted] / adult_fs)
    before, after = beat_extent(rhythm, adult_fs)
    length = before + after + 1

    def are_whole(centres: Indices) -> Mask:
        starts, stops = centres - before, centres + after + 1
        whole = (starts >= 0) & (stops <= len(signal)) & ~overlaps(starts, stops, *spans)
        missing = np.flatnonzero(~np.isfinite(signal))
        return whole & ~overlaps(starts, stops, missing, missing + 1)

    usable = peaks[are_whole(peaks) & is_wanted]
    _require(len(usable), "whole, normal beats")
    centres, is_alike = align_to_commonest(signal, adult_fs, usable)
    centres = centres[is_alike & are_whole(centres)]
    _require(len(centres), "beats of one shape")

    times_s = np.arange(-before, after + 1) / adult_fs
    beats = windows(signal, evenly_chosen(centres, _MOST_SHOWN) - before, length)
    mean = robust_mean(signal, centres - before, beats)
    marks_s = find_marks(times_s, mean, beats, len(centres), rhythm)
    st_level = _st_level(times_s, mean, marks_s)
    pace = SUBJECTS[subject].pace
    marks_s = {name: None if at_s is None else at_s / pace for name, at_s in marks_s.items()}
    intervals_ms = _intervals_ms(marks_s, rhythm.rr_s / pace, subject)
    return AverageBeat(times_s / pace, mean, beats, len(centres), marks_s, intervals_ms, st_level)


def _require(count: int, what: str) -> None:
    if count < _LEAST_BEATS:
        raise SignalError(f"An average beat needs {_LEAST_BEATS} {what}; this recording has {count}.")


def usual_interval(intervals_s: Floats) -> UsualInterval:
    """Measure the usual RR interval and how irregular it is. With no interval, 1 s is assumed."""
    if len(intervals_s) < 2:
        return UsualInterval(float(intervals_s.sum()) or 1.0, 0.0)
    # Means of pairs, because an early beat and its pause cancel, even in bigeminy.
    rr_s = float(np.median(intervals_s[:-1] + intervals_s[1:])) / 2
    return UsualInterval(rr_s, float(np.median(np.abs(np.diff(intervals_s)))) / rr_s)


def _intervals_ms(marks_s: dict[str, float | None], rr_s: float, subject: str) -> dict[str, float | None]:
    def between(first: str, last: str) -> float | None:
        start, stop = marks_s[first], marks_s[last]
        return None if start is None or stop is None else 1000 * (stop - start)

    qt_ms = between("qrs_onset", "t_end")
    intervals_ms = {
        "RR": 1000 * rr_s,
        "P": between("p_onset", "p_end"),
        "PR": between("p_onset", "qrs_onset"),
        "QRS": between("qrs_onset", "qrs_end"),
        "QT": qt_ms,
    }
    if SUBJECTS[subject].is_human:  # both corrections were fitted on people
        intervals_ms["QTc (Bazett)"] = None if qt_ms is None else qt_ms / rr_s ** (1 / 2)
        intervals_ms["QTc (Fridericia)"] = None if qt_ms is None else qt_ms / rr_s ** (1 / 3)
    return intervals_ms


def _st_level(times_s: Floats, mean: Floats, marks_s: dict[str, float | None]) -> float | None:
    onset_s, j_s = marks_s["qrs_onset"], marks_s["qrs_end"]
    if onset_s is None or j_s is None or j_s + ST_AFTER_J_S > times_s[-1]:
        return None
    around_s = j_s + ST_AFTER_J_S + LEVEL_OFFSETS_S
    return float(np.interp(around_s, times_s, mean).mean()) - pq_level(times_s, mean, onset_s)
