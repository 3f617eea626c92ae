"""Names whoever is on a live stream, anew for each second of it."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from workbench.gui.identification.verdict import VerdictStrip
from workbench.gui.live.session import Session
from workbench.gui.login.signal_in_view import SignalInView
from workbench.gui.worker import Worker
from workbench.studies.errors import describe_error
from workbench.studies.identification.listening import LIVE_S
from workbench.studies.identification.model import Model
from workbench.studies.identification.naming import name_signal

if TYPE_CHECKING:
    from workbench.gui.window import MainWindow

_STEP_S = 1.0


class StreamFollower(QObject):
    """A name never outlasts the signal that it came from."""

    changed = Signal()

    def __init__(self, window: "MainWindow", strip: VerdictStrip) -> None:
        super().__init__(strip)
        self._window, self._strip, self._worker = window, strip, Worker(self)
        self._following: tuple[Model, Session] | None = None
        self._whole_from = self._due = 0  # in samples: the end of the last break, and the next look
        window.live.refreshed.connect(self._look)

    @property
    def active(self) -> bool:
        return self._following is not None

    def start(self, model: Model, session: Session) -> None:
        self._following, self._whole_from, self._due = (model, session), 0, 0
        self._strip.say("Listening…", session.source.name)
        self.changed.emit()
        self._look()

    def stop(self) -> None:
        if self.active:
            self._following = None
            self._worker.cancel()
            self._strip.clear()
            self.changed.emit()

    def shut_down(self) -> None:
        self.stop()
        self._worker.shut_down()

    def _look(self) -> None:
        if self._following is None:
            return
        model, session = self._following
        name, status, count = session.source.name, session.status, session.history.stop
        if session is not self._window.live.session or not self._window.live.is_foremost:
            self.stop()
            self._strip.show_refusal(name, "The stream has ended, or a file has taken its place.")
        elif status.lead_off or status.message:
            self._worker.cancel()
            self._whole_from = count  # someone else may come next
            self._strip.show_refusal(name, status.message or "An electrode is off.")
        elif not (session.fs and status.facts.fs_settled) or count < self._whole_from + LIVE_S * session.fs:
            self._strip.say("Listening…", f"{name}: it takes {LIVE_S:g} s of signal.")
        elif count >= self._due and not self._worker.busy:
            self._due = count + round(_STEP_S * session.fs)
            self._name(model, name)

    def _name(self, model: Model, source: str) -> None:
        take, subject = SignalInView(self._window).sample(LIVE_S), f"{source}, the last {LIVE_S:g} s"
        self._worker.submit(
            "Naming",
            lambda _: name_signal(model, take.signal, take.fs),
            lambda naming: self._strip.show_naming(subject, naming),
            lambda error: self._strip.show_refusal(subject, describe_error(error)),
        )
