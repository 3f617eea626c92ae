"""What the window says about a stream."""

import math

from workbench.devices.stream import State
from workbench.formatting import format_clock, format_rate
from workbench.gui.live.session import Session
from workbench.gui.panels.banner import Banner
from workbench.gui.panels.toolbar import describe_heart
from workbench.gui.stage_view import StageView

_WARM_UP_S = 10.0


class Announcer:
    """Says each thing once in the banner, and takes back a trouble that is over."""

    def __init__(self, banner: Banner) -> None:
        self._banner = banner
        self._trouble = ""
        self._has_advised = False

    def reset(self) -> None:
        self._trouble, self._has_advised = "", False
        self._banner.hide()

    def follow(self, session: Session) -> None:
        status, error = session.status, session.correction.error
        trouble = status.message or (f"The signal is shown but not corrected. {error}" if error else "")
        if trouble != self._trouble:
            if trouble:
                self._banner.show_error(trouble)
            elif self._banner.message.text() == self._trouble:
                self._banner.hide()
            self._trouble = trouble
        elif status.facts.advice and status.state is State.STREAMING and not self._has_advised:
            self._has_advised = True
            self._banner.show_warning(status.facts.advice)


def describe_link(session: Session) -> str:
    status, facts = session.status, session.status.facts
    parts = [f"{session.source.name}: {'disconnected' if session.finished else status.state}"]
    if facts.fs and status.samples:
        loss = f"{status.lost_samples / facts.fs:.2f} s lost" if status.lost_samples else "no loss"
        parts += [format_rate(facts.fs, facts.fs_source), session.source.unit]
        parts += [format_clock(status.samples / facts.fs), loss]
    return "    ".join(parts)


def describe_vitals(session: Session, view: StageView) -> str:
    """The heart rate is that of the last seconds, so it is withheld while no signal comes."""
    if session.finished:
        return "Disconnected"
    if session.status.state is not State.STREAMING:
        return "⚠ No signal"
    if session.status.lead_off:
        return "⚠ Lead off"
    if session.correction.recent is None:
        is_early = session.status.samples < _WARM_UP_S * (session.fs or math.inf)
        return "Listening…" if is_early else "No heart rate"
    return describe_heart(view)
