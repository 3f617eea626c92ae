"""Finding the beats of the commonest shape, aligning them and averaging them."""

import numpy as np

from dsp.arrays import (
    MAD_TO_SD,
    Floats,
    Indices,
    Mask,
    blocks,
    evenly_chosen,
    median,
    product,
    samples_in,
    windows,
)

_HALF_QRS_S = 0.08  # on either side of R, so that a wide QRS fits
_MOST_SHIFT_S = 0.05  # about the distance from R to S
_ALIKE = 0.9  # correlation with the commonest shape that is always enough
_LEAST_ALIKE = 0.5  # and that is needed, however noisy the beats are
_SAMPLE_BEATS = 200  # are compared in pairs to find that shape; the work grows with the square
_BLOCK_BEATS = 1000  # at a time, which bounds the memory
_CLIP_SD = 2.0  # leaves 95 % of normal noise as it is, and limits an artefact


def align_to_commonest(signal: Floats, adult_fs: float, peaks: Indices) -> tuple[Indices, Mask]:
    """Move each beat to where it best fits the commonest shape of QRS, and tell whether it has that shape.

    A detector may choose R in one beat and S in the next, which would blur the mean.
    """
    half = samples_in(_HALF_QRS_S, adult_fs)
    reach = samples_in(_MOST_SHIFT_S, adult_fs)
    sample = _centred_unit_rows(windows(signal, evenly_chosen(peaks, _SAMPLE_BEATS) - half, 2 * half + 1))
    likeness = sample @ sample.T
    typical = np.argmax((np.maximum(likeness, 0) ** 8).sum(axis=1))
    near = likeness[typical] >= min(_ALIKE, np.quantile(likeness[typical], 0.75))
    template = _centred_unit_rows(median(sample[near], axis=0)[None])[0]
    shifted = windows(np.pad(template, 2 * reach), np.arange(2 * reach, -1, -1), len(template) + 2 * reach).T
    centres = peaks.copy()
    fits = np.zeros(len(peaks))
    for _, core in blocks(len(peaks), _BLOCK_BEATS):
        rows = np.nan_to_num(windows(signal, peaks[core] - half - reach, len(shifted)), posinf=0, neginf=0)
        centres[core] += product(rows, shifted).argmax(axis=1) - reach
        fits[core] = product(
            _centred_unit_rows(windows(signal, centres[core] - half, len(template))), template
        )
    # Noise lowers every fit, so the bar follows the better ones down.
    bar = np.clip(1 - 3 * (1 - np.quantile(fits, 0.75)), _LEAST_ALIKE, _ALIKE)
    return centres, fits >= bar


def _centred_unit_rows(rows: Floats) -> Floats:
    rows = np.nan_to_num(rows, posinf=0, neginf=0)
    rows -= rows.mean(axis=1, keepdims=True)
    unit: Floats = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
    return unit


def robust_mean(signal: Floats, starts: Indices, sample: Floats) -> Floats:
    """Average the beats at `starts`, each held within two robust SD of the median of `sample`."""
    middle = median(sample, axis=0)
    reach = _CLIP_SD * MAD_TO_SD * median(np.abs(sample - middle), axis=0)
    total = np.zeros(len(middle))
    for _, core in blocks(len(starts), _BLOCK_BEATS):
        total += windows(signal, starts[core], len(middle)).clip(middle - reach, middle + reach).sum(axis=0)
    return total / len(starts)
