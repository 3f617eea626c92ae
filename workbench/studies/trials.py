"""Clean ECG with known disturbances added, and the errors that a method makes on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

import dsp
from workbench.files import Recording
from workbench.pyramid import Indices, Values
from workbench.studies.cardiac_changes import CHANGES, BeatTiming, kept_percent, make_changes
from workbench.studies.errors import StudyError
from workbench.studies.truths import TRIAL_S, Truth

DESIGN_SPECS = {
    "trials": dsp.SettingSpec(0, "Trials", "Each has its own seeded disturbances.", "", 3, 1000, 1),
    "wander_mv": dsp.SettingSpec(
        0, "Wander", "RMS of the added wander: from 0.04 to 0.6 Hz, or the noise file.", "mV", 0, 5, 0.05
    ),
    "shifts": dsp.SettingSpec(
        0, "Shifts", "Level shifts of 1 to 2.5 mV in a trial, fading in 1 to 4 s.", "", 0, 10, 1
    ),
    "spikes": dsp.SettingSpec(0, "Spikes", "Spikes of 1.5 to 4 mV and 2 to 6 ms in a trial.", "", 0, 100, 1),
    "seed": dsp.SettingSpec(0, "Seed", "The same seed gives the same trials.", "", 0, 9999, 1),
}
ERROR_LABELS = {
    "eps": "eps",
    "st_error_uv": "ST error, µV",
    "qrs_area_error_percent": "QRS area error, %",
    "drift_left_uv": "True drift left, µV",
}
KEPT_FIGURES = {f"{name}_kept_percent": name for name in CHANGES}
FIGURES = (*ERROR_LABELS, *KEPT_FIGURES)

_SYNTHETIC_HZ = 500.0  # a usual rate for a resting ECG
_QRS_S = (-0.05, 0.05)  # from R: the span of a normal QRS complex
_ST_POINT_S = (0.10, 0.12)  # from R: about 60 ms after the J point
_DRIFT_TOP_HZ = 8.0  # above it lies muscle noise, which is no baseline


@dataclass(frozen=True)
class InjectionDesign:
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


@dataclass(frozen=True, eq=False)
class Trial:
    """One clean minute with disturbances added, on which a method is scored."""

    truth: Truth
    disturbed_mv: Values
    seed: int = 0

    def score(self, settings: dsp.Settings, stage: int) -> list[float]:
        """Calibrate the trial, and return its `FIGURES`. eps is after Fasano and Villani, CinC 2015.

        A flexible baseline can lower the errors by erasing what the heart did. So the trial is run again with
        each cardiac change in it, to see how much of that comes through.
        """
        from scipy.signal import butter, sosfiltfilt

        clean = self.truth.signal_mv
        fs = self.truth.fs

        def correct(added: Values | float) -> Values:
            return dsp.calibrate(self.disturbed_mv + added, fs, stage, settings).corrected

        output = correct(0)
        error = output - clean
        areas = [np.abs(signal[self._windows(_QRS_S)]).sum(axis=1) for signal in (clean, output)]
        drift = sosfiltfilt(butter(4, _DRIFT_TOP_HZ, fs=fs, output="sos"), error)
        return [
            float(np.linalg.norm(error) / np.linalg.norm(clean)),
            1000 * float(np.abs(error[self._windows(_ST_POINT_S)].mean(axis=1)).mean()),
            100 * float(np.mean(np.abs(areas[1] / areas[0] - 1))),
            1000 * float(np.sqrt(np.mean(drift**2))),
            *(kept_percent(added, correct(added) - output) for added in self._changes.values()),
        ]

    @cached_property
    def _changes(self) -> dict[str, Values]:
        return make_changes(BeatTiming.of(self.truth.signal_mv, self.truth.fs, self.truth.r_peaks), self.seed)

    def _windows(self, span_s: tuple[float, float]) -> Indices:
        offsets = np.arange(*(round(time_s * self.truth.fs) for time_s in span_s))
        rows = self.truth.r_peaks[:, None] + offsets
        return rows[(rows[:, 0] >= 0) & (rows[:, -1] < len(self.disturbed_mv))]


def make_trials(
    design: InjectionDesign, truths: list[Truth] | None, noise: Recording | None = None
) -> Iterator[Trial]:
    """Yield the trials of a design.

    With no `truths`, each trial has another synthetic person. `noise` replaces the synthetic wander.
    """
    for number in range(design.trials):
        truth = truths[number % len(truths)] if truths else None
        ecg = dsp.synthesize(
            len(truth.signal_mv) / truth.fs if truth else TRIAL_S,
            truth.fs if truth else _SYNTHETIC_HZ,
            person=number,
            seed=design.seed,
            wander_mv=0 if noise else design.wander_mv,
            jump_count=design.shifts,
            spike_count=design.spikes,
        )
        truth = truth or Truth(ecg.clean, ecg.fs, ecg.r_peaks)
        disturbed = truth.signal_mv + truth.noise_mv + ecg.signal - ecg.clean
        if noise:
            rng = np.random.default_rng([design.seed, number])
            disturbed += design.wander_mv * _excerpt(noise, len(disturbed), truth.fs, rng)
        yield Trial(truth, disturbed, design.seed + number)


def _excerpt(noise: Recording, length: int, fs: float, rng: np.random.Generator) -> Values:
    """From a random place where nothing is missing, at the rate `fs`, with a mean of 0 and an RMS of 1."""
    from scipy.signal import resample_poly

    ratio = Fraction(fs / noise.fs).limit_denominator(1000)
    needed = -(-length * ratio.denominator // ratio.numerator)
    name = noise.files[0].name
    missing = np.r_[0, np.cumsum(~np.isfinite(noise.signal))]
    starts = np.flatnonzero(missing[needed:] == missing[:-needed])
    if not len(starts):
        raise StudyError(
            f"A trial takes {length / fs:.0f} s of unbroken noise, and {name} has no such stretch."
        )
    samples = noise.signal[rng.choice(starts) :][:needed]
    if not np.ptp(samples):
        raise StudyError(f"{name} is flat for {length / fs:.0f} s or more, and so cannot be scaled.")
    samples = resample_poly(samples - samples.mean(), ratio.numerator, ratio.denominator, padtype="line")[
        :length
    ]
    excerpt: Values = (samples - samples.mean()) / samples.std()
    return excerpt
