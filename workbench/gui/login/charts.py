"""A decision's score against its threshold, and its beat over the enrolled one."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from workbench.auth import Decision
from workbench.gui.theme import translucent


class _Chart(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.decision: Decision | None = None

    def display(self, decision: Decision | None) -> None:
        self.decision = decision
        self.setVisible(decision is not None)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.decision is not None:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self._draw(painter, self.decision, self.fontMetrics().height())

    def _draw(self, painter: QPainter, decision: Decision, em: int) -> None:
        raise NotImplementedError


class ScoreBar(_Chart):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(3 * self.fontMetrics().height())
        self.setAccessibleName("Score against the threshold")

    def captions(self) -> tuple[str, str]:
        """Return the texts for the score and for the threshold."""
        assert self.decision is not None
        return f"Score {self.decision.score:.2f}", f"Threshold {self.decision.threshold:.2f}"

    def _draw(self, painter: QPainter, decision: Decision, em: int) -> None:
        assert decision.score is not None
        # The scale is the matcher's own, so the range comes from the decision.
        reach = 1.25 * max(abs(decision.score - decision.threshold), decision.threshold - decision.borderline)
        middle = self.width() / 2
        score_x = middle * (1 + (decision.score - decision.threshold) / (reach or 1.0))
        colours = self.palette()
        track = QRectF(0, 1.25 * em, self.width(), 0.5 * em)
        painter.fillRect(track, translucent(colours.placeholderText().color(), 70))
        painter.fillRect(track.adjusted(middle, 0, 0, 0), translucent(colours.accent().color(), 150))
        painter.setPen(QPen(colours.text().color(), 2))
        painter.drawLine(QPointF(middle, 1.1 * em), QPointF(middle, 2 * em))
        painter.setBrush(colours.text())
        painter.drawEllipse(QPointF(score_x, 1.5 * em), 0.3 * em, 0.3 * em)
        for text, x, top in zip(self.captions(), (score_x, middle), (0, 2 * em), strict=True):
            width = self.fontMetrics().horizontalAdvance(text) + 2
            left = max(0.0, min(x - width / 2, self.width() - width))
            painter.drawText(QRectF(left, top, width, em), Qt.AlignmentFlag.AlignCenter, text)


class BeatOverlay(_Chart):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(6 * self.fontMetrics().height())
        self.setMaximumHeight(16 * self.fontMetrics().height())
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setAccessibleName("This beat over the enrolled one")
        self.setToolTip(
            "The enrolled beat is shown after a match, with the operator's PIN, and in the demo store."
        )

    def _draw(self, painter: QPainter, decision: Decision, em: int) -> None:
        colours = self.palette()
        times_s = decision.beat_times_s
        curves = [("This beat", decision.beat, QPen(colours.accent().color(), 2))]
        if decision.enrolled_beat is not None:
            dashed = QPen(colours.text().color(), 1.2, Qt.PenStyle.DashLine)
            curves.append(("Enrolled", decision.enrolled_beat, dashed))
        painter.fillRect(self.rect(), colours.base())
        values = np.concatenate([beat for _, beat, _ in curves])
        xs = np.interp(times_s, times_s[[0, -1]], (4, self.width() - 4))
        for row, (name, beat, pen) in enumerate(curves):
            ys = np.interp(beat, (values.min(), values.max()), (self.height() - 6, 6))
            left = self.width() - 7.0 * em
            y = (row + 0.8) * em
            painter.setPen(pen)
            painter.drawPolyline([QPointF(*point) for point in zip(xs, ys, strict=True)])
            painter.drawLine(QPointF(left, y), QPointF(left + 1.5 * em, y))
            painter.setPen(colours.text().color())
            painter.drawText(QRectF(left + 2 * em, y - em / 2, 5 * em, em), name)
