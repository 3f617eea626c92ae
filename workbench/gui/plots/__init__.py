"""The traces and their overview, drawn with pyqtgraph."""

import PySide6.QtWidgets  # noqa: F401  (pyqtgraph binds to whichever Qt is loaded first)
