"""The one table of actions. The menus, the keys, the toolbar and the help sheet are all made from it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu


class ActionSpec(NamedTuple):
    name: str
    text: str
    keys: tuple[str, ...]
    help: str
    needs_result: bool = True
    choice_of: str = ""  # actions that share this exclude each other


STAGE_NAMES = ("Raw", "s1 Spikes", "s2 QVRi", "s3 PQ cluster")
_STAGE_HELP = (
    "Show the recording as it was read",
    "Show stage 1: spikes filled, and a high-pass baseline removed",
    "Show stages 1 and 2: the QVRi baseline replaces the high-pass",
    "Show stages 1 to 3: the isoelectric bias is removed as well",
)

# Each menu is a list of sections.
MENUS: dict[str, list[list[ActionSpec]]] = {
    "&File": [
        [ActionSpec("open", "&Open…", ("Ctrl+O",), "Open a recording", needs_result=False)],
        [ActionSpec("reinterpret", "Rate, &column and unit…", ("Ctrl+I",), "Correct how the file is read")],
        [
            ActionSpec(
                "export_samples",
                "Export &samples…",
                ("Ctrl+E",),
                "Save this stage's samples as CSV, EDF or WFDB",
            ),
            ActionSpec(
                "export_summary", "Export &metrics…", ("Ctrl+Shift+E",), "Save metrics and settings as JSON"
            ),
            ActionSpec("export_plot", "Export &plot…", ("Ctrl+P",), "Save the traces as PNG or SVG"),
        ],
        [ActionSpec("quit", "&Quit", ("Ctrl+Q",), "Close the window", needs_result=False)],
    ],
    "&Live": [
        [
            ActionSpec(
                "connect", "&Connect", ("Ctrl+K",), "Connect to the chosen port, or disconnect", False
            ),
            ActionSpec("record", "&Record…", ("Ctrl+Shift+R",), "Start or stop recording raw samples", False),
        ],
        [
            ActionSpec(
                "pause", "&Pause", ("Space",), "Hold the view while capture goes on, or resume", False
            ),
            ActionSpec("mark", "&Mark", ("M",), "Mark this moment, with the text in the Live panel", False),
            ActionSpec("back_to_live", "Back to &live", ("L",), "Leave the file for the stream", False),
        ],
    ],
    "&Stage": [
        [
            ActionSpec(f"stage_{stage}", name, (str(stage),), _STAGE_HELP[stage], choice_of="stage")
            for stage, name in enumerate(STAGE_NAMES)
        ],
        [
            ActionSpec(
                "reset_settings", "&Reset settings", ("Ctrl+R",), "Return every setting to its default"
            ),
            ActionSpec("cancel", "&Cancel", ("Esc",), "Stop the work in progress", needs_result=False),
        ],
    ],
    "&Accounts": [
        [ActionSpec("login", "&Log in or register", ("Ctrl+L",), "Go to the Login panel", False)],
        [
            ActionSpec("users", "Manage &users…", (), "Users and the audit log, for the operator", False),
            ActionSpec("demo_store", "&Demo store", (), "Use the accounts that are only for trying", False),
        ],
        [ActionSpec("signature", "ECG-SIGN &signature…", (), "Its 42 features, for study only", False)],
    ],
    "&View": [
        [
            ActionSpec("zoom_in", "Zoom &in", ("+", "="), "Show half as much time"),
            ActionSpec("zoom_out", "Zoom &out", ("-",), "Show twice as much time"),
            ActionSpec("zoom_default", "&Ten seconds", ("T",), "Show ten seconds, at the fitted height"),
            ActionSpec("zoom_all", "Whole &recording", ("A",), "Show the whole recording"),
            ActionSpec("taller", "T&aller", ("]",), "Magnify the corrected trace about its zero line"),
            ActionSpec("shorter", "S&horter", ("[",), "Undo one step of magnification"),
        ],
        [
            ActionSpec("earlier", "&Earlier", ("Left",), "Move back by a quarter of the view"),
            ActionSpec("later", "&Later", ("Right",), "Move on by a quarter of the view"),
            ActionSpec("to_start", "&Start", ("Home",), "Go to the start of the recording"),
            ActionSpec("to_end", "E&nd", ("End",), "Go to the end of the recording"),
        ],
        [
            ActionSpec("warnings", "&Warnings", ("W",), "Show the warnings about this recording"),
            ActionSpec(
                "dark", "&Dark theme", ("Ctrl+D",), "Switch between light and dark", needs_result=False
            ),
        ],
        [ActionSpec("reset_layout", "Reset la&yout", (), "Put every panel back", needs_result=False)],
    ],
    "&Help": [[ActionSpec("help", "&Keys and mouse", ("F1",), "Show this sheet", needs_result=False)]],
}
_FOR_FILES_ONLY = ("reinterpret", "export_samples", "export_summary", "export_plot", "warnings")
SPECS = [spec for sections in MENUS.values() for section in sections for spec in section]


class Actions:
    """The table made real: a QAction for each row, in its menu."""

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
                    menu.addAction(action)
                    if spec.choice_of:
                        action.setCheckable(True)
                        groups[spec.choice_of].addAction(action)
        for name in ("connect", "record", "pause", "demo_store"):
            self._actions[name].setCheckable(True)
        self.set_has_result(False)

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def set_has_result(self, has_result: bool, *, is_file: bool = True) -> None:
        for spec in SPECS:
            if spec.needs_result:
                self._actions[spec.name].setEnabled(
                    has_result and (is_file or spec.name not in _FOR_FILES_ONLY)
                )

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
    _set_text(action, spec.text)
    action.setShortcuts([QKeySequence(key) for key in spec.keys])
    action.setToolTip(f"{spec.help} ({describe_keys(spec)})" if spec.keys else spec.help)
    action.triggered.connect(lambda: handler())
    return action
