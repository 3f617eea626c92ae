"""The window for a benchmark, with preferences of its own."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from workbench.gui.window import MainWindow


@contextmanager
def scratch_window(size):
    """Shows it at a size such as "1280x720", and gives it with a temporary folder."""
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        window = MainWindow(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat))
        window.resize(*map(int, size.split("x")))
        window.show()
        print(f"{size} on {application.platformName()}")
        yield window, Path(folder)
        window.close()
