"""A table with a row for each beat."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dsp.arrays import Block, Floats, Indices, Mask, blocks, joined, overlaps, samples_in
from dsp.calibration.result import Calibration
from dsp.measures.waves.average import usual_interval
from dsp.measures.waves.beat_marks import LIMITS, ST_AFTER_J_S, MeanBeat, choose_guides, mark_beats
from dsp.parallel import map_blocks
from dsp.rhythm.kinds import BEAT_KINDS
from dsp.rhythm.result import Rhythm
from dsp.stretches import spans_of
from dsp.subjects import SUBJECTS

_BLOCK_BEATS = 250  # share their mean beats, which so follow a shape that changes over the day
_MOST_GUIDE_BLOCKS = 10  # are marked twice, first to find the guides; this bounds the time
_GUARD_S = 0.1  # on either side of an R peak, for its QRS


class BeatSpec(NamedTuple):
    """A column of `measure_beats`. The unit "{unit}" stands for the signal's own."""

    label: str
    unit: str


BEAT_SPECS = {
    "time_s": BeatSpec("R peak", "s"),
    "rr_ms": BeatSpec("RR before it", "ms"),
    "odd": BeatSpec("Odd beat", ""),
    "quality": BeatSpec("Quality", ""),
    "pr_ms": BeatSpec("PR", "ms"),
    "qrs_ms": BeatSpec("QRS", "ms"),
    "qt_ms": BeatSpec("QT", "ms"),
    "qtc_ms": BeatSpec("QTc (Fridericia)", "ms"),
    "st_level": BeatSpec("ST level", "{unit}"),
    "p_onset_s": BeatSpec("P onset", "s"),
    "p_end_s": BeatSpec("P end", "s"),
    "qrs_onset_s": BeatSpec("QRS onset", "s"),
    "qrs_end_s": BeatSpec("QRS end", "s"),
    "t_peak_s": BeatSpec("T peak", "s"),
    "t_end_s": BeatSpec("T end", "s"),
}


def measure_beats(
    result: Calibration, *, progress: Callable[[float], None] | None = None
) -> dict[str, Floats]:
    """Measure the waves and intervals of every beat.

    Returns an array for each key of `BEAT_SPECS`, with an entry for each R peak, or NaN for no value.

    Times are in seconds from the recording's start, and intervals in ms. `odd` is 0 or 1, and `quality` is
    that of the beat's second. The ST level is 60 ms after the QRS, above the PQ level, in the signal's
    unit, and a paced beat has none. QTc uses the beat's own RR, and is NaN for animals. `progress` is as in
    `calibrate`. `result.beat_kinds` and `result.rhythm.is_sinus` have the same rows.
    """
    peaks = result.r_peaks
    signal = result.corrected
    fs = result.fs
    pace = result.settings.pace
    adult_fs = fs / pace
    spans = spans_of(result.unusable)
    is_odd = np.isin(peaks, result.odd_beats)
    groups = _groups(result.rhythm, is_odd)
    intervals_s = joined(np.nan, result.rr_intervals_s)[: len(peaks)]
    guard = samples_in(_GUARD_S, adult_fs)
    is_inside = (peaks > guard) & (peaks < len(signal) - guard)
    whole = np.flatnonzero(is_inside & ~overlaps(peaks - guard, peaks + guard, *spans))
    marks = {name: np.full(len(peaks), np.nan) for name in (*LIMITS, "st_level")}

    def mark(block: Block, guides: Sequence[MeanBeat] = ()) -> list[MeanBeat]:
        rows = whole[block.core]
        rhythm = usual_interval(pace * intervals_s[rows][np.isfinite(intervals_s[rows])])
        found, means = mark_beats(signal, adult_fs, peaks[rows], groups[rows], rhythm, guides)
        for name, values in found.items():
            marks[name][rows] = values
        return means

    if len(whole):
        parts = list(blocks(len(whole), _BLOCK_BEATS))
        # A single block has no others to agree with.
        tried = parts[:: 1 + len(parts) // _MOST_GUIDE_BLOCKS] if len(parts) > 1 else []
        guides = choose_guides([mean for block in tried for mean in mark(block)])
        list(map_blocks(partial(mark, guides=guides), parts, progress or (lambda _: None)))
    _drop_hidden_waves(marks, peaks, adult_fs, len(signal), spans)
    marks["st_level"][result.beat_kinds == "P"] = np.nan
    times_s = {f"{name}_s": marks[name] / fs for name in LIMITS}
    beat_times_s = result.beat_times_s
    rr_s = joined(np.nan, np.diff(beat_times_s))[: len(peaks)]
    rr_s[np.isnan(intervals_s)] = np.nan  # across an unusable stretch
    qt_ms = 1000 * (times_s["t_end_s"] - times_s["qrs_onset_s"])
    scores = np.array(result.quality.scores)
    is_human = SUBJECTS[result.settings.subject].is_human
    return {
        "time_s": beat_times_s.copy(),
        "rr_ms": 1000 * rr_s,
        "odd": is_odd.astype(float),
        "quality": scores[((peaks - result.span.start) / fs).astype(np.intp).clip(0, len(scores) - 1)],
        "pr_ms": 1000 * (times_s["qrs_onset_s"] - times_s["p_onset_s"]),
        "qrs_ms": 1000 * (times_s["qrs_end_s"] - times_s["qrs_onset_s"]),
        "qt_ms": qt_ms,
        "qtc_ms": qt_ms / np.cbrt(rr_s) if is_human else np.full(len(peaks), np.nan),
        "st_level": marks["st_level"],
        **times_s,
    }


def _groups(rhythm: Rhythm, is_odd: Mask) -> Indices:
    """A number for each beat: 0 for a plain sinus beat, and one for each other sort of beat."""
    sorts = [rhythm.is_sinus & ~is_odd, rhythm.is_sinus, *(rhythm.beat_kinds == kind for kind in BEAT_KINDS)]
    groups: Indices = np.argmax(sorts, axis=0)
    return groups


def _drop_hidden_waves(
    marks: dict[str, Floats], peaks: Indices, adult_fs: float, length: int, unusable: tuple[Indices, Indices]
) -> None:
    """Drop the waves that reach into an unusable stretch or another beat.

    An early beat's "P" is the T wave before it, and goes too.
    """
    guard = samples_in(_GUARD_S, adult_fs)
    fences = joined(-guard, peaks, length + guard // 2)
    for far_end, names in (
        (marks["p_onset"], ("p_onset", "p_end")),
        (marks["t_end"], ("t_peak", "t_end")),
        (marks["qrs_end"] + (ST_AFTER_J_S + 0.01) * adult_fs, ("st_level",)),
    ):
        first, last = np.sort([np.where(np.isnan(far_end), peaks, far_end), peaks], axis=0)
        is_lost = overlaps(first, last, *unusable) | (first < fences[:-2] + guard)
        for name in names:
            marks[name][is_lost | (last > fences[2:] - guard // 2)] = np.nan
    if len(known := np.flatnonzero(np.isfinite(marks["t_end"]))):
        t_ends = peaks + np.interp(np.arange(len(peaks)), known, (marks["t_end"] - peaks)[known])
        is_in_t = (marks["p_onset"] + marks["p_end"]) / 2 < joined(-np.inf, t_ends[:-1])
        marks["p_onset"][is_in_t] = marks["p_end"][is_in_t] = np.nan
