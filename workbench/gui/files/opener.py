"""Choosing a file: the dialog, the recent files, the samples, and the questions that may follow."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Qt, Signal
from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from workbench.files import ChoiceNeededError
from workbench.files.errors import IntervalFileError
from workbench.files.leads import ALL_LEADS
from workbench.files.preview import layout_key
from workbench.files.reading import PATTERNS
from workbench.files.samples import sample_paths
from workbench.files.source import Source
from workbench.gui.actions import Actions
from workbench.gui.answers import Answer
from workbench.gui.files.analysis import UnusableRecordingError
from workbench.gui.files.reading_dialog import ReadingDialog
from workbench.gui.preferences import Preferences
from workbench.gui.state.messages import Messages, Remedy
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import plain_menu_text, plain_tooltip
from workbench.gui.worker import Worker
from workbench.studies.errors import describe_error
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.workspace import SUFFIX


class FileOpener(QObject):
    intervals_found = Signal(object)  # the Path of a file that holds them, and no ECG

    def __init__(
        self,
        window: QWidget,
        open_source: Callable[[Source], None],
        state: ViewState,
        actions: Actions,
        messages: Messages,
        preferences: Preferences,
    ) -> None:
        super().__init__(window)
        self._window = window
        self._open = open_source
        self._state = state
        self._messages = messages
        self._preferences = preferences
        self.recent_menu = QMenu("Open &recent", window, toolTipsVisible=True)
        self.sample_menu = QMenu("Open s&ynthetic sample", window)
        self.preview_worker = Worker(self)
        self._answered: tuple[Source, bool] | None = None  # and whether to remember it once the file opens
        self._fill(self.recent_menu, preferences.recent_files())
        self._fill(self.sample_menu, sample_paths())
        actions.bind(open=self.choose_file, reinterpret=self.reinterpret)
        actions.insert_menus("reinterpret", self.recent_menu, self.sample_menu)

    def choose_file(self) -> None:
        """Ask for a recording or a workspace, and open it."""
        patterns = " ".join([*PATTERNS, f"*{SUFFIX}"])
        folder = next((str(path.parent) for path in self._preferences.recent_files()), "")
        name, _ = QFileDialog.getOpenFileName(
            self._window, "Open a recording", folder, f"Recordings and workspaces ({patterns});;All files (*)"
        )
        if name:
            self._open(Source(Path(name)))

    def reinterpret(self) -> None:
        """Ask for another rate, column or unit for the file in view."""
        if (outcome := self._state.outcome) is not None:
            recording = outcome.recording
            message = f"Now read at {recording.fs:g} Hz ({recording.fs_source}), from {recording.column!r}."
            self._ask(outcome.source, message, recording.columns)

    def explain_refusal(self, source: Source, error: Exception) -> None:
        """Say why a file did not open, or ask for what would let it."""
        if isinstance(error, ChoiceNeededError):
            self._ask_what_is_missing(source, error)
            return
        if isinstance(error, IntervalFileError):
            self.intervals_found.emit(source.path)
            return
        remedy = None
        if isinstance(error, UnusableRecordingError):
            remedy = Remedy(
                "Try another rate or column…", partial(self._ask, source, str(error), error.columns)
            )
        self._messages.error(f"{source.path.name} was not opened. {describe_error(error)}", remedy)

    def _ask_what_is_missing(self, source: Source, error: ChoiceNeededError) -> None:
        """A remembered answer only fills what is missing, and never overrides what a file says."""
        answer = self._preferences.answer(layout_key(source.path, error.columns))
        if answer and getattr(source, error.argument) is None and getattr(answer, error.argument):
            fs = answer.fs if error.argument == "fs" else source.fs
            column = source.column or answer.column
            unit = source.unit or answer.unit
            self._open(Source(source.path, fs, column, unit, True, source.leads))
        else:
            self._ask(source, str(error), error.columns, error.argument)

    def _ask(self, source: Source, message: str, columns: Sequence[str], needed: str = "") -> None:
        theme = self._state.theme
        dialog = ReadingDialog(self._window, source, message, columns, needed, theme, self.preview_worker)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(partial(self._open_as_answered, dialog, source.leads))
        dialog.open()

    def _open_as_answered(self, dialog: ReadingDialog, leads: str | tuple[str, ...]) -> None:
        source = dialog.source()
        if leads == ALL_LEADS or source.column in leads:
            source = source._replace(leads=leads)
        self._answered = None if dialog.remember.isHidden() else (source, dialog.remember.isChecked())
        self._open(source)

    def remember(self, outcome: CalibrationOutcome, workspace_path: Path | None) -> None:
        """Note a file that has opened as recent, and keep the answers that it was read with."""
        answered = self._answered
        self._answered = None
        if answered and (source := answered[0]) == outcome.source:
            answer = Answer(source.fs, source.column, source.unit) if answered[1] else None
            self._preferences.set_answer(layout_key(source.path, outcome.recording.columns), answer)
        self.note_recent(workspace_path or outcome.recording.files[0])

    def note_recent(self, path: Path) -> None:
        """Put a file first among the recent ones, unless it is a sample."""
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
        self._open(Source(path))


def dropped_path(data: QMimeData) -> Path | None:
    """Return the first local file that is being dragged."""
    return next((Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()), None)
