"""Saving the workspace, and asking before unsaved work is lost."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QMessageBox

import dsp
from workbench.files.errors import ExportError
from workbench.gui.analysis import Shown
from workbench.gui.widgets import plain_tooltip
from workbench.studies.outcome import SourceChangedError, SourceMissingError
from workbench.studies.script import python_script
from workbench.studies.workspace import SUFFIX, Workspace, write_workspace

if TYPE_CHECKING:
    from workbench.gui.window import MainWindow


class Keeper:
    def __init__(self, window: "MainWindow") -> None:
        self._window, self._controller = window, window.controller
        self._saved = dsp.Settings(), dsp.Edits()
        self._mended: Workspace | None = None  # being opened with another source than its file names
        self._has_new_source = False
        self._controller.may_leave = self.may_leave
        self._controller.opened.connect(self._note_opened)
        self._controller.workspace_refused.connect(self._offer_remedy)

    def handlers(self) -> dict[str, Callable[[], object]]:
        return {
            "save_workspace": self.save,
            "save_workspace_as": partial(self.save, ask=True),
            "copy_python": self._copy_python,
        }

    @property
    def is_unsaved(self) -> bool:
        """Settings count only where there is a workspace to fall behind."""
        controller, (settings, edits) = self._controller, self._saved
        is_behind = self._has_new_source or controller.settings != settings
        return controller.edits != edits or (controller.workspace_path is not None and is_behind)

    def may_leave(self) -> bool:
        if not self.is_unsaved or (shown := self._controller.shown) is None:
            return True
        button = QMessageBox.StandardButton
        question = plain_tooltip(f"Your work on {shown.outcome.name} is not saved. Save it in a workspace?")
        choices = button.Save | button.Discard | button.Cancel
        answer = QMessageBox.question(self._window, "ECG Workbench", question, choices, button.Save)
        return answer == button.Discard or (answer == button.Save and self.save())

    def save(self, *, ask: bool = False) -> bool:
        window, path = self._window, self._controller.workspace_path
        if (workspace := self._controller.workspace()) is None:
            return False
        if ask or path is None:
            stem = (path or workspace.source.path).stem
            if not (
                chosen := window.exporter.ask_path(
                    "Save the workspace", stem, {SUFFIX: f"Workspace (*{SUFFIX})"}
                )
            ):
                return False
            path = chosen[0]
        try:
            write_workspace(path, workspace)
        except ExportError as error:
            window.banner.show_error(f"The workspace was not saved. {error}")
            return False
        self._controller.workspace_path, self._saved = path, (workspace.settings, workspace.edits)
        self._controller.saves += 1
        self._has_new_source = False
        window.opener.note_recent(path)
        window.refresh_title()
        window.banner.show_notice(f"Saved {path}")
        return True

    def _note_opened(self, shown: Shown) -> None:
        self._saved = shown.settings, shown.view.edits
        self._has_new_source = self._mended is not None and self._mended.source is shown.analysis.source

    def _copy_python(self) -> None:
        if (workspace := self._controller.workspace()) is not None:
            QGuiApplication.clipboard().setText(python_script(workspace))
            self._window.banner.show_notice("A Python script that gives these samples is on the clipboard.")

    def _offer_remedy(self, path: Path, workspace: Workspace, error: Exception) -> None:
        if isinstance(error, SourceMissingError):
            self._window.banner.offer("Locate it…", partial(self._locate, path, workspace))
        elif isinstance(error, SourceChangedError):
            anyway = partial(self._open_mended, path, replace(workspace, sha256=()))
            self._window.banner.offer("Apply the settings and edits anyway", anyway)

    def _locate(self, path: Path, workspace: Workspace) -> None:
        title = f"Where is {workspace.source.path.name}?"
        if name := QFileDialog.getOpenFileName(self._window, title, str(path.parent))[0]:
            self._open_mended(path, replace(workspace, source=workspace.source._replace(path=Path(name))))

    def _open_mended(self, path: Path, workspace: Workspace) -> None:
        self._mended = workspace
        self._controller.open_workspace(path, workspace)
