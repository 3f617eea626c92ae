"""A bar for each function of the run that is shown."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, QRect, Qt
from PySide6.QtGui import QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from workbench.formatting import format_count
from workbench.gui.state.session import Snapshot
from workbench.gui.state.view_state import ViewState
from workbench.gui.theme import translucent

_MARGIN_PX = 8  # keeps the bars off the panel's sides
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class TimingPanel(QWidget):
    def __init__(self, state: ViewState) -> None:
        super().__init__()
        state.changed.connect(self._draw)
        self.timings: Mapping[str, Mapping[str, Any]] = {}
        self._hint = "Open a recording to see where the time goes."

    def _draw(self, snapshot: Snapshot) -> None:
        # The active stage first and the slowest first, since a small panel shows only the top.
        timings = result.timings if (result := snapshot.result) else {}
        self.timings = dict(sorted(timings.items(), key=lambda row: (-row[1]["stage"], -row[1]["total_ms"])))
        self._hint = (
            "Waiting for a signal." if snapshot.stage else "Press s1, s2 or s3 to see where the time goes."
        )
        self.setMinimumHeight(self._row_area(len(self.timings)).bottom() + 2)
        self.update()

    def _row_area(self, row: int) -> QRect:
        height = self.fontMetrics().height() + 3
        return QRect(_MARGIN_PX, 2 + row * height, self.width() - 2 * _MARGIN_PX, height - 1)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if not self.timings:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(self.rect().adjusted(8, 4, -8, 0), Qt.TextFlag.TextWordWrap, self._hint)
                return
            totals_ms = [timing["total_ms"] for timing in self.timings.values()]
            for row, (name, timing) in enumerate(self.timings.items(), start=1):
                bar = self._row_area(row)
                bar.setWidth(max(1, round(bar.width() * timing["total_ms"] / (max(totals_ms) or 1))))
                painter.fillRect(bar, translucent(self.palette().highlight().color(), 80))
                stage = f"s{timing['stage']}" if timing["stage"] else "all"
                self._draw_row(painter, row, f"{stage}  {name}", timing["total_ms"])
            font = painter.font()
            font.setBold(True)
            painter.setFont(font)
            self._draw_row(painter, 0, "Total", sum(totals_ms))

    def _draw_row(self, painter: QPainter, row: int, name: str, time_ms: float) -> None:
        area = self._row_area(row).adjusted(3, 0, -3, 0)
        value = f"{time_ms:.1f} ms"
        room_px = area.width() - painter.fontMetrics().horizontalAdvance(f" {value}")
        painter.drawText(
            area, _LEFT, painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, room_px)
        )
        painter.drawText(area, _RIGHT, value)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            for row, (name, timing) in enumerate(self.timings.items(), start=1):
                if self._row_area(row).contains(event.pos()):
                    text = f"{name}: {format_count(timing['calls'], 'call')}, mean {timing['mean_ms']:.2f} ms"
                    QToolTip.showText(event.globalPos(), text, self, self._row_area(row))
                    return True
        return super().event(event)
