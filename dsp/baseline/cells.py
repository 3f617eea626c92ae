"""The coarse grid on which stage 2 works: 40 ms cells, laid out afresh from each beat's PQ point.

Cell j of every beat then covers the same part of the heart's cycle, to the sample, and the cells of
all beats form a table. A mean over 40 ms also cancels 50 Hz hum and most of 60 Hz.
"""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats, Indices, Mask, joined, median, quantile, running_quantile, samples_in, windows

CELL_S = 0.040  # two cycles of 50 Hz, and fine enough for a cut-off of 8 Hz
_P_WAVE_S = 0.26  # a beat's P wave starts at most this long before its PQ point
_ROW_S = 2.0  # further than this after a PQ point, a cell belongs to no beat
_HALF_MEDIAN_S = 0.6  # on either side of a cell, so that no single wave fills half of the window
_USUAL_RR_BEATS = 9  # in a running median, which an early beat and its pause do not move
_QTC_S = 0.43  # Bazett's QT at 60 bpm, near the upper end of normal
_PQ_TO_Q_S = 0.03  # a QT interval is counted from the PQ point, which lies just before Q
_LONGEST_QT_RR_S = 1.6  # in a slower rhythm the QT is taken to grow no further


@dataclass(frozen=True)
class Cells:
    """Cells in time order. The table has a row for each anchor; `pq_column` is the anchor's own cell."""

    size: int  # in samples
    anchors: Indices  # one a row
    centres: Floats  # in samples
    means: Floats
    rows: Indices
    columns: Indices
    tabled: Mask  # false where a cell is too far from its beat to be in the table
    pq_column: int
    shape: tuple[int, int]
    slots: Indices  # of each cell in the flattened table; the untabled share one slot past its end
    usual_rr_s: Floats  # for each row
    qt_s: Floats  # for each row: from the anchor to the expected end of the T wave

    def median_around(self, cells: Indices) -> Floats:
        """Take the median over a little more than a second: a level that no single wave can move."""
        half = round(_HALF_MEDIAN_S / CELL_S)
        return median(windows(self.means, cells - half, 2 * half + 1))

    def to_table(self, values: Floats) -> Floats:
        """Arrange a value for each cell into a row for each beat. Places with no cell hold zero."""
        table = np.zeros(self.shape[0] * self.shape[1] + 1)
        table[self.slots] = values
        return table[:-1].reshape(self.shape)

    def from_table(self, table: Floats) -> Floats:
        """Read each cell's value from a table. A cell outside the table gets zero."""
        return np.append(table, 0)[self.slots]


def lay_cells(signal: Floats, adult_fs: float, anchors: Indices) -> Cells:
    """Divide the signal into cells, afresh from each anchor, and take their means.

    `anchors` are at least two rising PQ points. The first and last may lie outside the signal.
    """
    size = samples_in(CELL_S, adult_fs)
    intervals = np.diff(anchors)
    usual_rr_s = running_quantile(joined(intervals[0], intervals) / adult_fs, _USUAL_RR_BEATS)
    qt_s = _PQ_TO_Q_S + _QTC_S * np.sqrt(np.minimum(usual_rr_s, _LONGEST_QT_RR_S))
    pq_column = round(_P_WAVE_S * adult_fs / size)
    # A T wave has the first claim on the time between two beats.
    cells_before = np.clip((intervals - qt_s[:-1] * adult_fs) // size, 0, pq_column).astype(np.intp)
    origins = anchors - size // 2
    first = joined(-(origins[0] // size), np.maximum(-cells_before, -(origins[1:] // size)))
    ends = np.minimum(joined(origins[1:] + first[1:] * size, len(signal)), len(signal))
    counts = np.maximum((ends - origins) // size - first, 0)
    rows = np.repeat(np.arange(len(anchors)), counts)
    steps = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts - first, counts)
    starts = origins[rows] + steps * size
    sums = np.add.reduceat(signal, starts)
    last = np.cumsum(counts)[counts > 0] - 1  # a row's last cell does not reach to the next row
    sums[last] = windows(signal, starts[last], size).sum(axis=1)
    columns = steps + pq_column
    # A rare pause should not widen every row.
    width = pq_column + 1 + int(min(quantile(intervals, 0.97), _ROW_S * adult_fs) / size)
    tabled = (columns >= 0) & (columns < width)
    slots = np.where(tabled, rows * width + columns, len(anchors) * width)
    return Cells(
        size=size,
        anchors=anchors,
        centres=starts + (size - 1) / 2,
        means=sums / size,
        rows=rows,
        columns=columns,
        tabled=tabled,
        pq_column=pq_column,
        shape=(len(anchors), width),
        slots=slots,
        usual_rr_s=usual_rr_s,
        qt_s=qt_s,
    )
