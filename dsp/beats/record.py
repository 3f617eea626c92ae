"""The one record of a signal's beats, which every stage and measure reads."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import Floats, Indices, Mask, no_indices
from dsp.beats.families import ODD
from dsp.beats.pq import PqSegments

UNSEEN = -2  # the family of a beat that only other leads show


@dataclass(frozen=True, eq=False)
class Beats:
    """A row for each beat, in time order. Positions are sample indices."""

    r_peaks: Indices
    families: Indices  # as `group_beats` gives them, or `UNSEEN`
    qrs_heights: Floats  # of the usual beats in this beat's block
    pq: PqSegments
    has_pq: Mask  # the PQ segment lies in readable signal, after the beat before
    is_levelled: Mask  # it has a PQ segment, in a block that stage 3 has worked on
    tp_points: Indices  # a sample between the T wave before and this beat's P wave
    has_tp: Mask  # that sample lies in readable signal, between two beats that are not odd
    kinds: NDArray[np.str_]  # keys of `BEAT_KINDS`. They are "Q" until the rhythm has been judged
    is_relabelled: Mask  # the user gave it its kind

    @classmethod
    def unseen(cls, r_peaks: Indices) -> "Beats":
        """Beats of which only the time is known."""
        never = np.zeros(len(r_peaks), bool)
        return cls(
            r_peaks=r_peaks,
            families=np.full(len(r_peaks), UNSEEN),
            qrs_heights=np.zeros(len(r_peaks)),
            pq=PqSegments(r_peaks, r_peaks, r_peaks),
            has_pq=never,
            is_levelled=never,
            tp_points=r_peaks,
            has_tp=never,
            kinds=np.full(len(r_peaks), "Q"),
            is_relabelled=never,
        )

    @classmethod
    def join(cls, parts: Sequence["Beats"]) -> "Beats":
        """The rows of all the parts, one part after the other."""
        if len(parts) < 2:
            return parts[0] if parts else cls.unseen(no_indices())
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _PLAIN_COLUMNS}
        return cls(pq=PqSegments(*np.hstack([part.pq for part in parts])), **columns)

    def __len__(self) -> int:
        return len(self.r_peaks)

    def __getitem__(self, rows: Mask | Indices | slice) -> "Beats":
        columns = {name: getattr(self, name)[rows] for name in _PLAIN_COLUMNS}
        return Beats(pq=PqSegments(*(column[rows] for column in self.pq)), **columns)

    def within(self, span: slice) -> "Beats":
        """The beats whose R peak lies in `span`."""
        return self[slice(*np.searchsorted(self.r_peaks, (span.start, span.stop)))]

    def shifted(self, samples: int) -> "Beats":
        """The same beats, that many samples later."""
        return replace(
            self,
            r_peaks=self.r_peaks + samples,
            pq=PqSegments(*(column + samples for column in self.pq)),
            tp_points=self.tp_points + samples,
        )

    def completed(self, r_peaks: Indices) -> "Beats":
        """With an unseen beat at each of `r_peaks` that has no row yet."""
        beats = Beats.join([self, Beats.unseen(np.setdiff1d(r_peaks, self.r_peaks))])
        return beats[np.argsort(beats.r_peaks)]

    @property
    def odd_r_peaks(self) -> Indices:
        odd: Indices = self.r_peaks[self.families == ODD]
        return odd

    @property
    def readable_pq_points(self) -> Indices:
        return self.pq.points[self.has_pq]

    @property
    def readable_tp_points(self) -> Indices:
        return self.tp_points[self.has_tp]


_PLAIN_COLUMNS = [column.name for column in fields(Beats) if column.name != "pq"]
