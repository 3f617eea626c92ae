"""A folder, typed or browsed for."""

import os
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QLineEdit, QPushButton, QWidget

from workbench.studies.errors import StudyError


class FolderBox(QWidget):
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.text, browse = QLineEdit(), QPushButton("Browse…")
        self.text.setMinimumWidth(12 * self.fontMetrics().height())
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.text, stretch=1)
        layout.addWidget(browse)
        browse.clicked.connect(self._browse)
        self.text.returnPressed.connect(self.chosen)

    def path(self) -> Path:
        """Raises `StudyError` while it is empty."""
        if not self.text.text().strip():
            raise StudyError("Choose a folder first.")
        return Path(os.path.expanduser(self.text.text().strip())).absolute()  # noqa: PTH111

    def _browse(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Choose a folder", self.text.text()):
            self.text.setText(name)
            self.chosen.emit()
