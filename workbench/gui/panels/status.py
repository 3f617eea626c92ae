"""The status bar: what is open and how it was read, the cursor's readout, and work in progress."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QStatusBar, QToolButton, QWidget

from workbench.formatting import format_clock, format_count
from workbench.gui.actions import Actions
from workbench.gui.state.session import Snapshot
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import ElidedLabel, plain_label, plain_menu_text, plain_tooltip, set_bold
from workbench.gui.worker import WatchedWorkers

_QUIET_MS = 400  # work that ends sooner shows no progress
_POLL_MS = 100  # between updates of the progress bar, so that it moves smoothly


class ProgressStrip(QWidget):
    """Shows the first busy worker, which is the one that the cancel action stops."""

    def __init__(self, actions: Actions, workers: WatchedWorkers) -> None:
        super().__init__()
        self._workers = workers
        self.label = ElidedLabel()
        self.bar = QProgressBar(maximum=100)
        self.label.setMaximumWidth(260)
        self.bar.setFixedSize(140, self.fontMetrics().height() + 2)
        self.cancel = QToolButton()
        self.cancel.setDefaultAction(actions["cancel"])
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.label, self.bar, self.cancel):
            layout.addWidget(widget)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)
        workers.busy_changed.connect(self._follow)

    def _follow(self) -> None:
        if self._workers.first_busy() is None:
            self._timer.stop()
            self.hide()
        elif not self._timer.isActive():
            self._timer.start(_QUIET_MS)

    def _poll(self) -> None:
        label, fraction = worker.progress() if (worker := self._workers.first_busy()) else ("", 0.0)
        self.label.setText(label)
        self.bar.setValue(round(100 * fraction))
        self._timer.setInterval(_POLL_MS)
        self.show()


class StatusBar(QStatusBar):
    def __init__(self, state: ViewState, actions: Actions, workers: WatchedWorkers) -> None:
        super().__init__(sizeGripEnabled=False)
        self.name = ElidedLabel()
        self.duration = plain_label()
        self.readout = ElidedLabel()
        self.name.setText("No recording")
        self.name.setMaximumWidth(320)
        self.readout.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.reading = QToolButton(autoRaise=True)
        self.warnings = QToolButton(autoRaise=True)
        for button, action in ((self.reading, actions["reinterpret"]), (self.warnings, actions["warnings"])):
            button.setToolTip(action.toolTip())
            button.clicked.connect(action.trigger)
        self.link = ElidedLabel()
        self.recording = plain_label()
        set_bold(self.recording)
        self.progress = ProgressStrip(actions, workers)

        # One permanent widget, so that a menu's empty status tip cannot blank it.
        content = QWidget()
        layout = QHBoxLayout(content)
        layout.setSpacing(12)
        layout.setContentsMargins(6, 0, 6, 0)
        self._file_parts = (self.name, self.reading, self.duration, self.warnings)
        for widget in (*self._file_parts, self.link, self.recording, self.readout, self.progress):
            layout.addWidget(widget, stretch=int(widget is self.readout))
        content.setMinimumHeight(self.reading.sizeHint().height())  # the same with a file and with a stream
        self.addPermanentWidget(content, stretch=1)
        for widget in (self.reading, self.warnings, self.link, self.recording, self.progress):
            widget.hide()
        state.changed.connect(self._draw)

    def display_link(self, link: str, recording: str) -> None:
        """Show the lines about a stream and its recording."""
        for label, text in ((self.link, link), (self.recording, recording)):
            label.setText(text)
            label.setVisible(bool(text))

    def _draw(self, snapshot: Snapshot) -> None:
        for part in self._file_parts[:-1]:
            part.setVisible(snapshot.outcome is not None)
        warnings = snapshot.outcome.warnings if snapshot.outcome else ()
        self.warnings.setText(f"⚠ {format_count(len(warnings), 'warning')}")
        self.warnings.setVisible(bool(warnings))
        if snapshot.outcome is None:
            return
        recording = snapshot.outcome.recording
        self.name.setText(recording.files[0].name)
        self.name.setToolTip(plain_tooltip(str(recording.files[0])))
        column = self.fontMetrics().elidedText(recording.column, Qt.TextElideMode.ElideRight, 140)
        self.reading.setText(
            plain_menu_text(f"{column}    {recording.fs:g} Hz ({recording.fs_source})    {recording.unit}")
        )
        self.duration.setText(format_clock(recording.duration_s))
