"""The plots of the traces: the raw signal, a corrected lead, and its difference from a pinned one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter

import dsp
from workbench.gui.plots.area import PlotArea
from workbench.gui.plots.series import Letters, Markers, PlotSeries, Polyline
from workbench.gui.state.stage_view import NO_TRACE, StageView
from workbench.palette import Theme
from workbench.pyramid import Indices, Pyramid
from workbench.studies.sheet import KIND_LOOKS

_LEAST_FILL = 0.7  # share of a running plot's height; a trace that fills less is scaled anew
_LEAST_PX_PER_BEAT = 9  # closer than this, marks on every beat would bury the trace
_LETTER_ROW_PX = 14  # kept free above a trace, besides its margin, for the letters of the beats' kinds
_GAP_PX = 16  # sets the entries of a legend apart
_CROWDED_GAP_PX = 9  # the same, where they would not all fit
_SAMPLE_GAP_PX = 4  # between an entry's sample and its label
_SHORT_KINDS = {"S": "supraventr.", "V": "ventr."}


class LegendEntry(NamedTuple):
    offset_px: float  # from the legend's left end
    series: PlotSeries
    label: str


class Plot:
    """`area` is set first, and then `fill` cuts what lies in it from a view."""

    has_zero_line = True
    view: StageView

    def __init__(self, *series: PlotSeries) -> None:
        self.series = series
        self.title = ""
        self.area = PlotArea(QRectF())
        self.pixel_ratio = 1.0

    def paint_legend(self, painter: QPainter, theme: Theme, height_px: float) -> None:
        """Paint the title and the legend on one line above the plot, where they hide no data."""
        top = self.area.rect.top() - height_px
        font = painter.font()

        def write(left: float, text: str, colour: str) -> float:
            width = painter.fontMetrics().horizontalAdvance(text)
            painter.setPen(colour)
            painter.drawText(QRectF(left, top, width + 2, height_px), Qt.AlignmentFlag.AlignVCenter, text)
            return left + width

        bold = QFont(font)
        bold.setBold(True)
        painter.setFont(bold)
        left = write(self.area.rect.left(), self.title, theme.text) + 2 * _GAP_PX
        painter.setFont(font)
        for offset_px, series, label in self.legend(painter.fontMetrics(), self.area.rect.right() - left):
            series.paint_sample(painter, QRectF(left + offset_px, top, series.sample_px, height_px), theme)
            write(left + offset_px + series.sample_px + _SAMPLE_GAP_PX, label, theme.faint_text)

    def legend(self, metrics: QFontMetrics, room_px: float) -> list[LegendEntry]:
        """Lay out the listed series in `room_px`. Labels are shortened before any entry is dropped."""
        listed = [series for series in self.series if series.listed]
        entries = _fitting([(series, series.label) for series in listed], metrics, room_px, _GAP_PX)
        if len(entries) == len(listed):
            return entries
        shortened = [(series, series.short_label) for series in listed if series.short_label]
        return _fitting(shortened, metrics, room_px, _CROWDED_GAP_PX)

    @property
    def _samples(self) -> tuple[int, int]:
        start_s, stop_s = self.area.span_s
        return math.floor(start_s * self.view.fs), math.ceil(stop_s * self.view.fs) + 1

    @property
    def _width_px(self) -> int:
        return max(100, round(self.area.rect.width()))

    def _thin(self, curve: Polyline, trace: Pyramid, bins_per_px: float = 2) -> None:
        """A power of two thins the bins by up to half."""
        positions, values = trace.window(
            *self._samples, round(bins_per_px * self._width_px * self.pixel_ratio)
        )
        curve.set_points(positions / self.view.fs, values)

    def _within(self, indices: Indices) -> Indices:
        return indices[slice(*np.searchsorted(indices, self._samples))]

    def _fit(
        self,
        curves: Sequence[Polyline],
        is_running: bool,
        *,
        with_zero: bool,
        magnification: float = 1.0,
        headroom_px: int = 0,
    ) -> None:
        values = np.concatenate([curve.values for curve in curves] + [np.zeros(int(with_zero))])
        if not np.isfinite(values).any():
            return
        low, high = (float(end.reduce(values)) / magnification for end in (np.fmin, np.fmax))
        margin = 0.08 * (high - low) or 1.0
        if is_running:  # a height that followed every beat would never be still
            bottom, top = self.area.levels
            if bottom <= low and high <= top and high - low + 2 * margin > _LEAST_FILL * (top - bottom):
                return
            margin *= 2
        headroom = (high - low) * headroom_px / max(self.area.rect.height(), 4 * _LETTER_ROW_PX)
        self.area = self.area._replace(levels=(low - margin, high + margin + headroom))


class RawPlot(Plot):
    has_zero_line = False

    def __init__(self) -> None:
        self.raw = Polyline("raw", "raw")
        self.baseline = Polyline("estimated baseline", "baseline", dashed=True)
        self.spikes = Markers("spike", "spike", "x", 11)
        super().__init__(self.raw, self.baseline, self.spikes)

    def fill(self, view: StageView, stage: int, is_running: bool) -> None:
        """Give each series its points in view."""
        self.view = view
        self.baseline.listed = stage > 0
        self.spikes.listed = stage > 0
        self._thin(self.raw, view.raw)
        self._thin(self.baseline, view.baseline, 0.5)
        start, stop = self._samples
        spikes = self._within(view.spikes)
        spikes = spikes[np.diff(spikes // max(1, 8 * (stop - start) // self._width_px), prepend=-1) > 0]
        spikes = _at_tips(spikes, view.raw, round(0.01 * view.fs)) if len(spikes) else spikes
        self.spikes.set_points(spikes / view.fs, view.raw.values[spikes])
        self._fit([self.raw, self.baseline], is_running, with_zero=False)


class CorrectedPlot(Plot):
    def __init__(self) -> None:
        self.pinned = Polyline("pinned", "accent")
        self.corrected = Polyline("signal", "corrected")
        self.isoelectric = Polyline("remaining isoelectric axis", "isoelectric", dashed=True)
        self.r_peaks = Markers("R peak", "r_peak", "t", 7)
        self.knots = Markers("knot", "knot", "o", 6)
        self.odd_beats = Markers("odd beat", "spike", "s", 12, filled=False)
        self.added = Markers("added", "accent", "d", 20, filled=False)
        self.removed = Markers("removed", "spike", "x", 12)
        self.kinds = {
            letter: Letters(name, KIND_LOOKS[letter][0], letter) for letter, name in dsp.BEAT_KINDS.items()
        }
        self.fibrillation = Letters("like fibrillation", "isoelectric", "~")
        self.corrected.short_label = ""  # the title says what it is
        self.isoelectric.short_label = "isoelectric"
        self.fibrillation.short_label = "like fibr."
        for letter, label in _SHORT_KINDS.items():
            self.kinds[letter].short_label = label
        letters = (*self.kinds.values(), self.fibrillation)
        beat_marks = (self.r_peaks, self.odd_beats, self.knots, self.added, self.removed)
        # The letters come and go with the view. Listed last, they move no other entry of the legend.
        super().__init__(self.pinned, self.corrected, self.isoelectric, *beat_marks, *letters)

    def fill(
        self,
        view: StageView,
        stage: int,
        is_running: bool,
        pinned: Pyramid | None,
        magnification: float,
        is_focused: bool,
    ) -> None:
        """Give each series its points in view.

        Only the lead in focus shows the automatic marks, which would crowd a stack.
        """
        self.view = view
        self.pinned.listed = pinned is not None
        self._thin(self.corrected, view.corrected)
        self._thin(self.pinned, pinned or NO_TRACE)
        first, last = np.searchsorted(view.pq_points, self._samples)
        beats, levels = view.pq_levels.window(int(first) - 1, int(last) + 1, self._width_px // 4)
        self.isoelectric.set_points(view.pq_points[beats] / view.fs, levels if is_focused else levels[:0])
        has_room = len(self._within(view.r_peaks)) * _LEAST_PX_PER_BEAT <= self._width_px
        automatic = slice(None) if has_room else slice(0)
        added = view.edits.added_r_peaks
        removed = view.edits.removed_r_peaks
        if stage >= 2:  # knots are of s2
            added += view.edits.added_knots
            removed += view.edits.removed_knots
        for markers, indices in (
            (self.r_peaks, view.r_peaks[automatic]),
            (self.odd_beats, view.odd_beats[automatic]),
            (self.knots, view.knots[automatic]),
            # At any zoom, since they are few and a user looks for them.
            (self.added, np.array(sorted(added), np.intp)),
            (self.removed, np.array(sorted(removed), np.intp)),
        ):
            markers.listed = bool(len(indices))
            visible = self._within(indices)
            visible = visible if is_focused or markers in (self.added, self.removed) else visible[:0]
            markers.set_points(visible / view.fs, view.corrected.values[visible])
        self._fill_letters(is_focused and has_room)
        # The raw signal need not lie near zero.
        self._fit(
            [self.corrected, self.pinned],
            is_running,
            with_zero=stage > 0,
            magnification=magnification if stage else 1,
            headroom_px=_LETTER_ROW_PX if view.lettered_beats else 0,
        )

    def _fill_letters(self, are_shown: bool) -> None:
        """The legend lists only those in view, since it has little room."""
        view = self.view
        none = view.r_peaks[:0]
        beats = {self.kinds[letter]: view.lettered_beats.get(letter, none) for letter in self.kinds}
        beats[self.fibrillation] = view.in_fibrillation
        for letters, indices in beats.items():
            visible = self._within(indices) if are_shown else none
            letters.listed = bool(len(visible))
            letters.set_points(visible / view.fs, np.zeros(len(visible)))


class DifferencePlot(Plot):
    def __init__(self) -> None:
        self.difference = Polyline("", "knot")
        super().__init__(self.difference)

    def fill(self, view: StageView, difference: Pyramid | None) -> None:
        """Give the difference its points in view."""
        self.view = view
        self._thin(self.difference, difference or NO_TRACE)
        self._fit([self.difference], False, with_zero=True)


def _fitting(
    labelled: Sequence[tuple[PlotSeries, str]], metrics: QFontMetrics, room_px: float, gap_px: float
) -> list[LegendEntry]:
    """Those that find room, one after another."""
    entries = []
    offset_px = 0.0
    for series, label in labelled:
        end_px = offset_px + series.sample_px + _SAMPLE_GAP_PX + metrics.horizontalAdvance(label)
        if end_px <= room_px:
            entries.append(LegendEntry(offset_px, series, label))
            offset_px = end_px + gap_px
    return entries


def _at_tips(indices: Indices, trace: Pyramid, reach: int) -> Indices:
    """Each index moved to the sample nearby that stands out most."""
    around = np.clip(indices[:, np.newaxis] + np.arange(-reach, reach + 1), 0, len(trace.values) - 1)
    values = trace.values[around]
    heights = np.nan_to_num(np.abs(values - np.linspace(values[:, 0], values[:, -1], 2 * reach + 1, axis=1)))
    tips: Indices = around[np.arange(len(indices)), heights.argmax(axis=1)]
    return tips
