"""A recording, and what a reader hands over to make one."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Samples: TypeAlias = NDArray[np.float64]
Progress: TypeAlias = Callable[[float], None]  # takes the fraction done, and may raise to cancel


def ignore_progress(fraction: float) -> None:
    """The `Progress` of a caller who does not watch."""


class Mark(NamedTuple):
    """An event that was marked while recording."""

    sample: int
    text: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """One channel, evenly sampled. Missing samples are NaN, at their place in time."""

    signal: Samples
    fs: float
    unit: str  # "mV", or "counts" where the scale is unknown
    warnings: tuple[str, ...]
    fs_source: str  # "given", "header", "device", "measured" or "time column"
    column: str
    columns: tuple[str, ...]  # the channels that the file offers
    files: tuple[Path, ...]  # every file that belongs to the recording, the main one first
    marks: tuple[Mark, ...] = ()
    leads_off: tuple[tuple[int, int], ...] = ()  # start and stop of each run of samples with a lead off

    @property
    def duration_s(self) -> float:
        return len(self.signal) / self.fs


@dataclass(frozen=True, kw_only=True)
class ReadRequest:
    path: Path
    column: str | int | None
    fs_is_given: bool
    progress: Progress


@dataclass(frozen=True, kw_only=True, eq=False)
class Channel:
    """The numbers of one channel and what the file says of them, before the caller's corrections."""

    values: Samples
    fs: float | None
    fs_source: str
    mv_per_value: float | None
    column: str
    columns: tuple[str, ...]
    files: tuple[Path, ...]
    warnings: tuple[str, ...] = ()
    marks: tuple[Mark, ...] = ()
    leads_off: tuple[tuple[int, int], ...] = ()
