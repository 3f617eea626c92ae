"""One capture as the window sees it: its consumers, and what they have delivered so far."""

import math
from collections import deque

import dsp
from workbench.devices.advice import LEAST_HZ
from workbench.devices.backlog import Backlog
from workbench.devices.capture import Capture, Clock
from workbench.devices.correction import LiveCorrection, RecentReview
from workbench.devices.source import StreamSource
from workbench.devices.stream import State
from workbench.formatting import LAST_STAGE
from workbench.gui.live.history import KEPT_SAMPLES, StreamHistory
from workbench.gui.state.messages import Messages, notch_notice
from workbench.gui.state.session import SignalSession, Snapshot, describe_heart
from workbench.gui.state.stage_view import StageView
from workbench.studies.editing.notch import following_hum
from workbench.studies.segments import SpanS

WARM_UP_S = 10.0  # of signal, before a missing heart rate or interference is reported
_MONITOR_BYTES = 1024  # kept for the raw monitor: a screenful
_LET_GO_S = 0.5  # the longest wait for the port to close, so that the window never hangs
_FASTEST_HZ = 20_000  # stands in for a rate that is not yet known, and suits every subject
_EASING = 0.5  # samples come in bursts, and each frame makes up this share of what has not been shown


class LiveSession(SignalSession):
    """Belongs to the GUI thread, which calls `collect` from a timer. No other thread waits for that."""

    def __init__(
        self, source: StreamSource, settings: dsp.Settings, clock: Clock | None, messages: Messages
    ) -> None:
        super().__init__()
        self.source = source
        self._settings = settings
        self._messages = messages
        self._capture = Capture(source, clock)
        self.correction = LiveCorrection(self._capture, settings)
        self.history = StreamHistory(source.mv_per_value or 1.0, source.unit)
        self.backlog = Backlog(KEPT_SAMPLES)
        self._column = ""
        self._column_since = 0
        self.status = self._capture.status
        self.last_bytes: deque[int] = deque(maxlen=_MONITOR_BYTES)
        self.finished = False
        self.has_samples = False
        self._hum_is_settled = False
        self._raw = self._capture.subscribe()
        self._edge = 0  # the newest sample that is drawn
        self._held: list[StageView] = []  # by stage; a copy, since the history moves on
        self._capture.start()

    @property
    def title(self) -> str:
        return self.source.name

    @property
    def settings(self) -> dsp.Settings:
        return self._settings

    @property
    def samples_held(self) -> int:
        return self.history.stop

    @property
    def capture(self) -> Capture | None:
        return None if self.finished else self._capture

    @property
    def fs(self) -> float | None:
        return self.status.facts.fs

    def collect(self) -> None:
        """Take in what has arrived."""
        # In this order, nothing that is corrected or counted is ahead of the raw samples.
        self.finished = self._capture.finished and self.correction.finished
        self.status = self._capture.status
        corrected = self.correction.drain()
        blocks = self._raw.drain()
        for block in blocks:
            self.backlog.add(block)
            self.last_bytes.extend(block.data)
            if block.facts.column_name == self._column:
                self.history.add_raw(block)
            else:
                self._show_column(block.facts.column_name, block.start)
        for each in corrected:
            if each[0] < self._column_since:
                continue
            if isinstance(each, RecentReview):
                self.history.add_review(each)
            else:
                self.history.add_corrected(each)
        if not self.has_samples and self.fs and self.history.stop:
            self.has_samples = True
            self.resume()
        elif self.has_samples and not self._held:
            behind = self.history.stop - self._edge
            self._edge += math.ceil(behind * _EASING)
            if behind or corrected:
                self.advanced.emit(self)
        if self.finished:
            self.hold()

    def _show_column(self, name: str, since: int) -> None:
        """What has passed is drawn raw."""
        self._column_since = since if self._column else 0
        self._column = name
        self.history = StreamHistory(self.source.mv_per_value or 1.0, self.source.unit)
        self.history.add_raw(self.backlog.whole())

    def resume(self, *, wants_view: bool = True) -> None:
        """Run with the newest samples."""
        self._held = []
        self._edge = self.history.stop
        if wants_view:
            self.arrived.emit(self, None)
        else:
            self.changed.emit(self)
        if self.finished:
            self.hold()

    def hold(self) -> None:
        if self.has_samples and not self._held:
            self._held = [
                self._view(stage, self.history.first, self.history.stop) for stage in range(LAST_STAGE + 1)
            ]
            self.changed.emit(self)

    def snapshot(self, stage: int, lead: str = "", selection_s: SpanS | None = None) -> Snapshot | None:
        """Return the stream as it stands.

        While it runs, the view is for the overview alone, and so is left uncorrected.
        """
        if not self.has_samples:
            return None
        return Snapshot(
            stage=stage,
            views=(
                self._held[stage] if self._held else self._view(0, self.history.first, self.history.stop),
            ),
            settings=self.settings,
            vitals=self._vitals(),
            calibration=self.correction.recent,
            hum_hz=self.correction.hum_hz,
            is_running=not self._held,
        )

    def frame(self, stage: int, span_s: float) -> StageView:
        count = max(2, round(span_s * (self.fs or 1)))
        step = 1 << (count // 1024).bit_length()  # moving by whole bins keeps the peaks from shimmering
        stop = self._edge // step * step
        return self._view(stage, stop - count, stop)

    def newest(self, duration_s: float) -> StageView | None:
        stop = self.history.stop
        return self._view(0, max(0, stop - round(duration_s * self.fs)), stop) if self.fs else None

    def set_settings(self, settings: dsp.Settings) -> None:
        try:
            dsp.LiveCalibrator(self.fs or _FASTEST_HZ, settings=settings)
        except dsp.SignalError as error:
            self._messages.error(str(error))
        else:
            self._hum_is_settled |= settings.notch_hz != self.settings.notch_hz
            self._settings = self.correction.settings = settings
            if self._held:
                self._messages.notice("Settings apply to new samples, not to those that are shown.")
        self.settings_changed.emit(self)

    def notch_early_hum(self) -> None:
        """Turn the notch on for hum that was there from the start, unless the user has set it."""
        if (hum_hz := self.correction.hum_hz) and not self._hum_is_settled:
            self.set_settings(following_hum(self.settings, hum_hz))
            self._messages.notice(notch_notice(hum_hz))

    def shut_down(self) -> None:
        """Stop the capture and its correction, and wait briefly for the port to close."""
        self._capture.stop()
        self.correction.abandon()
        self._capture.wait(_LET_GO_S)

    def _view(self, stage: int, start: int, stop: int) -> StageView:
        assert self.fs is not None
        return self.history.view(stage, start, stop, self.fs)

    def _vitals(self) -> str:
        """The heart rate is that of the last seconds, so it is withheld while no signal comes."""
        if self.finished:
            return "Disconnected"
        if self.status.state is not State.STREAMING:
            return "⚠ No signal"
        if self.status.lead_off:
            return "⚠ Lead off"
        if (facts := self.status.facts).fs_settled and (facts.fs or 0) < LEAST_HZ:
            return "⚠ Too few samples"
        if (recent := self.correction.recent) is None:
            return (
                "Listening…" if self.status.samples < WARM_UP_S * (self.fs or math.inf) else "No heart rate"
            )
        if facts.timing == "unsure":
            return f"{describe_heart(recent, is_reliable=False).partition('    ')[0]}    ⚠ timing unsure"
        if facts.timing == "stalls":
            return f"{describe_heart(recent)}, holes filled"
        return describe_heart(recent)
