"""What a file and a stream both offer to the window."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

import dsp
from workbench.devices.capture import Capture
from workbench.gui.state.stage_view import StageView
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.segments import SpanS


@dataclass(frozen=True, eq=False, kw_only=True)
class Snapshot:
    """A session at one moment and one stage. Every part is handed the same one."""

    stage: int
    views: tuple[StageView, ...]  # one for each lead
    focus: int = 0
    settings: dsp.Settings  # that the samples were made with
    vitals: str  # the heart rate and the quality, in words
    calibration: (
        dsp.Calibration | None
    )  # of the last stage, for the figures. A stream's is of its last seconds
    outcome: CalibrationOutcome | None = (
        None  # the whole recording, where there is one to study, edit and export
    )
    hum_hz: float | None = None  # as found in the signal
    is_running: bool = False  # the view follows the newest samples

    @property
    def view(self) -> StageView:
        return self.views[self.focus]

    @property
    def result(self) -> dsp.Calibration | None:
        return self.calibration and self.calibration.at_stage(self.stage)


class SignalSession(QObject):
    """A source of snapshots. It does not know whether it is in view."""

    # Each signal carries the session itself.
    arrived = Signal(object, object)  # it wants the view, at this stage or at None for any
    changed = Signal(object)  # its snapshot has
    advanced = Signal(object)  # while it runs: there are new samples to draw
    settings_changed = Signal(object)  # or its title, or whether it takes settings

    saved_selection_s: SpanS | None = None  # that it arrives with

    @property
    def settings(self) -> dsp.Settings:
        """As last asked for, which the snapshot may not show yet."""
        raise NotImplementedError

    @property
    def takes_settings(self) -> bool:
        return True

    @property
    def title(self) -> str:
        raise NotImplementedError

    @property
    def samples_held(self) -> int:
        """How many of its capture's samples have reached the window so far."""
        return 0

    @property
    def capture(self) -> Capture | None:
        """Where its next samples come from, as long as there are any."""
        return None

    def snapshot(self, stage: int, lead: str = "", selection_s: SpanS | None = None) -> Snapshot | None:
        """Return what there is to show, with the lead of that name in focus, or else its own choice."""
        raise NotImplementedError

    def set_settings(self, settings: dsp.Settings) -> None:
        """Ask for other settings."""
        raise NotImplementedError

    def frame(self, stage: int, span_s: float) -> StageView:
        """Return the newest seconds, to draw. Only a running session is asked."""
        raise NotImplementedError

    def newest(self, duration_s: float) -> StageView | None:
        """Return the last raw samples that its capture gave."""
        return None

    def hold(self) -> None:
        """Stop running, so that the view can move in time."""


def describe_heart(result: dsp.Calibration, *, is_reliable: bool = True) -> str:
    """Put the heart rate and the signal's quality into one line."""
    rate_bpm = result.heart_rate_bpm
    quality = result.quality
    rate = (
        "No heart rate" if rate_bpm is None else f"{rate_bpm:.0f} bpm{'' if is_reliable else ' (unreliable)'}"
    )
    is_spoilt = quality.unusable_fraction >= 0.01
    causes = [reason for reason, _ in quality.unusable_by_reason[:1]] if is_spoilt else []
    if quality.label != "good" and quality.interference_fraction > quality.unusable_fraction:
        causes = [quality.interference]
    if is_spoilt:
        causes.append(f"{100 * quality.readable_fraction:.0f} % readable")
    text = f"{rate}    {quality.label} signal"
    return f"{text}: {', '.join(causes)}" if causes else text
