"""The figures of a Holter report: beats by kind, episodes, and the lowest and highest rate."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from dsp.arrays import Spans, intersection, overlaps, windows
from dsp.calibration.result import Calibration
from dsp.rhythm.episodes import EPISODE_KINDS
from dsp.rhythm.result import Rhythm
from dsp.stretches import spans_of

_RATE_INTERVALS = 12  # in a row: about ten seconds at rest, the length of a Holter report's strip
_TRIMMED_INTERVALS = 2  # of them at each extreme, because one false beat makes two short intervals


class RhythmSpec(NamedTuple):
    """A figure of `measure_rhythm`."""

    label: str
    unit: str
    help: str


_COUNTED_BEATS = {
    "N": "normal_beats",
    "S": "supraventricular_beats",
    "V": "ventricular_beats",
    "P": "paced_beats",
    "Q": "unclassified_beats",
}
_COUNTED_EPISODES = {
    "supraventricular_couplets": ("supraventricular couplet", "Supraventricular couplets"),
    "supraventricular_runs": ("supraventricular run", "Supraventricular runs"),
    "ventricular_couplets": ("ventricular couplet", "Ventricular couplets"),
    "ventricular_runs": ("ventricular run", "Ventricular runs"),
    "bigeminy_episodes": ("bigeminy", "Episodes of bigeminy"),
    "trigeminy_episodes": ("trigeminy", "Episodes of trigeminy"),
    "pauses": ("pause", "Pauses"),
    "fibrillation_episodes": ("fibrillation", "Episodes like fibrillation"),
}
_RATE_HELP = (
    f"Over {_RATE_INTERVALS} intervals in a row, without the {_TRIMMED_INTERVALS} shortest and the "
    f"{_TRIMMED_INTERVALS} longest. Beats of every kind count."
)
_RATE_TIME_HELP = "The middle of those intervals, from the recording's start."

RHYTHM_SPECS = {
    "normal_beats": RhythmSpec("Normal (N)", "", "Conducted as usual. This includes beats in fibrillation."),
    "supraventricular_beats": RhythmSpec("Supraventricular (S)", "", "Early, from above the ventricles."),
    "ventricular_beats": RhythmSpec("Ventricular (V)", "", "They look as if they start in a ventricle."),
    "paced_beats": RhythmSpec("Paced (P)", "", "They look as if a pacemaker starts them."),
    "unclassified_beats": RhythmSpec("Cannot tell (Q)", "", "Early or odd, and of unknown kind."),
    "sinus_beats": RhythmSpec(
        "Sinus, among the normal", "", "Normal, and outside fibrillation. HRV, QT and ST use only these."
    ),
    **{key: RhythmSpec(label, "", EPISODE_KINDS[kind]) for key, (kind, label) in _COUNTED_EPISODES.items()},
    "longest_supraventricular_run": RhythmSpec("Longest supraventricular run", "beats", "Of those runs."),
    "longest_ventricular_run": RhythmSpec("Longest ventricular run", "beats", "Of those runs."),
    "longest_pause_s": RhythmSpec("Longest pause", "s", "From the beat before it to the beat after it."),
    "fibrillation_percent": RhythmSpec("Time like fibrillation", "%", "As a share of the readable time."),
    "lowest_rate_bpm": RhythmSpec("Lowest rate", "bpm", _RATE_HELP),
    "lowest_rate_at_s": RhythmSpec("Time of the lowest rate", "s", _RATE_TIME_HELP),
    "mean_rate_bpm": RhythmSpec("Mean rate", "bpm", "Over all readable intervals."),
    "highest_rate_bpm": RhythmSpec("Highest rate", "bpm", _RATE_HELP),
    "highest_rate_at_s": RhythmSpec("Time of the highest rate", "s", _RATE_TIME_HELP),
}


def measure_rhythm(result: Calibration | Rhythm) -> dict[str, float | None]:
    """Count the beats of each kind and the episodes, and find the lowest and the highest heart rate.

    Returns every key of `RHYTHM_SPECS`, with None for a figure that does not exist. An episode that crosses
    an end of the span is counted, and only its part inside the span is measured.
    """
    rhythm = result if isinstance(result, Rhythm) else result.rhythm
    episodes = Counter(each.kind for each in rhythm.episodes)
    figures: dict[str, float | None] = {
        **{key: int(np.sum(rhythm.beat_kinds == letter)) for letter, key in _COUNTED_BEATS.items()},
        "sinus_beats": int(rhythm.is_sinus.sum()),
        **{key: episodes[kind] for key, (kind, _) in _COUNTED_EPISODES.items()},
        "longest_supraventricular_run": _most_beats(rhythm, "supraventricular run"),
        "longest_ventricular_run": _most_beats(rhythm, "ventricular run"),
        "longest_pause_s": _longest_pause_s(rhythm),
        "fibrillation_percent": _fibrillation_percent(rhythm),
        **_rates(rhythm),
    }
    return {key: figures.get(key) for key in RHYTHM_SPECS}


def _most_beats(rhythm: Rhythm, kind: str) -> int | None:
    ends = [each[:2] for each in rhythm.episodes if each.kind == kind]
    return int(np.diff(np.searchsorted(rhythm.r_peaks, ends)).max()) if ends else None


def _longest_pause_s(rhythm: Rhythm) -> float | None:
    lengths = [each.stop - 1 - each.start for each in rhythm.episodes if each.kind == "pause"]
    return max(lengths) / rhythm.fs if lengths else None


def _fibrillation_percent(rhythm: Rhythm) -> float | None:
    unusable = spans_of(rhythm.unusable)
    readable = int(rhythm.span.stop - rhythm.span.start) - _length(unusable)
    if readable <= 0 or not len(rhythm.r_peaks):
        return None
    episodes = spans_of(each for each in rhythm.episodes if each.kind == "fibrillation")
    # All leads share the episodes, so one may go on where this lead cannot be read.
    unread = intersection([episodes, unusable])
    return 100 * (_length(episodes) - _length(unread)) / readable


def _length(spans: Spans) -> int:
    starts, stops = spans
    return int(np.sum(stops - starts))


def _rates(rhythm: Rhythm) -> dict[str, float]:
    """A Holter report averages its extremes over a few beats. Trimming keeps one wrong beat out of them."""
    peaks = rhythm.r_peaks
    is_readable = ~overlaps(peaks[:-1], peaks[1:], *spans_of(rhythm.unusable))
    if not is_readable.any():
        return {}
    intervals_s = np.diff(rhythm.beat_times_s)
    rates = {"mean_rate_bpm": 60 / float(intervals_s[is_readable].mean())}
    breaks = np.flatnonzero(~is_readable)
    firsts = np.arange(len(intervals_s) - _RATE_INTERVALS + 1)
    firsts = firsts[~overlaps(firsts, firsts + _RATE_INTERVALS, breaks, breaks + 1)]
    if len(firsts):
        ordered_s = np.sort(windows(intervals_s, firsts, _RATE_INTERVALS), axis=1)
        rates_bpm = 60 / ordered_s[:, _TRIMMED_INTERVALS:-_TRIMMED_INTERVALS].mean(axis=1)
        for name, row in (("lowest", rates_bpm.argmin()), ("highest", rates_bpm.argmax())):
            rates[f"{name}_rate_bpm"] = float(rates_bpm[row])
            rates[f"{name}_rate_at_s"] = float(rhythm.beat_times_s[firsts[row] + _RATE_INTERVALS // 2])
    return rates
