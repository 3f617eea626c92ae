"""The Pan-Tompkins front end: bursts of QRS-band energy, and what can be said of each."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    Mask,
    block_means,
    fold,
    joined,
    median,
    product,
    quantile,
    running_quantile,
    samples_in,
    windows,
)
from dsp.beats.strokes import Strokes
from dsp.beats.t_waves import find_tall_t_waves
from dsp.filters import band_pass

# The band and the features were chosen on MIT-BIH Arrhythmia and Supraventricular. The detector's weights
# are fitted to them, so run training/fit_detector.py after a change to any number here.
REFRACTORY_S = 0.16  # under Pan and Tompkins's 0.2 s, since a T wave is judged later and by its shape
_GRID_HZ = 170.0  # the signal is thinned to about this, for speed
_ENVELOPE_HZ = 57.0  # and its envelope to about this
_BAND_HZ = (10.0, 32.0)  # above electrode motion and below the mains
_INTEGRATION_S = 0.08  # about the length of a QRS
_SWING_REACH_S = 0.05  # from the peak of a burst to its main deflection, at most
_SHAPE_HALF_S = 0.11  # on either side of that deflection, so that a wide QRS fits
_SHAPE_TOP_HZ = 44.0  # below the mains
_LOOKALIKE = 0.85  # correlation with the usual QRS; a burst under it is clutter
_SHARP_HZ = 24.0  # a T wave has nothing above it
_LEAST_BURST = 0.1  # of the level of the beats around it; a lower peak is no candidate
_STRONG_BURST = 0.6  # of that level; the usual QRS is learnt from higher peaks
_T_WAVE_WITHIN_S = 0.36  # after its QRS, as in Pan and Tompkins's T-wave test
_T_PEAK_WITHIN_S = 0.33  # after its QRS. A ventricular beat rarely comes so soon
_P_WAVE_WITHIN_S = 0.30  # before its QRS, which allows for a long PR interval
_LARGE_STROKE = 0.37  # of the usual beat's; a wave with smaller strokes is no wide beat
_WIDE_STROKE = 1.8  # a wide beat's strokes, over its burst, are this many times the usual beat's
_SAME_WAVE_S = 0.1  # two bursts that lie closer than this belong to one wave
_CLUTTER_REACH_S = 6  # on either side, to hold several beats at any rate


class Candidates(NamedTuple):
    """Possible beats in time order."""

    positions: Indices  # in samples, good to about 10 ms
    polarity: float  # of the usual QRS's main deflection
    height: Floats  # of the burst, on a scale of its own
    likeness: Floats  # correlation with the usual QRS
    prominence: Floats  # height over the floor of the surrounding seconds
    evidence: dict[str, Floats]  # named as in `detection.SHAPE_WEIGHTS`


def find_candidates(signal: Floats, adult_fs: float) -> Candidates | None:
    """Find the bursts of QRS-band energy, and describe each for the detector. None if there are none.

    The usual QRS is learnt from the strong bursts. If tall T waves are among them, those are blanked and
    the search is made once more.
    """
    factor = max(1, round(adult_fs / _GRID_HZ))
    grid = block_means(signal, factor)
    grid_fs = adult_fs / factor
    edges_hz = (_BAND_HZ[0], min(_BAND_HZ[1], 0.45 * grid_fs))
    spread = float(np.ptp(grid))
    if spread < 1e-30:
        return None
    grid -= grid[0]
    grid = np.multiply(grid, 1 / spread, dtype=np.float32, casting="same_kind")
    band = band_pass(grid, grid_fs, edges_hz)
    thin = max(1, round(grid_fs / _ENVELOPE_HZ))
    envelope_fs = grid_fs / thin
    envelope = np.sqrt(np.convolve(block_means(band * band, thin), _integration_window(envelope_fs), "same"))
    basis, frequencies_hz = _shape_basis(grid_fs)
    reach = samples_in(_SWING_REACH_S, grid_fs)
    floors = _running_level(envelope, samples_in(0.5, envelope_fs), 5, use_peak=False)
    for may_hold_t_waves in (True, False):
        peaks, strong = _bursts(envelope, envelope_fs)
        if not strong.any():
            return None
        height = envelope[peaks]
        starts = peaks * thin + thin // 2 - reach
        swings = windows(band, starts, 2 * reach + 1)
        polarity = 1.0 if median(_lopsidedness(swings[strong][:: 1 + strong.sum() // 200])) >= 0 else -1.0
        centres = np.clip(starts + np.argmax(polarity * swings, axis=1), 0, len(grid) - 1)
        shapes = product(windows(grid, centres - len(basis) // 2, len(basis)), basis)
        steepness = _lengths(shapes) + 1e-12 * height
        edge = _lengths(shapes * frequencies_hz) + 1e-12 * height
        if not may_hold_t_waves:
            break
        sharp = _lengths(shapes[:, frequencies_hz >= min(_SHARP_HZ, frequencies_hz[-1])])
        t_waves = peaks[find_tall_t_waves(peaks / envelope_fs, height, edge / steepness, sharp, strong)]
        if not len(t_waves):
            break
        half = samples_in(0.7 * REFRACTORY_S, envelope_fs)
        envelope[np.clip(t_waves[:, None] + np.arange(-half, half + 1), 0, len(envelope) - 1)] = 0
    prominence = height / np.maximum(floors[peaks], 1e-3 * height)

    directions = shapes / steepness[:, None]
    likeness = product(
        directions, _unit_vector(median(directions[strong][:: 1 + strong.sum() // 200], axis=0))
    )
    usual = strong & (likeness >= quantile(likeness[strong], 0.4))
    likeness = np.clip(product(directions, _unit_vector(directions[usual].mean(axis=0))), 0, 1)

    # A wide beat has its bursts at its corners, so they are moved to its tip.
    strokes = Strokes(block_means(grid, thin), envelope_fs)
    relative = np.minimum(_over_usual_nearby(height, peaks, usual), 1)
    stroke = _over_usual_nearby(strokes.largest(peaks), peaks, usual)
    is_wide = (likeness < _LOOKALIKE) & (stroke > np.maximum(_LARGE_STROKE, _WIDE_STROKE * relative))
    centres[is_wide] = strokes.tips(peaks[is_wide]) * thin + thin // 2
    kept = np.flatnonzero(_one_for_each_wave(centres / grid_fs, height) | usual)
    kept = kept[np.argsort(centres[kept], kind="stable")]
    centres, usual = centres[kept], usual[kept]
    height, relative, prominence = height[kept], relative[kept], prominence[kept]
    likeness, steepness, edge = likeness[kept], steepness[kept], edge[kept]

    def log_over_usual(values: Floats) -> Floats:
        return np.log(values / median(values[usual]))

    times_s = centres / grid_fs
    evidence = {
        "height": np.log(relative),
        "prominence": np.minimum(np.log(prominence), 2.5),
        "likeness": -np.log(1.02 - likeness),
        "steepness": np.clip(log_over_usual(steepness / height), -1, 0.5),
        "sharper": np.clip(log_over_usual(edge / height), -0.15, 0.15),  # a small QRS is no blunter
        "edge": np.clip(log_over_usual(edge / height), -1.5, 0.5),
        "taller_before": _taller_neighbour(times_s, height, likeness, _T_WAVE_WITHIN_S, 1),
        "taller_after": _taller_neighbour(times_s, height, likeness, _P_WAVE_WITHIN_S, -1),
        "clutter": _clutter(times_s, np.where(likeness < _LOOKALIKE, relative, 0)),
    } | _stroke_evidence(strokes, centres // thin, times_s, likeness, usual)
    return Candidates(centres * factor + factor // 2, polarity, height, likeness, prominence, evidence)


def _bursts(envelope: Floats, fs: float) -> tuple[Indices, Mask]:
    """The peaks of the envelope, and which of them are near the level of the beats around them."""
    from scipy.signal import find_peaks

    level = _running_level(envelope, samples_in(2, fs), 9, use_peak=True)
    # In a long pause the level would sink to the noise, and rounding errors are no signal.
    level = np.maximum(level, max(0.1 * quantile(level[::50], 0.75), 1e-5))
    fenced = joined(0, np.where(envelope > _LEAST_BURST * level, envelope, 0), 0)
    peaks = find_peaks(fenced, distance=max(1, round(REFRACTORY_S * fs)))[0] - 1
    return peaks, envelope[peaks] > _STRONG_BURST * level[peaks]


def _over_usual_nearby(values: Floats, peaks: Indices, usual: Mask) -> Floats:
    return values / np.interp(peaks, peaks[usual], running_quantile(values[usual], 9))


def _stroke_evidence(
    strokes: Strokes, points: Indices, times_s: Floats, likeness: Floats, usual: Mask
) -> dict[str, Floats]:
    """What speaks for a wide beat: large strokes on a calm line, in a wave that comes again."""
    largest = strokes.largest(points)
    stroke = np.clip(np.log(_over_usual_nearby(largest, points, usual)), -2, 1)
    prominence = np.clip(np.log(largest / strokes.floor(points)), 0, 3.5)
    size = np.clip(stroke - np.log(_LARGE_STROKE), 0, 1)
    is_unusual = (size > 0) & (likeness < _LOOKALIKE)
    recurrence = np.zeros((2, len(points)))
    recurrence[:, is_unusual] = strokes.likeness(points[is_unusual])
    twin, neighbour = size * np.clip(np.log(0.1 / (1.005 - recurrence)), 0, 2)  # from a correlation of 0.9 on
    # A tall T wave is large and comes again too.
    alike_s = times_s[(likeness >= _LOOKALIKE) & (stroke > np.log(_LARGE_STROKE))]
    is_on_t_wave = times_s - joined(-np.inf, alike_s)[np.searchsorted(alike_s, times_s)] < _T_PEAK_WITHIN_S
    swing = np.log(_over_usual_nearby(strokes.swing(points), points, usual))
    return {
        "stroke": stroke,
        "stroke_prominence": prominence,
        "larger_stroke_before": _taller_neighbour(times_s, largest, likeness, _T_WAVE_WITHIN_S, 1),
        "large_on_calm": np.where(is_on_t_wave, 0, np.clip(swing, 0, 0.8) * np.clip(prominence - 1.5, 0, 1)),
        "twin": np.where(is_on_t_wave, 0, twin),
        "run": neighbour,
    }


def _one_for_each_wave(times_s: Floats, height: Floats) -> Mask:
    """Of two bursts that have met on one wave, keep the taller."""
    is_kept = np.ones(len(times_s), bool)
    firsts = np.flatnonzero(np.diff(times_s) < _SAME_WAVE_S)
    is_kept[firsts + (height[firsts + 1] <= height[firsts])] = False
    return is_kept


def _lengths(rows: Floats) -> Floats:
    lengths: Floats = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    return lengths


def _integration_window(fs: float) -> Floats:
    """A box of `_INTEGRATION_S` with soft edges, so that a QRS gives one peak."""
    half = samples_in(_INTEGRATION_S, fs)
    weights = np.clip(0.5 + (_INTEGRATION_S / 2 - np.abs(np.arange(-half, half + 1)) / fs) / 0.05, 0, 1)
    window: Floats = (weights[weights > 0] / weights.sum()).astype(np.float32)
    return window


def _running_level(envelope: Floats, piece: int, pieces: int, use_peak: bool) -> Floats:
    """The running median of each piece's peak or median, held for every sample of the piece."""
    rows = fold(envelope, piece)
    levels = running_quantile(rows.max(axis=1) if use_peak else median(rows[:, ::2]), pieces)
    return np.repeat(joined(levels, levels[-1]), piece)[: len(envelope)]


