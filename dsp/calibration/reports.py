"""What each stage has to say of its work: figures and warnings."""

import numpy as np

from dsp.arrays import Floats, Indices, Mask, samples_in, windows
from dsp.baseline.methods import uses_knots
from dsp.baseline.metrics import Figures
from dsp.beats.intervals import heart_rate_bpm
from dsp.calibration.cleaning import HIGHEST_FILTER
from dsp.calibration.edits import Edits
from dsp.isoelectric.checks import PqChecks
from dsp.quality.score import Quality
from dsp.settings import Settings
from dsp.stretches import UNUSABLE_REASONS, Stretch
from dsp.subjects import SUBJECTS, likeliest_subject

_NOTABLE_PAUSE_S = 3.0  # the usual limit in a Holter report
_VERY_HIGH = 0.88  # of the highest plausible rate: about 200 bpm in an adult
_QRS_HALF_S = 0.05  # half of a usual QRS
_NOTABLE_PERCENT = 10  # of the beats. Fewer are left unlevelled in most recordings with some noise
_NOTABLE_CLIPPING = 0.001  # of the samples: the tips of about one R wave in ten
_LOOKS_SHARE = 0.3  # of the samples, before a reason says what the signal looks like
_SPIKES_PER_BEAT = 0.75  # so many are too many for chance
_SPIKES_PER_S = 0.6  # likewise, where the R waves are gone with them
_LEAST_SPIKES = 4
_LOOKS = {
    "pulse wave": "It looks like a pulse wave (PPG). ",
    "hum": "It looks like mains hum, as from an input with no electrodes on it. ",
    "interference": "It looks like interference from a device. ",
    "calibration": "It looks like a recorder's calibration pulses. ",
    "noise": "It looks like noise. ",
}


def spike_report(spike_count: int, spike_mask: Mask, r_peaks: Indices, fs: float, pace: float) -> Figures:
    """The figures of stage 1."""
    half = samples_in(_QRS_HALF_S, fs / pace)
    in_qrs = windows(spike_mask, r_peaks - half, 2 * half + 1)
    return {
        "spike_count": spike_count,
        "masked_s": int(np.count_nonzero(spike_mask)) / fs,
        "qrs_protection_percent": 100 * (1 - int(np.count_nonzero(in_qrs)) / in_qrs.size)
        if in_qrs.size
        else None,
    }


def level_report(biases: Floats, calm: Floats, checks: PqChecks | None) -> Figures:
    """The figures of stage 3. They are None where it had no PQ segments."""
    if checks is None or not len(checks.errors):
        return dict.fromkeys(
            ("bias", "pd_a_percent", "pd_b_percent", "pq_mean", "pq_std", "unlevelled_percent")
        )
    return {
        "bias": float(np.median(biases)),
        "pd_a_percent": 100 * float(checks.on_level.mean()),
        "pd_b_percent": 100 * float(checks.near_zero.mean()),
        "pq_mean": float(checks.errors.mean()),
        "pq_std": float(checks.errors.std()),
        "unlevelled_percent": _unlevelled_percent(calm),
    }


def level_warnings(calm: Floats) -> list[str]:
    """Warn if stage 3 left many beats as they were."""
    if not len(calm) or (percent := _unlevelled_percent(calm)) < _NOTABLE_PERCENT:
        return []
    return [
        f"s3 changed nothing at {percent:.0f} % of the beats, which have no isoelectric PQ segment. Waves "
        "run through it there, as in atrial flutter, atrial fibrillation or motion."
    ]


def _unlevelled_percent(calm: Floats) -> float:
    return 100 * float(np.mean(calm < 0.5))


def heart_warnings(
    r_peaks: Indices,
    intervals_s: Floats,
    fs: float,
    subject: str,
    quality: Quality,
    too_fast_bpm: float | None,
) -> list[str]:
    """Warn of no beats, an unlikely rate, or a pause."""
    if too_fast_bpm:
        return [
            f"The heart reaches about {too_fast_bpm:.0f} bpm, which is too fast to be read with the subject "
            f"{subject!r}. {_rate_advice(too_fast_bpm, fs, subject)}"
        ]
    if not len(r_peaks):
        looks = dict(quality.unusable_by_reason)
        look = next((text for reason, text in _LOOKS.items() if looks.get(reason, 0) > _LOOKS_SHARE), "")
        return [f"No heartbeats were found. {look}Check that this is an ECG, sampled at {fs:g} Hz."]
    warnings = []
    rate_bpm = heart_rate_bpm(intervals_s)
    low, high = SUBJECTS[subject].plausible_bpm
    if rate_bpm is not None and not low <= rate_bpm <= high:
        warnings.append(
            f"A heart rate of {rate_bpm:.0f} bpm is not plausible. {_rate_advice(rate_bpm, fs, subject)}"
        )
    elif rate_bpm is not None and rate_bpm > _VERY_HIGH * high:
        warnings.append(
            f"A heart rate of {rate_bpm:.0f} bpm is very high. {_rate_advice(rate_bpm, fs, subject)}"
        )
    notable_s = _NOTABLE_PAUSE_S / SUBJECTS[subject].pace
    if pauses := np.count_nonzero(intervals_s >= notable_s):
        longest = np.nanargmax(intervals_s)
        others = f", the longest of {pauses} that last {notable_s:.2g} s or more" if pauses > 1 else ""
        warnings.append(
            f"There is a pause of {intervals_s[longest]:.1f} s at {r_peaks[longest] / fs:.0f} s{others}. "
            "The line is quiet, so it counts as an interval."
        )
    return warnings


