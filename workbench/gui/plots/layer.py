"""The base of everything that is drawn inside a plot."""

import pyqtgraph as pg
from PySide6.QtCore import QRectF

from workbench.palette import THEMES, Theme


class Layer(pg.GraphicsObject):
    """Covers the whole view, whatever it draws, so that it never has to measure its content."""

    def __init__(self) -> None:
        super().__init__()
        self._theme = THEMES["light"]

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.update()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        self.prepareGeometryChange()
        super().viewTransformChanged()
