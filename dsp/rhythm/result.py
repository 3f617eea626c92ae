"""Beats with their kinds and episodes: what HRV and the rhythm's figures are measured on."""

from dataclasses import dataclass, replace

from dsp.arrays import Floats, Indices, Mask, in_span, overlaps
from dsp.rhythm.episodes import Episode
from dsp.rhythm.kinds import Kinds
from dsp.stretches import Stretch, clip_stretches, spans_of


@dataclass(frozen=True, eq=False)
class Rhythm:
    """From `Calibration.rhythm` or `find_rhythm`. The attributes mean what those of `Calibration` do."""

    fs: float
    subject: str
    span: slice
    r_peaks: Indices
    beat_times_s: Floats
    beat_kinds: Kinds
    episodes: tuple[Episode, ...]
    unusable: tuple[Stretch, ...]
    is_relabelled: Mask  # for each beat: the user gave it its kind

    def lie_in(self, *kinds: str) -> Mask:
        """For each beat, whether it lies in an episode of one of these kinds."""
        spans = spans_of(each for each in self.episodes if each.kind in kinds)
        return overlaps(self.r_peaks, self.r_peaks + 1, *spans)

    @property
    def in_fibrillation(self) -> Mask:
        """For each beat, whether it lies in an episode of fibrillation."""
        return self.lie_in("fibrillation")

    @property
    def is_sinus(self) -> Mask:
        """For each beat, whether it is normal and outside fibrillation. HRV, QT and ST use only these."""
        is_sinus: Mask = (self.beat_kinds == "N") & ~self.in_fibrillation
        return is_sinus

    def within(self, start: int, stop: int) -> "Rhythm":
        """The part in the samples [start, stop). Positions still count from the recording's start."""
        span = slice(max(start, self.span.start), min(stop, self.span.stop))
        rows = in_span(self.r_peaks, span)
        return replace(
            self,
            span=span,
            r_peaks=self.r_peaks[rows],
            beat_times_s=self.beat_times_s[rows],
            beat_kinds=self.beat_kinds[rows],
            episodes=tuple(clip_stretches(self.episodes, span)),
            unusable=tuple(clip_stretches(self.unusable, span)),
            is_relabelled=self.is_relabelled[rows],
        )
