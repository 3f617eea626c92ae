"""What each beat is expected to look like, as a table of cells."""

import numpy as np

from dsp.arrays import Floats, joined, median
from dsp.baseline.cell_table import CellTable
from dsp.beats.families import ODD

STEADY_BEATS = 61  # about a minute, over which wander averages out
_LONG_BREAK = 2.5  # times the usual distance between knots: more than one is missing
_SIGNIFICANCE = 10.0  # a change with this many times the power that chance gives is half believed


def steady_template(table: CellTable, beats: int = STEADY_BEATS) -> Floats:
    """Make a slowly changing template of each beat, measured over straight lines between the knots."""
    times_s, levels = table.times_s[table.knots], table.knot_levels
    line = np.interp(table.times_s, times_s, levels)
    # Where the knots zigzag the line is likely wrong between them, and those beats count less.
    surprise = np.convolve(np.gradient(np.gradient(levels)) ** 2, np.ones(3))[1:-1]
    floor = median(surprise) + 1e-4 * surprise.mean() + 1e-300
    weights = np.interp(table.times_s, times_s, (1 + surprise / floor) ** -0.5)
    # Beyond the outer knots and across a long break the line is only a guess, and would put the wander
    # into the template.
    spans = np.diff(joined(0, table.knots, len(weights)))
    guessed = joined(True, spans[1:-1] > _LONG_BREAK * median(spans[1:-1]), True)
    weights[guessed.repeat(spans)] *= 1e-4
    return running_template(table, line, weights, beats)


def st_t_template(table: CellTable, rough: Floats, weights: Floats, beats: int, steady: Floats) -> Floats:
    """Take the mean of the nearest beats where it stands clear of their scatter, and else `steady`.

    A few beats follow an ST episode quickly but take in wander; this spends them only on a real change.
    """
    local = running_template(table, rough, weights, beats, steady)
    cells = table.cells
    st_t = cells.to_table((table.modelled & table.in_qt & ~table.in_qrs).astype(float))
    count = np.maximum(st_t.sum(axis=1), 1)
    change = local - steady
    power = (change**2 * st_t).sum(axis=1) / count
    scatter = ((cells.to_table(cells.means - rough) - local) ** 2 * st_t).sum(axis=1) / count
    scatter = scatter[st_t.any(axis=1)]
    chance = _SIGNIFICANCE / beats * (median(scatter) if len(scatter) else 0)
    believed = 1 / (1 + np.minimum(chance / (power + 1e-300), 1e6) ** 2)
    template: Floats = steady + change * believed[:, None]
    return template


def running_template(
    table: CellTable, baseline: Floats, weights: Floats, beats: int, prior: Floats | None = None
) -> Floats:
    """Average about `beats` neighbours of each beat within its family, by weight. An odd beat gets zero.

    Where the neighbours have no weight it falls back on `prior`, or on the family's mean.
    """
    from scipy.ndimage import uniform_filter1d

    def smooth(rows: Floats) -> Floats:
        once = uniform_filter1d(rows, beats | 1, axis=0, mode="constant")
        return uniform_filter1d(once, beats // 2 | 1, axis=0, output=once, mode="constant")

    cells = table.cells
    weights = weights * table.modelled
    shapes = cells.to_table(cells.means - baseline)
    trust = cells.to_table(weights)
    least = 0.01 * weights.mean() + 1e-300
    template = np.zeros(cells.shape)
    for family in np.unique(table.families[table.families != ODD]):
        members = table.families == family
        own, own_trust = shapes[members], trust[members]
        if prior is None:
            mean = (own * own_trust).sum(axis=0) / (own_trust.sum(axis=0) + least)
        else:
            mean = prior[members]
        template[members] = mean + smooth((own - mean) * own_trust) / (smooth(own_trust) + least)
    return template


def lend_to_odd_beats(table: CellTable, template: Floats) -> Floats:
    """Give each odd beat the template's row of the usual beat before it."""
    usual = np.flatnonzero(table.families != ODD)
    return template[usual[np.maximum(np.searchsorted(usual, np.arange(len(template)), "right") - 1, 0)]]
