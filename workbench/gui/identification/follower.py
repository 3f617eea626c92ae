"""Names whoever is on a live stream, anew for each second of it."""

from PySide6.QtCore import QObject, Signal

from workbench.gui.identification.verdict import VerdictStrip
from workbench.gui.login.signal_in_view import SignalInView
from workbench.gui.state.session import SignalSession
from workbench.gui.state.view_state import ViewState
from workbench.gui.worker import Worker
from workbench.studies.errors import describe_error
from workbench.studies.identification.listening import LIVE_S
from workbench.studies.identification.model import Model
from workbench.studies.identification.naming import name_signal

_STEP_S = 1.0  # of signal between two namings: about one new beat


class StreamFollower(QObject):
    """A name never outlasts the signal that it came from."""

    changed = Signal()

    def __init__(self, state: ViewState, strip: VerdictStrip) -> None:
        super().__init__(strip)
        self._state = state
        self._strip = strip
        self._worker = Worker(self)
        self._following: tuple[Model, SignalSession] | None = None
        self._whole_from = 0  # the sample at which the last break ended
        self._due = 0  # the sample at which to look next
        state.changed.connect(self._look)
        state.incoming_changed.connect(self._look)

    @property
    def active(self) -> bool:
        return self._following is not None

    def start(self, model: Model) -> None:
        """Begin to name whoever is on the foremost stream."""
        self._following = (model, self._state.foremost)
        self._whole_from = 0
        self._due = 0
        self._strip.say("Listening…", self._state.foremost.title)
        self.changed.emit()
        self._look()

    def stop(self) -> None:
        """Stop naming, and clear the strip."""
        if self.active:
            self._following = None
            self._worker.cancel()
            self._strip.clear()
            self.changed.emit()

    def shut_down(self) -> None:
        """Stop, and end the worker's thread."""
        self.stop()
        self._worker.shut_down()

    def _look(self) -> None:
        if self._following is None:
            return
        model, session = self._following
        if session is not self._state.foremost or session.capture is None:
            self.stop()
            self._strip.show_refusal(session.title, "The stream has ended, or a file has taken its place.")
            return
        name = session.title
        status = session.capture.status
        # The capture runs ahead of the window, which holds the samples that are named.
        count = session.samples_held
        fs = status.facts.fs
        if status.lead_off or status.message:
            self._worker.cancel()
            self._whole_from = status.samples  # someone else may come next
            self._strip.show_refusal(name, status.message or "An electrode is off.")
        elif not (fs and status.facts.fs_settled) or count < self._whole_from + LIVE_S * fs:
            self._strip.say("Listening…", f"{name}: it takes {LIVE_S:g} s of signal.")
        elif count >= self._due and not self._worker.busy:
            self._due = count + round(_STEP_S * fs)
            self._name(model, name)

    def _name(self, model: Model, source: str) -> None:
        take = SignalInView(self._state).sample(LIVE_S)
        subject = f"{source}, the last {LIVE_S:g} s"
        self._worker.submit(
            "Naming",
            lambda _: name_signal(model, take.signal, take.fs),
            lambda naming: self._strip.show_naming(subject, naming),
            lambda error: self._strip.show_refusal(subject, describe_error(error)),
        )
