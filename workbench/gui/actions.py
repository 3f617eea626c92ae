"""A QAction for each row of the table, in its menu."""

from collections.abc import Callable, Mapping

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from workbench.gui.action_table import MENUS, SPECS, ActionSpec, Needs


class Actions:
    def __init__(self, window: QMainWindow, handlers: Mapping[str, Callable[[], object]]) -> None:
        self._actions: dict[str, QAction] = {}
        self.menus: dict[str, QMenu] = {}
        groups = {spec.choice_of: QActionGroup(window) for spec in SPECS if spec.choice_of}
        for title, sections in MENUS.items():
            menu = self.menus[title.replace("&", "")] = window.menuBar().addMenu(title)
            for section in sections:
                menu.addSeparator()
                for spec in section:
                    action = self._actions[spec.name] = _make_action(spec, handlers[spec.name], window)
                    if spec.submenu and spec.submenu not in self.menus:
                        self.menus[spec.submenu] = menu.addMenu(spec.submenu)
                    self.menus.get(spec.submenu, menu).addAction(action)
                    if spec.choice_of:
                        groups[spec.choice_of].addAction(action)
        self.set_has_result(False)
        self.set_pinned(False)
        self["back_to_file"].setEnabled(False)

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def set_has_result(self, has_result: bool, *, is_file: bool = True) -> None:
        self._enable("result", has_result)
        self._enable("file", has_result and is_file)

    def set_pinned(self, is_pinned: bool) -> None:
        self._enable("pin", is_pinned)

    def _enable(self, needs: Needs, is_met: bool) -> None:
        for spec in SPECS:
            if spec.needs == needs:
                self._actions[spec.name].setEnabled(is_met)

    def set_live(self, *, connected: bool, recording: bool, paused: bool | None, hidden: bool) -> None:
        """`paused` is None where there is nothing to pause, and a stream is `hidden` behind a file."""
        for name, enabled, checked, texts in (
            ("connect", True, connected, ("&Connect", "Dis&connect")),
            ("record", connected, recording, ("&Record…", "Stop &recording")),
            ("pause", paused is not None, bool(paused), ("&Pause", "Resume")),
        ):
            self._actions[name].setEnabled(enabled)
            self._actions[name].setChecked(checked)
            _set_text(self._actions[name], texts[checked])
        self._actions["mark"].setEnabled(connected)
        self._actions["back_to_live"].setEnabled(hidden)


def describe_keys(spec: ActionSpec) -> str:
    return " or ".join(
        QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText) for key in spec.keys
    )


def _set_text(action: QAction, text: str) -> None:
    action.setText(text)
    action.setIconText(text.replace("&", "").rstrip("…"))


def _make_action(spec: ActionSpec, handler: Callable[[], object], window: QMainWindow) -> QAction:
    action = QAction(window)
    action.setCheckable(spec.is_toggle)
    _set_text(action, spec.text)
    action.setShortcuts([QKeySequence(key) for key in spec.keys])
    action.setToolTip(f"{spec.help} ({describe_keys(spec)})" if spec.keys else spec.help)
    action.triggered.connect(lambda: handler())
    return action
