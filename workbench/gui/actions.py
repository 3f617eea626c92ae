"""A QAction for each row of the table, in its menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from workbench.formatting import STAGE_NAMES
from workbench.gui.action_table import MENUS, SPECS, ActionSpec
from workbench.gui.state.view_state import ViewState


class Actions:
    """Each is enabled while the view has what it needs, and does what the part that binds it says."""

    def __init__(self, state: ViewState, bar: QMenuBar) -> None:
        self._state = state
        self._actions: dict[str, QAction] = {}
        self.menus: dict[str, QMenu] = {}
        groups = {spec.choice_of: QActionGroup(bar) for spec in SPECS if spec.choice_of}
        for title, sections in MENUS.items():
            menu = self.menus[title.replace("&", "")] = bar.addMenu(title)
            for section in sections:
                menu.addSeparator()
                for spec in section:
                    action = self._actions[spec.name] = _make_action(spec, bar)
                    if spec.submenu and spec.submenu not in self.menus:
                        self.menus[spec.submenu] = menu.addMenu(spec.submenu)
                    self.menus.get(spec.submenu, menu).addAction(action)
                    if spec.choice_of:
                        groups[spec.choice_of].addAction(action)
        stages = {f"stage_{stage}": partial(state.set_stage, stage) for stage in range(len(STAGE_NAMES))}
        self.bind(reset_settings=state.reset_settings, **stages)
        state.changed.connect(self._follow)
        state.pin_changed.connect(self._follow)
        self._follow()

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def bind(self, **handlers: Callable[[], object]) -> None:
        """Connect each named action to its handler."""
        for name, handler in handlers.items():
            self[name].triggered.connect(lambda _=False, handler=handler: handler())

    def insert_menus(self, before: str, *menus: QMenu) -> None:
        """Put submenus above the action named `before`."""
        holder = next(menu for menu in self.menus.values() if self[before] in menu.actions())
        for menu in menus:
            holder.insertMenu(self[before], menu)

    def set_text(self, name: str, text: str) -> None:
        """Change the text of an action."""
        _set_text(self[name], text)

    def _follow(self) -> None:
        state = self._state
        there = {
            "result": state.snapshot,
            "file": state.outcome,
            "pin": state.pin,
            "selection": state.selection_s,
        }
        for spec in SPECS:
            if spec.needs in there:
                self[spec.name].setEnabled(there[spec.needs] is not None)
        self[f"stage_{state.stage}"].setChecked(state.snapshot is not None)


def describe_keys(spec: ActionSpec) -> str:
    """Write an action's keys as this system names them."""
    return " or ".join(
        QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText) for key in spec.keys
    )


def _set_text(action: QAction, text: str) -> None:
    action.setText(text)
    action.setIconText(text.replace("&", "").rstrip("…"))


def _make_action(spec: ActionSpec, bar: QMenuBar) -> QAction:
    action = QAction(bar)
    action.setCheckable(spec.is_toggle)
    _set_text(action, spec.text)
    action.setShortcuts([QKeySequence(key) for key in spec.keys])
    action.setToolTip(f"{spec.help} ({describe_keys(spec)})" if spec.keys else spec.help)
    return action
