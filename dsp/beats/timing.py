"""Beat times finer than a sample."""

from collections.abc import Callable

import numpy as np

from dsp.arrays import Floats, Indices, blocks, median, product, samples_in

_HALF_QRS_S = 0.05  # on either side of R: the steep part, which fixes the time
_MOST_SHIFT_S = 0.005  # or one sample, if that is longer. The R peak is already that near
_SHIFT_COUNT = 25  # shifts that are tried; a parabola places the best between them
_LEAST_FIT = 0.8  # correlation with the usual QRS; under it, the beat has another shape
_BLOCK_BEATS = 300  # each has a template of its own, since the shape changes over hours


def shifts_within_samples(
    rows_at: Callable[[Indices, int], Floats], adult_fs: float, r_peaks: Indices
) -> Floats:
    """Measure how far each beat lies from its R peak, in samples.

    `rows_at` cuts rows of a given length from the signal.

    The usual QRS is slid along each beat, and the best correlation gives the time. That uses the whole QRS,
    where a parabola through its tip would be biased at a low rate. A beat of another shape is not moved.
    """
    from scipy.interpolate import CubicSpline

    reach = max(1.0, _MOST_SHIFT_S * adult_fs)
    half = samples_in(_HALF_QRS_S, adult_fs)
    margin = int(reach) + 3
    at = np.arange(-half - margin, half + margin + 1)
    tried = np.linspace(-reach, reach, _SHIFT_COUNT)
    shifts = np.zeros(len(r_peaks))
    if len(r_peaks) < 3:
        return shifts
    for _, core in blocks(len(r_peaks), _BLOCK_BEATS):
        rows = _detrended_unit_rows(np.nan_to_num(rows_at(r_peaks[core] + at[0], len(at))))
        rows *= np.where(rows[:, [-at[0]]] < 0, -1, 1)  # a lead may be reversed midway
        usual = rows[rows @ _detrended_unit_rows(median(rows, axis=0)[None])[0] > _LEAST_FIT]
        if len(usual):
            slid = CubicSpline(at, usual.mean(axis=0))(at[margin:-margin] - tried[:, None])
            fits = product(_detrended_unit_rows(rows[:, margin:-margin]), _detrended_unit_rows(slid).T)
            best = fits.argmax(axis=1).clip(1, _SHIFT_COUNT - 2)
            below, top, above = np.take_along_axis(fits, best[:, None] + np.arange(-1, 2), axis=1).T
            between = ((above - below) / np.maximum(4 * top - 2 * (above + below), 1e-12)).clip(-1, 1)
            shift = np.interp(best + between, np.arange(_SHIFT_COUNT), tried)
            shifts[core] = np.where(top > _LEAST_FIT, shift, 0)
    return shifts


def _detrended_unit_rows(rows: Floats) -> Floats:
    ramp = np.linspace(-1, 1, rows.shape[1])
    rows = rows - rows.mean(axis=1, keepdims=True) - np.outer(rows @ ramp / (ramp @ ramp), ramp)
    unit: Floats = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
    return unit
