"""Choosing a file: the dialog, the recent files, the samples, and the questions that may follow."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Qt
from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from workbench.files import ChoiceNeededError
from workbench.files.reading import READERS
from workbench.files.samples import sample_paths
from workbench.gui.analysis import Shown, UnusableRecordingError
from workbench.gui.controller import Controller
from workbench.gui.preferences import Preferences
from workbench.gui.reading_dialog import ReadingDialog
from workbench.gui.source import Source
from workbench.gui.widgets import plain_menu_text, plain_tooltip


class Opener(QObject):
    def __init__(self, window: QWidget, controller: Controller, preferences: Preferences) -> None:
        super().__init__(window)
        self._window, self._controller, self._preferences = window, controller, preferences
        self.recent_menu = QMenu("Open &recent", window, toolTipsVisible=True)
        self.sample_menu = QMenu("Open s&ynthetic sample", window)
        self._fill(self.recent_menu, preferences.recent_files())
        self._fill(self.sample_menu, sample_paths())
        controller.opened.connect(self._remember)
        controller.choice_needed.connect(self._ask_what_is_missing)

    def choose_file(self) -> None:
        patterns = " ".join(dict.fromkeys(pattern for reader in READERS for pattern in reader.patterns))
        folder = next((str(path.parent) for path in self._preferences.recent_files()), "")
        name, _ = QFileDialog.getOpenFileName(
            self._window, "Open a recording", folder, f"Recordings ({patterns});;All files (*)"
        )
        if name:
            self._controller.open(Source(Path(name)))

    def reinterpret(self) -> None:
        if (shown := self._controller.shown) is not None:
            recording = shown.recording
            message = f"Now read at {recording.fs:g} Hz ({recording.fs_source}), from {recording.column!r}."
            self._ask(ReadingDialog(self._window, shown.analysis.source, message, recording.columns))

    def retry(self, source: Source, error: UnusableRecordingError) -> None:
        self._ask(ReadingDialog(self._window, source, str(error), error.columns))

    def _ask_what_is_missing(self, source: Source, error: ChoiceNeededError) -> None:
        self._ask(ReadingDialog(self._window, source, str(error), error.columns, error.argument))

    def _ask(self, dialog: ReadingDialog) -> None:
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self._controller.open(dialog.source()))
        dialog.open()

    def _remember(self, shown: Shown) -> None:
        if (path := shown.recording.files[0]) not in sample_paths():
            self._preferences.add_recent_file(path)
            self._fill(self.recent_menu, self._preferences.recent_files())

    def _fill(self, menu: QMenu, paths: Sequence[Path]) -> None:
        menu.clear()
        for path in paths:
            action = menu.addAction(plain_menu_text(path.name))
            action.setToolTip(plain_tooltip(str(path)))
            action.triggered.connect(partial(self._open_path, path))
        menu.setEnabled(bool(paths))

    def _open_path(self, path: Path, _checked: bool = False) -> None:
        self._controller.open(Source(path))


def dropped_path(data: QMimeData) -> Path | None:
    """The first local file that is being dragged."""
    return next((Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()), None)
