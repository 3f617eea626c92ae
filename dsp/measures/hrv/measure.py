"""Heart rate variability: from a rhythm to its measures, with a reason for each that is withheld."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Mask, nearest_distance
from dsp.calibration.edits import Edits
from dsp.calibration.result import Calibration
from dsp.inputs import checked_beats
from dsp.measures.hrv.frequency import band_measures, interval_spectrum, slow_trend
from dsp.measures.hrv.nonlinear import entropies, scaling_exponents
from dsp.measures.hrv.normal import HRV_CAUSES, Causes, exclusion_causes
from dsp.measures.hrv.settings import HrvSettings
from dsp.measures.hrv.specs import HRV_SPECS
from dsp.measures.hrv.time_domain import adjacent, segment_measures, spread_measures, step_measures
from dsp.measures.hrv.withholding import why_absent, why_irregular, why_short
from dsp.rhythm.from_times import find_rhythm
from dsp.rhythm.result import Rhythm
from dsp.stretches import Stretch
from dsp.subjects import SUBJECTS

_SLOW = ("sdann", "vlf", "total_power")  # their times are about the same for every subject
_NEVER_FILLED = ("unreadable", "fibrillation", "paced", "run")  # no sinus beat lies hidden in these
_FEWEST_OVERRULED = 20  # normal intervals; our choice


@dataclass(frozen=True, eq=False)
class Hrv:
    """Made by `measure_hrv`."""

    times_s: Floats  # of each interval's ending beat
    intervals_ms: Floats  # every RR interval, normal or not
    is_normal: Mask
    frequencies_hz: Floats  # empty when no band can be measured
    power_ms2_per_hz: Floats
    bands_hz: dict[str, tuple[float, float]]
    measures: dict[str, float | None]  # every key of HRV_SPECS
    withheld: dict[str, str]  # the reason for each None
    overruled: dict[str, str] = field(default_factory=dict)  # given against a rule, which each text states
    abnormal_fraction: float = 0.0  # of the readable intervals; left out or interpolated
    used_fraction: float = 0.0  # of the span's time, which the normal intervals fill
    causes: Causes = field(default_factory=lambda: np.zeros(0, str))  # a key of HRV_CAUSES, or "" if normal

    @property
    def poincare_ms(self) -> tuple[Floats, Floats]:
        """Each normal interval that another follows, and that other."""
        return adjacent(self.intervals_ms, self.is_normal)

    @property
    def left_out(self) -> dict[str, int]:
        """How many intervals are not normal, for each key of `HRV_CAUSES` that occurs."""
        counts = {cause: int(np.sum(self.causes == cause)) for cause in HRV_CAUSES}
        return {cause: count for cause, count in counts.items() if count}


class _Series(NamedTuple):
    """The intervals as the methods get them, after any interpolation and detrending."""

    times_s: Floats
    values_ms: Floats
    is_used: Mask

    @property
    def used_ms(self) -> Floats:
        return self.values_ms[self.is_used]


def measure_hrv(
    r_peaks: Calibration | Rhythm | ArrayLike,
    fs: float | None = None,
    *,
    unusable: Iterable[Stretch] = (),
    odd_beats: ArrayLike = (),
    beat_times_s: ArrayLike | None = None,
    subject: str = "adult",
    normal_beats: ArrayLike = (),
    settings: HrvSettings | None = None,
) -> Hrv:
    """Time, frequency and nonlinear measures, after the Task Force of the ESC and NASPE, 1996.

    Give a `Calibration`, a span of one or a `Rhythm`, and at most `settings` besides. Only intervals from one
    sinus beat to the next are normal. The others are by default left out, and no difference is taken across
    one. pNN50 is therefore a share of the differences, where the Task Force divides by the intervals. Too few
    beats is no error: see `Hrv.withheld`. `HRV_SPECS` has each measure's unit.

    Or give sample indices and `fs` in Hz. The beats are then judged by their timing alone, as in
    `find_rhythm`, which explains `unusable`, `beat_times_s` and `subject`. Without `beat_times_s`, rounding
    to samples adds to the short-term measures. `odd_beats` are left out, and a beat within 70 ms of one of
    `normal_beats` is not judged by its timing.
    """
    unusable = tuple(unusable)
    if isinstance(r_peaks, Calibration | Rhythm):
        rhythm = r_peaks if isinstance(r_peaks, Rhythm) else r_peaks.rhythm
        has_marks = bool(unusable or np.size(odd_beats) or np.size(normal_beats)) or beat_times_s is not None
        if has_marks or fs not in (None, rhythm.fs) or subject not in ("adult", rhythm.subject):
            raise TypeError("A result has its own rate, beats and subject. Give only `settings` with it.")
    elif fs is None:
        raise TypeError("R peaks need their sampling rate, `fs`.")
    else:
        rhythm = find_rhythm(r_peaks, fs, unusable=unusable, beat_times_s=beat_times_s, subject=subject)
        rhythm = _from_first_to_last_beat(_with_labels(rhythm, odd_beats, normal_beats))
    return _measure(rhythm, settings or HrvSettings())


def _with_labels(rhythm: Rhythm, odd_beats: ArrayLike, normal_beats: ArrayLike) -> Rhythm:
    reach = Edits.REACH_S * rhythm.fs / SUBJECTS[rhythm.subject].pace
    is_vouched = nearest_distance(rhythm.r_peaks, checked_beats(normal_beats)) < reach
    kinds = rhythm.beat_kinds.copy()
    kinds[is_vouched] = "N"
    kinds[np.isin(rhythm.r_peaks, checked_beats(odd_beats))] = "Q"
    return replace(rhythm, beat_kinds=kinds, is_relabelled=is_vouched)


def _from_first_to_last_beat(rhythm: Rhythm) -> Rhythm:
    """Bare R peaks do not say where their recording starts or ends."""
    if not len(rhythm.r_peaks):
        return rhythm
    return rhythm.within(int(rhythm.r_peaks[0]), int(rhythm.r_peaks[-1]) + 1)


def _measure(rhythm: Rhythm, settings: HrvSettings) -> Hrv:
    subject = SUBJECTS[rhythm.subject]
    edges_hz = settings.band_edges_hz or subject.band_edges_hz
    bands_hz = dict(zip(("VLF", "LF", "HF"), pairwise(edges_hz), strict=True))
    start_s = rhythm.span.start / rhythm.fs
    duration_s = rhythm.span.stop / rhythm.fs - start_s
    intervals_ms = 1000 * np.diff(rhythm.beat_times_s)
    causes = exclusion_causes(rhythm)
    is_normal = causes == ""
    is_readable = causes != "unreadable"

    series = _Series(rhythm.beat_times_s[1:], intervals_ms, is_normal)
    if settings.abnormal == "interpolate" and is_normal.any():
        series = _interpolated(series, ~np.isin(causes, _NEVER_FILLED))
    irregular = why_irregular(causes)
    rules = _broken_rules(irregular, series.used_ms, duration_s, subject.pace)
    may_overrule = settings.overrule and bool(is_normal.sum() >= _FEWEST_OVERRULED)
    withheld = {} if may_overrule else dict(rules)
    if settings.detrend_lambda is not None and len(series.used_ms) > 3:
        series = _detrended(series, subject.pace, settings.detrend_lambda)
        withheld |= dict.fromkeys(_SLOW, "The detrending has taken the VLF band out.")

    values = _time_and_nonlinear_measures(series, start_s, withheld)
    if irregular:  # the heart's rate counts every beat
        values["mean_hr"] = 60_000 / float(intervals_ms[is_readable].mean())
    frequencies_hz: Floats = np.zeros(0)
    power: Floats = np.zeros(0)
    if "hf" not in withheld:
        frequencies_hz, power = interval_spectrum(*series, edges_hz[-1], is_strict=not may_overrule)
    if len(power):
        values |= band_measures(frequencies_hz, power, bands_hz.values())
    for key, spec in HRV_SPECS.items():
        if key not in values and key not in withheld:
            withheld[key] = rules.get(key) or why_absent(key, spec, has_spectrum=len(power) > 0)

    normal_s = float(intervals_ms[is_normal].sum()) / 1000
    return Hrv(
        times_s=series.times_s,
        intervals_ms=intervals_ms,
        is_normal=is_normal,
        frequencies_hz=frequencies_hz,
        power_ms2_per_hz=power,
        bands_hz=bands_hz,
        measures={key: None if key in withheld else values[key] for key in HRV_SPECS},
        withheld={key: withheld[key] for key in HRV_SPECS if key in withheld},
        overruled={key: rule for key, rule in rules.items() if key not in withheld},
        abnormal_fraction=float(np.mean(~is_normal[is_readable])) if is_readable.any() else 0.0,
        used_fraction=min(1.0, normal_s / duration_s) if normal_s else 0.0,
        causes=causes,
    )


def _broken_rules(irregular: str, nn_ms: Floats, duration_s: float, pace: float) -> dict[str, str]:
    """The reason for each measure that the usual rules withhold."""
    rules = {
        key: why_short(spec, nn_ms, duration_s, 1 if key in _SLOW else pace)
        for key, spec in HRV_SPECS.items()
    }
    if irregular:
        has_mean_nn = not rules["mean_nn"]
        rules = dict.fromkeys(HRV_SPECS, irregular)
        del rules["mean_hr"]
        if has_mean_nn:
            del rules["mean_nn"]
    return {key: rule for key, rule in rules.items() if rule}


def _interpolated(series: _Series, is_filled: Mask) -> _Series:
    """The series with a line between its used intervals, which then stands for those of `is_filled`."""
    values_ms = np.interp(series.times_s, series.times_s[series.is_used], series.used_ms)
    return _Series(series.times_s, values_ms, is_filled)


def _detrended(series: _Series, pace: float, smoothing: float) -> _Series:
    """The series without its slow trend, and with its mean."""
    used_times_s = series.times_s[series.is_used]
    trend_ms = slow_trend(used_times_s * pace, series.used_ms, smoothing)
    change_ms = np.interp(series.times_s, used_times_s, trend_ms - trend_ms.mean())
    return series._replace(values_ms=series.values_ms - change_ms)


def _time_and_nonlinear_measures(
    series: _Series, start_s: float, withheld: dict[str, str]
) -> dict[str, float]:
    """Each group is computed if its least demanding measure is allowed."""
    values: dict[str, float] = {}
    if "mean_nn" not in withheld:
        values |= spread_measures(series.used_ms)
        values |= step_measures(*adjacent(series.values_ms, series.is_used))
        values |= segment_measures(series.times_s[series.is_used] - start_s, series.used_ms)
    if "sampen" not in withheld:
        values |= entropies(series.values_ms, series.is_used)
    if "dfa_alpha1" not in withheld:
        values |= scaling_exponents(series.used_ms)
    return values
