"""Recording a stream from the window, or saving it afterwards, with the questions that go with that."""

import os
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from workbench.devices.backlog import save_stream
from workbench.devices.capture import Capture
from workbench.devices.recorder import Recorder
from workbench.files.errors import ExportError
from workbench.formatting import format_clock
from workbench.gui.live.session import LiveSession
from workbench.gui.preferences import Preferences
from workbench.gui.widgets import confirm
from workbench.gui.worker import Worker
from workbench.studies.errors import describe_error


class RecordControl(QObject):
    saved = Signal(str, object)  # what to say, and the Path
    stream_saved = Signal(object)  # the Path of one that is to be opened
    failed = Signal(str)

    def __init__(self, window: QWidget, preferences: Preferences) -> None:
        super().__init__(window)
        self._window = window
        self._preferences = preferences
        self.recorder: Recorder | None = None
        self.worker = Worker(self)
        self._has_failed = False

    def caption(self) -> str:
        """Describe the recording for the status bar, where a failure stays in sight whatever else is said."""
        if self.recorder is not None:
            return f"● Recording {format_clock(self.recorder.duration_s)}"
        return "⚠ The recording failed" if self._has_failed else ""

    def choose_destination(self, capture: Capture) -> None:
        """Ask for a file, and record into it."""
        if path := self._ask_path("Record"):
            self.start(capture, path)

    def save_stream(self, session: LiveSession, *, opens: bool) -> None:
        """Save what the window holds of a stream.

        What is to be opened gets a new name in the folder for recordings, with no question.
        """
        block = session.backlog.whole()
        ended = session.backlog.ended
        path = self._new_path()
        if not opens:
            if not (chosen := self._ask_path("Save the stream")) or not self._may_replace(path := chosen):
                return
            self._preferences.set_recording_folder(path.parent)
        text = f"Saved {format_clock(len(block.decoded) / (block.facts.fs or 1), 1)} in {path}"
        self.worker.submit(
            f"Saving {path.name}",
            partial(save_stream, block, ended, session.source, path),
            lambda _: self.stream_saved.emit(path) if opens else self.saved.emit(text, path),
            lambda error: self.failed.emit(f"The stream was not saved. {describe_error(error)}"),
        )

    def _new_path(self) -> Path:
        stem = f"ecg_{datetime.now():%Y-%m-%d_%H%M%S}"
        folder = self._preferences.recording_folder()
        path = folder / f"{stem}.csv"
        numbers = count(2)
        while os.path.lexists(path):
            path = folder / f"{stem}_{next(numbers)}.csv"
        return path

    def _ask_path(self, title: str) -> Path | None:
        dialog = QFileDialog(self._window, title, acceptMode=QFileDialog.AcceptMode.AcceptSave)
        # Its own question may be about the name before the suffix is added.
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
        dialog.setNameFilter("Recording (*.csv)")
        dialog.setDefaultSuffix(".csv")
        dialog.setDirectory(str(self._preferences.recording_folder()))
        dialog.selectFile(self._new_path().name)
        path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        return path

    def _may_replace(self, path: Path) -> bool:
        if self.recorder is not None and os.path.realpath(path) == os.path.realpath(self.recorder.path):
            self.failed.emit(f"{path.name} is being recorded. Choose another name.")
            return False
        return not os.path.lexists(path) or confirm(self._window, f"{path.name} exists already. Replace it?")

    def start(self, capture: Capture, path: Path) -> None:
        """Begin to record a capture into `path`."""
        try:
            exists = path.exists()
            if not self._may_replace(path):
                return
            self.recorder = Recorder(capture, path, overwrite=exists)
        except (ExportError, OSError) as error:
            self.failed.emit(f"Nothing is being recorded. {error}")
        else:
            self._has_failed = False
            self._preferences.set_recording_folder(path.parent)

    def stop(self) -> None:
        """Ask the recorder to stop. `poll` reports when it has."""
        if self.recorder is not None:
            self.recorder.stop()

    def poll(self) -> None:
        """Report the end of the recording, once it has come."""
        if (recorder := self.recorder) is None or not recorder.finished:
            return
        self.recorder = None
        self._has_failed = recorder.error is not None
        length = format_clock(recorder.duration_s, 1)
        if recorder.error:
            kept = f" The first {length} is kept." if recorder.samples else ""
            self.failed.emit(f"The recording has stopped. {recorder.error}{kept}")
        elif recorder.samples:
            self.saved.emit(f"Recorded {length} in {recorder.path}", recorder.path)
        else:
            self.failed.emit(f"No samples came, so {recorder.path.name} was not written.")

    def shut_down(self) -> None:
        """Wait until the file is whole. With the window gone, only a box can report a failure."""
        if (recorder := self.recorder) is not None:
            recorder.stop()
            recorder.wait()
            self.recorder = None
            if recorder.error:
                QMessageBox.critical(self._window, "The recording is incomplete", recorder.error)
