"""Whose heart it is: how much faster than an adult's it runs, and where its HRV bands lie."""

import math
from typing import NamedTuple

from dsp.errors import SignalError
from dsp.inputs import MIN_FS

_ADULT_BPM = 85  # near the geometric middle of an adult's plausible rates


class Subject(NamedTuple):
    """A kind of heart."""

    label: str
    pace: float  # every time constant is an adult's, divided by this
    plausible_bpm: tuple[float, float]
    band_edges_hz: tuple[float, float, float, float]  # of VLF, LF and HF
    is_human: bool = False


def _edges_by_law(usual_bpm: float) -> tuple[float, float, float, float]:
    laws = ((0.0037, 0.58), (0.0017, 1.01), (0.0128, 0.86))
    low, middle, high = (float(f"{factor * usual_bpm**power:.2g}") for factor, power in laws)
    return 0.003, low, middle, high


# The bands of the dog, the rabbit and the mouse, and the law for the others, are from Behar et al.,
# "PhysioZoo", Frontiers in Physiology 2018. A pace lies mid-way in the range that finds a real animal's
# beats, or follows the QT interval where we have no recording.
SUBJECTS = {
    "adult": Subject("Adult", 1.0, (28, 230), (0.003, 0.04, 0.15, 0.4), is_human=True),
    "infant": Subject("Infant", 1.5, (50, 320), _edges_by_law(130), is_human=True),
    "horse": Subject("Horse", 0.7, (18, 240), _edges_by_law(36)),
    "dog": Subject("Dog", 1.3, (30, 300), (0.0033, 0.067, 0.235, 0.877)),
    "rabbit": Subject("Rabbit", 2.7, (90, 450), (0.0033, 0.088, 0.341, 1.155)),
    "rat": Subject("Rat", 4.0, (150, 650), _edges_by_law(350)),
    "mouse": Subject("Mouse", 6.0, (200, 900), (0.0056, 0.152, 1.24, 5.0)),
}


def checked_subject(name: str) -> Subject:
    """Look up a subject by its name, or raise `ValueError` with the names that exist."""
    if name not in SUBJECTS:
        raise ValueError(f"subject must be one of {', '.join(map(repr, SUBJECTS))}, not {name!r}.")
    return SUBJECTS[name]


def likeliest_subject(rate_bpm: float) -> str | None:
    """Name the subject, faster than an adult, whose heart best fits this rate. None if none can beat so."""
    fits = {
        name: abs(math.log(rate_bpm / _ADULT_BPM / each.pace))
        for name, each in SUBJECTS.items()
        if each.pace > 1 and each.plausible_bpm[0] <= rate_bpm <= each.plausible_bpm[1]
    }
    return min(fits, key=fits.__getitem__, default=None)


def adult_rate(fs: float, name: str) -> float:
    """Scale the sampling rate to that at which these samples look like an adult's ECG.

    The methods are given it in place of `fs`, and call it `adult_fs`. Their times and frequencies are then an
    adult's. Raises `SignalError` if the rate is too low for the subject.
    """
    pace = checked_subject(name).pace
    if fs < MIN_FS * pace:
        raise SignalError(f"The subject {name!r} needs at least {MIN_FS * pace:g} Hz, not {fs:g} Hz.")
    return fs if pace == 1 else round(fs / pace, 6)  # 175 Hz over 0.7 is to be 250 Hz
