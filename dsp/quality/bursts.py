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

_SMOOTH, _CARDIAC_SWING = 0.3, 4.0
_PIECE_S = 0.25
_BURST_OVER_USUAL, _BURST_OVER_QRS, _BURST_OVER_PEAKS = 4.0, 0.17, 0.12


def find_bursts(signal: Floats, fs: float) -> list[Stretch]:
    """Where the signal moves, most of the time, far more than it usually does and on a QRS's scale.

    Ventricular tachycardia and fibrillation do that too, and must never be hidden as artefact.
    """
    factor = samples_in(0.008, fs)
    grid, grid_fs = block_means(signal, factor), fs / factor
    piece = samples_in(_PIECE_S, grid_fs)
    lag = samples_in(0.024, grid_fs)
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
    starts, stops = merge_spans(*runs(sustained > 0.6 * limit), within=4)
    bursts = []
    for start, stop in zip(starts, stops, strict=True):
        inside = slice(max(0, start - 1) * piece, (stop + 1) * piece)
        if np.sum((sustained > limit)[start:stop]) >= 3 and not _may_be_cardiac(
            grid[inside], grid_fs, qrs_height
        ):
            end = len(signal) if stop + 1 >= len(rows) else inside.stop * factor
            bursts.append(Stretch(int(inside.start * factor), int(end), "artefact"))
    return bursts


def _may_be_cardiac(grid: Floats, fs: float, qrs_height: float) -> bool:
    """A ventricular rhythm repeats itself, or is at least smooth and of a heartbeat's size."""
    lag = samples_in(0.024, fs)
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
    lags = np.arange(samples_in(0.15, fs), min(samples_in(0.7, fs), length // 2))
    likeness = products[:, lags] / (products[:, :1] + 1e-300) * length / (length - lags)
    return bool(median(likeness.max(axis=1)) > 0.6)
