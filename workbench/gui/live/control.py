"""Connecting, pausing, marking and recording."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QWidget

from workbench.devices.capture import Clock
from workbench.devices.replay import ReplaySource
from workbench.devices.simulator import SimulatorSource
from workbench.devices.source import SourceError, StreamSource
from workbench.files import RecordingError
from workbench.files.source import Source
from workbench.formatting import LAST_STAGE
from workbench.gui.actions import Actions
from workbench.gui.live.announcer import Announcer, describe_link
from workbench.gui.live.panel import LivePanel
from workbench.gui.live.record_control import RecordControl
from workbench.gui.live.session import LiveSession
from workbench.gui.panels.port_box import REPLAY, SIMULATOR, PortBox
from workbench.gui.preferences import Preferences
from workbench.gui.state.messages import Messages, Remedy
from workbench.gui.state.session import SignalSession
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import confirm
from workbench.studies.editing.notch import carried_over
from workbench.studies.editing.user_work import UserWork

_FRAME_MS = 32  # about 30 frames a second
_FRAMES_PER_REFRESH = 16  # of all that is text: twice a second, so that it can be read


class LiveControl(QObject):
    """A stream takes the view with its first samples. A file that is opened later takes it back, while
    the capture and its recording go on."""

    link_changed = Signal(str, str)  # a line about the link, and one about the recording

    def __init__(
        self,
        parent: QWidget,
        file: SignalSession,
        work: UserWork,
        open_source: Callable[[Source], None],
        state: ViewState,
        actions: Actions,
        messages: Messages,
        preferences: Preferences,
    ) -> None:
        super().__init__(parent)
        self._parent = parent
        self._file = file
        self._state = state
        self._work = work
        self._open_source = open_source
        self._actions = actions
        self._messages = messages
        self._preferences = preferences
        self.clock: Clock | None = None
        self.session: LiveSession | None = None
        self.panel = LivePanel()
        self.ports = PortBox(preferences.port())
        self.recording = RecordControl(parent, preferences)
        self._announcer = Announcer(messages)
        self._frames = 0
        self._marks = 0
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.tick)
        self.recording.failed.connect(messages.error)
        self.recording.saved.connect(self._offer_recording)
        self.recording.stream_saved.connect(self._open_saved)
        self.panel.mark_requested.connect(self.mark)
        self.panel.column_chosen.connect(
            lambda name: self.session and self.session.source.choose_column(name)
        )
        if editor := self.ports.lineEdit():
            editor.returnPressed.connect(self._toggle_connection)
        state.changed.connect(self._follow_state)
        actions.bind(
            connect=self._toggle_connection,
            record=self._toggle_recording,
            save_stream=partial(self._save_stream, opens=False),
            open_stream=partial(self._save_stream, opens=True),
            pause=self._toggle_pause,
            mark=self.mark,
            back_to_live=lambda: self.session.resume() if self.session else None,
            back_to_file=partial(state.show, file),
        )
        self._follow_state()

    @property
    def connected(self) -> bool:
        return self.session is not None and not self.session.finished

    def connect_to(self, source: StreamSource) -> None:
        """Start a stream from `source`, in place of any other."""
        self._state.session.hold()
        self.shut_down()
        settings = carried_over(self._state.settings)
        self.session = LiveSession(source, settings, self.clock, self._messages)
        self._marks = 0
        self._announcer = Announcer(self._messages)
        self._messages.withdraw()
        self._state.expect(self.session)
        self.session.arrived.connect(self._mention_unsaved_file)
        self._timer.start()
        self._state.traces_wanted.emit()
        self._refresh()

    def mark(self) -> None:
        """Put an event mark on the stream, with the panel's text or else a number."""
        if self.session and (capture := self.session.capture):
            self._marks += 1
            capture.mark(self.panel.mark_text.text().strip() or str(self._marks))
            self._state.traces_wanted.emit()

    def may_close(self) -> bool:
        """Tell whether the window may close, and ask first if a recording is running."""
        question = "A recording is running. Stop it and quit? Its file is kept."
        return self.recording.recorder is None or confirm(self._parent, question)

    def shut_down(self) -> None:
        """End the recording and the stream."""
        self._timer.stop()
        self.recording.shut_down()
        if self.session is not None:
            self.session.shut_down()

    def tick(self) -> None:
        """Take in one frame's samples, and now and then refresh all that is text."""
        if (session := self.session) is None:
            return
        before = session.status.state, session.status.lead_off, self.recording.recorder
        session.collect()
        self.recording.poll()
        if session.finished and self.recording.recorder is None:
            self._timer.stop()
        self._frames += 1
        changed = before != (session.status.state, session.status.lead_off, self.recording.recorder)
        if changed or session.finished or self._frames % _FRAMES_PER_REFRESH == 0:
            if self._state.is_running:
                session.notch_early_hum()
            self._announcer.follow(session)
            session.changed.emit(session)
            self._refresh()

    def _refresh(self) -> None:
        self._follow_state()
        self.panel.display(self.session, self.connected)
        if self.session is not None:
            self.link_changed.emit(describe_link(self.session), self.recording.caption())

    def _follow_state(self) -> None:
        actions = self._actions
        state = self._state
        connected = self.connected
        in_view = state.session is self.session
        for name, is_enabled, is_checked, texts in (
            ("connect", True, connected, ("&Connect", "Dis&connect")),
            ("record", connected, self.recording.recorder is not None, ("&Record…", "Stop &recording")),
            (
                "pause",
                connected and in_view,
                connected and in_view and not state.is_running,
                ("&Pause", "Resume"),
            ),
        ):
            actions[name].setEnabled(is_enabled)
            actions[name].setChecked(is_checked)
            actions.set_text(name, texts[is_checked])
        actions["mark"].setEnabled(connected)
        has_samples = self.session is not None and self.session.has_samples
        actions["back_to_live"].setEnabled(has_samples and not in_view)
        for name in ("save_stream", "open_stream"):
            actions[name].setEnabled(has_samples)
        actions["back_to_file"].setEnabled(self._work.source is not None and state.session is not self._file)
        self.ports.setEnabled(not connected)

    def _mention_unsaved_file(self) -> None:
        if self._work.is_unsaved:
            remedy = Remedy("Back to the file", self._actions["back_to_file"].trigger)
            self._messages.notice("Your unsaved work on the file is kept.", remedy)

    def _toggle_connection(self) -> None:
        if self.session and (capture := self.session.capture):
            capture.stop()
        elif (source := self._chosen_source()) is not None:
            self.connect_to(source)
        self._follow_state()

    def _chosen_source(self) -> StreamSource | None:
        port = self.ports.port()
        if port == SIMULATOR:
            return SimulatorSource()
        if port == REPLAY and (shown := self._file.snapshot(LAST_STAGE)) and shown.outcome:
            return ReplaySource(shown.outcome.recording)
        if port in (REPLAY, ""):
            self._messages.error("Open a file to replay first." if port else "Choose a port first.")
            return None
        try:
            source = self.panel.source_on(port)
        except (RecordingError, SourceError) as error:
            self._messages.error(str(error))
            return None
        self._preferences.set_port(port)
        return source

    def _toggle_recording(self) -> None:
        if self.recording.recorder is not None:
            self.recording.stop()
        elif self.session and (capture := self.session.capture):
            self.recording.choose_destination(capture)
            self._timer.start()  # the stream may have ended while the dialog was open
        self._refresh()

    def _toggle_pause(self) -> None:
        if self.session is not None:
            if self._state.is_running:
                self.session.hold()
            else:
                self.session.resume(wants_view=False)

    def _save_stream(self, *, opens: bool) -> None:
        if self.session is not None:
            self.recording.save_stream(self.session, opens=opens)

    def _open_saved(self, path: Path) -> None:
        self._open_source(Source(path))

    def _offer_recording(self, text: str, path: Path) -> None:
        self._messages.notice(text, Remedy("Open it", partial(self._open_source, Source(path))))
