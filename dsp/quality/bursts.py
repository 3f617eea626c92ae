"""Bursts of movement or muscle noise."""

import numpy as np

from dsp.arrays import (
    Floats,
    block_means,
    fold,
    median,
    merge_spans,
    quantile,
    running_quantile,
    runs,
    samples_in,
)
from dsp.beats.height import usual_qrs_height
from dsp.stretches import Stretch

# The method and its limits are ours. "Movement" is the change of the signal over `_LAG_S`.
_GRID_S = 0.008  # the signal is thinned to this, for speed
_LAG_S = 0.024  # about one stroke of a QRS
_PIECE_S = 0.25  # over twice a QRS, so that a piece's median movement is not the QRS's
_LEAST_PIECES = 3  # most of a second must pass all three limits:
_BURST_OVER_USUAL = 4.0  # times the movement of the calmer pieces
_BURST_OVER_QRS = 0.17  # of the QRS height
_BURST_OVER_PEAKS = 0.12  # of the largest movement nearby
_EDGE_SHARE = 0.6  # of the limit; a burst lasts while the movement stays above this

# What may be a ventricular rhythm:
_SMOOTH = 0.3  # the usual bend over the usual movement; noise has more
_CARDIAC_SWING = 4.0  # QRS heights; a larger swing is not the heart's
_PERIODS_S = (0.15, 0.7)  # 400 to 86 bpm
_REPEAT_LIKENESS = 0.6  # correlation with itself one period later


def find_bursts(signal: Floats, adult_fs: float) -> list[Stretch]:
    """Find where the signal moves, most of the time, far more than it usually does and on a QRS's scale.

    Ventricular tachycardia and fibrillation do that too, and must never be hidden as artefact.
    """
    factor = samples_in(_GRID_S, adult_fs)
    grid = block_means(signal, factor)
    grid_fs = adult_fs / factor
    piece = samples_in(_PIECE_S, grid_fs)
    lag = samples_in(_LAG_S, grid_fs)
    rows = fold(np.abs((grid[lag:] - grid[:-lag]).astype(np.float32)), piece)
    if len(rows) < 12:
        return []
    ordered = np.sort(rows)
    unrest = ordered[:, piece // 2]
    sustained = running_quantile(unrest, 5)
    alive = sustained[ordered[:, -1] > 1.5 * unrest]
    calm_limit = _BURST_OVER_USUAL * (quantile(alive, 0.2) if len(alive) else np.inf)
    if not np.any(sustained > calm_limit):
        return []
    calm = np.repeat(sustained <= calm_limit, piece)
    qrs_height = usual_qrs_height(grid[: len(calm)][calm], grid_fs)
    # Beside a dead stretch a true ECG is restless too, but its QRS stands far above the rest of it.
    peaks = running_quantile(ordered[:, -1], 9, 1.0)
    limit = np.maximum(max(calm_limit, _BURST_OVER_QRS * qrs_height), _BURST_OVER_PEAKS * peaks)
    starts, stops = merge_spans(*runs(sustained > _EDGE_SHARE * limit), within=4)
    bursts = []
    for start, stop in zip(starts, stops, strict=True):
        inside = slice(max(0, start - 1) * piece, (stop + 1) * piece)
        lasts = np.sum((sustained > limit)[start:stop]) >= _LEAST_PIECES
        if lasts and not _may_be_cardiac(grid[inside], grid_fs, qrs_height):
            end = len(signal) if stop + 1 >= len(rows) else inside.stop * factor
            bursts.append(Stretch(int(inside.start * factor), int(end), "artefact"))
    return bursts


def _may_be_cardiac(grid: Floats, fs: float, qrs_height: float) -> bool:
    """A ventricular rhythm repeats itself, or is at least smooth and of a heartbeat's size."""
    lag = samples_in(_LAG_S, fs)
    smooth = median(np.abs(np.diff(grid, 2))) < _SMOOTH * median(np.abs(grid[lag:] - grid[:-lag]))
    swing = median(np.ptp(fold(grid, samples_in(0.5, fs)), axis=1))
    return bool(smooth and swing < _CARDIAC_SWING * qrs_height) or _repeats(grid, fs)


def _repeats(grid: Floats, fs: float) -> bool:
    """Whether most of the stretch has a period of 0.15 to 0.7 s, judged two seconds at a time."""
    lag = samples_in(0.04, fs)
    rows = fold(grid[lag:] - grid[:-lag], samples_in(2, fs))
    rows = rows - rows.mean(axis=1, keepdims=True)
    length = rows.shape[1]
    products = np.fft.irfft(np.abs(np.fft.rfft(rows, 2 * length)) ** 2)
    lags = np.arange(samples_in(_PERIODS_S[0], fs), min(samples_in(_PERIODS_S[1], fs), length // 2))
    likeness = products[:, lags] / (products[:, :1] + 1e-300) * length / (length - lags)
    return bool(median(likeness.max(axis=1)) > _REPEAT_LIKENESS)
