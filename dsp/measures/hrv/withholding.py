"""Which HRV measures a recording cannot bear, and why. Each function gives a reason, or "" for none."""

import numpy as np

from dsp.arrays import Floats
from dsp.measures.hrv.normal import Causes
from dsp.measures.hrv.specs import HrvSpec

_MOST_ABNORMAL = 0.2  # share of the readable intervals; our choice
_MOST_IN_RUNS = 0.5  # likewise
_ALWAYS_ALLOWED = 2  # intervals: one early beat spoils so many, and makes no rhythm irregular
_LENGTH_SLACK = 0.95  # the intervals of a five-minute recording add up to a little less
_LEAST_USED = 0.75  # of the time that a measure needs: 20 % may be abnormal, and the ends lose a beat each

_WHAT_IT_MEANS = {
    "fibrillation": "Most of them lie in a rhythm that looks like fibrillation, where HRV has no meaning.",
    "paced": "Most of them are at beats that look paced, and a pacemaker's timing is not the heart's own.",
}


def why_irregular(causes: Causes) -> str:
    """Too many of the readable intervals are not normal.

    A run takes one piece out, as a dropout does, and leaves the rest whole. So it counts only if runs
    make up most of the intervals.
    """
    readable = causes[causes != "unreadable"]
    abnormal = readable[readable != ""]
    in_runs = int(np.sum(readable == "run"))
    excused = in_runs if in_runs <= _MOST_IN_RUNS * len(readable) else 0
    if len(abnormal) - excused <= max(_ALWAYS_ALLOWED, _MOST_ABNORMAL * (len(readable) - excused)):
        return ""
    meaning = "The rhythm is irregular, or beats are misread."
    for cause, text in _WHAT_IT_MEANS.items():
        if np.mean(abnormal == cause) > 0.5:
            meaning = text
    return (
        f"{len(abnormal)} of {len(readable)} intervals are not normal, and HRV allows "
        f"{100 * _MOST_ABNORMAL:.0f} %. {meaning}"
    )


def why_short(spec: HrvSpec, nn_ms: Floats, duration_s: float, pace: float) -> str:
    """The span of `duration_s` is too short for the measure, or too little of it is left."""
    used_s = float(nn_ms.sum()) / 1000
    least_s = spec.least_s / pace
    if duration_s < _LENGTH_SLACK * least_s:
        return f"Needs {_spoken(least_s)} of normal beats; this recording has {_spoken(used_s)}."
    if used_s < _LEAST_USED * least_s:
        return (
            f"Needs {_spoken(least_s)}, with normal beats in {_spoken(_LEAST_USED * least_s)} of it; "
            f"this recording has them in {_spoken(used_s)}."
        )
    if len(nn_ms) < spec.least_intervals:
        return f"Needs {spec.least_intervals} normal intervals; this recording has {len(nn_ms)}."
    return ""


def why_absent(key: str, spec: HrvSpec, has_spectrum: bool) -> str:
    """The rules allow the measure, and yet its method gave no value."""
    if spec.domain == "Frequency" and not has_spectrum:
        return "Gaps and abnormal beats take up over a fifth of every stretch long enough for a spectrum."
    if key == "sdann":
        return "Needs three stretches of 5 min, each with normal beats for half of its time."
    return "It cannot be computed: the intervals do not vary, or no pattern of them repeats."


def _spoken(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    if not minutes:
        return f"{seconds} s"
    return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
