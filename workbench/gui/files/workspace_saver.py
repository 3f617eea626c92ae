"""Saving the workspace, asking before unsaved work is lost, and finding a workspace's recording."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from workbench.files.errors import ExportError
from workbench.gui.actions import Actions
from workbench.gui.files.exporter import Exporter
from workbench.gui.state.messages import Messages, Remedy
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import plain_tooltip
from workbench.studies.editing.user_work import UserWork
from workbench.studies.errors import describe_error
from workbench.studies.outcome import SourceChangedError, SourceMissingError
from workbench.studies.script import python_script
from workbench.studies.workspace import SUFFIX, Workspace, write_workspace


class OpenWorkspace(Protocol):
    """Opens a workspace that has been read from `path`."""

    def __call__(self, path: Path, workspace: Workspace, *, is_as_saved: bool) -> None: ...


class WorkspaceSaver(QObject):
    saved = Signal(object)  # the Path

    def __init__(
        self,
        parent: QWidget,
        work: UserWork,
        open_workspace: OpenWorkspace,
        state: ViewState,
        actions: Actions,
        messages: Messages,
        exporter: Exporter,
    ) -> None:
        super().__init__(parent)
        self._parent = parent
        self._work = work
        self._open_workspace = open_workspace
        self._state = state
        self._messages = messages
        self._exporter = exporter
        actions.bind(
            save_workspace=self.save,
            save_workspace_as=partial(self.save, ask=True),
            copy_python=self._copy_python,
        )

    def may_close(self) -> bool:
        """Tell whether the file may be left, and offer first to save unsaved work."""
        if not self._work.is_unsaved or self._work.source is None:
            return True
        button = QMessageBox.StandardButton
        name = self._work.source.path.name
        question = plain_tooltip(f"Your work on {name} is not saved. Save it in a workspace?")
        choices = button.Save | button.Discard | button.Cancel
        answer = QMessageBox.question(self._parent, "ECG Workbench", question, choices, button.Save)
        return answer == button.Discard or (answer == button.Save and self.save())

    def save(self, *, ask: bool = False) -> bool:
        """Save the workspace, and tell whether that was done.

        It asks for a path if there is none, or if `ask`.
        """
        path = self._work.workspace_path
        workspace = self._workspace()
        if workspace is None:
            return False
        if ask or path is None:
            stem = (path or workspace.source.path).stem
            filters = {SUFFIX: f"Workspace (*{SUFFIX})"}
            if not (chosen := self._exporter.ask_path("Save the workspace", stem, filters)):
                return False
            path = chosen[0]
        try:
            write_workspace(path, workspace)
        except ExportError as error:
            self._messages.error(f"The workspace was not saved. {error}")
            return False
        self._work.note_saved(path, workspace)
        self.saved.emit(path)
        self._messages.notice(f"Saved {path}")
        return True

    def _workspace(self) -> Workspace | None:
        return self._work.workspace(self._state.stage, self._state.lead, self._state.selection_s)

    def _copy_python(self) -> None:
        if (workspace := self._workspace()) is not None:
            QGuiApplication.clipboard().setText(python_script(workspace))
            self._messages.notice("A Python script that gives these samples is on the clipboard.")

    def explain_refusal(self, path: Path, workspace: Workspace, error: Exception) -> None:
        """Say why a workspace did not open, and offer a way on if its recording has moved or changed."""
        remedy = None
        if isinstance(error, SourceMissingError):
            remedy = Remedy("Locate it…", partial(self._locate, path, workspace))
        elif isinstance(error, SourceChangedError):
            anyway = partial(self._open_workspace, path, replace(workspace, sha256=()), is_as_saved=False)
            remedy = Remedy("Apply the settings and edits anyway", anyway)
        self._messages.error(f"{path.name} was not opened. {describe_error(error)}", remedy)

    def _locate(self, path: Path, workspace: Workspace) -> None:
        title = f"Where is {workspace.source.path.name}?"
        if name := QFileDialog.getOpenFileName(self._parent, title, str(path.parent))[0]:
            moved = replace(workspace, source=workspace.source._replace(path=Path(name)))
            self._open_workspace(path, moved, is_as_saved=False)
