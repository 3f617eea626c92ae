"""Which RR intervals run from one sinus beat to the next, and why each of the others is left out."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import Mask, joined, overlaps
from dsp.rhythm.early_beats import ends_early, relative_to_usual
from dsp.rhythm.result import Rhythm
from dsp.stretches import spans_of
from dsp.subjects import SUBJECTS

Causes: TypeAlias = NDArray[np.str_]

# Each text follows a count of intervals, as in "12 in fibrillation".
HRV_CAUSES = {
    "unreadable": "across a stretch that cannot be read",
    "fibrillation": "in a rhythm that looks like fibrillation",
    "paced": "at a paced beat",
    "run": "in a run of early beats",
    "ventricular": "at a ventricular beat",
    "supraventricular": "at a supraventricular beat",
    "unclassified": "at an early or odd beat of unknown kind",
    "early": "at an early beat",
    "long": "too long, as after a blocked or missed beat",
}

_POSSIBLE_S = (0.25, 3.0)  # 240 to 20 bpm
_LONGEST = 1.5  # times the usual interval; a blocked or missed beat gives nearly 2
_SHORTEST = 0.4  # times the usual interval; any shorter, and a beat at one of its ends is false


def exclusion_causes(rhythm: Rhythm) -> Causes:
    """For each interval, the first key of `HRV_CAUSES` that holds, or "" for a normal one.

    Timing catches what the kinds miss. It does not judge a beat to which the user gave a kind.
    """
    peaks = rhythm.r_peaks
    kinds = rhythm.beat_kinds
    is_readable = ~overlaps(peaks[:-1], peaks[1:] + 1, *spans_of(rhythm.unusable))
    intervals_s = SUBJECTS[rhythm.subject].pace * np.diff(rhythm.beat_times_s)
    relative = relative_to_usual(intervals_s, is_readable)
    is_short = is_readable & (intervals_s < _POSSIBLE_S[0])
    is_long = (relative >= _LONGEST) | (intervals_s > _POSSIBLE_S[1])
    is_early = joined(False, ends_early(relative) | is_short) | joined(relative <= _SHORTEST, False)
    rules = {
        "unreadable": ~is_readable,
        "fibrillation": _at_either_end(rhythm.in_fibrillation),
        "paced": _at_either_end(kinds == "P"),
        "run": _at_either_end(rhythm.lie_in("supraventricular run", "ventricular run")),
        "ventricular": _at_either_end(kinds == "V"),
        "supraventricular": _at_either_end(kinds == "S"),
        "unclassified": _at_either_end(kinds == "Q"),
        "early": _at_either_end(is_early & ~rhythm.is_relabelled),
        "long": is_long & ~_at_either_end(rhythm.is_relabelled),
    }
    return np.select(list(rules.values()), list(rules), "")


def _at_either_end(holds_for_beat: Mask) -> Mask:
    holds_for_interval: Mask = holds_for_beat[:-1] | holds_for_beat[1:]
    return holds_for_interval
