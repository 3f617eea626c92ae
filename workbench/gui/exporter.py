"""Saving what the window shows. Exports have their own worker, so a moved slider does not cancel one."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from workbench.files.atomic import write_atomically
from workbench.files.recording import Progress
from workbench.files.samples import sample_paths
from workbench.files.signal_export import write_result
from workbench.formatting import STAGE_KEYS
from workbench.gui.analysis import Shown
from workbench.gui.controller import Controller
from workbench.gui.worker import Worker, describe_error

FILTERS = {
    ".csv": "Samples as CSV (*.csv)",
    ".edf": "Samples as EDF+ (*.edf)",
    ".hea": "Samples and beats as a WFDB record (*.hea)",
    ".json": "Metrics and settings as JSON (*.json)",
    ".png": "PNG picture (*.png)",
    ".svg": "SVG drawing (*.svg)",
}


class Exporter(QObject):
    exported = Signal(str)
    failed = Signal(str)

    def __init__(self, window: QWidget, controller: Controller, draw_plot: Callable[[str], bytes]) -> None:
        """`draw_plot` takes ".png" or ".svg" and returns the content of such a file."""
        super().__init__(window)
        self._window, self._controller, self._draw_plot = window, controller, draw_plot
        self._folder: Path | None = None
        self.worker = Worker(self)

    def choose_destination(self, *suffixes: str) -> None:
        if (shown := self._controller.shown) is None:
            return
        source = shown.recording.files[0]
        dialog = QFileDialog(self._window, "Export", acceptMode=QFileDialog.AcceptMode.AcceptSave)
        suffix_of = {FILTERS[suffix]: suffix for suffix in suffixes}
        dialog.setNameFilters(list(suffix_of))
        dialog.setDefaultSuffix(suffixes[0])
        dialog.filterSelected.connect(lambda name: dialog.setDefaultSuffix(suffix_of[name]))
        dialog.setDirectory(str(self._folder or (Path.home() if source in sample_paths() else source.parent)))
        # With no ending of its own, the name takes that of the chosen format.
        stem = re.sub(r"[^\w-]", "_", source.stem)  # WFDB allows no spaces
        dialog.selectFile(f"{stem}_{STAGE_KEYS[shown.stage]}")
        if dialog.exec():
            path = Path(dialog.selectedFiles()[0])
            named = path.suffix.lower()
            self.export(path, named if named in suffixes else suffix_of[dialog.selectedNameFilter()])
        dialog.deleteLater()

    def export(self, path: Path, kind: str) -> None:
        """Save what is shown now. `kind` is a key of `FILTERS`."""
        if (shown := self._controller.shown) is None:
            return
        if self.worker.busy:
            self.failed.emit(f"{path.name} was not exported. Wait for the export in progress, or cancel it.")
            return
        self._folder = path.parent
        if kind in (".png", ".svg"):
            work = partial(_write_picture, path, shown, self._draw_plot(kind))
        else:
            work = partial(_write_result, path, shown, kind)
        self.worker.submit(
            f"Exporting {path.name}",
            work,
            lambda _: self.exported.emit(f"Exported {path}"),
            lambda error: self.failed.emit(f"Nothing was exported. {describe_error(error)}"),
        )


def _write_picture(path: Path, shown: Shown, content: bytes, progress: Progress) -> None:
    with write_atomically(path, shown.recording.files) as stream:
        stream.write(content)


def _write_result(path: Path, shown: Shown, kind: str, progress: Progress) -> None:
    result = shown.analysis.calibration.at_stage(shown.stage)
    write_result(path, kind, shown.recording, result, progress=progress)
