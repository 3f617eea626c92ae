"""All in a plot that is no curve: axes, grid, unusable stretches, events, a highlight and the quality."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from workbench.gui.plots.area import PlotArea, Ticks
from workbench.gui.state.stage_view import StageView
from workbench.gui.theme import translucent
from workbench.palette import Theme
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.sheet import Span

_TICK_PX = 4  # the length of a tick
_WIDEST_LABEL_PX = 240  # of an event mark, so that a long text does not cover the trace


def vertical_line(area: PlotArea, x_px: float) -> QLineF:
    """Make a line from the top of a plot to its bottom."""
    return QLineF(x_px, area.rect.top(), x_px, area.rect.bottom())


def paint_grid(painter: QPainter, area: PlotArea, times: Ticks, theme: Theme, *, zero_line: bool) -> None:
    """Paint a line at each tick, and one at zero if asked."""

    def level(value: float) -> QLineF:
        return QLineF(area.rect.left(), area.y_px(value), area.rect.right(), area.y_px(value))

    painter.setPen(theme.grid)
    painter.drawLines(
        [vertical_line(area, area.x_px(at)) for at, _ in times] + [level(at) for at, _ in area.level_ticks()]
    )
    if zero_line:
        painter.setPen(translucent(theme.faint_text, 170))
        painter.drawLine(level(0.0))


def paint_level_axis(painter: QPainter, area: PlotArea, theme: Theme) -> None:
    """Paint the ticks and labels at the left of a plot."""
    painter.setPen(theme.faint_text)
    rect = area.rect
    height = painter.fontMetrics().ascent()
    for level, text in area.level_ticks():
        y_px = area.y_px(level)
        painter.drawLine(QLineF(rect.left() - _TICK_PX, y_px, rect.left() - 1, y_px))
        top = min(
            max(y_px - height / 2, rect.top() - 2), rect.bottom() - height + 2
        )  # clear of the next plot's
        _write(painter, QRectF(0, top, rect.left() - 2 * _TICK_PX, height), text, Qt.AlignmentFlag.AlignRight)


def paint_time_axis(painter: QPainter, area: PlotArea, times: Ticks, theme: Theme) -> None:
    """Paint the ticks and labels under a plot."""
    painter.setPen(theme.faint_text)
    rect = area.rect
    metrics = painter.fontMetrics()
    for time_s, text in times:
        x_px = area.x_px(time_s)
        half = metrics.horizontalAdvance(text) / 2
        painter.drawLine(QLineF(x_px, rect.bottom(), x_px, rect.bottom() + _TICK_PX))
        if x_px + half < rect.right() + 12:
            label = QRectF(x_px - half, rect.bottom() + _TICK_PX, 2 * half, metrics.height())
            _write(painter, label, text, Qt.AlignmentFlag.AlignHCenter)


def paint_unusable(
    painter: QPainter, area: PlotArea, view: StageView, theme: Theme, *, labelled: bool
) -> None:
    """Shade the unusable stretches in view."""
    if not view.unusable:
        return
    rect = area.rect
    spans_s = view.unusable_spans_s
    visible = np.flatnonzero((spans_s[:, 1] > area.span_s[0]) & (spans_s[:, 0] < area.span_s[1]))
    spans_px = np.clip(area.x_px(spans_s[visible]), rect.left(), rect.right())
    # Of the stretches that begin in one column of pixels, only the last can reach beyond it.
    last_in_column = np.diff(np.floor(spans_px[:, 0]), append=np.inf) > 0
    tints = [translucent(colour, 30 if labelled else 70) for colour in (theme.spike, theme.accent)]
    painter.setPen(theme.text)
    for index, (left, right) in zip(visible[last_in_column], spans_px[last_in_column].tolist(), strict=True):
        band = QRectF(left, rect.top(), max(right - left, 1.0), rect.height())
        reason = view.unusable[index].reason
        painter.fillRect(band, tints[reason == "marked"])
        if band.width() > 8:
            hatch = Qt.BrushStyle.DiagCrossPattern if reason == "marked" else Qt.BrushStyle.BDiagPattern
            painter.fillRect(band, QBrush(translucent(tints[reason == "marked"], 45), hatch))
            for text in (f"unusable: {reason}", reason) if labelled else ():
                if painter.fontMetrics().horizontalAdvance(text) + 8 <= band.width():
                    painter.drawText(band.adjusted(4, 2, -4, 0), Qt.AlignmentFlag.AlignHCenter, text)
                    break


def paint_events(painter: QPainter, area: PlotArea, view: StageView, theme: Theme, *, labelled: bool) -> None:
    """Paint the event marks in view."""
    metrics = painter.fontMetrics()
    room_ends_px = area.rect.right()
    for sample, text in reversed(view.marks):
        if area.span_s[0] <= sample / view.fs <= area.span_s[1]:
            x_px = area.x_px(sample / view.fs)
            painter.setPen(theme.accent)
            painter.drawLine(vertical_line(area, x_px))
            room_px = min(room_ends_px - x_px - 10, _WIDEST_LABEL_PX)
            room_ends_px = x_px
            if labelled and (label := metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(room_px))):
                paint_tag(
                    painter, x_px, area.rect.bottom() - metrics.height(), label, theme.accent, "#ffffff"
                )


def paint_highlight(painter: QPainter, area: PlotArea, span: Span, theme: Theme, *, labelled: bool) -> None:
    """Paint the calipers, a stretch being marked, a mark being dragged, or a trouble spot."""
    rect = area.rect
    left, right = (min(max(area.x_px(at), rect.left() - 2), rect.right() + 2) for at in sorted(span[:2]))
    if right < rect.left() or left > rect.right():
        return
    painter.fillRect(QRectF(left, rect.top(), right - left, rect.height()), translucent(theme.accent, 22))
    painter.setPen(theme.accent)
    painter.drawLines([vertical_line(area, left), vertical_line(area, right)])
    if labelled and span.label:
        width = painter.fontMetrics().horizontalAdvance(span.label) + 8
        x_px = right if right + width < rect.right() else max(rect.left(), left - width)
        paint_tag(painter, x_px, rect.top(), span.label, theme.accent, "#ffffff")


def paint_spans(
    painter: QPainter, area: PlotArea, outcome: CalibrationOutcome, theme: Theme, *, labelled: bool
) -> None:
    """Veil what is not selected, and paint each segment as a bar along the top."""
    rect = area.rect
    metrics = painter.fontMetrics()

    def band(start_s: float, stop_s: float, height_px: float) -> QRectF:
        left, right = (min(max(area.x_px(at), rect.left()), rect.right()) for at in (start_s, stop_s))
        return QRectF(left, rect.top(), right - left, height_px)

    if outcome.span_s:
        for outside in ((area.span_s[0], outcome.span_s[0]), (outcome.span_s[1], area.span_s[1])):
            if outside[0] < outside[1]:
                painter.fillRect(band(*outside, rect.height()), translucent(theme.faint_text, 60))
    for name, start_s, stop_s, _ in outcome.markup.segments * labelled:
        if (bar := band(start_s, stop_s, 3)).width() > 0:
            painter.fillRect(bar.adjusted(0, 0, -min(2, bar.width() / 2), 0), theme.knot)
            if bar.width() > 30 and (
                label := metrics.elidedText(name, Qt.TextElideMode.ElideRight, int(bar.width()) - 12)
            ):
                paint_tag(painter, bar.left(), rect.top(), label, theme.knot, theme.base)


def paint_quality(painter: QPainter, area: PlotArea, view: StageView, theme: Theme) -> None:
    """Paint a band along the bottom edge, taller where the quality is worse. Each column shows its worst."""
    rect = area.rect
    if not len(view.scores) or rect.width() < 1:
        return
    seconds = np.linspace(0, view.duration_s, int(rect.width()), endpoint=False).astype(int)
    worst = np.fmin.reduceat(view.scores, seconds.clip(0, len(view.scores) - 1))
    for below, colour, height_px in (
        (101, theme.isoelectric, 2),
        (70, theme.baseline, 6),
        (40, theme.spike, 10),
    ):
        edges = np.flatnonzero(np.diff(worst < below, prepend=False, append=False))
        for left, right in edges.reshape(-1, 2).tolist():
            painter.fillRect(
                QRectF(rect.left() + left, rect.bottom() - height_px, right - left, height_px), colour
            )


def paint_tag(painter: QPainter, left: float, top: float, text: str, fill: str | QColor, ink: str) -> None:
    """Paint a text on a filled box."""
    metrics = painter.fontMetrics()
    rect = QRectF(left, top, metrics.horizontalAdvance(text) + 8, metrics.height())
    painter.fillRect(rect, fill)
    painter.setPen(ink)
    painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, text)


def _write(painter: QPainter, rect: QRectF, text: str, side: Qt.AlignmentFlag) -> None:
    painter.drawText(rect, side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip, text)
