"""A PPG's pulses, landmarks and motion, above the verdicts on them."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QScrollBar, QVBoxLayout, QWidget

from workbench.gui.ppg.moving_chart import MovingChart
from workbench.gui.widgets import plain_label, set_bold
from workbench.palette import THEMES, Theme
from workbench.studies.ppg.monitor import HISTORY_S
from workbench.studies.ppg.track import Track, describe_presence
from workbench.studies.sheet import Span

_SHOWN_S = 10  # of the wave: about ten pulses, each wide enough for its landmarks
_LAG_S = 1.0  # a stream is analysed each second, and so glides instead of jumping
_LEAST_HISTORY_S = 120.0  # on the verdicts' axis, so that it stays still at the start of a stream


class TrackView(QWidget):
    """A file is scrolled through. A stream shows its newest seconds."""

    def __init__(self) -> None:
        super().__init__()
        self.track: Track | None = None
        self._theme = THEMES["light"]
        self._is_live = False
        self._live_start_s = 0.0
        self.verdict = plain_label()
        self.figures = plain_label()
        self.note = plain_label(wrap=True)
        font = self.verdict.font()
        font.setPointSizeF(1.3 * font.pointSizeF())
        self.verdict.setFont(font)
        set_bold(self.verdict)
        self.wave = MovingChart()
        self.votes = MovingChart()
        self.position = QScrollBar(Qt.Orientation.Horizontal)
        self.position.setPageStep(_SHOWN_S)
        self.position.setAccessibleName("Time")
        self.position.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        top = QHBoxLayout()
        top.addWidget(self.verdict, stretch=1)
        top.addWidget(self.figures)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 2, 8, 4)
        layout.setSpacing(4)
        layout.addLayout(top)
        layout.addWidget(self.note)
        layout.addWidget(self.wave, stretch=3)
        layout.addWidget(self.votes, stretch=2)
        layout.addWidget(self.position)
        self.position.valueChanged.connect(self._draw)
        self.votes.clicked.connect(lambda time_s: self.position.setValue(round(time_s - _SHOWN_S / 2)))

    def show_file(self, track: Track, note: str) -> None:
        """Show the track of a whole file."""
        self.track = track
        self._is_live = False
        self.note.setText(note)
        self.position.setRange(0, max(0, int(np.ceil(track.stop_s)) - _SHOWN_S))
        self.position.setValue(round(track.votes.times_s[0]) if len(track.votes.times_s) else 0)
        self._draw()

    def show_stream(self, track: Track, time_s: float, verdict: str, note: str) -> None:
        """Show a stream's track up to `time_s`, with its verdict."""
        is_new = track is not self.track
        self.track = track
        self._is_live = True
        self._live_start_s = max(0.0, time_s - _LAG_S - _SHOWN_S)
        self.verdict.setText(verdict)
        self.note.setText(note)
        if is_new:
            self._draw()

    def set_theme(self, theme: Theme) -> None:
        """Draw again in other colours."""
        self._theme = theme
        self._draw()

    def clear(self) -> None:
        """Show no track."""
        self.track = None
        self.wave.clear()
        self.votes.clear()

    def _draw(self) -> None:
        if (track := self.track) is None:
            return
        self.position.setVisible(not self._is_live)
        start_s = self._live_start_s if self._is_live else float(self.position.value())
        span_s = start_s, start_s + _SHOWN_S
        self.wave.display(track.wave_chart(*span_s), span_s, self._theme)
        votes = track.vote_chart()
        if self._is_live:
            history_s = max(0.0, track.stop_s - HISTORY_S), max(_LEAST_HISTORY_S, track.stop_s)
        else:
            votes = replace(votes, spans=[Span(*span_s)])
            history_s = (0.0, track.stop_s)
            self.verdict.setText(describe_presence(track.presence_at(span_s[1]), track.is_telling))
        self.votes.display(votes, history_s, self._theme)
        self.figures.setText(_figures(track, span_s))


def _figures(track: Track, span_s: tuple[float, float]) -> str:
    pulses = track.pulses(*span_s)
    if pulses.rate_bpm is None:
        return "No clean pulse"
    _, width_s, _, crest_s, b_over_a = np.median(pulses.fiducials[pulses.clean], axis=0)
    return (
        f"{pulses.rate_bpm:.0f} bpm    width {1000 * width_s:.0f} ms    crest {1000 * crest_s:.0f} ms    "
        f"b/a {b_over_a:.2f}    {100 * (1 - pulses.clean.mean()):.0f} % disturbed"
    )
