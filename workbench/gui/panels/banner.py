"""The strip above the traces that carries errors, warnings and notices without blocking the window."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from workbench.files.tables.column_names import is_ecg_name
from workbench.gui.actions import Actions
from workbench.gui.state.messages import Messages, Remedy, notch_notice
from workbench.gui.state.session import Snapshot
from workbench.gui.state.view_state import ViewState
from workbench.gui.theme import translucent
from workbench.gui.widgets import plain_label, scrolling, set_bold

_TINTS = {"Error": "#e03e4d", "Warning": "#e6a700", "Note": "#3b7ddd"}
_NOTICE_MS = 8000  # before a notice goes: time to read two lines


class Banner(QWidget):
    def __init__(self, state: ViewState, actions: Actions, messages: Messages) -> None:
        super().__init__()
        self._state = state
        self._all_leads = actions["all_leads"]
        self.heading = plain_label()
        self.message = plain_label(wrap=True)
        set_bold(self.heading)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.setMinimumWidth(1)
        self._text_area = scrolling(self.message)
        self.message.setAutoFillBackground(False)
        self._text_area.viewport().setAutoFillBackground(False)
        self.remedy = QToolButton()
        self._offered: Remedy | None = None
        self.remedy.clicked.connect(lambda: self._offered and self._offered.action())
        dismiss = QToolButton(autoRaise=True)
        dismiss.setText("Dismiss")
        dismiss.clicked.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.setSpacing(10)
        layout.setContentsMargins(10, 2, 4, 2)
        layout.addWidget(self.heading)
        layout.addWidget(self._text_area, stretch=1)
        layout.addWidget(self.remedy)
        layout.addWidget(dismiss)
        self._expiry = QTimer(self, singleShot=True, interval=_NOTICE_MS)
        self._expiry.timeout.connect(self.hide)
        self._seen_warnings: set[str] = set()
        messages.posted.connect(self._show)
        messages.withdrawn.connect(self._withdraw)
        state.changed.connect(self._follow_warnings)
        state.replaced.connect(self._announce)
        actions.bind(warnings=self._list_warnings)
        self.hide()

    def _withdraw(self, text: str) -> None:
        if text in ("", self.message.text()):
            self.hide()

    def _list_warnings(self) -> None:
        if (outcome := self._state.outcome) and outcome.warnings:
            self._show("Warning", "\n".join(outcome.warnings))
        else:
            self._show("Note", "There are no warnings about this recording.")

    def _announce(self, snapshot: Snapshot) -> None:
        """Say what a user should know about a file that has just come into view."""
        if snapshot.outcome is None:
            return
        self._seen_warnings = set(snapshot.outcome.whole.warnings)
        lines = list(snapshot.outcome.whole.warnings)
        if snapshot.hum_hz and snapshot.settings.notch_hz == snapshot.hum_hz:
            lines.append(notch_notice(snapshot.hum_hz))
        if lines:
            has_more = (
                len(snapshot.views) == 1 and sum(map(is_ecg_name, snapshot.outcome.recording.columns)) > 1
            )
            remedy = Remedy("Show all leads", self._all_leads.trigger) if has_more else None
            self._show("Warning" if self._seen_warnings else "Note", "\n".join(lines), remedy)
            self._expiry.stop()
        else:
            self.hide()

    def _follow_warnings(self, snapshot: Snapshot) -> None:
        """Keep them in step with the result, and come back for one that has not been seen."""
        if snapshot.outcome is None:
            return
        warnings = snapshot.outcome.whole.warnings
        listing = not self.isHidden() and self.heading.text() == "Warning"
        if not self._seen_warnings.issuperset(warnings) or (listing and warnings):
            self._seen_warnings.update(warnings)
            self._list_warnings()
        elif listing or self.heading.text() == "Error":
            self.hide()

    def _show(self, kind: str, text: str, remedy: Remedy | None = None) -> None:
        self._offered = remedy
        if kind == "Note" and remedy is None:
            self._expiry.start()
        else:
            self._expiry.stop()
        self.remedy.setText(remedy.label if remedy else "")
        self.remedy.setVisible(remedy is not None)
        if kind != self.heading.text():
            self.heading.setText(kind)
            self.update()
        self.message.setText(text)
        self.show()
        self._fit_text()

    def _fit_text(self) -> None:
        """A long text scrolls, and leaves the traces their room."""
        if layout := self.layout():
            layout.activate()
        line_px = self.fontMetrics().lineSpacing()
        most_px = line_px * max(2, self.window().height() // (14 * line_px))
        self._text_area.setFixedHeight(
            min(max(0, self.message.heightForWidth(self._text_area.width())), most_px)
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_text()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), translucent(_TINTS.get(self.heading.text(), _TINTS["Note"]), 55))
