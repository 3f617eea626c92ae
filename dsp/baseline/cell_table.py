"""What stage 2 knows of each cell: the part of the cycle that it lies in, and whether to trust it."""

from dataclasses import dataclass, replace

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    Mask,
    Spans,
    joined,
    median,
    nearest_distance,
    overlaps,
    running_quantile,
)
from dsp.baseline.cells import CELL_S, Cells, lay_cells
from dsp.beats.families import ODD
from dsp.beats.pq import levels_at

# The limits are ours.
_MIN_KNOTS = 2  # the fewest that fix a line
QRS_S = 0.14  # from the PQ point: a QRS of 120 ms, and the 20 ms before it
_LEAST_PQ_APART_S = 0.1  # two closer PQ points belong to one beat
_ODD_QT = 1.15  # times the usual QT, since a ventricular beat repolarises later; counted from its R peak
_PREMATURE = 0.85  # of the usual RR interval
_RACING_RR = 0.75  # of the main shape's RR interval; a faster run of another shape is ventricular
_ODD_KNOT_TOLERANCE = 0.06  # of the QRS height: how far an odd beat's PQ level may lie from the usual
_LINE_REACH_S = 1.6  # further from a usual knot, the line through those knots says nothing
_IRREGULAR = 0.1  # usual relative change from one RR interval to the next


@dataclass(frozen=True)
class CellTable:
    """The cells, the knots, and the part of the cycle that each cell lies in.

    `times_s` and each mask have one entry a cell, unless noted.
    """

    cells: Cells
    times_s: Floats
    families: Indices  # one a row
    knots: Indices  # cells
    knot_points: Indices  # the same, as samples
    knot_levels: Floats
    knots_added: Mask  # one a knot: the user put it there
    usable: Mask
    modelled: Mask  # usable, and in a beat that has a template
    after_odd: Mask  # usable, and between an odd beat's T wave and the next beat
    in_qrs: Mask
    in_qt: Mask
    irregular: Mask  # one a row: the rhythm is as uneven as in atrial fibrillation


def tabulate_beats(
    signal: Floats,
    adult_fs: float,
    r_peaks: Indices,
    pq_points: Indices,
    families: Indices,
    qrs_height: float,
    unusable: Spans,
) -> CellTable | None:
    """Lay out the cells, choose the knots, and note the part of the cycle that each cell lies in.

    Returns None when there are too few trusted PQ points to hold a baseline.
    """
    distinct = np.diff(np.maximum.accumulate(pq_points), prepend=-np.inf) > _LEAST_PQ_APART_S * adult_fs
    anchors = pq_points[distinct]
    families = families[distinct]
    r_delay_s = (r_peaks - pq_points)[distinct] / adult_fs
    if len(anchors) < _MIN_KNOTS:
        return None
    seen = np.ones(len(anchors), bool)
    first_rr = int(median(np.diff(anchors[:6])))
    if anchors[0] < 1.3 * first_rr:
        # The recording starts within a beat whose QRS it missed.
        anchors = joined(anchors[0] - first_rr, anchors)
        families = joined(0, families)
        seen = joined(False, seen)
        r_delay_s = joined(0, r_delay_s)
    cells = lay_cells(signal, adult_fs, anchors)
    rr_s = joined(cells.usual_rr_s[0], np.diff(anchors) / adult_fs)
    # A fast run of another shape is ventricular tachycardia, which has no isoelectric stretch.
    main_rr_s = median(rr_s[families == 0]) if np.any(families == 0) else 0
    racing = (families != 0) & (cells.usual_rr_s < _RACING_RR * main_rr_s)
    families = np.where(racing, ODD, families)
    is_odd = families == ODD
    qt_s = np.where(is_odd, r_delay_s + _ODD_QT * np.maximum(cells.qt_s, median(cells.qt_s)), cells.qt_s)
    # An early beat starts on the T wave before it.
    early = (rr_s < _PREMATURE * cells.usual_rr_s) & (is_odd | (rr_s < joined(0, qt_s[:-1])))

    usable = np.ones(len(cells.means), bool)
    whole = usable
    if len(unusable[0]):
        usable = ~overlaps(cells.centres - cells.size, cells.centres + cells.size, *unusable)
        # After an unusable stretch, the rest of a row may hold beats that were not seen.
        whole = ~overlaps(anchors[cells.rows], cells.centres, *unusable)
    knots = np.flatnonzero(
        (cells.columns == cells.pq_column) & (seen & ~early & ~racing)[cells.rows] & usable
    )
    points = anchors[cells.rows[knots]]
    levels = levels_at(signal, adult_fs, points)
    trusted = _agree_with_usual(cells, knots, levels, is_odd[cells.rows[knots]], qrs_height)
    odd_t_end = joined(-np.inf, np.where(is_odd, anchors + qt_s * adult_fs, -np.inf)[:-1])
    modelled = ~is_odd[cells.rows] & cells.tabled & usable & whole & (cells.centres > odd_t_end[cells.rows])
    if trusted.sum() < _MIN_KNOTS or not modelled.any():
        return None
    phase_s = (cells.columns - cells.pq_column) * (cells.size / adult_fs)
    past_t_wave = phase_s >= qt_s[cells.rows]
    return CellTable(
        cells=cells,
        times_s=cells.centres / adult_fs,
        families=families,
        knots=knots[trusted],
        knot_points=points[trusted],
        knot_levels=levels[trusted],
        knots_added=np.zeros(trusted.sum(), bool),
        usable=usable,
        modelled=modelled,
        after_odd=is_odd[cells.rows] & cells.tabled & usable & whole & past_t_wave,
        in_qrs=(phase_s > 0) & (phase_s < QRS_S),
        in_qt=(phase_s > 0) & ~past_t_wave,
        irregular=running_quantile(np.abs(np.log(rr_s / joined(rr_s[0], rr_s[:-1]))), 21) > _IRREGULAR,
    )


