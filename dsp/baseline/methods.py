"""The table of the baselines of stage 2."""

from collections.abc import Callable
from typing import NamedTuple

from dsp.arrays import Floats
from dsp.baseline.adaptive import adaptive_qvri
from dsp.baseline.cell_table import CellTable
from dsp.baseline.classic import classic_qvri
from dsp.baseline.diastolic import TENSION_SHARE, Diastole, diastolic_qvri, weigh_diastole
from dsp.baseline.fitting import CellFit
from dsp.baseline.jumps import Jump
from dsp.baseline.qvri import SOLVERS
from dsp.baseline.rivals import cubic_spline, two_medians
from dsp.baseline.templates import STEADY_BEATS, lend_to_odd_beats, steady_template
from dsp.curve import Curve
from dsp.settings import Settings
from dsp.stopwatch import Stopwatch

_STEADY_PER_TEMPLATE_BEAT = 12  # so that the default of 5 gives `STEADY_BEATS`, and that template serves


class MethodInput(NamedTuple):
    """What any method may use."""

    signal: Floats
    adult_fs: float
    highpass: Curve
    settings: Settings
    watch: Stopwatch


class BeatModel(NamedTuple):
    """What a method with knots may use besides."""

    table: CellTable
    template: Floats
    unrest: Floats
    jumps: list[Jump]


class FittedBaseline(NamedTuple):
    """A method's baseline.

    With `diastole`, from `weigh_diastole`, a stream can carry the fit on without a new analysis.
    """

    baseline: Curve
    diastole: tuple[Diastole, Diastole] | None = None


class KnotMethod(NamedTuple):
    """A method that needs the beats and their knots."""

    fit: Callable[[MethodInput, BeatModel], FittedBaseline]
    removes_jumps: bool = False  # if so, it is given cells with the jumps taken out


def _diastolic(inputs: MethodInput, model: BeatModel) -> FittedBaseline:
    table = model.table
    template = model.template
    settings = inputs.settings
    watch = inputs.watch
    if (beats := _STEADY_PER_TEMPLATE_BEAT * int(settings.template_beats) + 1) != STEADY_BEATS:
        template = watch.timed(1, steady_template)(table, beats)
    template = lend_to_odd_beats(table, template)
    known, ahead = watch.timed(2, weigh_diastole)(table, template, model.unrest, inputs.adult_fs)
    solve = SOLVERS[settings.solver]
    fit = CellFit.of(table, model.jumps, table.knots_added, TENSION_SHARE, settings.highpass_hz, solve)
    values = watch.timed(2, diastolic_qvri)(table.cells.means, known, fit, settings.flexibility)
    return FittedBaseline(Curve(table.cells.centres, values), (known, ahead))


def _adaptive(inputs: MethodInput, model: BeatModel) -> FittedBaseline:
    fit = inputs.watch.timed(2, adaptive_qvri)
    settings = inputs.settings
    return FittedBaseline(fit(model.table, model.template, model.jumps, settings, SOLVERS[settings.solver]))


def _classic(inputs: MethodInput, model: BeatModel) -> FittedBaseline:
    fit = inputs.watch.timed(2, classic_qvri)
    settings = inputs.settings
    return FittedBaseline(fit(model.table, inputs.highpass, settings, SOLVERS[settings.solver]))


def _spline(inputs: MethodInput, model: BeatModel) -> FittedBaseline:
    return FittedBaseline(inputs.watch.timed(2, cubic_spline)(model.table))


METHODS: dict[str, KnotMethod | Callable[[MethodInput], Curve]] = {
    "diastolic": KnotMethod(_diastolic, removes_jumps=True),
    "adaptive": KnotMethod(_adaptive, removes_jumps=True),
    "classic": KnotMethod(_classic),
    "spline": KnotMethod(_spline),
    "medians": lambda inputs: inputs.watch.timed(2, two_medians)(inputs.signal, inputs.adult_fs),
    "highpass": lambda inputs: inputs.highpass,
}


def uses_knots(settings: Settings) -> bool:
    """Tell whether the chosen method fits its baseline to knots."""
    return isinstance(METHODS[settings.method], KnotMethod)
