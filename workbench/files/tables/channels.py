"""Formats in which each channel has its own name, rate and unit, so that no column is a clock."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.files import limits
from workbench.files.errors import RecordingError
from workbench.files.recording import Channel, Mark, ReadRequest, Samples
from workbench.files.tables.beat_search import EXCERPT_SAMPLES
from workbench.files.tables.column_names import choose_ecg, find_column, unique_names
from workbench.files.units import MILLIVOLTS, fold

UNKNOWN_PAUSE_S = 1.0  # left between two blocks, so that no RR interval spans them


class StoredChannel(NamedTuple):
    """One channel as a file stores it."""

    name: str
    values: NDArray[Any]
    fs: float | None
    unit: str = ""  # of the values, as the file spells it


class StoredFile(NamedTuple):
    """The channels of a file, and its marks as a time in seconds and a text."""

    channels: Sequence[StoredChannel]
    marks_s: Sequence[tuple[float, str]] = ()
    warnings: tuple[str, ...] = ()


def read_stored(request: ReadRequest, parse: Callable[[ReadRequest], StoredFile]) -> Channel:
    """Read one channel of a file that `parse` loads whole. It does so once for all the leads."""
    limits.check_whole_file(request.path)
    return pick_stored(request, request.once(parse))


def pick_stored(request: ReadRequest, stored: StoredFile) -> Channel:
    """Take the channel that is asked for, or else the ECG, from a file that has been parsed."""
    channels = [each for each in stored.channels if len(each.values)]
    if not channels:
        raise RecordingError("The file has no samples.")
    limits.check_columns(len(channels))
    names = unique_names([each.name for each in channels])
    rates = [_plausible_rate(each.fs) for each in channels]
    index, notes = choose_channel(request, names, rates, lambda at, count: channels[at].values[:count])
    values = np.array(channels[index].values, np.float64)
    fs = rates[index]
    limits.check_samples(len(values))
    marks = (Mark(round(at_s * fs), text) for at_s, text in stored.marks_s if fs)
    return Channel(
        values=values,
        fs=fs,
        fs_source="header",
        mv_per_value=MILLIVOLTS.get(fold(channels[index].unit)),
        column=names[index],
        columns=names,
        files=(request.path,),
        warnings=(*notes, *stored.warnings),
        marks=tuple(mark for mark in marks if 0 <= mark.sample < len(values)),
    )


def _plausible_rate(fs: float | None) -> float | None:
    return float(f"{fs:.9g}") if fs is not None and 0 < fs < 1e9 else None


def choose_channel(
    request: ReadRequest,
    names: Sequence[str],
    rates_hz: Sequence[float | None],
    first_samples: Callable[[int, int], NDArray[Any]],
) -> tuple[int, tuple[str, ...]]:
    """Choose the channel to read, and give its index and any doubt.

    `first_samples` takes a channel's index and a count.
    """

    def excerpts(wanted: Sequence[str]) -> tuple[dict[str, Samples], float | None]:
        rates = {name: rates_hz[names.index(name)] or 0.0 for name in wanted}
        fastest = max(rates.values())
        found = {}
        for name, fs in rates.items():
            step = fs / fastest if fs else 1.0
            if len(values := first_samples(names.index(name), round(EXCERPT_SAMPLES * step))):
                found[name] = np.interp(np.arange(0, len(values), step), np.arange(len(values)), values)
        return found, request.fs or fastest or None

    column, notes = (
        choose_ecg(names, excerpts, request.progress) if request.column is None else (request.column, ())
    )
    return find_column(column, names, names), notes


def join_blocks(blocks: Sequence[NDArray[Any]], pauses_s: Sequence[float], fs: float) -> Samples:
    """Join blocks end to end, with a gap for each pause between them."""
    gaps = [round(pause_s * fs) for pause_s in pauses_s]
    limits.check_samples(sum(gaps) + sum(map(len, blocks)))
    parts = [
        part for block, gap in zip(blocks, [*gaps, 0], strict=True) for part in (block, np.full(gap, np.nan))
    ]
    return np.concatenate(parts, dtype=np.float64)


def blocks_warning(count: int) -> tuple[str, ...]:
    """Give the warning that blocks were joined, if there are several."""
    text = f"The file has {count} blocks. They follow one another, with a gap for each pause."
    return (text,) if count > 1 else ()
