"""Classic QVRi, as its paper gives it."""

import numpy as np

from dsp.baseline.cell_table import CellTable
from dsp.baseline.fitting import Solver
from dsp.baseline.qvri import QvriProblem
from dsp.curve import Curve
from dsp.settings import Settings


def classic_qvri(table: CellTable, highpass: Curve, settings: Settings, solve: Solver) -> Curve:
    """Fit the baseline by a high-pass and then QVRi, with unit weights and one lambda.

    This is the method as Fasano and Villani give it, in CinC 2015.
    """
    cells = table.cells
    first = highpass.at(cells.centres)
    target = cells.means - first
    count = len(first)
    levels = table.knot_levels - first[table.knots]
    tension = np.full(count - 1, (2 * np.pi * settings.classic_cutoff_hz) ** -2)
    problem = QvriProblem(
        table.times_s, target, np.ones(count), tension, np.zeros(count - 2), table.knots, levels
    )
    return Curve(cells.centres, first + solve(problem))
