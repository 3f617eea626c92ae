"""The one object that says what is in view."""

from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

import dsp
from workbench.formatting import LAST_STAGE
from workbench.gui.state.mouse_tool import MouseTool
from workbench.gui.state.session import SignalSession, Snapshot
from workbench.palette import THEMES, Theme
from workbench.pyramid import Pyramid
from workbench.studies.compare import Comparison
from workbench.studies.editing.notch import following_hum
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.segments import SpanS
from workbench.studies.sheet import Span

DEFAULT_SPAN_S = 10.0  # the length of a usual ECG strip
# The narrowest and widest running view: the default, halved thrice or doubled twice.
_RUNNING_SPANS_S = (1.25, 40.0)
_WIDEST_CLOSE_S = 30.0  # single beats show up to this width


class Pin(NamedTuple):
    """A result to compare with. Its comparison with the current one comes later."""

    outcome: CalibrationOutcome
    traces: tuple[Pyramid, ...]  # one for each lead
    comparison: Comparison | None = None
    difference: Pyramid | None = None


class ViewState(QObject):
    """Parts read its attributes and subscribe to its signals. Only its methods change it."""

    changed = Signal(object)  # the Snapshot: another result, stage or session
    replaced = Signal(object)  # the same, after `changed`, if another signal has come into view
    incoming_changed = Signal()
    frame_changed = Signal()  # the traces have something else to draw
    span_changed = Signal()
    settings_changed = Signal(object)  # dsp.Settings
    highlight_changed = Signal()
    pin_changed = Signal()
    mouse_tool_changed = Signal()
    theme_changed = Signal(object)  # Theme
    traces_wanted = Signal()  # in front of any tool's tab

    def __init__(self, session: SignalSession) -> None:
        super().__init__(session.parent())
        self.session = session
        self.incoming: SignalSession | None = None  # it takes the view with its first samples
        self.snapshot: Snapshot | None = None
        self.stage = LAST_STAGE
        self.span_s = (0.0, DEFAULT_SPAN_S)  # in the snapshot's view
        self.running_span_s = DEFAULT_SPAN_S
        self.highlight: Span | None = None
        self.pin: Pin | None = None
        self.mouse_tool: MouseTool | None = None
        self.theme = THEMES["light"]
        self._listen(session)

    @property
    def settings(self) -> dsp.Settings:
        return self.session.settings

    @property
    def outcome(self) -> CalibrationOutcome | None:
        """The whole recording in view, if there is one."""
        return self.snapshot.outcome if self.snapshot else None

    @property
    def lead(self) -> str:
        """The one in focus, which the raw plot, the figures and the tools are of."""
        return self.snapshot.view.lead if self.snapshot else ""

    @property
    def selection_s(self) -> SpanS | None:
        """The span that the figures, the tools and the exports are for."""
        return self.outcome.span_s if self.outcome else None

    @property
    def is_running(self) -> bool:
        return self.snapshot is not None and self.snapshot.is_running

    @property
    def foremost(self) -> SignalSession:
        """The session whose signal a login or a naming takes."""
        return self.incoming if self.incoming and self.incoming.capture else self.session

    def expect(self, session: SignalSession) -> None:
        """Listen to a session that will take the view with its first samples."""
        self.incoming = session
        self._listen(session)
        self.incoming_changed.emit()

    def show(self, session: SignalSession, stage: int | None = None) -> None:
        """Bring a session into view. The zoom is kept if it is the same file, of the same length."""
        before = self.outcome if session is self.session else None
        self.session = session
        if stage is not None:
            self.stage = stage
        if self.incoming is session:
            self.incoming = None
        self.snapshot = session.snapshot(self.stage, "", session.saved_selection_s)
        self.highlight = None
        if before is None or self.outcome is None or _extent(before) != _extent(self.outcome):
            self.span_s = self._clamped(0.0, DEFAULT_SPAN_S)
        self._publish(was_running=False)
        self.settings_changed.emit(self.settings)
        self.replaced.emit(self.snapshot)

    def set_stage(self, stage: int) -> None:
        """Show the result at another stage."""
        self.stage = stage
        if self.snapshot is not None and self.snapshot.stage != stage:
            self._refresh(self.session)

    def set_focus(self, number: int) -> None:
        """Put a lead in focus. They are counted from 0, and round from the last to the first."""
        if (
            self.snapshot is not None
            and (view := self.snapshot.views[number % len(self.snapshot.views)]).lead != self.lead
        ):
            self.snapshot = self.session.snapshot(self.stage, view.lead, self.selection_s)
            self._publish(was_running=False)

    def select(self, span_s: SpanS | None) -> None:
        """Select a span of the recording, or with None the whole of it."""
        if self.outcome is not None and span_s != self.selection_s:
            self.snapshot = self.session.snapshot(self.stage, self.lead, span_s)
            self._publish(was_running=False)

    def set_settings(self, settings: dsp.Settings) -> None:
        """Ask the session in view for other settings."""
        self.session.set_settings(settings)

    def reset_settings(self) -> None:
        """Return to the default settings, with the same subject and a notch that follows the hum."""
        if self.snapshot is not None:
            defaults = dsp.Settings(subject=self.settings.subject)
            self.set_settings(following_hum(defaults, self.snapshot.hum_hz))

    def set_span(self, start_s: float, stop_s: float) -> None:
        """Show this span of time, as far as the signal allows. A running view is held."""
        self.session.hold()
        self.span_s = self._clamped((start_s + stop_s) / 2, stop_s - start_s)
        self.span_changed.emit()

    def zoom(self, factor: float, about_s: float | None = None) -> None:
        """Multiply the width in view by `factor`.

        A running view goes on running, unless a time is given to zoom about.
        """
        if self.is_running and about_s is None:
            self.set_width(self.running_span_s * factor)
            return
        start_s, stop_s = self.span_s
        about_s = (start_s + stop_s) / 2 if about_s is None else about_s
        factor = max(factor, self._narrowest_s() / (stop_s - start_s))
        self.set_span(about_s + (start_s - about_s) * factor, about_s + (stop_s - about_s) * factor)

    def set_width(self, width_s: float) -> None:
        """Show this many seconds."""
        if self.is_running:
            self.running_span_s = min(max(width_s, _RUNNING_SPANS_S[0]), _RUNNING_SPANS_S[1])
            self._refresh(self.session)
        else:
            self.centre_on(sum(self.span_s) / 2, width_s)

    def centre_on(self, time_s: float, width_s: float | None = None) -> None:
        """Put a moment in the middle of the view."""
        self.session.hold()
        self.set_span(*self._clamped(time_s, width_s or self.span_s[1] - self.span_s[0]))

    def pan(self, widths: float) -> None:
        """Move in time by that many widths of the view."""
        self.session.hold()
        self.centre_on(sum(self.span_s) / 2 + widths * (self.span_s[1] - self.span_s[0]))

    def reveal(self, start_s: float, stop_s: float) -> None:
        """Centre a stretch. The zoom is kept if it shows the whole stretch and single beats."""
        self.traces_wanted.emit()
        width_s = self.span_s[1] - self.span_s[0]
        width_s = DEFAULT_SPAN_S if width_s > _WIDEST_CLOSE_S else width_s
        self.centre_on((start_s + stop_s) / 2, max(width_s, 1.3 * (stop_s - start_s)))

    def go_to(self, span: Span) -> None:
        """Reveal a span, and highlight it."""
        self.reveal(span.start, span.stop)
        self.set_highlight(span)

    def set_highlight(self, span: Span | None) -> None:
        """Highlight a span, or none."""
        self.highlight = span
        self.highlight_changed.emit()

    def set_pin(self, pin: Pin | None) -> None:
        """Keep a result to compare with, or none."""
        self.pin = pin
        self.pin_changed.emit()

    def set_mouse_tool(self, tool: MouseTool | None) -> None:
        """Give the mouse to a tool, or with None back to panning."""
        self.mouse_tool = tool
        self.mouse_tool_changed.emit()

    def set_theme(self, theme: Theme) -> None:
        """Change the colours of every part."""
        self.theme = theme
        self.theme_changed.emit(theme)

    def _listen(self, session: SignalSession) -> None:
        # Each names its session, since a slot that held one would keep it for ever.
        session.arrived.connect(self.show)
        session.changed.connect(self._refresh)
        session.advanced.connect(self._advance)
        session.settings_changed.connect(self._pass_on_settings)

    def _advance(self, session: SignalSession) -> None:
        if session is self.session:
            self.frame_changed.emit()

    def _pass_on_settings(self, session: SignalSession) -> None:
        if session is self.session:
            self.settings_changed.emit(self.settings)

    def _refresh(self, session: SignalSession) -> None:
        if session is self.session:
            was_running = self.is_running
            self.snapshot = session.snapshot(self.stage, self.lead, self.selection_s)
            self._publish(was_running)
        elif session is self.incoming:
            self.incoming_changed.emit()

    def _publish(self, was_running: bool) -> None:
        """All in one turn of the event loop, so that no frame mixes two results."""
        if was_running or self.is_running:
            self.span_s = self._clamped(float("inf"), self.running_span_s)
        self.changed.emit(self.snapshot)
        self.frame_changed.emit()

    def _narrowest_s(self) -> float:
        return max(0.1, 20 / self.snapshot.view.fs) / self.settings.pace if self.snapshot else 0.1

    def _clamped(self, centre_s: float, width_s: float) -> tuple[float, float]:
        duration_s = self.snapshot.view.duration_s if self.snapshot else DEFAULT_SPAN_S
        width_s = min(max(width_s, self._narrowest_s()), duration_s)
        start_s = min(max(0.0, centre_s - width_s / 2), duration_s - width_s)
        return start_s, start_s + width_s


def _extent(outcome: CalibrationOutcome) -> object:
    return outcome.recording.files, outcome.recording.duration_s
