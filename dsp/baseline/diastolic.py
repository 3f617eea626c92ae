"""Diastolic QVRi, the default baseline of stage 2."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats, Indices, Mask, median
from dsp.baseline.cell_table import QRS_S, CellTable
from dsp.baseline.cells import CELL_S
from dsp.baseline.fitting import CellFit

# The constants were tuned on every other QT Database excerpt with the MIT-BIH wander, for the least drift at
# which P waves, flutter and fibrillation still came through.
# Sizes are in units of the beat's RMS, and slopes in those a second.
TENSION_SHARE = 0.01  # of the tension that alone would give the cut-off

# The end of the T wave:
_T_END_BLUR_S = 0.14  # the weight returns over this long, around that end
_T_END_CELLS = np.arange(-5, 6)  # where it is looked for, around Bazett's
_T_DELAY_RANGE_S = (-0.02, 0.16)  # how much later than Bazett's it may be
_STEEP_SHARE = 0.55  # of the T wave's steepest slope; it ends with its last flank that is this steep
_P_ROOM_S = 0.17  # before the next PQ point are left to the P wave

# Weights, where a plain cell between T and Q has 1:
_KNOT_WEIGHT = 1.8
_BEFORE_ODD_WEIGHT = 0.6  # before an odd beat's PQ point
_AFTER_ODD_WEIGHT = 0.5  # after an odd beat's T wave
_END_WEIGHT = 0.2  # in the ST-T at either end of the signal
_DUE_WEIGHT = 0.1  # after the last beat, where the next P wave is due
_P_LEAD_S = 0.24  # it is due this long before the next PQ point
_WAVE_DOUBT = 5.0  # a cell in which the template stands at 1 / this has half the weight

# The cut-off:
_ROUGH_HZ = 1.5  # of the first pass
_CUTOFF_HZ = 2.1  # of the later ones, at a slope of 1 and a noise of 0.1
_CUTOFF_RANGE_HZ = (0.3, 5.5)
_SLOPE_POWER = 0.22  # it rises with this power of the squared slope
_NOISE_POWER = 0.22  # and falls with this power of the noise's variance
_LEAST_SLOPE = 0.04  # a floor under the slope
_LEAST_NOISE = 0.05  # and under the noise's SD
_UNREST_TO_SD = 2.4  # from `atrial_unrest` to that SD
_SLOPE_SPANS_S = (1.2, 5.0)  # the squared slope is averaged over both
_USUAL_SLOPE_SHARE = 0.08  # of its median over the recording is added everywhere

# Cells that stand out from the last pass:
_PASSES = 2  # after the rough one
_OUTLIER_SDS = 0.7  # a cell that lies this many expected misfits away has half its weight
_LEAST_MISFIT = 0.068  # is expected with no noise and no wander
_MISFIT_PER_SLOPE = 0.065  # s; steep wander is fitted less closely
_NEIGHBOUR_SHARE = 0.75  # of a cell's squared misfit counts against the cells beside it


@dataclass(frozen=True)
class Diastole:
    """What the fit knows of each cell before it sees the cell's mean."""

    expected: Floats  # the template
    weights: Floats
    noise: Floats  # the variance of atrial waves and muscle noise, in units of `size`
    beyond_qrs: Mask  # in a usual beat, and not in its QRS
    size: float  # the RMS of the template

    def part(self, cells: slice) -> "Diastole":
        """Cut out these cells."""
        return Diastole(
            self.expected[cells], self.weights[cells], self.noise[cells], self.beyond_qrs[cells], self.size
        )

    def followed_by(self, other: "Diastole") -> "Diastole":
        """Append the cells of `other`."""
        return Diastole(
            np.concatenate([self.expected, other.expected]),
            np.concatenate([self.weights, other.weights]),
            np.concatenate([self.noise, other.noise]),
            np.concatenate([self.beyond_qrs, other.beyond_qrs]),
            self.size,
        )


def diastolic_qvri(means: Floats, diastole: Diastole, fit: CellFit, flexibility: float) -> Floats:
    """Fit the baseline by QVRi to the time from the end of T to the next QRS, less the usual P wave.

    After Fasano and Villani, CinC 2015, but with the whole of that stretch for data, and the PQ points as
    weights and not as constraints. The baseline crosses the QT interval blind, so no change of the ST
    segment or the T wave can move it. The end of T is measured on the usual beat and follows the rate by
    Bazett's rule, since the rule alone would let a long QT leak in. Between T and Q the atria may be
    active. Three rules spare them, and none has to know what kind of wave it is:

    - The cut-off follows the ratio of the wander's slope to the unrest there, as a Wiener filter's would.
    - What stands out from the last pass loses its weight, together with the cells beside it.
    - Where the usual beat has a wave, the heart may vary, and the weight is lower.
    """
    from scipy.ndimage import uniform_filter1d

    residue = means - diastole.expected
    weights = diastole.weights.copy()
    noise = diastole.noise
    size = diastole.size
    # Before the first and after the last diastole there is nothing to cross to, and a line would fly off.
    held = weights > _END_WEIGHT
    for end in (slice(0, held.argmax()), slice(len(held) - held[::-1].argmax(), None)):
        weights[end] = np.maximum(weights[end], _END_WEIGHT * diastole.beyond_qrs[end])
    baseline = fit.baseline(residue, weights, np.full(len(means), _ROUGH_HZ * min(flexibility, 1)), taut=True)
    calm_hz = _CUTOFF_HZ * _power(0.01 / (noise + _LEAST_NOISE**2), _NOISE_POWER)
    seen = np.minimum(weights, 1) / size**2
    slopes = np.zeros(len(means))
    for _ in range(_PASSES):
        slopes[1:] = (baseline[1:] - baseline[:-1]) / (size * CELL_S)
        short, long = (uniform_filter1d(slopes**2, round(span_s / CELL_S) | 1) for span_s in _SLOPE_SPANS_S)
        wander = np.maximum(short + long, 0) / 2
        wander += _USUAL_SLOPE_SHARE * median(wander[::8])
        misfit = seen * (residue - baseline) ** 2
        beside = _NEIGHBOUR_SHARE * misfit
        np.maximum(misfit[1:], beside[:-1], out=misfit[1:])
        np.maximum(misfit[:-1], beside[1:], out=misfit[:-1])
        allowed = _OUTLIER_SDS**2 * (_LEAST_MISFIT**2 + noise + _MISFIT_PER_SLOPE**2 * wander)
        cutoff_hz = (calm_hz * _power(wander + _LEAST_SLOPE**2, _SLOPE_POWER)).clip(*_CUTOFF_RANGE_HZ)
        baseline = fit.baseline(residue, weights / (1 + misfit / allowed), flexibility * cutoff_hz)
    return baseline


