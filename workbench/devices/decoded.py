"""What the decoders hand over, and what they count."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from workbench.files.recording import Samples

_KEPT_PIECES = 50  # of what was skipped: the newest, as examples to show
_KEPT_BYTES = 120  # of each piece, about one line on the screen


@dataclass(frozen=True, eq=False)
class Decoded:
    """Consecutive samples. Those that never arrived keep their place."""

    table: Samples  # a row for each, as sent, also while a lead was off; NaN where no number came
    lead_off: NDArray[np.bool_]
    column: int = 0  # of the signal
    filled: Samples | None = None  # the signal, with the holes of a sketch that stalls filled in

    @classmethod
    def of(cls, values: ArrayLike = (), lead_off: ArrayLike = False) -> Self:
        """Make samples from rows, or from the values of a single column."""
        table = np.asarray(values, np.float64)
        return cls(table[:, None] if table.ndim == 1 else table, np.full(len(table), lead_off))

    @classmethod
    def gap(cls, length: int, lead_off: bool = False) -> Self:
        """Make so many missing samples, or none if `length` is negative."""
        return cls.of(np.full(max(0, length), np.nan), lead_off)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Join parts end to end. The signal's column is that of the last part that is no mere gap."""
        parts = [part for part in parts if len(part)]
        if len(parts) < 2:
            return parts[0] if parts else cls.of()
        widest = max(reversed(parts), key=lambda part: part.table.shape[1])
        is_filled = any(part.filled is not None for part in parts)
        return cls(
            np.concatenate([part.widened(widest.table.shape[1]) for part in parts]),
            np.concatenate([part.lead_off for part in parts]),
            widest.column,
            np.concatenate([part.samples for part in parts]) if is_filled else None,
        )

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, span: slice) -> Self:
        filled = None if self.filled is None else self.filled[span]
        return type(self)(self.table[span], self.lead_off[span], self.column, filled)

    def widened(self, width: int) -> Samples:
        """Return the table with this width. Only a gap, which has one column, may have another."""
        return self.table if self.table.shape[1] == width else np.full((len(self), width), np.nan)

    def choosing(self, column: int) -> Self:
        """Return the same rows, with another column as the signal."""
        is_same = column == self.column or column >= self.table.shape[1]
        return self if is_same else replace(self, column=column, filled=None)

    @property
    def received(self) -> Samples:
        """The signal as it was sent, also while a lead was off."""
        return self.table[:, self.column]

    @property
    def samples(self) -> Samples:
        """The signal to use, with NaN for a lost sample or a lead off."""
        return np.where(self.lead_off, np.nan, self.received if self.filled is None else self.filled)

    @property
    def lost(self) -> NDArray[np.bool_]:
        """Which samples are missing although the leads were on."""
        lost: NDArray[np.bool_] = np.isnan(self.samples) & ~self.lead_off
        return lost


@dataclass
class SkippedTally:
    """What arrived and was not a sample."""

    skipped_bytes: int = 0
    skipped_lines: int = 0
    bad_frames: int = 0
    board_resets: int = 0
    last_skipped: tuple[bytes, ...] = ()

    def skip(self, data: bytes) -> None:
        """Count bytes that were no sample, and keep their start to show."""
        if data:
            self.skipped_bytes += len(data)
            self.last_skipped = (*self.last_skipped, data[:_KEPT_BYTES])[-_KEPT_PIECES:]
