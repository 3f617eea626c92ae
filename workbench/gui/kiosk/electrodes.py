"""The picture of where the pads go."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from workbench.gui.kiosk import words

# In a drawing 300 high, whose middle is at x = 0. As in a mirror, the person's right is on the right.
_WIDTH = 640  # in the drawing's own units, which are scaled to the widget
_HEIGHT = 300  # likewise
_BODY = QColor("#b9c4d4")
_LIMBS = (  # of one side: thickness, and the joints
    (21, ((27, 74), (56, 112), (92, 146))),
    (26, ((16, 160), (24, 220), (29, 280))),
    (14, ((29, 288), (46, 290))),
)
_PADS = (("RA", words.RIGHT_ARM, 80, 135), ("LA", words.LEFT_ARM, -80, 135), ("RL", words.RIGHT_LEG, 28, 263))


class ElectrodePicture(QWidget):
    """The pads are named by their letters, since the colours of cables differ between makers."""

    def __init__(self, language: str) -> None:
        super().__init__()
        self._language = language
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName(", ".join(f"{pad}: {place.said_in(language)}" for pad, place, _, _ in _PADS))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            scale = min(self.width() / _WIDTH, self.height() / _HEIGHT)
            painter.translate(self.width() / 2, (self.height() - scale * _HEIGHT) / 2)
            painter.scale(scale, scale)
            _draw_person(painter)
            for letters, place, x, y in _PADS:
                self._draw_pad(painter, letters, place.said_in(self._language), QPointF(x, y))

    def _draw_pad(self, painter: QPainter, letters: str, place: str, centre: QPointF) -> None:
        colours = self.palette()
        font = self.font()
        side = 1 if centre.x() > 0 else -1
        painter.setPen(QPen(colours.accent().color(), 2))
        painter.drawLine(centre, QPointF(side * 130, centre.y()))
        painter.setPen(QPen(Qt.GlobalColor.white, 2))
        painter.setBrush(colours.accent())
        painter.drawEllipse(centre, 18, 18)
        font.setBold(True)
        font.setPixelSize(16)
        painter.setFont(font)
        painter.drawText(
            QRectF(centre.x() - 18, centre.y() - 18, 36, 36), Qt.AlignmentFlag.AlignCenter, letters
        )
        font.setPixelSize(24)
        painter.setFont(font)
        painter.setPen(colours.text().color())
        towards = Qt.AlignmentFlag.AlignLeft if side > 0 else Qt.AlignmentFlag.AlignRight
        area = QRectF(138 if side > 0 else -_WIDTH / 2, centre.y() - 20, _WIDTH / 2 - 138, 40)
        painter.drawText(area, towards | Qt.AlignmentFlag.AlignVCenter, place)


def _draw_person(painter: QPainter) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(_BODY)
    painter.drawEllipse(QPointF(0, 29), 25, 27)
    painter.drawRoundedRect(QRectF(-31, 61, 62, 112), 16, 16)
    for thickness, joints in _LIMBS:
        pen = QPen(
            _BODY, thickness, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin
        )
        painter.setPen(pen)
        for side in (-1, 1):
            painter.drawPolyline([QPointF(side * x, y) for x, y in joints])
    painter.setPen(Qt.PenStyle.NoPen)
    for side in (-1, 1):
        painter.drawEllipse(QPointF(side * 101, 155), 13, 13)
    painter.setBrush(_BODY.darker(220))
    for side in (-1, 1):
        painter.drawEllipse(QPointF(side * 9, 25), 2.5, 2.5)
    painter.setPen(QPen(_BODY.darker(220), 2))
    painter.drawArc(QRectF(-10, 28, 20, 15), 200 * 16, 140 * 16)