def _rate_advice(rate_bpm: float, fs: float, subject: str) -> str:
    other = likeliest_subject(rate_bpm)
    setting = (
        f"Set the subject if this is another kind of heart: {other!r} fits. "
        if other not in (None, subject)
        else ""
    )
    return f"{setting}Is the sampling rate really {fs:g} Hz?"


def signal_warnings(fs: float, unusable: tuple[Stretch, ...], quality: Quality) -> list[str]:
    """Warn of unusable stretches, interference and clipping."""
    warnings = []
    unusable = tuple(stretch for stretch in unusable if stretch.reason != "marked")
    is_told = quality.readable_fraction == 0 and len(unusable) == 1  # by `heart_warnings`
    if unusable and not is_told:
        reasons = ", ".join(sorted({stretch.reason for stretch in unusable}))
        total_s = sum(stretch.stop - stretch.start for stretch in unusable) / fs
        warnings.append(
            f"{total_s:.2f} s cannot be read ({reasons}) and is left out of the beats and metrics."
        )
    if waves := [stretch for stretch in unusable if stretch.reason == "fast wave"]:
        start, stop, reason = max(waves, key=lambda stretch: stretch.stop - stretch.start)
        warnings.append(f"Look at {start / fs:.0f} to {stop / fs:.0f} s. {UNUSABLE_REASONS[reason]}")
    if (frequency_hz := quality.interference_hz) and quality.snr_db is not None:
        remedy = f"A notch at {frequency_hz:.3g} Hz" if frequency_hz < HIGHEST_FILTER * fs else "A low-pass"
        name = f"{quality.interference} at {frequency_hz:.3g} Hz"
        warnings.append(
            f"There is {name} in {max(1, 100 * quality.interference_fraction):.0f} % of the signal. Beats "
            f"are still found, but it stays in the output. {remedy} takes it out."
        )
    if quality.clipped_fraction > _NOTABLE_CLIPPING:
        warnings.append(f"{100 * quality.clipped_fraction:.1f} % of the samples are clipped. Lower the gain.")
    return warnings


def repeat_warnings(repeats: float, fs: float) -> list[str]:
    """Warn if the true sampling rate is lower than the stated one."""
    if repeats == 1:
        return []
    return [
        f"Samples are repeated: the true rate is about {fs / repeats:.0f} Hz, and not {fs:g} Hz. Beat times "
        "are less exact than they seem, which makes RMSSD too high."
    ]


def filter_warnings(fs: float, settings: Settings) -> list[str]:
    """Warn of a filter that the sampling rate is too low for."""
    return [
        f"The {frequency_hz:g} Hz filter was skipped: {fs:g} Hz is too low a rate for it."
        for frequency_hz in (settings.notch_hz, settings.lowpass_hz)
        if frequency_hz is not None and frequency_hz >= HIGHEST_FILTER * fs
    ]


def spike_warnings(
    spike_count: int, beat_count: int, duration_s: float, fs: float, settings: Settings
) -> list[str]:
    """Warn of about a spike a beat.

    Read several times too fast, R waves are as narrow as spikes, and the heart rate left looks fine.
    """
    if spike_count < max(_SPIKES_PER_BEAT * beat_count, _SPIKES_PER_S * duration_s, _LEAST_SPIKES):
        return []
    verb = "removed" if settings.remove_spikes else "found"
    return [
        f"s1 {verb} {spike_count} spikes, about one a beat or more. That is normal with a pacemaker. "
        f"Otherwise they may be R waves: check the subject, and that the sampling rate is {fs:g} Hz."
    ]


def edit_warnings(edits: Edits, r_peaks: Indices, knots: Indices) -> tuple[list[str], list[str]]:
    """Warn of added R peaks that went unused, and of added knots that did."""
    lost_peaks = sum(sample not in r_peaks for sample in edits.added_r_peaks)
    lost_knots = sum(sample not in knots for sample in edits.added_knots)
    of_peaks = f"{lost_peaks} of the added R peaks went unused: they lie in or beside an unusable stretch."
    of_knots = (
        f"{lost_knots} of the added knots went unused: they lie in an unusable stretch, within 40 ms of "
        "another, or where there are too few beats."
    )
    return [of_peaks] if lost_peaks else [], [of_knots] if lost_knots else []


def fallback_warnings(beatless_s: float, total_s: float, settings: Settings) -> tuple[list[str], list[str]]:
    """Warn that stage 2, and that stage 3, had too few beats to work with."""
    if not beatless_s:
        return [], []
    where = "" if beatless_s >= total_s else f" in {beatless_s:.0f} s of the recording"
    highpass = f"the {settings.highpass_hz:g} Hz high-pass of s1"
    return (
        [f"s2 found too few beats for knots{where} and fell back to {highpass}."]
        if uses_knots(settings)
        else [],
        [f"s3 found no PQ segments{where} and fell back to the result of s2."],
    )
