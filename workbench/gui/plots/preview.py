"""The first seconds of a file, with the beats found in them."""

import numpy as np
import pyqtgraph as pg

from workbench.files.preview import Preview
from workbench.palette import Theme


class PreviewPlot(pg.PlotWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__(background=theme.base, enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setMinimumHeight(200)
        self.setFocusPolicy(self.focusPolicy().NoFocus)
        self.getPlotItem().setContentsMargins(4, 8, 10, 4)
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.setPen(theme.faint_text)
            axis.setTextPen(theme.faint_text)
            axis.enableAutoSIPrefix(False)
        self.curve = self.plot(pen=theme.corrected, connect="finite")
        self.beats = self.plot(pen=None, symbol="o", symbolSize=6, symbolPen=None, symbolBrush=theme.r_peak)
        self.display(None)

    def display(self, preview: Preview | None) -> None:
        """Draw a preview, or nothing."""
        for side in ("left", "bottom"):
            self.showAxis(side, preview is not None)
        if preview is None:
            self.curve.clear()
            self.beats.clear()
            return
        positions = np.arange(len(preview.signal)) / (preview.fs or 1)
        self.curve.setData(positions, preview.signal)
        self.beats.setData(positions[preview.r_peaks], preview.signal[preview.r_peaks])
        self.setLabel("bottom", "Seconds" if preview.fs else "Samples")
        self.setLabel("left", preview.unit)
