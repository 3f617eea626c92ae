"""A recording, and what a reader hands over to make one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from workbench.files.cache import ReadCache
from workbench.progress import Progress

Samples: TypeAlias = NDArray[np.float64]
_Parsed = TypeVar("_Parsed")

_MOST_HARMLESS_LOSS = 0.02  # share of the samples; the heart rate is too high by about as much


class Mark(NamedTuple):
    """An event that was marked while recording, or annotated later."""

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
    respiration_column: str | None = None  # the one of them that holds breathing
    files: tuple[Path, ...]  # every file that belongs to the recording, the main one first
    annotation_files: tuple[Path, ...] = ()  # those of `files` that hold no samples
    marks: tuple[Mark, ...] = ()
    leads_off: tuple[tuple[int, int], ...] = ()  # start and stop of each run of samples with a lead off
    annotated_beats: tuple[int, ...] = ()  # samples at which the file's own annotations have a beat
    annotated_kinds: tuple[str, ...] = ()  # for each of those, its class as a key of `dsp.BEAT_KINDS`
    annotated_rhythms: tuple[Mark, ...] = ()  # where each rhythm begins, by WFDB's name for it, such as AFIB
    annotated_pq: tuple[tuple[int, int], ...] = ()  # from them too: the end of P and the onset of its QRS
    unplaced_loss: float = 0.0  # the fraction of the samples that was lost and left no gap
    is_timing_unsure: bool = False  # a recorded stream showed stalls that could not be placed

    @property
    def intervals_reliable(self) -> bool:
        """Whether RR intervals can be trusted. If not, the heart rate is doubtful and HRV is withheld."""
        return self.unplaced_loss <= _MOST_HARMLESS_LOSS and not self.is_timing_unsure

    @property
    def timing_fault(self) -> str:
        """Words that say why the intervals are not reliable."""
        lost = f"{100 * self.unplaced_loss:.0f} % of the rows are lost"
        return "the timing is unsure" if self.is_timing_unsure else lost

    @property
    def duration_s(self) -> float:
        """The length, gaps included."""
        return len(self.signal) / self.fs


@dataclass(frozen=True, kw_only=True)
class ReadRequest:
    """What a reader is asked for."""

    path: Path
    column: str | int | None
    fs: float | None  # as given
    progress: Progress
    is_preview: bool = False  # the reader may stop early
    has_beat_rows: bool = False  # a row is a beat, and not a sample
    later_columns: Sequence[str | int] = ()  # will be asked for next, and may be read in the same pass
    read_ahead: dict[int, Any] = field(default_factory=dict)  # where a reader keeps those, by index
    cache: ReadCache = field(default_factory=ReadCache)  # shared with the requests that are made from this

    def once(self, parse: Callable[["ReadRequest"], _Parsed]) -> _Parsed:
        """Return `parse(self)`, which is called only for the first lead that is read from this file.

        So `parse` must not look at the column, and nobody may change its result.
        """
        return self.cache.once((self.path, parse), lambda: parse(self))


class Stamps(NamedTuple):
    """The time column of a table that has a row for each beat."""

    ticks: Samples
    column: str
    seconds_per_tick: float | None  # None if the file states no unit
    locate: Callable[[int], str]  # names a row's place in the file


@dataclass(frozen=True, kw_only=True, eq=False)
class Channel:
    """The numbers of one channel and what the file says of them, before the caller's corrections."""

    values: Samples
    fs: float | None
    fs_source: str
    mv_per_value: float | None
    zero: float = 0.0  # the value that stands for 0 mV
    column: str
    columns: tuple[str, ...]
    respiration_column: str | None = None
    files: tuple[Path, ...]
    annotation_files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    marks: tuple[Mark, ...] = ()
    leads_off: tuple[tuple[int, int], ...] = ()
    annotated_beats: tuple[int, ...] = ()
    annotated_kinds: tuple[str, ...] = ()
    annotated_rhythms: tuple[Mark, ...] = ()
    annotated_pq: tuple[tuple[int, int], ...] = ()
    unplaced_loss: float = 0.0
    is_timing_unsure: bool = False
    stamps: Stamps | None = None  # only where the request has `has_beat_rows`
