"""Whether a take is a readable ECG, and what to do if it is not."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import dsp
from workbench.auth import policy, replay
from workbench.auth.errors import AuthError, Reason
from workbench.auth.take import Floats, Take

# These limits are ours. They were tuned on the recordings under "Measured" in docs/login.md.
_SHORTEST_S = 0.97 * policy.LOGIN_S  # a measured rate is a little off
_LEAST_BEATS = 4  # what six seconds hold at 40 bpm
_HEART_RATES_BPM = (35.0, 200.0)  # wider than those of a person who sits still
_LEAST_SNR_DB = 0.0  # the beats are as strong as the noise
_IRREGULAR_RR_CHANGE = 0.25  # the mean change of log RR from one interval to the next
_LEAST_IRREGULAR_SNR_DB = 10.0  # higher, since the bumps of moving electrodes are irregular too
_LEAST_MIDDLE_SHARE = 0.003  # of the samples, in the middle half of the range: a square wave has none
_MOST_LEAD_OFF = 0.02  # of the take, flagged by the device
_MOST_UNUSABLE = 0.3  # of the take
# Of the take. R waves are brief: past this they have lost their tops, and strangers look alike.
_MOST_CLIPPED = 0.015
_QRS_REACH_S = 0.06  # on each side of R: half of the widest normal QRS
_BEAT_REACH_S = 0.35  # on each side of R, to hold the P and T waves
_LEAST_QRS_SHARE = 0.4  # of the median beat's swing: a pulse wave or a sine has no such peak
_LEAST_WAVE_SHARE = 0.02  # of the same: a train of clicks has no waves between them

_ADVICE = {
    Reason.TOO_SHORT: f"The capture is too short. It needs {policy.LOGIN_S:g} seconds.",
    Reason.LEAD_OFF: "An electrode is off. Press each one on firmly and try again.",
    Reason.GAPS: "Too many samples are missing. Check the link to the device and try again.",
    Reason.FLAT: "The signal is flat. Check that the electrodes are on and the cable is plugged in.",
    Reason.CLIPPED: "The signal is clipped. Check the electrodes, keep still and let it settle.",
    Reason.NOISY: "The signal is too noisy. Rest your arms, keep still and move away from mains cables.",
    Reason.FEW_BEATS: "Too few heartbeats were found. Check the electrodes, keep still and try again.",
    Reason.NOT_ECG: "This does not look like an ECG. Check the electrodes, the channel and the rate.",
}
_REASON_FOR_UNUSABLE = {
    "flat": Reason.FLAT,
    "clipped": Reason.CLIPPED,
    "gap": Reason.GAPS,
    "dropout": Reason.GAPS,
    "artefact": Reason.NOISY,
    "pulse wave": Reason.NOT_ECG,
    "calibration": Reason.NOT_ECG,
    "too fast": Reason.NOT_ECG,
}


@dataclass(frozen=True, eq=False)
class Examined:
    """A take that passed, and what is compared of it."""

    take: Take
    template: dsp.Template
    trace: replay.Trace


def examine(take: Take, longest_s: float, matcher: dsp.Matcher) -> Examined:
    """Check the first `longest_s` of a take, and make their template and trace.

    Raises `AuthError`, with advice, if they are no readable ECG.
    """
    _check_length(take)
    take = take.excerpt(0, longest_s)
    result = check_take(take)
    try:
        template = matcher.template([take.signal], take.fs)
    except dsp.SignalError as error:
        raise _refusal(Reason.FEW_BEATS) from error
    return Examined(take, template, replay.trace_of(result.corrected, result.r_peaks, take.fs))


def check_take(take: Take) -> dsp.Calibration:
    """Calibrate a take, or raise `AuthError` with advice if it is no readable ECG.

    It needs no store, and counts as no attempt.
    """
    _check_length(take)
    signal = np.asarray(take.signal, np.float64)
    known = signal[np.isfinite(signal)]
    if sum(stop - start for start, stop in take.leads_off) > _MOST_LEAD_OFF * len(signal):
        raise _refusal(Reason.LEAD_OFF)
    if len(known) < (1 - _MOST_UNUSABLE) * len(signal):
        raise _refusal(Reason.GAPS)
    if known.min() == known.max():
        raise _refusal(Reason.FLAT)
    try:
        result = dsp.calibrate(signal, take.fs, settings=dsp.Settings(notch_hz=dsp.find_hum(signal, take.fs)))
    except dsp.SignalError as error:
        raise AuthError(Reason.NOT_ECG, str(error)) from error
    if fault := _fault(result, take.fs):
        raise _refusal(fault, result.quality)
    if _has_two_levels(known):
        raise _refusal(Reason.NOT_ECG)
    return result


def _check_length(take: Take) -> None:
    if not 0 < take.fs < math.inf:
        raise AuthError(Reason.NOT_ECG, f"The sampling rate must be a positive number, not {take.fs}.")
    if take.duration_s < _SHORTEST_S:
        raise _refusal(Reason.TOO_SHORT)


def _fault(result: dsp.Calibration, fs: float) -> Reason | None:
    quality = result.quality
    rate_bpm = result.heart_rate_bpm
    if quality.clipped_fraction > _MOST_CLIPPED:
        return Reason.CLIPPED
    if quality.unusable_fraction > _MOST_UNUSABLE:
        otherwise = Reason.NOISY if len(result.r_peaks) >= _LEAST_BEATS else Reason.FEW_BEATS
        return _REASON_FOR_UNUSABLE.get(quality.unusable_by_reason[0][0], otherwise)
    if len(result.r_peaks) < _LEAST_BEATS or quality.snr_db is None or rate_bpm is None:
        return Reason.FEW_BEATS
    # Moving electrodes give roughly alike bumps at any time. An arrhythmia's beats are clearer.
    is_irregular = np.mean(np.abs(np.diff(np.log(np.diff(result.r_peaks))))) > _IRREGULAR_RR_CHANGE
    if quality.snr_db < (_LEAST_IRREGULAR_SNR_DB if is_irregular else _LEAST_SNR_DB):
        return Reason.NOISY
    if not _HEART_RATES_BPM[0] <= rate_bpm <= _HEART_RATES_BPM[1]:
        return Reason.NOT_ECG
    qrs_share, wave_share = _qrs_and_wave_shares(result, fs)
    return Reason.NOT_ECG if qrs_share < _LEAST_QRS_SHARE or wave_share < _LEAST_WAVE_SHARE else None


def _has_two_levels(samples: Floats) -> bool:
    """Whether the samples jump between two values, as from a signal generator or a digital pin."""
    low, high = np.quantile(samples, (0.005, 0.995))
    return bool(np.mean(np.abs(samples - (low + high) / 2) <= (high - low) / 4) < _LEAST_MIDDLE_SHARE)


def _qrs_and_wave_shares(result: dsp.Calibration, fs: float) -> tuple[float, float]:
    """The shares of the median beat's swing that are a sharp peak at R, and slow waves away from it.

    A pulse wave, a sine or a step repeats as faithfully as an ECG, but lacks the first. A train of clicks
    lacks the second.
    """
    reach = round(_QRS_REACH_S * fs)
    before_next = np.median(np.diff(result.r_peaks)) - 2 * reach
    middle = round(np.clip(before_next, 3 * reach, _BEAT_REACH_S * fs))
    around = result.r_peaks[:, None] + np.arange(-middle, middle + 1)
    corrected, baseline = (
        np.nan_to_num(x).take(around, mode="clip") for x in (result.corrected, result.baseline)
    )
    beat = np.median(corrected, axis=0)
    # With its baseline, since a step becomes a peak once that is taken out.
    whole = np.median(corrected + baseline - baseline[:, middle, None], axis=0)
    spans = sliding_window_view(whole[middle - 2 * reach : middle + 2 * reach + 1], 2 * reach + 1)
    away = spans - spans[:, reach, None]
    peak = max(np.minimum(x[:, :reach].max(axis=1), x[:, reach:].max(axis=1)).max() for x in (away, -away))
    slow = sliding_window_view(beat, reach).mean(axis=1)
    waves = np.ptp(np.concatenate([slow[: middle - 2 * reach], slow[middle + reach :]]))
    swing = np.ptp(beat) or 1.0
    return float(peak / swing), float(waves / swing)


def _refusal(reason: Reason, quality: dsp.Quality | None = None) -> AuthError:
    found = f" ({quality.explanation})" if quality is not None and quality.unusable_by_reason else ""
    return AuthError(reason, _ADVICE[reason] + found)
