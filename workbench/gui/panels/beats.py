"""The heart rate, the beats and the quality of the signal."""

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

import dsp
from workbench.files import Recording
from workbench.formatting import NO_VALUE, format_quantity
from workbench.gui.state.session import Snapshot
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import FigureList, plain_label, set_bold

Row = tuple[str, str, str]


class BeatsPanel(QWidget):
    def __init__(self, state: ViewState) -> None:
        super().__init__()
        self._state = state
        state.changed.connect(self._draw)
        self.rate_heading = plain_label("Open a recording to see its beats.", wrap=True)
        self.quality_heading = plain_label()
        self.beats = FigureList(spacing_px=4)
        self.quality = FigureList(spacing_px=4)
        layout = QVBoxLayout(self)
        for heading, figures in ((self.rate_heading, self.beats), (self.quality_heading, self.quality)):
            set_bold(heading)
            layout.addWidget(heading)
            layout.addWidget(figures)
            layout.addSpacing(10)
        layout.addStretch()

    def showEvent(self, event: QShowEvent) -> None:
        if self._state.snapshot is not None:
            self._draw(self._state.snapshot)

    def _draw(self, snapshot: Snapshot) -> None:
        if not self.isVisible():  # the figures of a day's beats take milliseconds
            return
        result = snapshot.result
        recording = snapshot.outcome.recording if snapshot.outcome else None
        if result is None:
            self.rate_heading.setText("No heart rate")
            self.quality_heading.clear()
        else:
            rate_bpm = result.heart_rate_bpm
            quality = result.quality
            heading = "No heart rate" if rate_bpm is None else f"Heart rate {rate_bpm:.0f} bpm"
            if rate_bpm is not None and recording and not recording.intervals_reliable:
                heading += f", unreliable: {recording.timing_fault}"
            self.rate_heading.setText(heading)
            self.quality_heading.setText(f"Quality {quality.label}, {quality.score:.0f} of 100")
        self.beats.set_rows(_beat_rows(result, recording) if result else [])
        self.quality.set_rows(_quality_rows(result) if result else [])


def _beat_rows(result: dsp.Calibration, recording: Recording | None) -> list[Row]:
    rr_ms = 1000 * result.rr_intervals_s
    rr_ms = rr_ms[~np.isnan(rr_ms)]
    odd_beats = str(len(result.odd_beats)) if result.stage >= 2 else "from s2 on"
    rows = [
        ("Beats", str(len(result.r_peaks)), "R peaks found."),
        *(
            (f"{name.capitalize()} ({letter})", str(count), "Tools > Rhythm has the episodes.")
            for letter, name in dsp.BEAT_KINDS.items()
            if letter != "N" and (count := np.count_nonzero(result.beat_kinds == letter))
        ),
        ("Odd beats", odd_beats, "Beats whose shape is unlike that of their neighbours."),
    ]
    if recording and recording.annotated_beats:
        rows.insert(
            1, ("Annotated beats", str(len(recording.annotated_beats)), "In the file's own annotations.")
        )
    if recording and not recording.intervals_reliable:
        return [*rows, ("RR intervals", "withheld", f"They are wrong, as {recording.timing_fault}.")]
    for name, measure in (
        ("median", np.median),
        ("shortest", np.min),
        ("longest", np.max),
        ("deviation", np.std),
    ):
        value = f"{measure(rr_ms):.0f} ms" if len(rr_ms) else NO_VALUE
        rows.append(
            (f"RR, {name}", value, "Of all RR intervals that cross no unusable stretch, odd beats included.")
        )
    return rows


def _quality_rows(result: dsp.Calibration) -> list[Row]:
    quality = result.quality
    interference = (
        f"{quality.interference.capitalize()} at {quality.interference_hz or 0:.3g} Hz",
        f"{100 * quality.interference_fraction:.1f} %",
        "Beats are still found, but it stays in the output until you turn the notch on.",
    )
    return [
        (
            "Signal to noise",
            format_quantity(quality.snr_db, "dB"),
            "The power of the beats, divided by the power of the noise.",
        ),
        ("Clipped", f"{100 * quality.clipped_fraction:.1f} %", "Time spent at the limit of the range."),
        (
            "Readable",
            f"{100 * quality.readable_fraction:.1f} %",
            "The rest is left out of the metrics and RR intervals.",
        ),
        *(
            (f"Unusable: {reason}", f"{100 * share:.1f} %", dsp.UNUSABLE_REASONS[reason])
            for reason, share in quality.unusable_by_reason
        ),
        *([interference] if quality.interference else []),
        (
            "Unusable stretches",
            str(len(result.unusable)),
            "They are shaded in the traces and in the overview.",
        ),
    ]
