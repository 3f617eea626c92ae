"""The raw and the corrected trace, and while comparing their difference, on one time axis."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter

from workbench.formatting import STAGE_NAMES, format_clock, format_number
from workbench.gui.analysis import Displayed
from workbench.gui.plots.axes import TimeAxis
from workbench.gui.plots.plot import Plot
from workbench.gui.plots.series import Curve, Markers
from workbench.gui.stage_view import EMPTY_VIEW
from workbench.palette import THEMES, Theme
from workbench.pyramid import Indices, Pyramid

_LEAST_PX_PER_BEAT = 9  # closer than this, marks on every beat would bury the trace
_MOST_MAGNIFICATION = 64.0
_EMPTY_HINT = "Open a recording, or drop one here."


class Traces(pg.GraphicsLayoutWidget):
    span_changed = Signal(float, float)  # in seconds
    pointed = Signal(str)  # the readout under the cursor
    grabbed = Signal()  # by the wheel or a drag

    def __init__(self) -> None:
        self._shown: Displayed | None = None
        super().__init__()
        self._theme = THEMES["light"]
        self._magnification = 1.0
        self._running_span_s: float | None = None
        self._pointer: QPointF | None = None
        self.raw = Curve("raw", "raw")
        self.baseline = Curve("estimated baseline", "baseline", dashed=True)
        self.spikes = Markers("spike", "spike", "x", 11)
        self.corrected = Curve("signal", "corrected")
        self.isoelectric = Curve("remaining isoelectric axis", "isoelectric", dashed=True)
        self.r_peaks = Markers("R peak", "r_peak", "t", 7)
        self.odd_beats = Markers("odd beat", "spike", "s", 12, filled=False)
        self.knots = Markers("knot", "knot", "o", 6)
        self.added = Markers("added", "accent", "d", 20, filled=False)
        self.removed = Markers("removed", "spike", "x", 12)
        self.pinned, self.difference = Curve("pinned", "accent"), Curve("", "knot")
        self._compared: dict[Curve, Pyramid | None] = {self.pinned: None, self.difference: None}

        self._time_axis = TimeAxis()
        self.upper = Plot([self.raw, self.baseline, self.spikes], self._time_axis, zero_line=False)
        beat_marks = (self.r_peaks, self.odd_beats, self.knots)
        self.lower = Plot(
            [self.pinned, self.corrected, self.isoelectric, *beat_marks, self.added, self.removed],
            self._time_axis,
            zero_line=True,
        )
        self.third = Plot([self.difference], self._time_axis, zero_line=True)
        self.third.set_visible(False)
        self.difference.listed = False
        self._plots = (self.upper, self.lower, self.third)
        self._time_axis.linkToView(self.lower.box)
        self.ci.setContentsMargins(0, 2, 12, 0)
        self.ci.setSpacing(0)
        for row, plot in zip((0, 2, 4), self._plots, strict=True):
            self.ci.addItem(plot.legend, row, 1)
            self.ci.addItem(plot.axis, row + 1, 0)
            self.ci.addItem(plot.box, row + 1, 1)
            plot.box.sigXRangeChanged.connect(self._follow)
            plot.box.sigRangeChangedManually.connect(self.grabbed)
        self.ci.addItem(self._time_axis, 6, 1)
        self.ci.layout.setRowSpacing(1, 8)
        self.ci.setVisible(False)
        self.lower.box.sigResized.connect(self._redraw)
        self.scene().sigMouseMoved.connect(self._point)
        self.setAcceptDrops(False)  # leaves drops to the window
        self.viewport().setAcceptDrops(False)
        self.setMinimumHeight(200)

    def span_s(self) -> tuple[float, float]:
        start_s, stop_s = self.lower.box.viewRange()[0]
        return start_s, stop_s

    def set_span(self, start_s: float, stop_s: float) -> None:
        self.lower.box.setXRange(start_s, stop_s, padding=0)

    def magnify(self, factor: float) -> None:
        """Never below the height that fits, to which a factor of 0 returns."""
        self._magnification = min(max(1.0, self._magnification * factor), _MOST_MAGNIFICATION)
        self._redraw()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.setBackground(theme.base)
        for part in (*self._plots, self._time_axis):
            part.set_theme(theme)

    def display(self, shown: Displayed) -> None:
        self._adopt(shown, None)
        recording = shown.recording
        shortest_s = min(max(0.1, 20 / recording.fs), recording.duration_s)
        self._time_axis.set_start(shown.start_s)
        for plot in self._plots:
            plot.box.setLimits(xMin=0, xMax=recording.duration_s, minXRange=shortest_s)
        self._redraw()

    def set_comparison(self, pinned: Pyramid | None, difference: Pyramid | None) -> None:
        """The difference may come later than the pinned trace, and has its place kept until then."""
        self._compared = {self.pinned: pinned, self.difference: difference}
        self.third.set_visible(pinned is not None)
        self._redraw()

    def set_ruler(self, span_s: tuple[float, float] | None, label: str = "") -> None:
        for plot in self._plots:
            plot.ruler.set_span(span_s, label if plot is self.lower else "")

    def time_at(self, position: QPointF) -> float:
        """`position` is in the viewport's pixels, and may lie beside the plots."""
        return float(self.lower.box.mapSceneToView(self.mapToScene(position.toPoint())).x())

    def is_on_plots(self, position: QPointF) -> bool:
        return self._plot_area().contains(self.mapToScene(position.toPoint()))

    def advance(self, shown: Displayed, span_s: float) -> None:
        """Draw one frame of a stream. The axis stands still, which is quicker, and counts back from now."""
        is_new_span = span_s != self._running_span_s
        self._adopt(shown, span_s)
        if is_new_span:
            self._time_axis.set_start(-span_s, counts_back=True)
            for plot in self._plots:
                plot.box.setLimits(xMin=0, xMax=span_s, minXRange=None)
            self.set_span(0, span_s)
        self._redraw()

    def _adopt(self, shown: Displayed, running_span_s: float | None) -> None:
        self._shown, self._running_span_s = shown, running_span_s
        recording, is_running = shown.recording, running_span_s is not None
        for plot in self._plots:
            plot.is_running = is_running
            plot.shading.set_stretches(shown.view.unusable, recording.fs)
            plot.marks.set_marks(recording.marks, recording.fs)
        for curve in (self.raw, self.baseline, self.corrected, self.isoelectric):
            curve.moving = is_running
        self.upper.legend.set_title(f"Raw, {recording.unit}")
        self.lower.legend.set_title(_corrected_title(shown))
        self.third.legend.set_title(f"Current less pinned, {recording.unit}")
        self.baseline.listed = self.spikes.listed = shown.stage > 0
        self.ci.setVisible(True)

    def _follow(self, moved: pg.ViewBox) -> None:
        # pyqtgraph's own link goes by position on the screen, which is wrong until the window is laid out.
        span_s = moved.viewRange()[0]
        for other in (plot.box for plot in self._plots if plot.box is not moved):
            other.sigXRangeChanged.disconnect(self._follow)
            other.setXRange(*span_s, padding=0)
            other.sigXRangeChanged.connect(self._follow)
        self._redraw()
        if self._running_span_s is None:
            self.span_changed.emit(*span_s)

    def _redraw(self) -> None:
        if (shown := self._shown) is None:
            return
        fs, view, raw = shown.recording.fs, shown.view, shown.raw
        start_s, stop_s = self.span_s()
        start, stop = math.floor(start_s * fs), math.ceil(stop_s * fs) + 1
        width_px = max(100, round(self.lower.box.width()))
        bins = round(2 * width_px * self.devicePixelRatioF())  # a power of two thins them by up to half
        for curve, pyramid, most_bins in (
            (self.raw, raw, bins),
            (self.corrected, view.corrected, bins),
            (self.baseline, view.baseline, bins // 4),
            *((curve, each or EMPTY_VIEW.corrected, bins) for curve, each in self._compared.items()),
        ):
            positions, values = pyramid.window(start, stop, most_bins)
            curve.set_points(positions / fs, values)
        first, last = np.searchsorted(view.pq_points, [start, stop])
        beats, levels = view.pq_levels.window(int(first) - 1, int(last) + 1, bins // 4)
        self.isoelectric.set_points(view.pq_points[beats] / fs, levels)

        spikes = _thinned(_within(view.spikes, start, stop), 4 * (stop - start) // width_px)
        spikes = _at_tips(spikes, raw, round(0.01 * fs))
        self.spikes.set_points(spikes / fs, raw.values[spikes])
        crowded = len(_within(view.r_peaks, start, stop)) * _LEAST_PX_PER_BEAT > width_px
        for markers, indices in (
            (self.r_peaks, view.r_peaks),
            (self.odd_beats, view.odd_beats),
            (self.knots, view.knots),
        ):
            markers.listed = bool(len(indices)) and not crowded
            visible = indices[:0] if crowded else _within(indices, start, stop)
            markers.set_points(visible / fs, view.corrected.values[visible])
        self._mark_edits(shown, start, stop)
        self.pinned.listed = self._compared[self.pinned] is not None
        for plot in self._plots:
            plot.legend.refresh()
        self.third.fit([self.difference], include_zero=True)
        self.upper.fit([self.raw, self.baseline])
        self.lower.fit(
            [self.corrected, self.pinned],
            include_zero=shown.stage > 0,
            magnification=self._lower_magnification(),
        )
        self.scene().prepareForPaint()  # left to the paint itself, this would cause a second one
        self._point(self._pointer)

    def _mark_edits(self, shown: Displayed, start: int, stop: int) -> None:
        """At any zoom, since they are few and a user looks for them."""
        edits, has_knots = shown.view.edits, shown.stage >= 2
        for markers, marks in (
            (self.added, edits.added_r_peaks + edits.added_knots * has_knots),
            (self.removed, edits.removed_r_peaks + edits.removed_knots * has_knots),
        ):
            visible = _within(np.array(sorted(marks), np.intp), start, stop)
            markers.listed = bool(marks)
            markers.set_points(visible / shown.recording.fs, shown.view.corrected.values[visible])

    def _lower_magnification(self) -> float:
        return self._magnification if self._shown and self._shown.stage else 1.0  # raw need not lie near zero

    def _point(self, position: QPointF | None) -> None:
        self._pointer, shown, text = position, self._shown, ""
        is_still = self._running_span_s is None
        if shown and is_still and position is not None and self._plot_area().contains(position):
            fs, unit, view = shown.recording.fs, shown.recording.unit, shown.view
            index = min(
                round(self.lower.box.mapSceneToView(position).x() * fs), len(shown.recording.signal) - 1
            )
            traces = {"raw": shown.raw}
            if shown.stage:
                traces |= {"baseline": view.baseline, "corrected": view.corrected}
            values = (
                f"{name} {format_number(float(each.values[index]), 4)}" for name, each in traces.items()
            )
            text = f"{format_clock(shown.start_s + index / fs, 3)}    {'    '.join(values)} {unit}"
            if reason := self.lower.shading.reason_at(index / fs):
                text += f"    unusable: {reason}"
            for plot in self._plots:
                plot.cursor.setValue(index / fs)
        for plot in self._plots:
            plot.cursor.setVisible(bool(text))
        self.pointed.emit(text)

    def _plot_area(self) -> QRectF:
        last = self.third if self.third.box.isVisible() else self.lower
        area: QRectF = self.upper.box.sceneBoundingRect() | last.box.sceneBoundingRect()
        return area

    def hide_cursor(self) -> None:
        self._point(None)

    def leaveEvent(self, event: QEvent) -> None:
        self.hide_cursor()
        super().leaveEvent(event)

    def drawForeground(self, painter: QPainter, area: QRectF) -> None:
        if self._shown is None:
            painter.setPen(self._theme.faint_text)
            painter.drawText(QRectF(self.rect()), Qt.AlignmentFlag.AlignCenter, _EMPTY_HINT)


def _corrected_title(shown: Displayed) -> str:
    settings, unit = shown.settings, shown.recording.unit
    if shown.stage == 0:
        return f"Not corrected, {unit}"
    filters = {"notch": settings.notch_hz, "low-pass": settings.lowpass_hz}
    extras = "".join(f" + {hz:g} Hz {name}" for name, hz in filters.items() if hz)
    return f"After {STAGE_NAMES[shown.stage]}{extras}, {unit}"


def _within(indices: Indices, start: int, stop: int) -> Indices:
    first, last = np.searchsorted(indices, [start, stop])
    return indices[first:last]


def _thinned(indices: Indices, spacing: int) -> Indices:
    """One of the indices in each stretch of `spacing` samples."""
    return indices[np.diff(indices // max(1, spacing), prepend=-1) > 0]


def _at_tips(indices: Indices, trace: Pyramid, reach: int) -> Indices:
    """Each index moved to the sample nearby that stands out most."""
    around = np.clip(indices[:, np.newaxis] + np.arange(-reach, reach + 1), 0, len(trace.values) - 1)
    values = trace.values[around]
    heights = np.nan_to_num(np.abs(values - np.linspace(values[:, 0], values[:, -1], 2 * reach + 1, axis=1)))
    tips: Indices = around[np.arange(len(indices)), heights.argmax(axis=1)]
    return tips