def edit_knots(
    table: CellTable, signal: Floats, adult_fs: float, added: Indices, is_spared: Mask
) -> CellTable | None:
    """Give the table knots at the samples `added`, and keep of its own knots only those that are spared.

    An added knot takes over the nearest cell, and draws that cell's centre to itself.
    """
    centres = table.cells.centres.copy()
    cells = np.searchsorted((centres[:-1] + centres[1:]) / 2, added)
    cells, first = np.unique(cells, return_index=True)
    points = added[first][table.usable[cells]]
    cells = cells[table.usable[cells]]
    kept = is_spared & ~np.isin(table.knots, cells)
    if kept.sum() + len(cells) < _MIN_KNOTS:
        return None
    centres[cells] = points
    order = np.argsort(joined(table.knots[kept], cells))
    return replace(
        table,
        cells=replace(table.cells, centres=centres),
        times_s=centres / adult_fs,
        knots=joined(table.knots[kept], cells)[order],
        knot_points=joined(table.knot_points[kept], points)[order],
        knot_levels=joined(table.knot_levels[kept], levels_at(signal, adult_fs, points))[order],
        knots_added=order >= kept.sum(),
    )


def _agree_with_usual(cells: Cells, knots: Indices, levels: Floats, is_odd: Mask, qrs_height: float) -> Mask:
    """An odd beat's PQ point rests on that one beat and may lie on its QRS, so its level is checked.

    It passes if it lies near the line through the usual knots, or as near to the median of its own
    surroundings as they do to theirs.
    """
    if is_odd.sum() == 0 or np.sum(~is_odd) < 3:
        return ~is_odd
    tolerance = _ODD_KNOT_TOLERANCE * qrs_height
    usual_knots, usual_levels = knots[~is_odd], levels[~is_odd]
    bend = np.convolve(np.abs(np.diff(usual_levels, 2)), np.full(3, 1 / 3))
    wander = np.interp(knots, usual_knots, bend)
    off_line = np.abs(levels - np.interp(knots, usual_knots, usual_levels))
    off_line[nearest_distance(knots, usual_knots) > _LINE_REACH_S / CELL_S] = np.inf
    agree: Mask = ~is_odd | (off_line <= tolerance + wander)
    some = slice(None, None, 1 + len(usual_knots) // 100)
    usual_offset = median(usual_levels[some] - cells.median_around(usual_knots[some]))
    agree[~agree] = np.abs(levels[~agree] - cells.median_around(knots[~agree]) - usual_offset) <= tolerance
    return agree
