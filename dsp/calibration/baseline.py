"""The baselines of stages 1 and 2."""

from collections.abc import Callable

import numpy as np

from dsp.arrays import Floats, Indices, Mask, block_means, median, nearest_distance, samples_in
from dsp.calibration.beat_table import BeatTable
from dsp.calibration.cells import CELL_S
from dsp.calibration.curve import Curve
from dsp.calibration.jumps import Jump
from dsp.calibration.qvri import QvriProblem
from dsp.calibration.settings import Settings
from dsp.filters import butterworth, zero_phase

Solver = Callable[[QvriProblem], Floats]

STEADY_BEATS = 61  # span of the template outside the QT interval, which changes slowly
_ADRIFT_S = 1.0
_F1=2.;_T1=.03;_WST=.7;_WQ=.02;_CAP=8.;_PW=.7;_S0=.63;_FL=.1;_WIN=1.;_ROB=3.;_AFC=2.;_MINF=.5;_JT=1e-5;_CV=0.;_WEAK=1e-8


def highpass_baseline(signal: Floats, fs: float, cutoff_hz: float) -> Curve:
    """What a zero-phase fourth-order Butterworth high-pass removes.

    That is exactly the matching low-pass, which is cheap to run on 20 ms means. 0.5 Hz is the
    slowest heart rate that we serve. It zeroes the mean of a beat, not its isoelectric line.
    """
    size = samples_in(CELL_S, fs)
    grid, grid_fs = block_means(signal, size), fs / size
    sections = butterworth(4, cutoff_hz, "lowpass", grid_fs)
    values = zero_phase(sections, grid, samples_in(4 / cutoff_hz, grid_fs), "even")
    return Curve(np.arange(len(grid)) * size + (size - 1) / 2, values)


def classic_qvri(table: BeatTable, highpass: Curve, settings: Settings, solve: Solver) -> Curve:
    """High-pass, then QVRi as Fasano and Villani give it: unit weights and one lambda."""
    cells = table.cells
    first = highpass.at(cells.centres)
    target, count = cells.means - first, len(first)
    tension = np.full(count - 1, (2 * np.pi * settings.classic_cutoff_hz) ** -2)
    problem = QvriProblem(
        table.times_s, target, np.ones(count), tension, np.zeros(count - 2), table.knots, target[table.knots]
    )
    return Curve(cells.centres, first + solve(problem))


def adaptive_qvri(table: BeatTable, steady: Floats, jumps: list[Jump], settings: Settings, solve: Solver) -> Curve:
    """QVRi on what is left once each beat's template is taken out."""
    from scipy.ndimage import uniform_filter1d

    cells, count = table.cells, len(table.times_s)
    between = table.modelled & ~table.in_qt
    adrift = _adrift(table, between)
    breaks = np.searchsorted(cells.centres, [(jump.start + jump.stop) / 2 for jump in jumps])

    def fit(template: Floats, weights: Floats, cutoff_hz: Floats) -> Floats:
        compliance = (2 * np.pi * np.where(adrift, settings.highpass_hz, cutoff_hz)) ** -2
        tension, stiffness = _T1 * compliance[1:], compliance[1:-1] ** 2 * table.usable[1:-1]
        for cell in breaks:
            stiffness[max(cell - 2, 0) : cell], tension[cell - 1] = 0, _JT
        weights = np.where(adrift, 1, weights + _WEAK)
        return solve(QvriProblem(table.times_s, cells.means - template, weights, tension, stiffness, table.knots, cells.means[table.knots]))

    expected = cells.from_table(steady) * table.modelled
    size = float(np.sqrt(np.mean(expected[table.modelled] ** 2))) + 1e-300
    rough = fit(expected, between.astype(float), np.full(count, _F1 * min(settings.flexibility, 1)))

    slope = np.gradient(rough, table.times_s) / size
    unrest = np.maximum(uniform_filter1d(slope**2 + _CV * np.gradient(slope, table.times_s)**2, int(_WIN * 50) | 1), 0)
    usual = median(unrest[table.modelled][::8]) + 1e-12
    unrest += _FL * usual
    trust = (1 + unrest / usual) ** -0.5
    steady = table.template(rough, trust, STEADY_BEATS)
    local = table.template(rough, trust, int(settings.template_beats), steady)
    expected = np.where(table.in_qt, cells.from_table(local), cells.from_table(steady)) * table.modelled
    misfit = ((cells.means - expected - rough) / size) ** 2
    weights = np.where(table.in_qrs, _WQ, np.where(table.in_qt, _WST, 1)) * table.modelled
    weights /= 1 + misfit / (_ROB**2 * (1e-3 * unrest + 4e-4 + median(misfit[table.modelled][::8])))
    ceiling = np.where(table.irregular[cells.rows], _AFC, _CAP)
    cutoff_hz = settings.flexibility * np.clip(2 * (unrest / _S0**2) ** (_PW / 2), _MINF, ceiling)
    return Curve(cells.centres, fit(expected, weights, cutoff_hz))


def _adrift(table: BeatTable, between: Mask) -> Mask:
    """Usable cells far from any knot or modelled cell, as in a ventricular run or a long pause."""
    held = table.modelled.copy()
    held[table.knots] = True
    adrift = np.zeros(len(held), bool)
    loose = np.flatnonzero(~held & table.usable)
    adrift[loose] = nearest_distance(loose, np.flatnonzero(held)) > _ADRIFT_S / CELL_S
    return adrift
