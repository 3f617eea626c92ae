"""Classic QVRi, as its paper gives it."""

import numpy as np

from dsp.baseline.cell_table import CellTable
from dsp.baseline.fitting import Solver
from dsp.baseline.qvri import QvriProblem
from dsp.curve import Curve
from dsp.settings import Settings


def classic_qvri(table: CellTable, highpass: Curve, settings: Settings, solve: Solver) -> Curve:
    """High-pass, then QVRi as Fasano and Villani give it: unit weights and one lambda."""
    cells = table.cells
    first = highpass.at(cells.centres)
    target, count = cells.means - first, len(first)
    levels = table.knot_levels - first[table.knots]
    tension = np.full(count - 1, (2 * np.pi * settings.classic_cutoff_hz) ** -2)
    problem = QvriProblem(
        table.times_s, target, np.ones(count), tension, np.zeros(count - 2), table.knots, levels
    )
    return Curve(cells.centres, first + solve(problem))
