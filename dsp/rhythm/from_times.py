"""What the times of the beats alone can tell of a rhythm."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, overlaps
from dsp.errors import SignalError
from dsp.inputs import checked_beats, checked_rate, checked_signal
from dsp.rhythm.early_beats import ends_early, relative_to_usual
from dsp.rhythm.episodes import find_episodes
from dsp.rhythm.result import Rhythm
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
    """
    peaks, fs = checked_beats(r_peaks), checked_rate(fs)
    pace = checked_subject(subject).pace
    times_s = peaks / fs if beat_times_s is None else _checked_times(beat_times_s, len(peaks))
    unusable = tuple(sorted(Stretch(*stretch) for stretch in unusable))
    spans = spans_of(unusable)
    length = int(max(peaks.max(initial=-1) + 1, spans[1].max(initial=0)))
    intervals_s = pace * np.diff(times_s)
    kinds = np.full(len(peaks), "N")
    is_readable = ~overlaps(peaks[:-1], peaks[1:] + 1, *spans)
    kinds[1:][ends_early(relative_to_usual(intervals_s, is_readable))] = "Q"
    episodes = find_episodes(peaks, kinds, np.zeros(len(peaks), bool), spans, length, fs / pace)
    return Rhythm(
        fs, subject, slice(0, length), peaks, times_s, kinds, episodes, unusable, np.zeros(len(peaks), bool)
    )


def _checked_times(beat_times_s: ArrayLike, count: int) -> Floats:
    times_s = checked_signal(beat_times_s)
    if len(times_s) != count or not (np.isfinite(times_s).all() and np.all(np.diff(times_s) > 0)):
        raise SignalError("beat_times_s must hold one time for each R peak, in rising order.")
    return times_s
