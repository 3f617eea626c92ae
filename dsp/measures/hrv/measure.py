"""Heart rate variability: which measures a recording can bear, and their values."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Mask, nearest_distance, overlaps
from dsp.errors import SignalError
from dsp.inputs import checked_beats, checked_rate, checked_signal
from dsp.measures.hrv.frequency import band_measures, interval_spectrum, slow_trend
from dsp.measures.hrv.nonlinear import entropies, scaling_exponents
from dsp.measures.hrv.normal import are_in_rhythm
from dsp.measures.hrv.settings import HrvSettings
from dsp.measures.hrv.specs import HRV_SPECS, HrvSpec
from dsp.stretches import Stretch, spans_of
from dsp.subjects import checked_subject

_MOST_ABNORMAL = 0.2
_LENGTH_SLACK = 0.95  # the intervals of a five-minute recording add up to a little less
_NEED_VLF = ("vlf", "total_power")  # that band starts at about the same frequency for every subject
_MEANS = ("mean_nn", "mean_hr")
_FEWEST_OVERRULED = 20  # normal intervals
_BIN_MS = 1000 / 128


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

    @property
    def poincare_ms(self) -> tuple[Floats, Floats]:
        """Each normal interval that another follows, and that other."""
        return _adjacent(self.intervals_ms, self.is_normal)


def measure_hrv(
    r_peaks: ArrayLike,
    fs: float,
    *,
    unusable: Iterable[Stretch] = (),
    odd_beats: ArrayLike = (),
    beat_times_s: ArrayLike | None = None,
    subject: str = "adult",
    normal_beats: ArrayLike = (),
    settings: HrvSettings | None = None,
) -> Hrv:
    """Time, frequency and nonlinear measures, after the Task Force of the ESC and NASPE, 1996.

    `r_peaks` and `odd_beats` are sample indices. Give `beat_times_s` too, one for each peak, or
    rounding to samples adds to the short-term measures. `subject` sets the bands, and scales the least
    lengths and what counts as a possible interval.

    Intervals that are not normal are by default left out, and no difference is taken across one.
    pNN50 is therefore a share of the differences, where the Task Force divides by the intervals. Too few
    beats is no error: see `Hrv.withheld`.

    `fs` is in Hz. An interval that meets an `unusable` stretch is left out. `HRV_SPECS` has each measure's
    unit. A beat within 70 ms of one of `normal_beats` is not judged by its timing.
    """
    peaks, fs = checked_beats(r_peaks), checked_rate(fs)
    settings, (_, pace, _, edges_hz) = settings or HrvSettings(), checked_subject(subject)
    edges_hz = settings.band_edges_hz or edges_hz
    bands_hz = dict(zip(("VLF", "LF", "HF"), pairwise(edges_hz), strict=True))
    places = peaks if beat_times_s is None else _checked_times(beat_times_s, len(peaks)) * fs
    times_s, intervals_ms = places[1:] / fs, np.diff(places) * 1000 / fs
    readable = ~overlaps(peaks[:-1], peaks[1:] + 1, *spans_of(unusable))
    is_odd = np.isin(peaks, checked_beats(odd_beats))
    is_vouched = nearest_distance(peaks, checked_beats(normal_beats)) < 0.07 * fs / pace
    is_normal = readable & ~is_odd[:-1] & ~is_odd[1:]
    is_normal[readable] &= (
        are_in_rhythm(pace * intervals_ms[readable]) | (is_vouched[:-1] | is_vouched[1:])[readable]
    )

    series_ms, is_used = intervals_ms, is_normal
    if settings.abnormal == "interpolate" and is_normal.any():
        series_ms, is_used = np.interp(times_s, times_s[is_normal], intervals_ms[is_normal]), readable
    irregular, used_ms = _why_irregular(is_normal[readable]), series_ms[is_used]
    rules = {
        key: (irregular * (key not in _MEANS)) or _why_short(spec, used_ms, 1 if key in _NEED_VLF else pace)
        for key, spec in HRV_SPECS.items()
    }
    may_overrule = settings.overrule and is_normal.sum() >= _FEWEST_OVERRULED
    reasons = {key: "" if may_overrule else rule for key, rule in rules.items()}
    if settings.detrend_lambda is not None and len(used_ms) > 3:
        trend_ms = slow_trend(times_s[is_used] * pace, used_ms, settings.detrend_lambda)
        series_ms = series_ms - np.interp(times_s, times_s[is_used], trend_ms - trend_ms.mean())
        reasons |= dict.fromkeys(_NEED_VLF, "The detrending has taken the VLF band out.")
    values = (
        _time_measures(series_ms[is_used], *_adjacent(series_ms, is_used)) if not reasons["mean_nn"] else {}
    )
    if irregular:  # the heart's rate counts every beat
        values["mean_hr"], reasons["mean_hr"], rules["mean_hr"] = (
            60_000 / float(intervals_ms[readable].mean()),
            "",
            "",
        )
    frequencies_hz: Floats = np.zeros(0)
    power: Floats = np.zeros(0)
    if not reasons["hf"]:
        frequencies_hz, power = interval_spectrum(
            times_s, series_ms, is_used, edges_hz[-1], is_strict=not may_overrule
        )
        if len(power):
            values |= band_measures(frequencies_hz, power, bands_hz.values())
    if not reasons["sampen"]:
        values |= entropies(series_ms, is_used)
    if not reasons["dfa_alpha1"]:
        values |= scaling_exponents(series_ms[is_used])

    for key, spec in HRV_SPECS.items():
        if not reasons[key] and key not in values:
            reasons[key] = rules[key] or (
                "Gaps and abnormal beats take up over a fifth of every stretch long enough for a spectrum."
                if spec.domain == "Frequency" and not len(power)
                else "It cannot be computed: the intervals do not vary, or no pattern of them repeats."
            )
    measures = {key: None if reasons[key] else values[key] for key in HRV_SPECS}
    withheld = {key: reason for key, reason in reasons.items() if reason}
    overruled = {key: rule for key, rule in rules.items() if rule and not reasons[key]}
    share = float(np.mean(~is_normal[readable])) if readable.any() else 0.0
    return Hrv(
        times_s,
        intervals_ms,
        is_normal,
        frequencies_hz,
        power,
        bands_hz,
        measures,
        withheld,
        overruled,
        share,
    )


def _checked_times(beat_times_s: ArrayLike, count: int) -> Floats:
    times_s = checked_signal(beat_times_s)
    if len(times_s) != count or not (np.isfinite(times_s).all() and np.all(np.diff(times_s) > 0)):
        raise SignalError("beat_times_s must hold one time for each R peak, in rising order.")
    return times_s


def _adjacent(intervals_ms: Floats, is_normal: Mask) -> tuple[Floats, Floats]:
    both = is_normal[:-1] & is_normal[1:]
    return intervals_ms[:-1][both], intervals_ms[1:][both]


def _why_irregular(is_normal: Mask) -> str:
    abnormal = int(np.sum(~is_normal))
    # One early beat spoils two intervals, and makes no rhythm irregular.
    if abnormal <= max(2, _MOST_ABNORMAL * len(is_normal)):
        return ""
    return (
        f"{abnormal} of {len(is_normal)} intervals are not normal, and HRV allows "
        f"{100 * _MOST_ABNORMAL:.0f} %. The rhythm is irregular, or beats are misread."
    )


def _why_short(spec: HrvSpec, nn_ms: Floats, pace: float) -> str:
    duration_s, least_s = float(nn_ms.sum()) / 1000, spec.least_s / pace
    if duration_s < _LENGTH_SLACK * least_s:
        return f"Needs {_spoken(least_s)} of normal beats; this recording has {_spoken(duration_s)}."
    if len(nn_ms) < spec.least_intervals:
        return f"Needs {spec.least_intervals} normal intervals; this recording has {len(nn_ms)}."
    return ""


def _spoken(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    if not minutes:
        return f"{seconds} s"
    return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"


def _time_measures(nn_ms: Floats, first_ms: Floats, second_ms: Floats) -> dict[str, float]:
    """With the Poincaré plot's, which come from the same pairs."""
    values = {
        "mean_nn": nn_ms.mean(),
        "mean_hr": 60_000 / nn_ms.mean(),
        "sdnn": nn_ms.std(ddof=1),
        "triangular_index": len(nn_ms) / np.bincount((nn_ms / _BIN_MS).astype(np.intp)).max(),
    }
    if len(first_ms) > 1:
        steps_ms = second_ms - first_ms
        values |= {
            "rmssd": np.sqrt(np.mean(steps_ms**2)),
            "sdsd": steps_ms.std(ddof=1),
            # At 360 Hz many steps are exactly 50 ms, and rounding must not decide them.
            "pnn50": 100 * np.mean(np.abs(steps_ms) > 50 + 1e-6),
            "sd1": steps_ms.std(ddof=1) / np.sqrt(2),
            "sd2": (first_ms + second_ms).std(ddof=1) / np.sqrt(2),
        }
        if values["sd2"] > 1e-6:
            values["sd1_sd2"] = values["sd1"] / values["sd2"]
    return {key: float(value) for key, value in values.items()}
