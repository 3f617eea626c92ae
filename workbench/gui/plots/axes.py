"""Axes that read as a clock and as an amplitude."""

import math
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtGui import QPainter

from workbench.formatting import clock_step_s, decimals_for, format_clock
from workbench.palette import Theme

LEFT_AXIS_PX = 66
_TIME_TICK_PX = 80
_AMPLITUDE_TICK_PX = 28


class _Axis(pg.AxisItem):
    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=4)
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTextLevel=0, tickAlpha=255, textFillLimits=[(0, 1.0)])

    def set_theme(self, theme: Theme) -> None:
        self.setPen(theme.grid)
        self.setTickPen(theme.faint_text)
        self.setTextPen(theme.faint_text)

    def paint(self, painter: QPainter, option: object, widget: object) -> None:
        # pyqtgraph records each new axis into a QPicture and plays it back, which takes twice as long.
        if specs := self.generateDrawSpecs(painter):
            self.drawPicture(painter, *specs)

    def tick_positions(self, size_px: float) -> list[float]:
        return self._ticks(size_px, 0.0)

    def _ticks(self, size_px: float, offset: float) -> list[float]:
        low, high = (end + offset for end in self.range)
        ((step, _),) = self.tickSpacing(low, high, size_px)
        return [step * index - offset for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


class TimeAxis(_Axis):
    def __init__(self) -> None:
        super().__init__("bottom")
        self.start_s = 0.0  # what the axis reads at the first sample
        self._counts_back = False

    def set_start(self, start_s: float, *, counts_back: bool = False) -> None:
        if (start_s, counts_back) != (self.start_s, self._counts_back):
            self.start_s, self._counts_back = start_s, counts_back
            self.update()

    def tickValues(self, low: float, high: float, size_px: float) -> list[tuple[float, list[float]]]:
        return [(self.tickSpacing(low, high, size_px)[0][0], self.tick_positions(size_px))]

    def tick_positions(self, size_px: float) -> list[float]:
        return self._ticks(size_px, self.start_s)

    def tickSpacing(self, low: float, high: float, size_px: float) -> list[tuple[float, float]]:
        return [(clock_step_s((high - low) * _TIME_TICK_PX / max(size_px, 1)), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        times_s, decimals = [value + self.start_s for value in values], decimals_for(spacing)
        if self._counts_back:
            return [f"{time_s:z.{decimals}f} s" for time_s in times_s]
        return [format_clock(time_s, decimals) for time_s in times_s]


class AmplitudeAxis(_Axis):
    def __init__(self) -> None:
        super().__init__("left")
        self.setWidth(LEFT_AXIS_PX)

    def tickSpacing(self, low: float, high: float, size_px: float) -> list[tuple[float, float]]:
        least = max((high - low) * _AMPLITUDE_TICK_PX / max(size_px, 1), 1e-12)
        decade = 10.0 ** math.floor(math.log10(least))
        return [(next(step * decade for step in (1, 2, 5, 10) if step * decade >= least), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [f"{value:z.{decimals_for(spacing)}f}" for value in values]
