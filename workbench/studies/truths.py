"""An ECG whose truth is known, rebuilt from a recording that has none."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import dsp
from workbench.progress import Progress
from workbench.pyramid import Indices, Values
from workbench.studies.cardiac_changes import LEAST_BEATS, require_adult
from workbench.studies.errors import StudyError
from workbench.studies.fidelity import beats_within, one_millivolt
from workbench.studies.outcome import CalibrationOutcome

TRIAL_S = 60.0  # long beside the slowest wander, and quick to correct
_LEAST_TRIAL_S = 10.0  # the length of a usual ECG strip, so that such records can be used
_P_LEAD_S = 0.3  # a beat starts this long before R, ahead of its P wave
_P_LEAD_SHARE = 0.38  # or this share of RR if that is less, to spare the last T wave
_BLEND_S = 0.04  # over which one beat fades into the next, so that there is no step
_AFTER_R_S = 1.0  # of a beat that is kept: past the end of any T wave
_QRS_HALF_S = 0.07  # to either side of R: covers a wide QRS complex
_VARIATION = 0.05  # SD of a beat's size, as a share of it, so that the beats are not all alike


class Truth(NamedTuple):
    signal_mv: Values
    fs: float
    r_peaks: Indices
    noise_mv: Values | float = 0.0  # what the recording had besides its beats


def truths_from(outcome: CalibrationOutcome, most: int, progress: Progress) -> list[Truth]:
    """Rebuild a truth from each whole minute with nothing unusable in it: at `most` that many, evenly chosen.

    The output of any method would favour that method, and one that leaves noise in would favour all that
    do. So the truth is the minute's median beat, laid at its own beats. Each beat's size varies a little,
    so that flattening the heart's changes costs too. Odd beats have no median, and stay as they are.

    The rest of the recording is its noise. It is reversed in time, to take it out of step with the beats.
    """
    require_adult(outcome.calibration.settings)
    settings = replace(dsp.Settings(), notch_hz=outcome.calibration.settings.notch_hz)
    result = outcome.recalibrated(settings, 3, progress).calibration
    fs = outcome.recording.fs
    length = min(round(TRIAL_S * fs), result.span.stop - result.span.start)
    usual = np.setdiff1d(result.r_peaks, result.odd_beats)
    spans = [
        span
        for start in range(result.span.start, result.span.stop - length + 1, length)
        for span in [slice(start, start + length)]
        if length >= _LEAST_TRIAL_S * fs
        and np.isfinite(result.corrected[span]).all()
        and not any(each.start < span.stop and each.stop > span.start for each in result.unusable)
        and np.diff(np.searchsorted(usual, [span.start, span.stop])) >= LEAST_BEATS
    ]
    if not spans:
        raise StudyError(
            f"This recording has no clean stretch to inject into. It takes {LEAST_BEATS} beats and a whole "
            f"minute, or a shorter recording of {_LEAST_TRIAL_S:g} s or more, with nothing unusable in it."
        )
    truths = []
    for number in np.unique(np.linspace(0, len(spans) - 1, most).round().astype(int)):
        span = spans[number]
        corrected = result.corrected[span]
        peaks = beats_within(result, span)
        scale = one_millivolt(outcome)
        steady = _rebuilt(corrected, fs, peaks, np.isin(peaks + span.start, result.odd_beats))
        noise = _bridged(corrected + result.baseline[span] - steady, fs, peaks)
        points = (
            result.pq_points[slice(*np.searchsorted(result.pq_points, [span.start, span.stop]))] - span.start
        )
        # The sizes change at the PQ points, where the signal is zero, and so leave no steps.
        sizes = np.random.default_rng(number).normal(1, _VARIATION, len(points) + 1)
        varied = steady * sizes.repeat(np.diff(points, prepend=0, append=length))
        truths.append(Truth(varied / scale, fs, peaks, (noise[::-1] - np.median(noise)) / scale))
    return truths


def _rebuilt(corrected: Values, fs: float, peaks: Indices, is_odd: NDArray[np.bool_]) -> Values:
    """The median beat at each usual beat, blended into its neighbours between T and P."""
    usual_rr = int(np.median(np.diff(peaks)))
    # Beats just outside may reach in.
    peaks = np.r_[peaks[0] - usual_rr, peaks, peaks[-1] + usual_rr]
    is_odd = np.r_[True, is_odd, True]
    borders = peaks[1:] - np.minimum(_P_LEAD_S * fs, _P_LEAD_SHARE * np.diff(peaks)).astype(int)
    samples = np.arange(len(corrected))
    offsets = np.arange(-round(_P_LEAD_S * fs), round(_AFTER_R_S * fs))
    at = peaks[~is_odd, None] + offsets
    is_own = (
        (np.searchsorted(borders, at, "right") == np.flatnonzero(~is_odd)[:, None])
        & (at >= 0)
        & (at < len(samples))
    )
    seen = is_own.sum(axis=0) >= 0.3 * len(at)
    beat = np.nanmedian(np.where(is_own, corrected.take(at, mode="clip"), np.nan)[:, seen], axis=0)

    def laid(beats: Indices) -> Values:
        return np.where(is_odd[beats], corrected, np.interp(samples - peaks[beats], offsets[seen], beat))

    half = _BLEND_S * fs / 2
    earlier, later = np.searchsorted(borders, samples - half), np.searchsorted(borders, samples + half)
    share = np.clip(0.5 + (samples - borders[np.minimum(earlier, len(borders) - 1)]) / (2 * half), 0, 1)
    rebuilt: Values = laid(earlier) + share * (laid(later) - laid(earlier))
    return rebuilt


def _bridged(noise: Values, fs: float, peaks: Indices) -> Values:
    """With a line across each QRS, whose small changes would pass for beats or spikes somewhere else."""
    half = round(_QRS_HALF_S * fs)
    outside = np.ones(len(noise), bool)
    outside[np.clip(peaks[:, None] + np.arange(-half, half + 1), 1, len(noise) - 2)] = False
    return np.interp(np.arange(len(noise)), np.flatnonzero(outside), noise[outside])
