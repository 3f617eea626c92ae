"""Episodes: the stretches in which the beats, by their kinds and times, make a pattern with a name."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Indices, Mask, Spans, joined, overlaps, runs
from dsp.rhythm.kinds import BEAT_KINDS, Kinds

EPISODE_KINDS = {
    "fibrillation": "An irregular rhythm with no steady P wave, as in atrial fibrillation or flutter.",
    "pause": "An interval of 2 s or more, in a signal that can be read.",
    "supraventricular couplet": "Two supraventricular beats in a row.",
    "supraventricular run": "Three or more supraventricular beats in a row.",
    "ventricular couplet": "Two ventricular beats in a row.",
    "ventricular run": "Three or more ventricular beats in a row.",
    "bigeminy": "Every second beat is ventricular, at least three times.",
    "trigeminy": "Every third beat is ventricular, at least three times.",
    "pacing": "Three or more paced beats in a row.",
}

_PAUSE_S = 2.0  # the usual limit in a Holter report
_RUN_BEATS = 3  # the least, by the usual definition of a run
_PATTERN_BEATS = 3  # ventricular ones: the least that make a bigeminy or a trigeminy
_FIBRILLATION_REACH_S = 2.0  # the furthest that it is carried from a beat to an edge of the readable signal


class Episode(NamedTuple):
    """The samples [start, stop), and a key of `EPISODE_KINDS`.

    It reaches from its first R peak to just after its last. Fibrillation that lasts up to the end of a
    readable stretch reaches to that end.
    """

    start: int
    stop: int
    kind: str


def find_episodes(
    r_peaks: Indices, kinds: Kinds, in_fibrillation: Mask, unusable: Spans, length: int, adult_fs: float
) -> tuple[Episode, ...]:
    """The episodes of a signal of `length` samples, by their starts. None crosses an unusable stretch."""
    is_linked = ~overlaps(r_peaks[:-1], r_peaks[1:], *unusable)  # each beat to the next
    found: list[Episode] = []

    def add(kind: str, first_rows: Indices, last_rows: Indices) -> None:
        starts, stops = r_peaks[first_rows], r_peaks[last_rows] + 1
        if kind == "fibrillation":
            starts, stops = _to_edges(
                starts, stops, r_peaks, unusable, length, _FIBRILLATION_REACH_S * adult_fs
            )
        found.extend(
            Episode(start, stop, kind) for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)
        )

    def rows_of_runs(is_member: Mask) -> tuple[Indices, Indices]:
        return runs(is_member[:-1] & is_member[1:] & is_linked)

    add("fibrillation", *rows_of_runs(in_fibrillation))
    pauses = np.flatnonzero(is_linked & (np.diff(r_peaks) >= _PAUSE_S * adult_fs))
    add("pause", pauses, pauses + 1)
    for letter in "SVP":
        firsts, lasts = rows_of_runs(kinds == letter)
        is_run = lasts - firsts + 1 >= _RUN_BEATS
        if letter == "P":
            add("pacing", firsts[is_run], lasts[is_run])
        else:
            add(f"{BEAT_KINDS[letter]} run", firsts[is_run], lasts[is_run])
            add(f"{BEAT_KINDS[letter]} couplet", firsts[~is_run], lasts[~is_run])
    ventricular = np.flatnonzero(kinds == "V")
    is_unbroken = ~overlaps(r_peaks[ventricular[:-1]], r_peaks[ventricular[1:]], *unusable)
    for kind, period in (("bigeminy", 2), ("trigeminy", 3)):
        firsts, lasts = runs(is_unbroken & (np.diff(ventricular) == period))
        is_long = lasts - firsts + 1 >= _PATTERN_BEATS
        add(kind, ventricular[firsts[is_long]], ventricular[lasts[is_long]])
    return tuple(sorted(found))


def _to_edges(
    starts: Indices, stops: Indices, r_peaks: Indices, unusable: Spans, length: int, reach: float
) -> Spans:
    """Each end moved out to the edge of its readable stretch, if that is near and no beat lies between."""
    openings, closings = joined(0, unusable[1]), joined(unusable[0], length)
    before = openings[np.searchsorted(openings, starts, "right") - 1]
    after = closings[np.searchsorted(closings, stops)]
    is_first = np.searchsorted(r_peaks, before) == np.searchsorted(r_peaks, starts)
    is_last = np.searchsorted(r_peaks, after) == np.searchsorted(r_peaks, stops)
    return (
        np.where(is_first & (starts - before < reach), before, starts),
        np.where(is_last & (after - stops < reach), after, stops),
    )
