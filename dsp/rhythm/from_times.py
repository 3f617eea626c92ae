"""What the times of the beats alone can tell of a rhythm."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Mask, joined, overlaps
from dsp.errors import SignalError
from dsp.inputs import checked_beats, checked_rate, checked_signal
from dsp.rhythm.early_beats import ends_early, relative_to_usual
from dsp.rhythm.episodes import find_episodes
from dsp.rhythm.fibrillation import (
    for_every_beat,
    irregularity_evidence,
    irregularity_odds,
    lie_in_fibrillation,
)
from dsp.rhythm.network import load_networks
from dsp.rhythm.result import Rhythm
from dsp.rhythm.timing import LEAST_BEATS, Timing
from dsp.stretches import Stretch, spans_of
from dsp.subjects import checked_subject


def find_rhythm(
    r_peaks: ArrayLike,
    fs: float,
    *,
    unusable: Iterable[Stretch] = (),
    beat_times_s: ArrayLike | None = None,
    subject: str = "adult",
) -> Rhythm:
    """Find early beats, pauses and fibrillation from the times of the beats, as in a file of RR intervals.

    Timing cannot tell where an early beat came from, so its kind is "Q". `r_peaks` are sample indices at `fs`
    Hz, and `beat_times_s` may give each one's time more exactly. No interval crosses an `unusable` stretch.
    Fibrillation is not looked for in an animal, whose healthy rhythm can be as irregular.
    """
    peaks, fs = checked_beats(r_peaks), checked_rate(fs)
    heart = checked_subject(subject)
    pace = heart.pace
    times_s = peaks / fs if beat_times_s is None else _checked_times(beat_times_s, len(peaks))
    unusable = tuple(sorted(Stretch(*stretch) for stretch in unusable))
    spans = spans_of(unusable)
    length = int(max(peaks.max(initial=-1) + 1, spans[1].max(initial=0)))
    intervals_s = pace * np.diff(times_s)
    kinds = np.full(len(peaks), "N")
    is_readable = ~overlaps(peaks[:-1], peaks[1:] + 1, *spans)
    is_early = joined(False, ends_early(relative_to_usual(intervals_s, is_readable)))[: len(peaks)]
    in_fibrillation = _are_irregular(intervals_s, is_readable)[: len(peaks)] & heart.is_human
    kinds[is_early & ~in_fibrillation] = "Q"
    episodes = find_episodes(peaks, kinds, in_fibrillation, spans, length, fs / pace)
    return Rhythm(
        fs, subject, slice(0, length), peaks, times_s, kinds, episodes, unusable, np.zeros(len(peaks), bool)
    )


def _are_irregular(intervals_s: Floats, is_readable: Mask) -> Mask:
    """For each beat, whether the intervals around it have as little order as those of fibrillation."""
    is_conducted = np.ones(len(intervals_s) + 1, bool)
    if len(is_conducted) >= LEAST_BEATS:
        evidence = irregularity_evidence(Timing.of(intervals_s, is_readable), is_conducted)
        if evidence is not None:
            odds = irregularity_odds(evidence, load_networks())
            return lie_in_fibrillation(for_every_beat(odds, len(is_conducted)))
    return ~is_conducted


def _checked_times(beat_times_s: ArrayLike, count: int) -> Floats:
    times_s = checked_signal(beat_times_s)
    if len(times_s) != count or not (np.isfinite(times_s).all() and np.all(np.diff(times_s) > 0)):
        raise SignalError("beat_times_s must hold one time for each R peak, in rising order.")
    return times_s
