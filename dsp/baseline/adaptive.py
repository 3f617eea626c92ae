"""Adaptive QVRi, which gives the flattest trace."""

import numpy as np

from dsp.arrays import Floats, median
from dsp.baseline.cell_table import CellTable
from dsp.baseline.cells import CELL_S
from dsp.baseline.fitting import CellFit, Solver
from dsp.baseline.jumps import Jump
from dsp.baseline.templates import lend_to_odd_beats, st_t_template
from dsp.curve import Curve
from dsp.settings import Settings

# Tuned on half of the QT Database excerpts with the MIT-BIH wander, and checked on the other half.
_ROUGH_HZ = 2.0  # cut-off of the rough pass
_HZ_PER_SLOPE = 2.5  # cut-off for wander that moves by the beat's RMS each second
_LEAST_CUTOFF_HZ = 0.5  # where there is no wander
_MOST_CUTOFF_HZ = 8.0  # under the steepest
_IRREGULAR_CEILING_HZ = 2.0  # spares the 4-9 Hz waves of atrial fibrillation
_UNREST_S = 1.5  # the wander's slope is averaged over this long
_QRS_WEIGHT = 0.05  # of a cell in the QRS, where one between T and Q has 1
_ST_T_WEIGHT = 0.7  # of a cell in the ST segment or the T wave
_AFTER_ODD_WEIGHT = 0.3  # of a cell after an odd beat's T wave
_OUTLIER_SDS = 2.5  # a cell that lies this far from the rough baseline has half its weight
_TENSION_SHARE = 0.04  # of the tension that alone would give the cut-off


def adaptive_qvri(
    table: CellTable, steady: Floats, jumps: list[Jump], settings: Settings, solve: Solver
) -> Curve:
    """Fit the baseline by QVRi to what is left once each beat's template is out.

    `steady` is the slowly changing template.

    A rough pass sees only the knots and the cells between T and Q, so nothing that happens in the QT
    interval can move it. The ST-T template is then taken from the few nearest beats, over that rough
    baseline, and so holds any ST episode. The final pass fits all that remains, with a cut-off that
    rises with the slope of the wander: where there is none it is nearly a spline through the knots.
    Where there is wander, it takes much of any brief change of the ST segment or T wave for more of it.
    Odd beats have no weight in either pass.
    """
    from scipy.ndimage import uniform_filter1d

    cells = table.cells
    fixed = np.ones(len(table.knots), bool)
    fit = CellFit.of(table, jumps, fixed, _TENSION_SHARE, settings.highpass_hz, solve).baseline
    expected = cells.from_table(lend_to_odd_beats(table, steady))
    size = float(np.sqrt(np.mean(expected[table.modelled] ** 2))) + 1e-300
    weights = (table.modelled & ~table.in_qt) + _AFTER_ODD_WEIGHT * table.after_odd
    rough = fit(
        cells.means - expected, weights, np.full(len(weights), _ROUGH_HZ * min(settings.flexibility, 1))
    )

    slope = np.diff(rough, append=rough[-1]) / (size * CELL_S)
    unrest = np.maximum(uniform_filter1d(slope**2, round(_UNREST_S / CELL_S) | 1), 0)
    usual_unrest = median(unrest[table.modelled][::8]) + 1e-12
    unrest += 0.1 * usual_unrest
    trust = 1 / np.sqrt(1 + unrest / usual_unrest)
    local = st_t_template(table, rough, trust, int(settings.template_beats), steady)
    expected = np.where(table.in_qt, cells.from_table(local), expected)
    weights += np.where(table.modelled & table.in_qt, np.where(table.in_qrs, _QRS_WEIGHT, _ST_T_WEIGHT), 0)
    # What stands out sharply from the rough baseline, such as a stray P wave, is the heart's.
    misfit = ((cells.means - expected - rough) / size) ** 2
    usual_misfit = 4e-4 + median(misfit[table.modelled][::8]) + 1e-3 * unrest
    weights /= 1 + misfit / (_OUTLIER_SDS**2 * usual_misfit)
    ceiling_hz = np.where(table.irregular, _IRREGULAR_CEILING_HZ, _MOST_CUTOFF_HZ)[cells.rows]
    cutoff_hz = np.minimum(np.maximum(_HZ_PER_SLOPE * np.sqrt(unrest), _LEAST_CUTOFF_HZ), ceiling_hz)
    return Curve(cells.centres, fit(cells.means - expected, weights, settings.flexibility * cutoff_hz))
