"""Which of a stream's columns is the signal."""

from typing import Literal

import numpy as np

from workbench.devices.decoded import Decoded
from workbench.devices.source import SourceError
from workbench.files.errors import ChoiceNeededError
from workbench.files.tables.beat_search import rank_by_beats
from workbench.files.tables.column_names import (
    find_column,
    is_ecg_name,
    is_time_name,
    likeliest_ppg,
    may_be_lead,
)
from workbench.progress import ignore_progress

SignalKind = Literal["ecg", "ppg"]
_FIRST_SEARCH_S = 4.0  # of signal, which hold the four beats that the search needs at 60 bpm
_SEARCH_EVERY_S = 1.0  # about one new beat
_SEARCHED_S = 10.0  # the newest signal only, so that a bad start is forgotten


class ColumnChoice:
    """Chooses the signal's column.

    By the user's wish, or else by its name, or else by its beats. Until those show, it is a guess.
    """

    def __init__(self, names: tuple[str, ...], clock: int | None, kind: SignalKind, first: Decoded) -> None:
        self._names = names
        self._recent = [first]
        self._unsearched = 0
        self.offered = tuple(name for at, name in enumerate(names) if at != clock)
        signals = [name for name in self.offered if not is_time_name(name)] or list(self.offered)
        named = likeliest_ppg(signals) if kind == "ppg" else list(filter(is_ecg_name, signals))
        self._candidates = named or list(filter(may_be_lead, signals)) or signals
        self.reason = ""
        if named:
            self.reason = "by its name"
        elif len(self._candidates) == 1:
            self.reason = "as the only signal"
        self.column = names.index(self._candidates[0])
        if not self.reason:  # a flag or a rate has few levels
            levels = {name: len(np.unique(first.table[:, names.index(name)])) for name in self._candidates}
            self.column = names.index(max(levels, key=lambda name: min(levels[name], 4)))

    def choose(self, wanted: str) -> None:
        """Take the column that the user names. Raises `SourceError` if the board does not send it."""
        try:
            self.column = find_column(wanted, self._names, self.offered)
            self.reason = "as you chose"
        except ChoiceNeededError:
            sent = ", ".join(map(repr, self.offered))
            raise SourceError(f"There is no signal column {wanted!r}. The board sends {sent}.") from None

    def follow(self, decoded: Decoded, fs: float | None, *, is_last: bool = False) -> None:
        """Take new rows, and search them for beats while the choice is still a guess."""
        if self.reason:
            return
        self._recent.append(decoded)
        self._unsearched += len(decoded)
        if fs is None or not (is_last or self._unsearched >= _SEARCH_EVERY_S * fs):
            return
        recent = Decoded.joined(self._recent)[-round(_SEARCHED_S * fs) :]
        self._recent = [recent]
        self._unsearched = 0
        if is_last or len(recent) >= _FIRST_SEARCH_S * fs:
            table = recent.widened(len(self._names))
            excerpts = {name: table[:, self._names.index(name)] for name in self._candidates}
            if ranked := rank_by_beats(excerpts, fs, ignore_progress):
                self.column = self._names.index(ranked[0])
                self.reason = "for its beats"
                self._recent = []
