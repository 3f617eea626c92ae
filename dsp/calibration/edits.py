"""A user's corrections to the automatic marks."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from dsp.arrays import Indices, Mask, in_span, joined, nearest_distance
from dsp.errors import SignalError
from dsp.rhythm.kinds import BEAT_KINDS, Kinds
from dsp.stretches import Stretch

_MARKS = ("added_r_peaks", "removed_r_peaks", "added_knots", "removed_knots", "normal_beats", "odd_beats")
_BEAT_TO_BEAT_S = 1.7  # one cycle at 35 bpm: between added beats this close, none is missing


@dataclass(frozen=True, kw_only=True)
class Edits:
    """Sample indices, kept sorted. False when there are none.

    An added mark stands exactly where it is put. An automatic mark goes if an added or a removed one
    of its kind lies within `REACH_S`, so an edit still holds when another setting shifts that mark a
    little. To move a mark, remove it and add another.
    """

    added_r_peaks: tuple[int, ...] = ()
    removed_r_peaks: tuple[int, ...] = ()
    added_knots: tuple[int, ...] = ()
    removed_knots: tuple[int, ...] = ()
    unusable: tuple[tuple[int, int], ...] = ()  # [start, stop)
    normal_beats: tuple[int, ...] = ()  # R peaks of beats that are "N" and not odd, whatever their shape
    odd_beats: tuple[int, ...] = ()  # those of beats that are odd, and so not "N"
    beat_kinds: tuple[
        tuple[int, str], ...
    ] = ()  # an R peak and a key of `BEAT_KINDS`, which wins over all else

    REACH_S = 0.07  # half of the least distance between two automatic beats

    def __post_init__(self) -> None:
        for name in _MARKS:
            object.__setattr__(self, name, tuple(sorted({_index(name, at) for at in getattr(self, name)})))
        spans = {(_index("unusable", start), _index("unusable", stop)) for start, stop in self.unusable}
        if any(stop <= start for start, stop in spans):
            raise ValueError("An unusable stretch must stop after it starts.")
        object.__setattr__(self, "unusable", tuple(sorted(spans)))
        kinds = {_index("beat_kinds", at): _kind(kind) for at, kind in self.beat_kinds}
        object.__setattr__(self, "beat_kinds", tuple(sorted(kinds.items())))

    def __len__(self) -> int:
        return sum(len(getattr(self, entry.name)) for entry in fields(self))


@dataclass(frozen=True)
class MarkEdits:
    """The edits to one kind of mark, as they fall in one piece of a signal."""

    added: Indices
    removed: Indices

    @classmethod
    def within(cls, added: tuple[int, ...], removed: tuple[int, ...], piece: slice) -> "MarkEdits":
        """Those in `piece`, counted from its start."""
        arrays = (np.array(marks, np.intp) for marks in (added, removed))
        return cls(*(at[in_span(at, piece)] - piece.start for at in arrays))

    def __bool__(self) -> bool:
        return bool(len(self.added) or len(self.removed))

    def spares(self, automatic: Indices, adult_fs: float) -> Mask:
        """For each automatic mark, whether it stays."""
        return nearest_distance(automatic, np.union1d(self.added, self.removed)) >= Edits.REACH_S * adult_fs

    def apply(self, automatic: Indices, adult_fs: float) -> Indices:
        """The automatic marks that stay, and the added ones."""
        return np.union1d(automatic[self.spares(automatic, adult_fs)], self.added) if self else automatic

    def overrule(self, unsure: list[Stretch], adult_fs: float) -> list[Stretch]:
        """What is left of stretches with no sure beats, once the user has added beats in them."""
        if not len(self.added):
            return unsure
        reach = round(_BEAT_TO_BEAT_S * adult_fs)
        margin = round(2 * Edits.REACH_S * adult_fs)
        left = []
        for start, stop, reason in unsure:
            added = self.added[(self.added >= start) & (self.added < stop)]
            parts = zip(joined(start, added + margin), joined(added - margin, stop), strict=True)
            left += [Stretch(int(a), int(b), reason) for a, b in parts if b - a > reach or not len(added)]
        return left


def relabel(kinds: Kinds, r_peaks: Indices, edits: Edits, adult_fs: float) -> tuple[Kinds, Mask]:
    """The kinds with the user's labels in place, and which beats have such a label."""
    reach = Edits.REACH_S * adult_fs
    kinds = kinds.copy()
    is_relabelled = np.zeros(len(r_peaks), bool)

    def near(samples: Iterable[int]) -> Mask:
        is_near = nearest_distance(r_peaks, np.fromiter(samples, np.intp)) < reach
        is_relabelled[is_near] = True
        return is_near

    if edits:
        is_odd = near(edits.odd_beats)
        kinds[near(edits.normal_beats) & ~is_odd] = "N"
        kinds[is_odd & (kinds == "N")] = "Q"
        for letter in BEAT_KINDS:
            kinds[near(at for at, kind in edits.beat_kinds if kind == letter)] = letter
    return kinds, is_relabelled


def check_edits(edits: Edits, length: int) -> None:
    """Raise `SignalError` if an edit lies beyond a signal of that length."""
    last = [
        *(at for name in _MARKS for at in getattr(edits, name)),
        *(at for at, _ in edits.beat_kinds),
        *(stop - 1 for _, stop in edits.unusable),
    ]
    if last and max(last) >= length:
        raise SignalError(f"An edit lies at sample {max(last)}, and the signal has only {length} samples.")


def _kind(letter: str) -> str:
    if not isinstance(letter, str) or letter not in BEAT_KINDS:
        raise ValueError(f"A beat's kind is one of {', '.join(BEAT_KINDS)}, not {letter!r}.")
    return str(letter)


def _index(name: str, value: int) -> int:
    try:
        if not isinstance(value, bool) and (index := operator.index(value)) >= 0:
            return index
    except TypeError:
        pass
    raise ValueError(f"{name} holds sample indices, which are whole numbers from 0, not {value!r}.")
