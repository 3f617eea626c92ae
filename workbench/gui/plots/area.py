"""The rectangle of a plot, what it spans, and where its ticks are."""

import math
from typing import Any, NamedTuple

from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetrics

from workbench.formatting import clock_step_s, decimals_for, format_clock

RIGHT_MARGIN_PX = 12  # the same for the traces and the overview, so that they line up
_TIME_TICK_PX = 80  # the least between time ticks: room for a label
_LEVEL_TICK_PX = 28  # the least between level ticks: about two lines of text
_CLOSEST_TICK_PX = 13  # the same in a low plot: about one line

Ticks = list[tuple[float, str]]


class PlotArea(NamedTuple):
    rect: QRectF
    span_s: tuple[float, float] = (0.0, 1.0)
    levels: tuple[float, float] = (-1.0, 1.0)

    @property
    def px_per_s(self) -> float:
        return max(self.rect.width(), 1) / (self.span_s[1] - self.span_s[0])

    def x_px(self, time_s: Any) -> Any:
        """Turn a time, or an array of them, into a place across the widget."""
        return self.rect.left() + (time_s - self.span_s[0]) * self.px_per_s

    def y_px(self, level: Any) -> Any:
        """Turn a level, or an array of them, into a place down the widget."""
        low, high = self.levels
        return self.rect.bottom() - (level - low) * (self.rect.height() / (high - low))

    def time_at(self, x_px: float) -> float:
        """Turn a place across the widget into a time."""
        return self.span_s[0] + (x_px - self.rect.left()) / self.px_per_s

    def time_ticks(self, start_s: float, *, counts_back: bool = False) -> Ticks:
        """Place and label the ticks of the time axis.

        `start_s` is what the axis reads at the first sample.
        """
        step = time_step_s(self.span_s[1] - self.span_s[0], self.rect.width())
        decimals = decimals_for(step)
        return [
            (at - start_s, f"{at:z.{decimals}f} s" if counts_back else format_clock(at, decimals))
            for at in _multiples(step, self.span_s[0] + start_s, self.span_s[1] + start_s)
        ]

    def level_ticks(self) -> Ticks:
        """Place and label the ticks of the level axis: at least two wherever they fit, or the scale could not
        be read.
        """
        low, high = self.levels
        for least_px in (_LEVEL_TICK_PX, _CLOSEST_TICK_PX):
            least = max((high - low) * least_px / max(self.rect.height(), 1), 1e-12)
            decade = 10.0 ** math.floor(math.log10(least))
            step = next(step * decade for step in (1, 2, 5, 10) if step * decade >= least)
            if len(levels := _multiples(step, low, high)) > 1:
                break
        return [(level, f"{level:z.{decimals_for(step)}f}") for level in levels]


def time_step_s(width_s: float, width_px: float) -> float:
    """Choose the step between time ticks that leaves room for their labels."""
    return clock_step_s(width_s * _TIME_TICK_PX / max(width_px, 1))


def left_margin_px(metrics: QFontMetrics) -> int:
    """Measure the room that the labels of the level axis need."""
    return metrics.horizontalAdvance("-0000000") + 6


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [step * index for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
