"""Choosing a file: the dialog, the recent files, the samples, and the questions that may follow."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Qt
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from workbench.files import ChoiceNeededError
from workbench.files.preview import layout_key
from workbench.files.reading import PATTERNS
from workbench.files.samples import sample_paths
from workbench.files.source import Source
from workbench.gui.analysis import Shown, UnusableRecordingError
from workbench.gui.answers import Answer
from workbench.gui.controller import Controller
from workbench.gui.preferences import Preferences
from workbench.gui.reading_dialog import ReadingDialog
from workbench.gui.widgets import plain_menu_text, plain_tooltip
from workbench.gui.worker import Worker
from workbench.palette import THEMES
from workbench.studies.workspace import SUFFIX


class Opener(QObject):
    def __init__(self, window: QWidget, controller: Controller, preferences: Preferences) -> None:
        super().__init__(window)
        self._window, self._controller, self._preferences = window, controller, preferences
        self.recent_menu = QMenu("Open &recent", window, toolTipsVisible=True)
        self.sample_menu = QMenu("Open s&ynthetic sample", window)
        self.channel_menu = QMenu("C&hannel", window)
        self.channel_menu.setEnabled(False)
        self._channels = QActionGroup(self)
        self.preview_worker = Worker(self)
        self._answered: tuple[Source, bool] | None = None  # and whether to remember it once the file opens
        self._fill(self.recent_menu, preferences.recent_files())
        self._fill(self.sample_menu, sample_paths())
        controller.opened.connect(self._remember)
        self.channel_menu.aboutToShow.connect(self.list_channels)
        controller.choice_needed.connect(self._ask_what_is_missing)

    def choose_file(self) -> None:
        patterns = " ".join([*PATTERNS, f"*{SUFFIX}"])
        folder = next((str(path.parent) for path in self._preferences.recent_files()), "")
        name, _ = QFileDialog.getOpenFileName(
            self._window, "Open a recording", folder, f"Recordings and workspaces ({patterns});;All files (*)"
        )
        if name:
            self._controller.open(Source(Path(name)))

    def reinterpret(self) -> None:
        if (shown := self._controller.shown) is not None:
            recording = shown.recording
            message = f"Now read at {recording.fs:g} Hz ({recording.fs_source}), from {recording.column!r}."
            self._ask(shown.analysis.source, message, recording.columns)

    def retry(self, source: Source, error: UnusableRecordingError) -> None:
        self._ask(source, str(error), error.columns)

    def list_channels(self) -> None:
        self.channel_menu.clear()
        if (shown := self._controller.shown) is None:
            return
        for name in shown.recording.columns:
            action = self.channel_menu.addAction(plain_menu_text(name))
            action.setCheckable(True)
            action.setChecked(name == shown.recording.column)
            self._channels.addAction(action)
            action.triggered.connect(partial(self._switch_channel, shown.analysis.source, name))

    def _switch_channel(self, source: Source, name: str, _checked: bool = False) -> None:
        self._controller.open(source._replace(column=name, is_remembered=False))

    def _ask_what_is_missing(self, source: Source, error: ChoiceNeededError) -> None:
        """A remembered answer only fills what is missing, and never overrides what a file says."""
        answer = self._preferences.answer(layout_key(source.path, error.columns))
        if answer and getattr(source, error.argument) is None and getattr(answer, error.argument):
            fs = answer.fs if error.argument == "fs" else source.fs
            column, unit = source.column or answer.column, source.unit or answer.unit
            self._controller.open(Source(source.path, fs, column, unit, is_remembered=True))
        else:
            self._ask(source, str(error), error.columns, error.argument)

    def _ask(self, source: Source, message: str, columns: Sequence[str], needed: str = "") -> None:
        theme = THEMES[self._preferences.theme_name()]
        dialog = ReadingDialog(self._window, source, message, columns, needed, theme, self.preview_worker)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(partial(self._open_as_answered, dialog))
        dialog.open()

    def _open_as_answered(self, dialog: ReadingDialog) -> None:
        source = dialog.source()
        self._answered = None if dialog.remember.isHidden() else (source, dialog.remember.isChecked())
        self._controller.open(source)

    def _remember(self, shown: Shown) -> None:
        answered, self._answered = self._answered, None
        if answered and (source := answered[0]) == shown.analysis.source:
            answer = Answer(source.fs, source.column, source.unit) if answered[1] else None
            self._preferences.set_answer(layout_key(source.path, shown.recording.columns), answer)
        self.note_recent(self._controller.workspace_path or shown.recording.files[0])

    def note_recent(self, path: Path) -> None:
        if path not in sample_paths():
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
