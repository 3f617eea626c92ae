"""Whether a PQ segment is isoelectric at all, or has atrial waves running through it."""

import numpy as np

from dsp.arrays import Floats, Indices, running_quantile, windows
from dsp.baseline.cell_table import CellTable

_NOISE_BEATS = 15  # in a running median, since one beat says little of the noise
_THIRD_DIFFERENCE = np.array([1, -3, 3, -1]) * np.sqrt(6 / 20) / 8  # for white noise, as large as the unrest
# Of the geometric mean of the P wave's and the QRS's heights. In LUDB, 95 % of the leads with P waves
# lie under the first figure, and three quarters of those with none lie over the second.
_CALM = 0.022
_RESTLESS = 0.032
_LEAST_P_HEIGHT = 0.02  # of the QRS height. With no P wave, the least ripple would count without this floor
_SHIFT_PER_WAVE = 1.2  # half their SD. At the full SD, stage 3 leaves more real PQ offsets unlevelled


def pq_calm(
    signal: Floats, table: CellTable, template: Floats, unrest: Floats, qrs_height: float
) -> tuple[Floats, Floats]:
    """Measure how calm each knot's PQ segment is, from 1 to 0, and how far atrial waves move its level.

    Muscle noise is discounted, since a cluster averages it out. Waves that keep step with the QRS, as in
    flutter with a fixed block, are part of the template. They leave every PQ segment at the same level.
    """
    usual = template[table.families == 0, 1 : table.cells.pq_column + 1]
    p_height = float(np.ptp(usual.mean(axis=0))) if len(usual) else 0.0
    noise = _muscle_noise(signal, table.knot_points, table.cells.size)
    waves = np.sqrt(np.maximum(unrest[table.knots] ** 2 - 2 * noise**2, 0))
    scale = np.sqrt(max(p_height, _LEAST_P_HEIGHT * qrs_height) * qrs_height) + 1e-300
    calm: Floats = np.interp(waves / scale, (_CALM, _RESTLESS), (1, 0))
    return calm, _SHIFT_PER_WAVE * waves


def _muscle_noise(signal: Floats, points: Indices, cell: int) -> Floats:
    """What white noise adds to the unrest, judged from the quarters of a cell at each point."""
    quarter = cell // 4
    if not quarter:
        return np.zeros(len(points))
    rows = windows(signal, points - 3 * quarter, 4 * quarter)
    return running_quantile(np.abs(rows @ _THIRD_DIFFERENCE.repeat(quarter)) / quarter, _NOISE_BEATS)
