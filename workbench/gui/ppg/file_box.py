"""A file, typed or browsed for."""

import os
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QLineEdit, QPushButton, QWidget

from workbench.files.reading import PATTERNS


class FileBox(QWidget):
    chosen = Signal()

    def __init__(self, placeholder: str = "") -> None:
        super().__init__()
        self.text, browse = QLineEdit(placeholderText=placeholder), QPushButton("Browse…")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.text, stretch=1)
        layout.addWidget(browse)
        browse.clicked.connect(self._browse)
        self.text.returnPressed.connect(self.chosen)

    def path(self) -> Path | None:
        name = self.text.text().strip()
        return Path(os.path.expanduser(name)).absolute() if name else None  # noqa: PTH111

    def _browse(self) -> None:
        kinds = f"Recordings ({' '.join(PATTERNS)});;All files (*)"
        if name := QFileDialog.getOpenFileName(self, "Choose a PPG", self.text.text(), kinds)[0]:
            self.text.setText(name)
            self.chosen.emit()
