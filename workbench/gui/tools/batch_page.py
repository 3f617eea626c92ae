"""A folder of recordings, through the window's settings."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QLineEdit

from workbench.files.source import Source
from workbench.gui.tools.page import ToolPage
from workbench.gui.tools.path_box import FolderBox
from workbench.studies.batch import batch_sheet, sources_of
from workbench.studies.errors import StudyError
from workbench.studies.sheet import Sheet
from workbench.studies.workspace import Workspace

if TYPE_CHECKING:
    from workbench.gui.window import MainWindow

_HINT = "Calibrates every recording in a folder and its subfolders, on all cores, with the current settings."


class BatchPage(ToolPage):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window, _HINT)
        self.folder = FolderBox()
        self.folder.chosen.connect(self.run)
        self.add_option("Folder", self.folder)
        self.rate = QLineEdit(placeholderText="each file's own")
        self.rate.setMaximumWidth(7 * self.fontMetrics().height())
        self.rate.setToolTip("A rate in Hz overrides that of every file")
        self.add_option("Rate", self.rate)
        self._sources: Sequence[Path] = ()

    def sources(self) -> Sequence[Path]:
        return self._sources

    def run(self) -> None:
        try:
            folder, fs = self.folder.path(), float(self.rate.text()) if self.rate.text().strip() else None
        except ValueError as error:
            self.show_error(
                error if isinstance(error, StudyError) else StudyError("The rate must be a number.")
            )
            return
        settings, stage = self._window.tuning()
        work = partial(batch_sheet, Workspace(Source(folder, fs), settings, stage=stage))
        self.start("Batch", work, partial(self._show_batch, folder))

    def _show_batch(self, folder: Path, sheet: Sheet) -> None:
        self._sources = sources_of(sheet, folder)
        self.show_sheet(sheet)
