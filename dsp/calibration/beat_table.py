"""What stage 2 knows of each cell: the part of the cycle that it lies in, and whether to trust it."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats, Indices, Mask, median, overlaps, running_quantile
from dsp.beats.families import ODD
from dsp.calibration.cells import Cells, lay_cells

MIN_KNOTS = 2
_QRS_S = 0.14
_ODD_QT = 1.25  # a ventricular beat repolarises later
_PREMATURE = 0.85  # of the usual RR interval


@dataclass(frozen=True)
class BeatTable:
    """Each mask and `times_s` has one entry a cell."""

    cells: Cells
    times_s: Floats
    families: Indices  # one a row
    knots: Indices  # cells
    knot_points: Indices  # the same, as samples
    usable: Mask
    modelled: Mask  # usable, and in a beat that has a template
    in_qrs: Mask
    in_qt: Mask
    irregular: Mask  # one a row: the rhythm is as uneven as in atrial fibrillation

    def template(self, baseline: Floats, weights: Floats, beats: int, prior: Floats | None = None) -> Floats:
        """For each beat, the weighted mean of about `beats` neighbours in its family, as a table.

        Where the neighbours have no weight it falls back on `prior`, or on the family's mean.
        """
        from scipy.ndimage import uniform_filter1d

        def smooth(rows: Floats) -> Floats:
            once = uniform_filter1d(rows, beats | 1, axis=0, mode="constant")
            return uniform_filter1d(once, beats // 2 | 1, axis=0, mode="constant")

        weights = weights * self.modelled
        shapes, trust = self.cells.to_table(self.cells.means - baseline), self.cells.to_table(weights)
        least = 0.01 * weights.mean() + 1e-300
        table = np.zeros(self.cells.shape)
        for family in np.unique(self.families[self.families != ODD]):
            members = self.families == family
            own, own_trust = shapes[members], trust[members]
            mean = (own * own_trust).sum(axis=0) / (own_trust.sum(axis=0) + least) if prior is None else prior[members]
            table[members] = mean + smooth((own - mean) * own_trust) / (smooth(own_trust) + least)
        return table

    def knot_spline(self) -> tuple[Floats, Floats]:
        """A first baseline through the knots alone, and a weight that is low where it is likely wrong."""
        from scipy.interpolate import CubicSpline

        times_s, levels = self.times_s[self.knots], self.cells.means[self.knots]
        # Knots across long breaks make a spline swing, so there it is held to the straight line.
        line = np.interp(self.times_s, times_s, levels)
        spline = CubicSpline(times_s, levels, bc_type="natural")(np.clip(self.times_s, times_s[0], times_s[-1]))
        apart = np.r_[True, np.diff(times_s) > 3, True][np.searchsorted(times_s, self.times_s)]
        surprise = np.convolve(np.gradient(np.gradient(levels)) ** 2, np.ones(3))[1:-1]
        floor = median(surprise) + 1e-4 * surprise.mean() + 1e-300
        return np.where(apart, line, spline), np.interp(self.times_s, times_s, (1 + surprise / floor) ** -0.5)


def tabulate_beats(
    signal: Floats, fs: float, pq_points: Indices, families: Indices, unusable: tuple[Indices, Indices]
) -> BeatTable | None:
    """None when there are too few trusted PQ points to hold a baseline."""
    distinct = np.diff(np.maximum.accumulate(pq_points), prepend=-np.inf) > 0.1 * fs
    anchors, families = pq_points[distinct], families[distinct]
    if len(anchors) < MIN_KNOTS:
        return None
    seen = np.ones(len(anchors), bool)
    first_rr = int(np.median(np.diff(anchors[:6])))
    if anchors[0] < 1.3 * first_rr:
        # The recording starts within a beat whose QRS it missed.
        anchors, families, seen = np.r_[anchors[0] - first_rr, anchors], np.r_[0, families], np.r_[False, seen]
    cells = lay_cells(signal, fs, anchors)
    rr_s = np.r_[np.inf, np.diff(anchors) / fs]
    qt_s = cells.qt_s * np.where(families == ODD, _ODD_QT, 1)
    on_t_wave = (rr_s < np.r_[0, qt_s[:-1]]) & (rr_s < _PREMATURE * cells.usual_rr_s)
    usable = np.ones(len(cells.means), bool)
    if len(unusable[0]):
        usable = ~overlaps(cells.centres - cells.size, cells.centres + cells.size, *unusable)
    knots = np.flatnonzero((cells.columns == cells.pq_column) & (seen & ~on_t_wave)[cells.rows] & usable)
    if len(knots) < MIN_KNOTS:
        return None
    phase_s = (cells.columns - cells.pq_column) * (cells.size / fs)
    # After a break the cells of the last row hold beats that nobody saw.
    broken = np.cumsum(~usable)
    whole = broken == broken[np.minimum(np.searchsorted(cells.rows, np.arange(len(anchors))), len(broken) - 1)][cells.rows]
    return BeatTable(
        cells=cells,
        times_s=cells.centres / fs,
        families=families,
        knots=knots,
        knot_points=anchors[cells.rows[knots]],
        usable=usable,
        modelled=(families != ODD)[cells.rows] & cells.tabled & usable & (whole | (phase_s < 0)),
        in_qrs=(phase_s > 0) & (phase_s < _QRS_S),
        in_qt=(phase_s > 0) & (phase_s < qt_s[cells.rows]),
        irregular=_unevenness(anchors) > 0.1,
    )


def _unevenness(anchors: Indices) -> Floats:
    """For each beat, the usual relative change from one RR interval to the next."""
    intervals = np.log(np.diff(anchors))
    if len(intervals) < 2:
        return np.zeros(len(anchors))
    change = np.abs(np.diff(intervals))
    return running_quantile(np.r_[change[0], change, change[-1]], 21)
