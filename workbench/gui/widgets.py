"""Small widgets that show text from files as it is, never as markup."""

import html
from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QLabel,
    QMessageBox,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)


def plain_label(text: str = "", *, faint: bool = False, wrap: bool = False) -> QLabel:
    """Make a label that never takes its text for markup."""
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    if faint:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def plain_tooltip(text: str) -> str:
    """Escape a text for a tooltip, which has no plain mode."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>"


def plain_menu_text(text: str) -> str:
    """Escape a text for a menu, where & would mark a shortcut."""
    return text.replace("&", "&&")


def confirm(parent: QWidget, question: str) -> bool:
    """Ask a question, and tell whether the answer is yes. Enter answers no."""
    button = QMessageBox.StandardButton
    answer = QMessageBox.question(
        parent, "ECG Workbench", plain_tooltip(question), button.Yes | button.No, button.No
    )
    return answer == button.Yes


def set_bold(widget: QWidget, bold: bool = True) -> None:
    """Make a widget's text bold or plain."""
    font = widget.font()
    if font.bold() != bold:
        font.setBold(bold)
        widget.setFont(font)


class ElidedLabel(QLabel):
    """A label that gives up a part of its text rather than widen the window."""

    def __init__(self, mode: Qt.TextElideMode = Qt.TextElideMode.ElideMiddle) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self._mode = mode

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), self._mode, area.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)


class FigureList(QWidget):
    """Rows of a name and a value. The labels are reused, since the rows change with every result."""

    def __init__(self, spacing_px: int = 1) -> None:
        super().__init__()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(spacing_px)
        self._rows: list[tuple[QLabel, QLabel]] = []
        self._texts: Sequence[tuple[str, str, str]] = []

    def set_rows(self, rows: Sequence[tuple[str, str, str]]) -> None:
        """Replace the rows. Each row is a name, a value and a tooltip."""
        if rows == self._texts:
            return
        self._texts = rows
        while len(self._rows) < len(rows):
            name = plain_label()
            value = plain_label()
            self._grid.addWidget(name, len(self._rows), 0)
            self._grid.addWidget(value, len(self._rows), 1, Qt.AlignmentFlag.AlignRight)
            self._rows.append((name, value))
        for index, labels in enumerate(self._rows):
            for column, label in enumerate(labels):
                if index < len(rows):
                    label.setText(rows[index][column])
                    label.setToolTip(plain_tooltip(rows[index][2]))
                label.setVisible(index < len(rows))

    def values(self) -> dict[str, str]:
        """Return the values that are shown, by name."""
        return {name.text(): value.text() for name, value in self._rows if not name.isHidden()}


class TextTable(QTableWidget):
    """Rows to read and to select, one at a time."""

    def __init__(self, headings: Sequence[str]) -> None:
        super().__init__(0, len(headings))
        self.setHorizontalHeaderLabels(list(headings))
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setMaximumSectionSize(16 * self.fontMetrics().height())
        header.setStretchLastSection(True)

    def set_rows(self, rows: Sequence[Sequence[str]]) -> None:
        """Replace the rows."""
        self.clearSelection()
        self.setRowCount(len(rows))
        for row, texts in enumerate(rows):
            for column, text in enumerate(texts):
                item = QTableWidgetItem(text)
                item.setToolTip(plain_tooltip(text))
                self.setItem(row, column, item)
        for column in range(self.columnCount() - 1):
            self.resizeColumnToContents(column)
            self.setColumnWidth(column, self.columnWidth(column) + self.fontMetrics().height())


def scrolling(widget: QWidget) -> QScrollArea:
    """Put a widget into a frameless area that scrolls."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(widget)
    return area
