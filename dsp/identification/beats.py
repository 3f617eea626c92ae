"""A signal's single beats, in the matcher's band and on its time base."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Indices, Mask, median, windows
from dsp.biometrics.embedding import unit
from dsp.biometrics.mean_beat import BEAT_FS, BEAT_TIMES_S, MIN_BEATS, centred, standard_band, why_no_beats
from dsp.calibration.pipeline import detect_r_peaks
from dsp.errors import SignalError
from dsp.inputs import bridge_gaps, checked_rate, checked_signal

WINDOW_S = float(np.ptp(BEAT_TIMES_S)) + 1 / BEAT_FS  # beats that are further apart share no sample
CORE = (BEAT_TIMES_S >= -0.25) & (BEAT_TIMES_S <= 0.45)  # from P to T
_OUTLINE_STEP = 4  # samples: 125 Hz is enough for a band that ends at 40 Hz
OUTLINE_SIZE = len(BEAT_TIMES_S[CORE][::_OUTLINE_STEP])
_MOST_MISSING = 0.1  # of the core; a straight line bridges less
_PACE_INTERVALS = 5  # RR intervals, whose median outvotes the two that an early beat spoils


@dataclass(frozen=True, eq=False)
class BeatShapes:
    """Single beats, each with its time and the RR interval that is usual just before it.

    Each row of `shapes` is at `BEAT_TIMES_S`, with a QRS of unit height, so that gain tells nothing.
    """

    shapes: Floats
    rr_s: Floats
    times_s: Floats

    def __len__(self) -> int:
        return len(self.shapes)

    def __getitem__(self, chosen: Mask | Indices | slice) -> "BeatShapes":
        return BeatShapes(self.shapes[chosen], self.rr_s[chosen], self.times_s[chosen])

    def inverted(self) -> "BeatShapes":
        """The same beats upside down."""
        return BeatShapes(-self.shapes, self.rr_s, self.times_s)

    def thinned(self, most: int) -> "BeatShapes":
        """At most `most` of the beats, spread evenly."""
        return self if len(self) <= most else self[np.linspace(0, len(self) - 1, most).astype(np.intp)]

    @staticmethod
    def joined(parts: Sequence["BeatShapes"]) -> "BeatShapes":
        """The beats of all the parts, one part after another."""
        return BeatShapes(*(np.concatenate([vars(each)[name] for each in parts]) for name in vars(parts[0])))


def cut_beats(signal: ArrayLike, fs: float) -> tuple[BeatShapes, int]:
    """Cut out every beat, however odd or noisy, and count those lost to an end or a gap.

    Each is centred by itself. Aligning it with the rest would tell a test beat about the training beats.
    Raises `SignalError` if there are too few.
    """
    raw = checked_signal(signal)
    fs = checked_rate(fs)
    r_peaks = detect_r_peaks(raw, fs)
    if len(r_peaks) < MIN_BEATS:
        raise SignalError(why_no_beats(raw, fs, len(r_peaks)))
    filled, missing = bridge_gaps(raw)
    absent = np.r_[True, np.zeros(len(raw), bool) if missing is None else missing, True]
    core = np.round(BEAT_TIMES_S[CORE][[0, -1]] * fs).astype(np.intp)
    whole = windows(absent, r_peaks + 1 + core[0], core[1] - core[0]).mean(axis=1) <= _MOST_MISSING
    if not whole.any():
        raise SignalError("Every heartbeat is cut by a gap in the signal.")
    band, scale = standard_band(filled, fs)
    starts = np.round(r_peaks[whole] * scale + BEAT_TIMES_S[0] * BEAT_FS).astype(np.intp)
    shapes = np.array([centred(row) for row in windows(band, starts, len(BEAT_TIMES_S))], np.float32)
    intervals_s = np.diff(r_peaks) / fs
    # Of the intervals before the beat, so that an early or a missed beat does not stretch its T wave.
    rr_s = np.median(windows(intervals_s, np.flatnonzero(whole) - _PACE_INTERVALS, _PACE_INTERVALS), axis=1)
    return BeatShapes(shapes, rr_s, r_peaks[whole] / fs), int((~whole).sum())


def outline(shapes: Floats) -> Floats:
    """Each beat from P to T at 125 Hz, with no level and of unit length: dot products are correlations."""
    rows = shapes[:, CORE][:, ::_OUTLINE_STEP].astype(float)
    return unit(rows - rows.mean(axis=1, keepdims=True))


def usual_outline(beats: BeatShapes) -> Floats:
    """The median of the beats' outlines, of unit length."""
    usual: Floats = unit(median(outline(beats.shapes), axis=0))
    return usual


def same_way_up(beats: BeatShapes, outlines: Floats) -> BeatShapes:
    """One recording's beats, the same way up as the most similar of `outlines`. Electrodes get swapped."""
    likeness = outlines @ usual_outline(beats)
    return beats.inverted() if -likeness.min() > likeness.max() else beats
