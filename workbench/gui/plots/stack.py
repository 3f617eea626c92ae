"""The raw plot, a plot for each corrected lead, and while comparing their difference, on one time axis."""

import weakref
from functools import partial

from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QFontMetrics, QPainter

from workbench.formatting import STAGE_NAMES
from workbench.gui.plots import backdrop
from workbench.gui.plots.area import RIGHT_MARGIN_PX, Ticks, left_margin_px
from workbench.gui.plots.plot import CorrectedPlot, DifferencePlot, Plot, RawPlot
from workbench.gui.plots.still import StillLayer
from workbench.gui.state.session import Snapshot
from workbench.gui.state.view_state import ViewState
from workbench.gui.theme import translucent

_LEAD_GAP_PX = 3  # between leads with no legend: just enough to tell them apart


class PlotStack:
    def __init__(self, state: ViewState) -> None:
        self._state = state
        self._raw_layer = StillLayer()
        self.raw = RawPlot()
        self.leads = [CorrectedPlot()]
        self.difference = DifferencePlot()
        self.focused = self.leads[0]
        self.plots: list[Plot] = []
        self.magnification = 1.0
        self._times: Ticks = []
        self._legend_px = 0

    def fill(self, snapshot: Snapshot, rect: QRect, metrics: QFontMetrics, pixel_ratio: float) -> object:
        """Lay the plots out and fill them from a snapshot.

        Returns all that the legends and the axes now show.
        """
        state = self._state
        stage = snapshot.stage
        is_running = snapshot.is_running
        views = snapshot.views
        span_s = state.span_s
        pin = state.pin
        if is_running:  # the axis stands still, which is quicker, and counts back from now
            views = (state.session.frame(stage, state.running_span_s),)
            span_s = (0.0, state.running_span_s)
        if len(self.leads) != len(views):
            self.leads = [CorrectedPlot() for _ in views]
        view = views[snapshot.focus]
        self.focused = self.leads[snapshot.focus]
        self.plots = [self.raw, *self.leads, *([self.difference] if pin else [])]
        lead = f" {view.lead}" if len(views) > 1 else ""
        self.raw.title = f"Raw{lead}, {view.unit}"
        self.leads[0].title = _corrected_title(snapshot)
        self.difference.title = f"Current less pinned{lead}, {view.unit}"
        self._lay_out(rect, metrics, span_s, pixel_ratio)
        self.raw.fill(view, stage, is_running)
        for number, plot in enumerate(self.leads):
            plot.fill(
                views[number],
                stage,
                is_running,
                pin.traces[number] if pin else None,
                self.magnification,
                plot is self.focused,
            )
        if pin:
            self.difference.fill(view, pin.difference)
        self._times = self.raw.area.time_ticks(
            -span_s[1] if is_running else view.start_s, counts_back=is_running
        )
        return self._times, [
            (plot.title, plot.area, [each.listed for each in plot.series]) for plot in self.plots
        ]

    def contains(self, position: QPointF) -> bool:
        """Tell whether a place lies on the plots."""
        return bool(self.plots) and (self.raw.area.rect | self.plots[-1].area.rect).contains(position)

    def lead_at(self, position: QPointF) -> int | None:
        """Return the number of the lead whose plot is at that place, if any."""
        return next(
            (number for number, plot in enumerate(self.leads) if plot.area.rect.contains(position)), None
        )

    def _lay_out(
        self, rect: QRect, metrics: QFontMetrics, span_s: tuple[float, float], pixel_ratio: float
    ) -> None:
        left = left_margin_px(metrics)
        self._legend_px = metrics.height() + 7
        width = rect.width() - left - RIGHT_MARGIN_PX
        gaps = [self._legend_px if plot.title else _LEAD_GAP_PX for plot in self.plots]
        weights = [
            {self.difference: 0.6, self.raw: 1 + len(self.leads) // 4 / 4}.get(plot, 1) for plot in self.plots
        ]
        free_px = rect.height() - sum(gaps) - self._legend_px - 2
        top = 2
        for plot, gap, weight in zip(self.plots, gaps, weights, strict=True):
            height = max(1, int(free_px * weight / sum(weights)))
            plot.area = plot.area._replace(rect=QRectF(left, top + gap, width, height), span_s=span_s)
            plot.pixel_ratio = pixel_ratio
            top = top + gap + height

    def paint(self, painter: QPainter, dirty: QRect, *, on_screen: bool = False) -> None:
        """Paint the plots, as far as `dirty` needs it."""
        state = self._state
        theme = self._state.theme
        inner = self.raw.area.rect
        if (dirty.left(), dirty.width()) != (inner.left(), inner.width()):  # more than the curves has changed
            backdrop.paint_time_axis(painter, self.plots[-1].area, self._times, theme)
            for plot in self.plots:
                backdrop.paint_level_axis(painter, plot.area, theme)
                if plot.title:
                    plot.paint_legend(painter, theme, self._legend_px)
        for plot in self.plots:
            painter.save()
            painter.setClipRect(plot.area.rect & QRectF(dirty))
            if plot is self.raw and on_screen and not state.is_running:
                content = weakref.ref(plot.view.raw), plot.view.unusable, plot.area, self._times, theme
                self._raw_layer.paint(painter, inner.toRect(), content, partial(self._paint_ground, plot))
            else:
                self._paint_ground(plot, painter)
            for series in plot.series[1:]:
                series.paint(painter, plot.area, theme, is_moving=state.is_running)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            backdrop.paint_events(painter, plot.area, plot.view, theme, labelled=plot is self.raw)
            if state.outcome:
                backdrop.paint_spans(painter, plot.area, state.outcome, theme, labelled=plot is self.raw)
            if state.highlight:
                backdrop.paint_highlight(
                    painter, plot.area, state.highlight, theme, labelled=plot is self.focused
                )
            if len(self.leads) > 1 and plot in self.leads:
                self._paint_name(plot, painter)
            painter.restore()

    def _paint_ground(self, plot: Plot, painter: QPainter) -> None:
        """Up to its first series. Of the raw plot, that is the same at every stage and setting."""
        theme = self._state.theme
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.fillRect(plot.area.rect, theme.base)
        if plot is self.focused and len(self.leads) > 1:
            painter.fillRect(plot.area.rect, translucent(theme.accent, 16))
        backdrop.paint_grid(painter, plot.area, self._times, theme, zero_line=plot.has_zero_line)
        backdrop.paint_unusable(painter, plot.area, plot.view, theme, labelled=True)
        plot.series[0].paint(painter, plot.area, theme, is_moving=self._state.is_running)

    def _paint_name(self, plot: Plot, painter: QPainter) -> None:
        theme = self._state.theme
        view = plot.view
        corner = plot.area.rect.topLeft()
        name = view.lead if view.unit == self.raw.view.unit else f"{view.lead}, {view.unit}"
        if plot is self.focused:
            backdrop.paint_tag(painter, corner.x(), corner.y(), f"▸ {name}", theme.accent, "#ffffff")
        else:
            backdrop.paint_tag(
                painter, corner.x(), corner.y(), name, translucent(theme.grid, 220), theme.text
            )


def _corrected_title(snapshot: Snapshot) -> str:
    settings = snapshot.settings
    unit = snapshot.view.unit
    if snapshot.stage == 0:
        return f"Not corrected, {unit}"
    filters = {"notch": settings.notch_hz, "low-pass": settings.lowpass_hz}
    extras = "".join(f" + {hz:g} Hz {name}" for name, hz in filters.items() if hz)
    return f"After {STAGE_NAMES[snapshot.stage]}{extras}, {unit}"
