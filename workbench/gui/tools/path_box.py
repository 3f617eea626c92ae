"""A file or a folder, typed or browsed for."""

import os
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QLineEdit, QPushButton, QWidget

from workbench.files.reading import PATTERNS
from workbench.studies.errors import StudyError


class FileBox(QWidget):
    chosen = Signal()

    def __init__(self, placeholder: str = "") -> None:
        super().__init__()
        self.text = QLineEdit(placeholderText=placeholder)
        browse = QPushButton("Browse…")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.text, stretch=1)
        layout.addWidget(browse)
        browse.clicked.connect(self._browse)
        self.text.returnPressed.connect(self.chosen)

    def path(self) -> Path | None:
        """Return the path that is typed, or None while there is none."""
        name = self.text.text().strip()
        # Path's own expanduser raises for an unknown user.
        return Path(os.path.expanduser(name)).absolute() if name else None  # noqa: PTH111

    def _ask(self) -> str:
        kinds = f"Recordings ({' '.join(PATTERNS)});;All files (*)"
        return QFileDialog.getOpenFileName(self, "Choose a recording", self.text.text(), kinds)[0]

    def _browse(self) -> None:
        if name := self._ask():
            self.text.setText(name)
            self.chosen.emit()


class FolderBox(FileBox):
    def __init__(self) -> None:
        super().__init__()
        self.text.setMinimumWidth(12 * self.fontMetrics().height())

    def path(self) -> Path:
        """Return the folder that is typed. Raises `StudyError` while it is empty."""
        if (path := super().path()) is None:
            raise StudyError("Choose a folder first.")
        return path

    def _ask(self) -> str:
        return QFileDialog.getExistingDirectory(self, "Choose a folder", self.text.text())
