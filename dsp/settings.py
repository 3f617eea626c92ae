"""What a user can tune, with the label, unit and range that a front end needs to offer it."""

import numbers
from dataclasses import dataclass, field, fields
from typing import Any

from dsp.subjects import SUBJECTS


@dataclass(frozen=True)
class SettingSpec:
    """How to present one field of `Settings`. Stage 0 holds those that apply to every stage."""

    stage: int
    label: str
    help: str
    unit: str = ""
    low: float = 0.0
    high: float = 0.0
    step: float = 0.0
    choices: tuple[tuple[Any, str], ...] = ()  # (value, label)
    methods: tuple[str, ...] = ()  # when given, the only values of `Settings.method` that use it

    @property
    def has_range(self) -> bool:
        """Whether any number from `low` to `high` is taken, besides the `choices` if there are some."""
        return self.high > self.low


def _setting(default: Any, spec: SettingSpec) -> Any:
    return field(default=default, metadata={"spec": spec})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Settings of `calibrate`. None of them depends on the signal's scale or sampling rate.

    Times and frequencies are an adult's, and `subject` scales them. The notch and the low-pass stay as given.
    """

    subject: str = _setting(
        "adult",
        SettingSpec(
            0,
            "Subject",
            "Scales every time constant, and the HRV bands, to the speed of this kind of heart.",
            choices=tuple((name, each.label) for name, each in SUBJECTS.items()),
        ),
    )
    remove_spikes: bool = _setting(
        True,
        SettingSpec(
            1,
            "Remove spikes",
            "Turn this off to keep pacing spikes in the output. Beats and baselines are still found "
            "without them.",
            choices=((True, "Yes"), (False, "No")),
        ),
    )
    spike_threshold_z: float = _setting(
        8.0,
        SettingSpec(
            1,
            "Spike threshold",
            "Modified Z-score of the slope above which a spike is suspected.",
            unit="Z",
            low=3,
            high=50,
            step=0.5,
        ),
    )
    spike_max_width_ms: float = _setting(
        10.0,
        SettingSpec(1, "Widest spike", "Wider pulses are left alone.", unit="ms", low=2, high=20, step=1),
    )
    qrs_caution: float = _setting(
        1.5,
        SettingSpec(
            1,
            "Caution in QRS",
            "How much more abrupt a spike must be when it lies in a QRS.",
            unit="x",
            low=1,
            high=5,
            step=0.1,
        ),
    )
    highpass_hz: float = _setting(
        0.5,
        SettingSpec(
            1,
            "High-pass",
            "Cut-off of the first, zero-phase baseline.",
            unit="Hz",
            low=0.05,
            high=2,
            step=0.05,
        ),
    )
    method: str = _setting(
        "diastolic",
        SettingSpec(
            2,
            "Method",
            "QVRi is quadratic variation reduction with isoelectric knots. Diastolic QVRi fits only the "
            "time from T to Q, so it keeps the heart's own changes. Adaptive QVRi gives the flattest "
            "trace, but under wander it erases about half of a brief ST or T change, and of flutter. "
            "Classic is high-pass, then QVRi. The others are there to compare with.",
            choices=(
                ("diastolic", "Diastolic QVRi"),
                ("adaptive", "Adaptive QVRi (erases ST-T changes)"),
                ("classic", "Classic QVRi"),
                ("spline", "Cubic spline"),
                ("medians", "Two medians"),
                ("highpass", "High-pass"),
            ),
        ),
    )
    flexibility: float = _setting(
        1.0,
        SettingSpec(
            2,
            "Flexibility",
            "Scales the cut-off, which rises with the wander's slope. A higher value removes more wander, "
            "but also more of the atrial waves.",
            unit="x",
            low=0.1,
            high=3,
            step=0.1,
            methods=("diastolic", "adaptive"),
        ),
    )
    template_beats: int = _setting(
        5,
        SettingSpec(
            2,
            "Template span",
            "Adaptive: the ST-T template follows about this many beats. Diastolic: the P-wave template "
            "follows twelve times as many. Fewer keeps quicker changes, and leaves more wander.",
            unit="beats",
            low=3,
            high=61,
            step=2,
            methods=("diastolic", "adaptive"),
        ),
    )
    classic_cutoff_hz: float = _setting(
        0.2,
        SettingSpec(
            2,
            "Classic cut-off",
            "Classic: sets lambda = (fs / (2 pi fc))².",
            unit="Hz",
            low=0.05,
            high=3,
            step=0.05,
            methods=("classic",),
        ),
    )
    solver: str = _setting(
        "banded",
        SettingSpec(
            2,
            "Solver",
            "Both solve the same problem. cvxpy is slow and takes recordings of up to two minutes.",
            choices=(("banded", "Banded, O(n)"), ("cvxpy", "cvxpy")),
            methods=("diastolic", "adaptive", "classic"),
        ),
    )
    pq_window_ms: float = _setting(
        40.0,
        SettingSpec(
            3,
            "PQ window",
            "How much of the signal before each QRS is clustered.",
            unit="ms",
            low=10,
            high=120,
            step=2,
        ),
    )
    bias_beats: int = _setting(
        1,
        SettingSpec(
            3,
            "Beats per bias",
            "The bias is the running median of this many beats' cluster centres.",
            unit="",
            low=1,
            high=301,
            step=2,
        ),
    )
    lowpass_hz: float | None = _setting(
        None,
        SettingSpec(
            0,
            "Low-pass",
            "Zero-phase filter against muscle noise, at any cut-off.",
            unit="Hz",
            low=1,
            high=10_000,
            step=1,
            choices=((None, "Off"), (45, "45 Hz"), (150, "150 Hz")),
        ),
    )
    notch_hz: float | None = _setting(
        None,
        SettingSpec(
            0,
            "Notch",
            "Removes hum at any frequency, with its harmonics, and follows it as it drifts.",
            unit="Hz",
            low=1,
            high=10_000,
            step=0.1,
            choices=((None, "Off"), (50, "50 Hz"), (60, "60 Hz"), (16.7, "16.7 Hz")),
        ),
    )

    @property
    def pace(self) -> float:
        """How many times faster than an adult's the subject's heart runs."""
        return SUBJECTS[self.subject].pace

    def __post_init__(self) -> None:
        for entry in fields(self):
            value = getattr(self, entry.name)
            _check(entry.name, value, entry.metadata["spec"])
            if entry.type is int and value != int(value):
                raise ValueError(f"{entry.name} must be a whole number, not {value!r}.")


SETTING_SPECS: dict[str, SettingSpec] = {entry.name: entry.metadata["spec"] for entry in fields(Settings)}


def _check(name: str, value: object, spec: SettingSpec) -> None:
    allowed = [choice for choice, _ in spec.choices]
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if value in allowed or (spec.has_range and is_number and spec.low <= float(value) <= spec.high):  # type: ignore[arg-type]
        return
    wanted = f"one of {', '.join(map(repr, allowed))}"
    if spec.has_range:
        wanted = f"a number from {spec.low:g} to {spec.high:g}"
        if None in allowed:
            wanted = f"None or {wanted}"
    raise ValueError(f"{name} must be {wanted}, not {value!r}.")
