"""The usual baselines that QVRi is compared with. The high-pass is that of stage 1."""

import numpy as np

from dsp.arrays import Floats, samples_in
from dsp.baseline.cell_table import CellTable
from dsp.curve import Curve

_QRS_AND_P_S = 0.2  # the first median of de Chazal et al. 2004
_T_WAVE_S = 0.6  # and their second
_KEPT_EVERY_S = 0.01  # which bounds the memory; the result is far smoother than this


def two_medians(signal: Floats, adult_fs: float) -> Curve:
    """Find the baseline by a running median that drops the QRS and P, and then one that drops T.

    After de Chazal, O'Dwyer and Reilly, IEEE TBME 2004, with their 200 and 600 ms. We keep the result
    every 10 ms, which bounds its memory.
    """
    from scipy.ndimage import median_filter

    for width_s in (_QRS_AND_P_S, _T_WAVE_S):
        signal = median_filter(signal, samples_in(width_s, adult_fs) | 1)
    kept = np.arange(0, len(signal), samples_in(_KEPT_EVERY_S, adult_fs))
    return Curve(kept.astype(float), signal[kept])


def cubic_spline(table: CellTable) -> Curve:
    """Draw a natural cubic spline through the knots, level beyond the first and the last.

    After Meyer and Keiser, Computers and Biomedical Research 1977. Their knots lie at a fixed time
    before R. Ours are those of QVRi, so that a comparison shows the method and not the choice of knots.
    """
    from scipy.interpolate import CubicSpline

    centres = table.cells.centres
    at = centres[table.knots]
    spline = CubicSpline(at, table.knot_levels, bc_type="natural")
    return Curve(centres, spline(np.clip(centres, at[0], at[-1])))
