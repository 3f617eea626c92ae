"""How much goes on between the beats that does not follow them, such as flutter or fibrillation."""

import numpy as np

from dsp.arrays import Floats, fold, median, running_quantile
from dsp.baseline.cell_table import CellTable

_LAG = 2  # cells. A second difference over this lag passes 3 to 9 Hz, and next to no wander
_GROUP_CELLS = 8  # a median is taken of each group, for speed
_GROUPS = 9  # and then of this many groups, which is about a dozen beats
_LEAST_PER_KNOT = 1.5  # cells between T and Q; with fewer, the rhythm leaves no room there


def atrial_unrest(table: CellTable, residue: Floats) -> Floats:
    """Measure the usual size of the waves of 3 to 9 Hz around each cell.

    `residue` is the signal less its template.

    It is taken between T and Q. In a rhythm too fast to leave room there, it is taken outside the QRS.
    """
    for barred in (table.in_qt, table.in_qrs):
        seen = table.modelled & ~barred
        at = np.flatnonzero(seen[: -2 * _LAG] & seen[_LAG:-_LAG] & seen[2 * _LAG :]) + _LAG
        if len(at) > _LEAST_PER_KNOT * len(table.knots):
            break
    if not len(at):
        return np.zeros(len(residue))
    bends = fold(np.abs(residue[at - _LAG] + residue[at + _LAG] - 2 * residue[at]) / 4, _GROUP_CELLS)
    middles = fold(at, _GROUP_CELLS)[:, bends.shape[1] // 2]
    unrest: Floats = np.interp(np.arange(len(residue)), middles, running_quantile(median(bends), _GROUPS))
    return unrest
