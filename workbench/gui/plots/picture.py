"""The traces as the content of a PNG or an SVG file."""

from PySide6.QtCore import QBuffer, QIODevice, QRect
from PySide6.QtGui import QImage, QPaintDevice, QPainter

from workbench.gui.plots.traces import Traces

_PNG_SCALE = 2  # pixels for each of the screen's, so that a print is sharp


def draw_picture(traces: Traces, suffix: str) -> bytes:
    """Draw the traces as the content of a ".png" or an ".svg" file."""
    from PySide6.QtSvg import QSvgGenerator

    area = traces.rect()
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if suffix == ".svg":
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
        drawing.setOutputDevice(buffer)
        drawing.setSize(area.size())
        drawing.setViewBox(area)
        drawing.setResolution(traces.logicalDpiX())
        drawing.setTitle(traces.stack.leads[0].title)
        _render(traces, drawing, area)
    else:
        image = QImage(area.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PNG_SCALE)
        _render(traces, image, area)
        image.save(buffer, "PNG")  # type: ignore[call-overload]  # the stub asks for bytes, which Qt refuses
    return bytes(buffer.data().data())


def _render(traces: Traces, device: QPaintDevice, area: QRect) -> None:
    with QPainter(device) as painter:
        painter.setFont(traces.font())
        painter.fillRect(area, traces.palette().base())
        traces.stack.paint(painter, area)
