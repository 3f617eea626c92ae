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

_ADRIFT_S = 1.2
_TENSION_AT_JUMP = 1e-5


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
        """`fixed` has an entry for each knot: must the baseline pass through it?"""
        adrift = _adrift(table)
        return cls(
            solve,
            table.times_s,
            tension_share,
            np.flatnonzero(~table.usable),
            np.searchsorted(table.cells.centres, [(jump.start + jump.stop) / 2 for jump in jumps]),
            table.knots[fixed],
            table.knot_levels[fixed],
            adrift,
            table.cells.median_around(adrift),
            adrift_hz,
        )

    @cached_property
    def _differences(self) -> Differences:
        return Differences.at(self.times_s)

    def baseline(self, target: Floats, weights: Floats, cutoff_hz: Floats, *, taut: bool = False) -> Floats:
        """The arrays have an entry a cell. A `taut` baseline has tension alone, and is quick to find."""
        weights, compliance = weights + 1e-8, 1 / (2 * np.pi * cutoff_hz) ** 2
        if len(self.adrift):
            target = target.copy()
            target[self.adrift], weights[self.adrift] = self.adrift_levels, 1
            compliance[self.adrift] = (2 * np.pi * self.adrift_hz) ** -2
        tension, stiffness = (1 if taut else self.tension_share) * compliance[1:], compliance**2
        # With no stiffness across an unusable stretch, its two sides do not bend each other.
        stiffness[self.unusable] = 0
        stiffness = stiffness[1:-1]
        for cell in self.breaks:
            # The decay after a jump starts with a corner, and the jump's height may be a little off.
            stiffness[max(cell - 2, 0) : cell], tension[cell - 1 : cell] = 0, _TENSION_AT_JUMP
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
