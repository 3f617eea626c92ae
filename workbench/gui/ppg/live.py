"""The tab's stream, and the login that it may keep."""

from PySide6.QtCore import QObject, QTimer, Signal

from workbench.auth import Session
from workbench.devices.capture import Capture
from workbench.devices.source import StreamSource
from workbench.gui.login.tab import LoginTab
from workbench.studies.errors import StudyError
from workbench.studies.ppg.monitor import Monitor

_REFRESH_MS = 100  # between redraws, so that the wave glides
_LAST_WAIT_S = 15.0  # for the logout, if another process holds the store


class LivePpg(QObject):
    reported = Signal(object, str)  # a Report, and a line about the link and the login

    def __init__(self, parent: QObject, login: LoginTab) -> None:
        super().__init__(parent)
        self.monitor: Monitor | None = None  # while it runs
        self._login = login
        self._session: Session | None = None
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._refresh)

    def start(self, source: StreamSource, keep_login: bool) -> None:
        """Begin to judge a stream. Raises `StudyError` if there is no login to keep."""
        login = self._login.strip.login() if keep_login and self._login.strip else None
        if keep_login and login is None:
            raise StudyError("Nobody is logged in. Log in by ECG in the Login panel, then start at once.")
        self._session = login[1] if login else None
        self.monitor = Monitor(Capture(source), (login[0], login[1].token) if login else None)
        self.monitor.start()
        self._timer.start()
        self._refresh()

    def stop(self) -> None:
        """Ask the monitor to stop."""
        if self.monitor is not None:
            self.monitor.stop()

    def shut_down(self) -> None:
        """Stop the monitor, and wait for it."""
        self._timer.stop()
        if (monitor := self.monitor) is not None:
            self.monitor = None
            monitor.stop()
            monitor.wait(_LAST_WAIT_S)

    def _refresh(self) -> None:
        if (monitor := self.monitor) is None:
            return
        report = monitor.report
        session = self._session
        lines = [f"{monitor.capture.source.name}.", report.failure or monitor.capture.status.message]
        if report.keeps_login and session:
            lines.append(f"It keeps {session.user_id} logged in. Stopping, or closing this tab, logs out.")
        if not report.finished and report.caution:
            lines.append(f"⚠ {report.caution}")
        if report.finished:
            self.monitor = None
            self._session = None
            self._timer.stop()
            if report.ending and session and (strip := self._login.strip):
                lines.append(f"Logged out. {report.ending.message}")
                strip.explain_end(session, report.ending.message)
        self.reported.emit(report, " ".join(filter(None, lines)))
