"""The waves of each beat in a few numbers, alike at any sampling rate, gain and polarity."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, block_means, product, windows
from dsp.rhythm.network import Evidence
from dsp.rhythm.series import dot, floored_log, lengths

REACH_S = 0.5  # on either side of an R peak, the most that is read
_STEP_S = 0.01
_TIMES_S = np.arange(-36, 40) * _STEP_S  # from R: the P wave, the QRS and most of the T wave
_GRID_HZ = 125.0  # a faster signal is thinned first, for speed
_SMOOTHING_S = 0.02  # half of a Hann window that stops 50 and 60 Hz, so that hum and the notch change nothing
_QRS_S = (-0.1, 0.13)
_P_WAVE_S = (-0.28, -0.06)
_LATE_P_WAVE_S = (-0.2, -0.06)  # is clear of the T wave before, also at a fast rate
_QRS_AND_T_S = (-0.12, 0.39)
_STROKES_S = (-0.12, 0.15)  # holds the strokes of a wide QRS
_SLOPES_S = (-0.16, 0.2)  # holds them wherever in it the mark lies
_BEFORE_QRS_S = (-0.36, -0.08)
_BEFORE_P_WAVE_S = (-0.36, -0.23)
_AFTER_QRS_S = (0.14, 0.4)
T_WAVE_COLUMNS = slice(8, None)  # of `qrs_and_t`: from 120 ms after R


class Waveforms(NamedTuple):
    """A row for each beat. Each wave is without its trend, and divided by the size of its beat's QRS."""

    log_size: Floats  # of the QRS
    qrs: Floats
    p_wave: Floats
    late_p_wave: Floats
    qrs_and_t: Floats
    slopes: Floats  # every 10 ms, around the QRS
    own: Evidence  # what a beat's form says with no other beat to compare it with


def cut_waveforms(signal: Floats, adult_fs: float, r_peaks: Indices) -> Waveforms:
    """Describe the beats of a finite signal."""
    rows = np.asfortranarray(_resampled(signal, adult_fs, r_peaks))
    qrs = _wave(rows, _QRS_S, 1, is_tapered=True)
    size = lengths(qrs)
    rows /= size[:, None]
    qrs /= size[:, None]
    p_wave = _wave(rows, _P_WAVE_S, 2)
    qrs_and_t = _wave(rows, _QRS_AND_T_S, 3)
    own = _stroke_evidence(np.diff(rows[:, _columns(_STROKES_S)]))
    roughness = (lengths(np.diff(rows[:, _columns(span_s)], 2)) for span_s in (_BEFORE_QRS_S, _AFTER_QRS_S))
    own["noise"] = floored_log(np.minimum(*roughness), 0.003)
    own["drift"] = floored_log(np.abs(rows[:, -1] - rows[:, 0]), 0.02)
    own["p_size"] = floored_log(lengths(p_wave), 0.005)
    own["t_size"] = floored_log(lengths(qrs_and_t[:, T_WAVE_COLUMNS]), 0.02)
    own["early_activity"] = floored_log(lengths(np.diff(rows[:, _columns(_BEFORE_P_WAVE_S)][:, ::2])), 0.004)
    return Waveforms(
        log_size=np.log(size),
        qrs=qrs,
        p_wave=p_wave,
        late_p_wave=_wave(rows, _LATE_P_WAVE_S, 2),
        qrs_and_t=qrs_and_t,
        slopes=np.diff(rows[:, _columns(_SLOPES_S)]),
        own=own,
    )


def _stroke_evidence(slopes: Floats) -> Evidence:
    """Several views of how wide a QRS is. None needs its onset or end, which noise would hide."""
    energies = slopes * slopes
    steps = np.arange(slopes.shape[1], dtype=np.float32) - slopes.shape[1] // 2
    total, first_moment, second_moment = product(energies, steps[:, None] ** np.arange(3, dtype=np.float32)).T
    total = total + 1e-9
    centre = first_moment / total
    steepness = np.log(total) / 2
    return {
        "steepness": steepness,
        "stroke_centre": centre,
        "stroke_spread": floored_log(second_moment / total - centre**2, 0.1) / 2,
        "stroke_length": floored_log(total**2 / (dot(energies, energies) + 1e-18), 0.1),
        "bends": floored_log(lengths(np.diff(slopes)), 0.001) - steepness,
    }


def _resampled(signal: Floats, adult_fs: float, r_peaks: Indices) -> Floats:
    factor, first, kernels = _resampling_kernels(adult_fs)
    grid = block_means(signal, factor)
    # In single precision no offset may swamp the signal, and no unit overflow or vanish.
    grid -= grid[0]
    grid *= 1 / (np.ptp(grid) or 1)
    grid = grid.astype(np.float32)
    rows = np.empty((len(r_peaks), len(_TIMES_S)), np.float32)
    for phase, kernel in enumerate(kernels):
        beats = np.flatnonzero(r_peaks % factor == phase)
        rows[beats] = product(windows(grid, r_peaks[beats] // factor + first, len(kernel)), kernel)
    return rows


@lru_cache(maxsize=8)
def _resampling_kernels(adult_fs: float) -> tuple[int, int, list[Floats]]:
    """The thinning factor, a row's first grid point, and a matrix for each place of R in a grid step."""
    factor = max(1, int(adult_fs / _GRID_HZ))
    grid_fs = adult_fs / factor
    half_s = max(_SMOOTHING_S, 1.5 / grid_fs)
    points = np.arange(int((_TIMES_S[0] - half_s) * grid_fs) - 1, int((_TIMES_S[-1] + half_s) * grid_fs) + 2)
    kernels = []
    for phase in range(factor):
        times_s = (points * factor + (factor - 1) / 2 - phase) / adult_fs
        hann = np.cos(np.pi / 2 * np.clip((times_s[:, None] - _TIMES_S) / half_s, -1, 1)) ** 2
        kernels.append((hann / hann.sum(axis=0)).astype(np.float32))
    return factor, int(points[0]), kernels


def _columns(span_s: tuple[float, float]) -> slice:
    return slice(*(round((time_s - _TIMES_S[0]) / _STEP_S) for time_s in span_s))


def _wave(rows: Floats, span_s: tuple[float, float], mean_of: int, is_tapered: bool = False) -> Floats:
    """The span of each row, averaged in groups and without its straight trend."""
    part = rows[:, _columns(span_s)]
    return np.asfortranarray(product(part, _wave_matrix(part.shape[1], mean_of, is_tapered)))


@lru_cache(maxsize=8)
def _wave_matrix(length: int, mean_of: int, is_tapered: bool) -> Floats:
    from scipy.signal.windows import tukey

    matrix = np.eye(length).reshape(length, -1, mean_of).mean(axis=2)
    count = matrix.shape[1]
    trend = np.linalg.qr(np.column_stack([np.ones(count), np.arange(count)]))[0]
    matrix -= matrix @ trend @ trend.T
    if is_tapered:
        matrix *= tukey(count + 2, 0.4)[1:-1]
    return np.asarray(matrix, np.float32)