@lru_cache(maxsize=8)
def _shape_basis(fs: float) -> tuple[Floats, Floats]:
    """Tapered waves that describe the slope of a QRS in the same few numbers at any rate."""
    half = samples_in(_SHAPE_HALF_S, fs)
    time_s = np.arange(-half, half + 1) / fs
    frequencies_hz = np.repeat(np.arange(8, min(_SHAPE_TOP_HZ, fs / 2), 4.0), 2)
    phases = 2 * np.pi * np.outer(time_s, frequencies_hz) + np.resize([0, np.pi / 2], len(frequencies_hz))
    taper = np.hanning(len(time_s) + 2)[1:-1, None]
    waves = taper * np.cos(phases) * frequencies_hz
    trend = np.column_stack([np.ones_like(time_s), time_s])
    waves -= (taper * trend) @ np.linalg.solve(trend.T @ (taper * trend), trend.T @ waves)
    return waves.astype(np.float32), frequencies_hz.astype(np.float32)


def _lopsidedness(rows: Floats) -> Floats:
    excess: Floats = rows.max(axis=1) + rows.min(axis=1)
    return excess


def _unit_vector(vector: Floats) -> Floats:
    return vector / max(float(np.linalg.norm(vector)), 1e-12)


def _taller_neighbour(
    times_s: Floats, height: Floats, likeness: Floats, within_s: float, side: int
) -> Floats:
    """Log ratio to the tallest close neighbour on one side, which marks P and T waves."""
    tallest = np.zeros_like(height)
    for shift in (1, 2):
        own, near = (slice(shift, None), slice(None, -shift))[::side]
        away_s = side * (times_s[own] - times_s[near])
        other = height[near]
        # At 220 bpm the next beat is this close, and is no more than an equal.
        equals = (np.minimum(likeness[own], likeness[near]) > 0.7) & (other < 1.4 * height[own])
        counts = (away_s > 0) & (away_s < within_s) & ~equals
        tallest[own] = np.maximum(tallest[own], np.where(counts, other, 0))
    ratio: Floats = np.log(np.clip(tallest / height, 0.6, 7))
    return ratio


def _clutter(times_s: Floats, stray_heights: Floats) -> Floats:
    """Summed height each second of the bursts nearby that look like no usual QRS."""
    total = joined(0, np.cumsum(stray_heights))
    first, last = np.searchsorted(times_s, [times_s - _CLUTTER_REACH_S, times_s + _CLUTTER_REACH_S])
    span_s = np.maximum(times_s[last - 1] - times_s[first], 3)
    clutter: Floats = np.minimum((total[last] - total[first]) / span_s, 1.5)
    return clutter
