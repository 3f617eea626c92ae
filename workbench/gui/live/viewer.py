"""Puts a session on the traces: running with its newest samples, or held still to be explored."""

import math

from workbench.formatting import LAST_STAGE
from workbench.gui.analysis import Displayed
from workbench.gui.live.session import Session
from workbench.gui.plots.time_view import DEFAULT_SPAN_S, TimeView

_SPAN_RANGE_S = (1.25, 40.0)
_EASING = 0.5  # samples come in bursts, and each frame makes up this share of what has not been shown


class Viewer:
    def __init__(self, time_view: TimeView) -> None:
        self._time_view = time_view
        self._span_s = DEFAULT_SPAN_S
        self._edge = 0
        self._held: list[Displayed] | None = None  # by stage; a copy, since the history moves on

    @property
    def is_held(self) -> bool:
        return self._held is not None

    def zoom(self, factor: float) -> None:
        """A factor of 0 returns to the default."""
        span_s = self._span_s * factor or DEFAULT_SPAN_S
        self._span_s = min(max(span_s, _SPAN_RANGE_S[0]), _SPAN_RANGE_S[1])

    def run(self, session: Session) -> None:
        self._held, self._edge = None, session.history.stop

    def hold(self, session: Session, stage: int) -> None:
        first, stop = session.history.first, session.history.stop
        self._held = [session.excerpt(each, first, stop) for each in range(LAST_STAGE + 1)]
        self._time_view.display_stream(self._held[stage], self._span_s)

    def restage(self, stage: int) -> None:
        if self._held is not None:
            self._time_view.display_stream(self._held[stage])

    def draw_frame(self, session: Session, stage: int, *, has_news: bool) -> None:
        behind = session.history.stop - self._edge
        if session.fs is None or not (behind or has_news):
            return
        self._edge += math.ceil(behind * _EASING)
        count = max(2, round(self._span_s * session.fs))
        step = 1 << (count // 1024).bit_length()  # moving by whole bins keeps the peaks from shimmering
        stop = self._edge // step * step
        self._time_view.traces.advance(session.excerpt(stage, stop - count, stop), self._span_s)

    def draw_overview(self, session: Session) -> None:
        shown = session.excerpt(0, session.history.first, session.history.stop)
        self._time_view.preview_stream(shown, self._span_s)
