"""The QVRi problem on a recording's cells, as the diastolic and the adaptive method both pose it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dsp.arrays import Floats, Indices, Mask, nearest_distance, no_indices
from dsp.baseline.cell_table import CellTable
from dsp.baseline.cells import CELL_S
from dsp.baseline.jumps import Jump
from dsp.baseline.qvri import Differences, QvriProblem

Solver = Callable[[QvriProblem], Floats]

_ADRIFT_S = 1.2  # from any knot or template: longer than one odd beat, so only a run of them is adrift
_TENSION_AT_JUMP = 1e-5  # s²; next to none, so that the baseline may step there


@dataclass(frozen=True)
class CellFit:
    """All that stays the same from one pass of a method to the next. The indices are of cells."""

    solve: Solver
    times_s: Floats
    tension_share: float  # of the tension that alone would give the cut-off
    unusable: Indices = field(default_factory=no_indices)
    breaks: Indices = field(default_factory=no_indices)  # the first cell after each jump
    fixed: Indices = field(default_factory=no_indices)
    fixed_levels: Floats = field(default_factory=lambda: np.zeros(0))
    adrift: Indices = field(default_factory=no_indices)
    adrift_levels: Floats = field(default_factory=lambda: np.zeros(0))
    adrift_hz: float = 1.0

    @classmethod
    def of(
        cls,
        table: CellTable,
        jumps: list[Jump],
        fixed: Mask,
        tension_share: float,
        adrift_hz: float,
        solve: Solver,
    ) -> "CellFit":
        """Set up the fit for a table and its jumps.

        `fixed` has an entry for each knot: must the baseline pass through it?
        """
        adrift = _adrift(table)
        return cls(
            solve=solve,
            times_s=table.times_s,
            tension_share=tension_share,
            unusable=np.flatnonzero(~table.usable),
            breaks=np.searchsorted(table.cells.centres, [(jump.start + jump.stop) / 2 for jump in jumps]),
            fixed=table.knots[fixed],
            fixed_levels=table.knot_levels[fixed],
            adrift=adrift,
            adrift_levels=table.cells.median_around(adrift),
            adrift_hz=adrift_hz,
        )

    @cached_property
    def _differences(self) -> Differences:
        return Differences.at(self.times_s)

    def baseline(self, target: Floats, weights: Floats, cutoff_hz: Floats, *, taut: bool = False) -> Floats:
        """Solve for the baseline, given a target, a weight and a cut-off for each cell.

        A `taut` baseline has tension alone, and is quick to find.
        """
        weights = weights + 1e-8
        compliance = 1 / (2 * np.pi * cutoff_hz) ** 2
        if len(self.adrift):
            target = target.copy()
            target[self.adrift] = self.adrift_levels
            weights[self.adrift] = 1
            compliance[self.adrift] = (2 * np.pi * self.adrift_hz) ** -2
        tension = (1 if taut else self.tension_share) * compliance[1:]
        stiffness = compliance**2
        # With no stiffness across an unusable stretch, its two sides do not bend each other.
        stiffness[self.unusable] = 0
        stiffness = stiffness[1:-1]
        for cell in self.breaks:
            # The decay after a jump starts with a corner, and the jump's height may be a little off.
            stiffness[max(cell - 2, 0) : cell] = 0
            tension[cell - 1 : cell] = _TENSION_AT_JUMP
        return self.solve(
            QvriProblem(
                self.times_s,
                target,
                weights,
                tension,
                None if taut else stiffness,
                self.fixed,
                self.fixed_levels,
                self._differences,
            )
        )


def _adrift(table: CellTable) -> Indices:
    """Usable cells far from any knot or template, as in a ventricular run. They follow a running median."""
    held = table.modelled.copy()
    held[table.knots] = True
    loose = np.flatnonzero(~held & table.usable)
    return loose[nearest_distance(loose, np.flatnonzero(held)) > _ADRIFT_S / CELL_S]
