"""The Help menu: the manual, the sheet of keys and mouse gestures, and the version."""

import re
from html import escape

from PySide6.QtCore import QUrl, qVersion
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMessageBox, QTextBrowser, QVBoxLayout, QWidget

from workbench import __version__
from workbench.files.samples import MANUAL_PATH
from workbench.gui.action_table import MENUS
from workbench.gui.actions import describe_keys
from workbench.studies.report import versions

_GESTURES = (
    ("Wheel", "Zoom in time, about the pointer"),
    ("Drag", "Move in time. In the overview, drag the region or one of its edges"),
    ("Click", "In the overview, go to that time. On one of several leads, put it in focus"),
    ("Ctrl+Wheel", "Zoom a tool's chart. A double click returns"),
    ("Drop a file", "Open it"),
)


class _TextDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, width_px: int) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"ECG Workbench {__version__}: {title}")
        self.text = QTextBrowser()
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self._buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.text)
        layout.addWidget(self._buttons)
        self.resize(width_px, min(660, parent.height()))


class Manual(_TextDialog):
    """The pages that were installed with this version. It needs no network."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "manual", 1000)
        self.text.setOpenLinks(False)
        self.text.anchorClicked.connect(self.follow)
        for label, action in (("Back", self.text.backward), ("First page", self.text.home)):
            self._buttons.addButton(label, QDialogButtonBox.ButtonRole.ResetRole).clicked.connect(action)
        self.text.setSource(QUrl.fromLocalFile(MANUAL_PATH))

    def follow(self, link: QUrl) -> None:
        """Go to a link. Qt gives the headings of a Markdown page no anchors, so they are looked for."""
        target = self.text.source().resolved(link)
        if target.isLocalFile() and target.path().endswith(".md"):
            self.text.setSource(QUrl.fromLocalFile(target.toLocalFile()))
            block = self.text.document().begin()
            while block.isValid():
                anchor = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
                if block.blockFormat().headingLevel() and anchor == target.fragment():
                    self.text.moveCursor(QTextCursor.MoveOperation.End)  # so that it comes to the top
                    self.text.setTextCursor(QTextCursor(block))
                block = block.next()


class HelpSheet(_TextDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "keys and mouse", 600)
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
        self.text.setHtml(f"<table>{''.join(rows)}</table>")


def show_version(parent: QWidget) -> None:
    """Show the versions of the workbench and of its libraries."""
    lines = [f"{name} {version}" for name, version in (*versions(), ("Qt", qVersion()))]
    QMessageBox.information(parent, "Version", "\n".join([*lines, "", "It is no medical device."]))
