"""A stretch of PPG with its pulses and verdicts, as the tab and a saved page draw it."""

from dataclasses import dataclass

import numpy as np

from dsp import ppg
from workbench.auth import Presence, policy
from workbench.studies.sheet import Chart, Series, Span, Style

WORDS = {
    Presence.LEARNING: "Learning the wearer",
    Presence.PRESENT: "✓ The same wearer",
    Presence.DOUBTFUL: "? In doubt",
    Presence.UNSEEN: "… No verdict: motion, or no pulse",
    Presence.CHANGED: "✗ The wearer has changed",
    Presence.AWAY: "✗ No pulse is recognised",
}
FIRST_CAUTION = "A new wearer is noticed reliably only with a finger sensor at rest, and not on a wrist."
WEAK_SIGNAL = (
    "This signal cannot tell wearers apart: it is unsteady, or unlike a finger's, as a wrist's is. "
    "It shows that the sensor is worn, but most new wearers would go unnoticed."
)
THRESHOLD = policy.WEARER_THRESHOLD
_MARKS: tuple[tuple[tuple[str, ...], str, str, Style], ...] = (
    (("onset",), "Valley", "isoelectric", "points"),
    (("peak",), "Systolic peak", "r_peak", "peaks"),
    (("a_wave", "b_wave"), "a and b waves", "knot", "crosses"),
)


def describe_presence(presence: Presence, is_telling: bool | None) -> str:
    """Put into words who wears the sensor."""
    if presence is Presence.PRESENT and not is_telling:
        return "Worn, perhaps by the same person"
    return WORDS[presence]


@dataclass(frozen=True, eq=False)
class Track:
    analysis: ppg.PulseAnalysis
    start_s: float  # of the analysis, whose own times count from 0
    votes: ppg.Votes
    changes: tuple[tuple[float, Presence], ...]  # when each state began
    is_telling: bool | None = None  # see `Wearer`

    @property
    def stop_s(self) -> float:
        return self.start_s + len(self.analysis.filtered) / ppg.WAVE_FS

    def presence_at(self, time_s: float) -> Presence:
        """Return what was known of the wearer at a moment."""
        return next((state for at_s, state in reversed(self.changes) if at_s <= time_s), Presence.LEARNING)

    def pulses(self, start_s: float, stop_s: float) -> ppg.Pulses:
        """Return the pulses that reach into a span."""
        pulses = self.analysis.pulses
        return pulses[(pulses.ends_s > start_s - self.start_s) & (pulses.onsets_s < stop_s - self.start_s)]

    def wave_chart(self, start_s: float, stop_s: float) -> Chart:
        """Chart the signal of a span, with its motion shaded."""
        series = self.wave_series(start_s, stop_s)
        spans = self.motion_spans(start_s, stop_s)
        return Chart("Pulses", "", "", series, spans, wide=True, is_time=True)

    def vote_chart(self) -> Chart:
        """Chart the verdicts over time."""
        return Chart("Verdicts", "", "Score", self.vote_series(), y_range=(0, 1), wide=True, is_time=True)

    def wave_series(self, start_s: float, stop_s: float) -> list[Series]:
        """Make the curves and landmarks of a span."""
        filtered = self.analysis.filtered
        repaired = self.analysis.repaired
        first, last = np.clip((np.array([start_s, stop_s]) - self.start_s) * ppg.WAVE_FS, 0, len(filtered))
        shown = np.arange(int(first), int(last))
        times_s = self.start_s + shown / ppg.WAVE_FS
        pulses = self.pulses(start_s, stop_s)
        before = np.where(filtered[shown] == repaired[shown], np.nan, filtered[shown])
        series = [
            Series("0.5-6 Hz", times_s, repaired[shown]),
            Series("Before repair", times_s, before, "raw", "dashed"),
        ]
        for names, label, colour, style in _MARKS:
            at_s = pulses.landmarks_s[pulses.usable][:, [ppg.LANDMARKS.index(name) for name in names]].ravel()
            heights = repaired[np.rint(at_s * ppg.WAVE_FS).astype(int)]
            series.append(Series(label, self.start_s + at_s, heights, colour, style))
        return series

    def motion_spans(self, start_s: float, stop_s: float) -> list[Span]:
        """Find the runs of pulses that motion spoilt, labelled "repaired" or "removed"."""
        pulses = self.pulses(start_s, stop_s).later_by(self.start_s)
        spans = list[Span]()
        for onset_s, end_s, condition in zip(pulses.onsets_s, pulses.ends_s, pulses.conditions, strict=True):
            if condition != ppg.PulseCondition.CLEAN:
                label = ppg.PulseCondition(condition).name.lower()
                carries_on = spans and spans[-1].label == label and spans[-1].stop == onset_s
                spans.append(
                    Span(
                        spans.pop().start if carries_on else float(onset_s),
                        float(end_s),
                        label,
                        label == "removed",
                    )
                )
        return spans

    def vote_series(self) -> list[Series]:
        """Make the series of accepted and refused verdicts, and the threshold."""
        times_s, scores, accepted = self.votes
        return [
            Series("Accepted", times_s[accepted], scores[accepted], "accent", "points"),
            Series("Refused", times_s[~accepted], scores[~accepted], "spike", "crosses"),
            Series("Threshold", [0, self.stop_s], [THRESHOLD] * 2, "raw", "dashed"),
        ]
