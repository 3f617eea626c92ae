"""The sheet of keys and mouse gestures."""

from html import escape

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from workbench import __version__
from workbench.gui.action_table import MENUS
from workbench.gui.actions import describe_keys

_GESTURES = (
    ("Wheel", "Zoom in time, about the pointer"),
    ("Drag", "Move in time. In the overview, drag the region or one of its edges"),
    ("Click", "In the overview, go to that time"),
    ("Ctrl+Wheel", "Zoom a tool's chart. A double click returns"),
    ("Drop a file", "Open it"),
)


class HelpSheet(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"ECG Workbench {__version__}: keys and mouse")
        topics = {
            title.replace("&", ""): [
                (describe_keys(spec), spec.help) for part in parts for spec in part if spec.keys
            ]
            for title, parts in MENUS.items()
        }
        rows = []
        for title, entries in {**topics, "Mouse": _GESTURES}.items():
            rows.append(f"<tr><th colspan=2 align=left style='padding-top: 8px'>{title}</th></tr>")
            rows += [
                f"<tr><td width=110>{escape(keys)}</td><td>{escape(text)}</td></tr>" for keys, text in entries
            ]
        self.text = QTextBrowser()
        self.text.setHtml(f"<table>{''.join(rows)}</table>")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.text)
        layout.addWidget(buttons)
        self.resize(600, 660)
