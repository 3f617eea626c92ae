"""What the window says about a stream."""

import re
from dataclasses import replace
from functools import partial

import dsp
from workbench.devices.advice import on_column
from workbench.devices.stream import State
from workbench.formatting import format_clock, format_rate
from workbench.gui.live.session import WARM_UP_S, LiveSession
from workbench.gui.state.messages import Messages, Remedy

_NOTABLE = 0.15  # share of the last seconds; briefer interference is not worth a message
_USUAL_HZ = (16.7, 50, 60)  # railway power, and the two kinds of mains


class Announcer:
    """Says each thing once, and takes back a trouble that is over."""

    def __init__(self, messages: Messages) -> None:
        self._messages = messages
        self._trouble = ""
        self._named_hz: list[float] = []
        self._too_slow_subjects: set[str] = set()
        self._advised: set[str] = set()
        self._column = ""

    def follow(self, session: LiveSession) -> None:
        """Say what is new about a stream, one thing at a time."""
        status = session.status
        error = session.correction.error
        trouble = status.message or (f"The signal is shown but not corrected. {error}" if error else "")
        gist = re.sub(r"\d+", "", status.facts.advice)  # its figures change as they are measured
        if trouble != self._trouble:
            if trouble:
                self._messages.error(trouble)
            else:
                self._messages.withdraw(self._trouble)
            self._trouble = trouble
        elif status.facts.advice and status.state is State.STREAMING and gist not in self._advised:
            self._advised.add(gist)
            self._messages.warning(status.facts.advice)
        elif status.facts.reason and not trouble and (column := on_column(status.facts)) != self._column:
            self._column = column
            if not status.facts.advice:  # which matters more, and the Live panel names the column too
                self._messages.notice(f"{column} The Live panel changes that.")
        elif not trouble and (recent := session.correction.recent) is not None:
            self._name_cause(recent, session)

    def _name_cause(self, recent: dsp.Calibration, session: LiveSession) -> None:
        quality = recent.quality
        settings = session.settings
        # Hum that is there from the start turns the notch on by itself, within the warm-up.
        if recent.settings != settings or len(quality.scores) < WARM_UP_S:
            return
        if "too fast" in dict(quality.unusable_by_reason) and settings.subject not in self._too_slow_subjects:
            self._too_slow_subjects.add(settings.subject)
            self._messages.warning(recent.warnings[0])
        elif (found_hz := quality.interference_hz) and quality.interference_fraction >= _NOTABLE:
            notch_hz = next((hz for hz in _USUAL_HZ if abs(hz - found_hz) < 0.02 * hz), found_hz)
            if any(abs(hz - notch_hz) < 1.5 for hz in (*self._named_hz, settings.notch_hz or 0)):
                return
            self._named_hz.append(notch_hz)
            remedy = Remedy("Turn on the notch", partial(self._turn_on_notch, session, notch_hz))
            self._messages.warning(
                f"There is {quality.interference} at {notch_hz:g} Hz in the signal.",
                remedy if notch_hz < 0.49 * recent.fs else None,
            )

    def _turn_on_notch(self, session: LiveSession, notch_hz: float) -> None:
        self._messages.withdraw()
        session.set_settings(replace(session.settings, notch_hz=notch_hz))


def describe_link(session: LiveSession) -> str:
    """Write the status bar's line about a stream: its state, rate, length and loss."""
    status = session.status
    facts = session.status.facts
    parts = [f"{session.source.name}: {'disconnected' if session.finished else status.state}"]
    if facts.fs and status.samples:
        loss = f"{status.lost_samples / facts.fs:.2f} s lost" if status.lost_samples else "no loss"
        parts += [format_rate(facts.fs, facts.fs_source), session.source.unit]
        parts += [format_clock(status.samples / facts.fs), loss]
    return "    ".join(parts)