def _power(values: Floats, exponent: float) -> Floats:
    """In single precision, where the logarithm is ten times as fast as `**`."""
    powers: Floats = np.exp(exponent * np.log(np.minimum(values, 1e30), dtype=np.float32)).astype(float)
    return powers


def weigh_diastole(
    table: CellTable, template: Floats, unrest: Floats, adult_fs: float
) -> tuple[Diastole, Diastole]:
    """Weigh each cell by how well it shows the baseline.

    Returns the weights of the table's cells, and of those that would follow if the last beat went on.

    `template` has a row for every beat, the odd ones too.
    """
    cells = table.cells
    expected = cells.from_table(template)
    size = float(np.sqrt(np.mean(expected[table.modelled] ** 2))) + 1e-150
    noise = (_UNREST_TO_SD / size * unrest) ** 2
    cell_s = cells.size / adult_fs
    # Each cell's time from the PQ point before it, and how far that is past the end of that beat's T wave.
    beats = np.maximum(cells.rows - (cells.columns < cells.pq_column), 0)
    since_s = (cells.centres - cells.anchors[beats]) / adult_fs
    t_end_s = cells.qt_s + _t_wave_delay_s(table, expected, since_s, beats)
    leading = table.usable & cells.tabled & (cells.columns < cells.pq_column)
    before_odd = leading & (table.families[cells.rows] < 0) & (table.families[beats] >= 0)
    weights = _past_t_wave(since_s, t_end_s[beats]) * (table.modelled + _BEFORE_ODD_WEIGHT * before_odd)
    weights += _AFTER_ODD_WEIGHT * table.after_odd
    weights[cells.columns == cells.pq_column] = 0
    # The next beat's P wave is due at the end of the last row, and has no template yet.
    due_s = max(cells.usual_rr_s[-1] - _P_LEAD_S, 0)
    weights[(beats == beats[-1]) & (since_s > due_s)] *= _DUE_WEIGHT
    weights[table.knots] = _KNOT_WEIGHT
    level = median(expected[weights > 0][:: 1 + len(weights) // 4000])

    def with_waves_spared(weights: Floats, expected: Floats, noise: Floats, beyond_qrs: Mask) -> Diastole:
        doubt = (_WAVE_DOUBT / size * (expected - level)) ** 2 / (1 + 100 * noise)
        return Diastole(expected, weights / (1 + doubt), noise, beyond_qrs, size)

    known = with_waves_spared(weights, expected, noise, table.modelled & ~table.in_qrs)
    known.weights[table.knots] = _KNOT_WEIGHT
    ahead = slice(max(cells.columns[-1] + 1, 0), None)
    to_come_s = (np.arange(cells.shape[1])[ahead] - cells.pq_column) * cell_s
    shares = _past_t_wave(to_come_s, t_end_s[-1]) * np.where(to_come_s > due_s, _DUE_WEIGHT, 1)
    noise_ahead = noise[-1:].repeat(len(to_come_s))
    return known, with_waves_spared(shares, template[-1, ahead], noise_ahead, to_come_s >= QRS_S)


def _past_t_wave(since_s: Floats, t_end_s: Floats) -> Floats:
    """From 0 in the QT interval to 1 after it. What comes before the first beat is past a T wave too."""
    share: Floats = np.where(since_s < 0, 1, (0.5 + (since_s - t_end_s) / _T_END_BLUR_S).clip(0, 1))
    return share


def _t_wave_delay_s(table: CellTable, expected: Floats, since_s: Floats, beats: Indices) -> float:
    """How much later than by Bazett's rule the usual T wave ends: where its last steep flank does."""
    cells = table.cells
    some = slice(None, None, 1 + len(expected) // 5000 | 1)
    since_s = since_s[some]
    beats = beats[some]
    count = len(_T_END_CELLS)
    steps = ((since_s - cells.qt_s[beats]) / CELL_S).round().astype(np.intp) - _T_END_CELLS[0]
    seen = table.modelled[some] & (table.families[beats] == 0) & (steps >= 0) & (steps < count)
    seen &= (since_s > QRS_S) & (since_s < cells.usual_rr_s[beats] - _P_ROOM_S)
    counts = np.bincount(steps[seen], minlength=count)
    known = np.flatnonzero(counts > 0.3 * counts.max())
    if len(known) < 3:
        return 0.0
    slopes = np.abs(np.diff(np.bincount(steps[seen], expected[some][seen], count)[known] / counts[known]))
    last = np.flatnonzero(slopes >= _STEEP_SHARE * slopes.max())[-1]
    return float(np.clip(_T_END_CELLS[known[last + 1]] * CELL_S, *_T_DELAY_RANGE_S))
