"""Clean ECG with known disturbances added, and the errors that a method makes on it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

import dsp
from workbench.progress import Progress
from workbench.pyramid import Indices, Values
from workbench.studies.errors import StudyError
from workbench.studies.outcome import Outcome

DESIGN_SPECS = {
    "trials": dsp.SettingSpec(0, "Trials", "Each has its own seeded disturbances.", "", 3, 1000, 1),
    "wander_mv": dsp.SettingSpec(
        0, "Wander", "RMS of the added wander, from 0.04 to 0.6 Hz.", "mV", 0, 5, 0.05
    ),
    "shifts": dsp.SettingSpec(
        0, "Shifts", "Level shifts of 1 to 2.5 mV in a trial, fading in 1 to 4 s.", "", 0, 10, 1
    ),
    "spikes": dsp.SettingSpec(0, "Spikes", "Spikes of 1.5 to 4 mV and 2 to 6 ms in a trial.", "", 0, 100, 1),
    "seed": dsp.SettingSpec(0, "Seed", "The same seed gives the same trials.", "", 0, 9999, 1),
}
ERROR_LABELS = {"eps": "eps", "st_error_uv": "ST error, µV", "qrs_area_error_percent": "QRS area error, %"}

_TRIAL_S, _LEAST_TRIAL_S, _SYNTHETIC_HZ = 60.0, 10.0, 500.0
_QRS_S, _ST_POINT_S = (-0.05, 0.05), (0.10, 0.12)  # from R; the second is about 60 ms after the J point
_ST_CHANGE_S, _ST_CHANGE_MV = (0.05, 0.25), 0.15
_LEAST_BEATS = 6


@dataclass(frozen=True)
class Design:
    trials: int = 30
    wander_mv: float = 0.5
    shifts: int = 1
    spikes: int = 5
    seed: int = 0

    def __post_init__(self) -> None:
        for name, spec in DESIGN_SPECS.items():
            if not spec.low <= getattr(self, name) <= spec.high:
                raise StudyError(
                    f"{name} must be from {spec.low:g} to {spec.high:g}, not {getattr(self, name)}."
                )


class Truth(NamedTuple):
    signal_mv: Values
    fs: float
    r_peaks: Indices


class Errors(NamedTuple):
    eps: float
    st_error_uv: float
    qrs_area_error_percent: float
    st_kept_percent: float


@dataclass(frozen=True, eq=False)
class Trial:
    truth: Truth
    disturbed_mv: Values

    def score(self, settings: dsp.Settings, stage: int) -> Errors:
        """eps is after Fasano and Villani, CinC 2015. The others are means over the beats.

        A flexible baseline can lower eps by erasing what the heart did. So the trial is run again with an
        ST episode in it, to see how much of that comes through.
        """
        clean, fs, _ = self.truth
        episode = self._st_episode()
        output, with_episode = (
            dsp.calibrate(signal, fs, stage, settings).corrected
            for signal in (self.disturbed_mv, self.disturbed_mv + episode)
        )
        areas = [np.abs(signal[self._windows(_QRS_S)]).sum(axis=1) for signal in (clean, output)]
        lost = (with_episode - output - episode)[episode != 0]
        return Errors(
            float(np.linalg.norm(output - clean) / np.linalg.norm(clean)),
            1000 * float(np.abs((output - clean)[self._windows(_ST_POINT_S)].mean(axis=1)).mean()),
            100 * float(np.mean(np.abs(areas[1] / areas[0] - 1))),
            100 * float(1 - np.linalg.norm(lost) / np.linalg.norm(episode)),
        )

    def _windows(self, span_s: tuple[float, float]) -> Indices:
        offsets = np.arange(*(round(time_s * self.truth.fs) for time_s in span_s))
        rows = self.truth.r_peaks[:, None] + offsets
        return rows[(rows[:, 0] >= 0) & (rows[:, -1] < len(self.disturbed_mv))]

    def _st_episode(self) -> Values:
        """A depression that comes and goes over the middle half of the beats."""
        from scipy.signal.windows import tukey

        rows = self._windows(_ST_CHANGE_S)
        rows = rows[len(rows) // 4 : len(rows) - len(rows) // 4]
        episode = np.zeros(len(self.disturbed_mv))
        episode[rows] = -_ST_CHANGE_MV * np.outer(tukey(len(rows) + 2)[1:-1], tukey(rows.shape[1]))
        return episode


def make_trials(design: Design, truths: list[Truth] | None) -> Iterator[Trial]:
    """With no `truths`, each trial has another synthetic person."""
    for number in range(design.trials):
        truth = truths[number % len(truths)] if truths else None
        ecg = dsp.synthesize(
            len(truth.signal_mv) / truth.fs if truth else _TRIAL_S,
            truth.fs if truth else _SYNTHETIC_HZ,
            person=number,
            seed=design.seed,
            wander_mv=design.wander_mv,
            jump_count=design.shifts,
            spike_count=design.spikes,
        )
        truth = truth or Truth(ecg.clean, ecg.fs, ecg.r_peaks)
        yield Trial(truth, truth.signal_mv + ecg.signal - ecg.clean)


def truths_from(outcome: Outcome, progress: Progress) -> list[Truth]:
    """The calmer half of the recording's whole minutes, levelled by the spline.

    The spline keeps all that the heart did between two knots. It keeps fast wander too, which favours
    stiff settings.
    """
    settings = replace(dsp.Settings(), method="spline", notch_hz=outcome.calibration.settings.notch_hz)
    result, fs = outcome.changed(settings, 3, progress).calibration, outcome.recording.fs
    length = min(round(_TRIAL_S * fs), len(result.corrected))
    found = []
    for start in range(0, len(result.corrected) - length + 1, length):
        span = slice(start, start + length)
        peaks = result.r_peaks[slice(*np.searchsorted(result.r_peaks, [span.start, span.stop]))] - start
        is_whole = np.isfinite(result.corrected[span]).all() and not any(
            each.start < span.stop and each.stop > span.start for each in result.unusable
        )
        if is_whole and len(peaks) >= _LEAST_BEATS and length >= _LEAST_TRIAL_S * fs:
            signal = result.corrected[span]
            scale = 1.0 if outcome.recording.unit == "mV" else float(np.median(np.abs(signal[peaks])))
            found.append((float(np.diff(result.baseline[span]).std()), Truth(signal / scale, fs, peaks)))
    if not found:
        raise StudyError(
            f"This recording has no clean stretch to inject into. It takes {_LEAST_BEATS} beats and a whole "
            f"minute, or a shorter recording of {_LEAST_TRIAL_S:g} s or more, with nothing unusable in it."
        )
    found.sort(key=lambda entry: entry[0])
    return [truth for _, truth in found[: -(-len(found) // 2)]]
