"""One plot of the traces."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from workbench.gui.plots.axes import AmplitudeAxis, TimeAxis
from workbench.gui.plots.backdrop import Grid, UnusableShading
from workbench.gui.plots.legend import Legend
from workbench.gui.plots.marks import EventMarks
from workbench.gui.plots.ruler import Ruler
from workbench.gui.plots.series import Curve, Series
from workbench.palette import Theme

_LEAST_FILL = 0.7


class Plot:
    """One view with its legend, amplitude axis and backdrop."""

    def __init__(self, series: Sequence[Series], time_axis: TimeAxis, *, zero_line: bool) -> None:
        self.box = pg.ViewBox(enableMenu=False, defaultPadding=0.0)
        self.box.setMouseEnabled(x=True, y=False)
        self.box.disableAutoRange()
        self.axis = AmplitudeAxis()
        self.axis.linkToView(self.box)
        self.legend, self.shading = Legend(series), UnusableShading(labelled=True)
        self.marks = EventMarks(labelled=not zero_line)
        self.ruler = Ruler()
        self.is_running = False
        self.cursor = pg.InfiniteLine()
        self.cursor.hide()
        self._layers: list[pg.GraphicsObject] = [
            Grid(time_axis, self.axis, zero_line=zero_line),
            self.shading,
            *series,
            self.marks,
            self.ruler,
        ]
        for depth, item in enumerate([*self._layers, self.cursor]):
            item.setZValue(depth)
            self.box.addItem(item, ignoreBounds=True)

    def set_theme(self, theme: Theme) -> None:
        self.axis.set_theme(theme)
        self.legend.set_theme(theme)
        for layer in self._layers:
            layer.set_theme(theme)
        self.cursor.setPen(pg.mkPen(theme.faint_text, style=Qt.PenStyle.DotLine))

    def set_visible(self, is_visible: bool) -> None:
        for part in (self.legend, self.axis, self.box):
            part.setVisible(is_visible)

    def fit(self, curves: Sequence[Curve], *, include_zero: bool = False, magnification: float = 1.0) -> None:
        values = np.concatenate([curve.values for curve in curves] + [np.zeros(int(include_zero))])
        values = values[np.isfinite(values)]
        if len(values):
            low, high = float(values.min()) / magnification, float(values.max()) / magnification
            margin = 0.08 * (high - low) or 1.0
            if self.is_running:  # a height that followed every beat would never be still
                bottom, top = self.box.viewRange()[1]
                if bottom <= low and high <= top and high - low + 2 * margin > _LEAST_FILL * (top - bottom):
                    return
                margin *= 2
            self.box.setYRange(low - margin, high + margin, padding=0)
