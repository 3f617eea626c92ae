"""The saved presets, to apply, save and delete."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QInputDialog, QMenu, QWidget

from workbench.files.errors import ExportError
from workbench.gui.state.messages import Messages
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import confirm, plain_menu_text
from workbench.studies import presets
from workbench.studies.errors import StudyError


class PresetMenu(QMenu):
    """It is filled as it opens, since the command line may have changed the presets."""

    def __init__(self, parent: QWidget, state: ViewState, messages: Messages) -> None:
        super().__init__("&Presets", parent)
        self._parent = parent
        self._state = state
        self._messages = messages
        self._deleting = QMenu("&Delete", self)
        self.aboutToShow.connect(self.fill)

    def fill(self) -> None:
        """List the presets that are saved now."""
        found, problems = presets.list_presets()
        self.clear()
        self._deleting.clear()
        for name, settings in found:
            action = self.addAction(plain_menu_text(name), partial(self._state.set_settings, settings))
            action.setCheckable(True)
            action.setChecked(settings == self._state.settings)
            self._deleting.addAction(
                plain_menu_text(name), partial(self._guarded, partial(self._delete, name))
            )
        self.addSeparator()
        self.addAction("&Save these settings as…", partial(self._guarded, self._save))
        self.addAction("Apply a preset's &file…", partial(self._guarded, self._apply_file))
        self.addMenu(self._deleting).setEnabled(bool(found))
        if problems:
            self._messages.warning("\n".join(problems))

    def _guarded(self, step: Callable[[], None]) -> None:
        try:
            step()
        except (StudyError, ExportError) as error:
            self._messages.error(str(error))

    def _save(self) -> None:
        name, is_given = QInputDialog.getText(self._parent, "Save a preset", "Name:")
        if is_given and (
            not presets.preset_exists(name) or confirm(self._parent, f"Replace the preset {name}?")
        ):
            presets.save_preset(presets.Preset(name, self._state.settings))
            self._messages.notice(f"Saved the preset {name.strip()}.")

    def _apply_file(self) -> None:
        if name := QFileDialog.getOpenFileName(self._parent, "Apply a preset", "", "Presets (*.json)")[0]:
            self._state.set_settings(presets.read_preset(Path(name)).settings)

    def _delete(self, name: str) -> None:
        if confirm(self._parent, f"Delete the preset {name}?"):
            presets.delete_preset(name)
