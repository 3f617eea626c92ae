"""A file of RR intervals, such as a chest strap writes."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from workbench.files.errors import ChoiceNeededError, IntervalFileError, RecordingError
from workbench.files.reading import offered_columns, read_channel
from workbench.files.recording import ReadRequest, Samples
from workbench.files.source import Source
from workbench.files.tables.beat_search import EXCERPT_SAMPLES, rank_by_beats
from workbench.files.tables.column_names import is_interval_name, split_unit
from workbench.files.units import seconds_in
from workbench.progress import Progress, ignore_progress

_PLAUSIBLE_RR_S = (0.06, 3.0)  # from a mouse's to a horse's
_HUMAN_RR_S = (0.25, 2.0)  # 240 to 30 bpm: asked of a column whose name does not say what it holds


class Intervals(NamedTuple):
    """The RR intervals of a file, in order."""

    intervals_s: Samples  # NaN for one that is missing
    column: str
    warnings: tuple[str, ...]


def read_intervals(
    path: Path, column: str | None = None, unit: str | None = None, progress: Progress = ignore_progress
) -> Intervals:
    """Read a column of RR intervals, and give them in seconds.

    `unit` is "ms" or "s". Without it, the column's name or else the size of the values tells.
    """
    if unit not in (None, "ms", "s"):
        raise RecordingError(f"RR intervals are in ms or s, not {unit!r}.")
    request = ReadRequest(path=path.absolute(), column=column, fs=None, progress=progress, ignores_time=True)
    with request.cache:
        if column is None:
            request = replace(request, column=_interval_column(request))
        channel = read_channel(request, "counts")
    values = np.where(channel.values > 0, channel.values, np.nan)
    warnings = list(channel.warnings)
    if np.isfinite(values).sum() < 3 or np.mean(channel.values <= 0) > 0.1:
        raise RecordingError(f"{channel.column!r} holds no RR intervals, which must be numbers above zero.")
    usual = float(np.nanmedian(values))
    stated = seconds_in(unit or split_unit(channel.column)[1])
    unit_s = stated or (1.0 if usual < 10 else 0.001)
    if not _PLAUSIBLE_RR_S[0] <= usual * unit_s <= _PLAUSIBLE_RR_S[1]:
        raise RecordingError(
            f"The usual value of {channel.column!r} is {usual:g}, which cannot be an RR interval in that "
            "unit."
        )
    if not (unit or is_interval_name(channel.column)):
        is_human = _HUMAN_RR_S[0] <= usual * unit_s <= _HUMAN_RR_S[1]
        if not is_human or rank_by_beats({"": values[:EXCERPT_SAMPLES]}, None, progress):
            raise RecordingError(
                f"{channel.column!r} does not look like RR intervals. If it is, give their unit."
            )
        warnings.append(f"{channel.column!r} is not named as RR intervals, and was read as such.")
    if not stated:
        warnings.append(f"The intervals were taken to be in {'s' if unit_s == 1 else 'ms'}.")
    return Intervals(values * unit_s, channel.column, tuple(warnings))


def _interval_column(request: ReadRequest) -> str:
    offered = offered_columns(request)
    named = list(filter(is_interval_name, offered)) or list(offered)
    if len(named) != 1:
        raise ChoiceNeededError(
            f"No single column is named as RR intervals, among {', '.join(offered[:12])}.", "column", offered
        )
    return named[0]


def holds_intervals(source: Source) -> bool:
    """Tell whether a file holds RR intervals: it says so, or it is no ECG and its values look like them."""
    if source.unit in ("ms", "s") or is_interval_name(source.column or ""):
        return True
    request = ReadRequest(
        path=source.path.absolute(),
        column=source.column,
        fs=source.fs,
        progress=ignore_progress,
        is_preview=True,
    )
    try:
        if source.fs is not None or source.leads or read_channel(request, None).fs is not None:
            return False
    except IntervalFileError:
        return True
    except ChoiceNeededError:
        pass
    except RecordingError:
        return False
    try:
        read_intervals(source.path, source.column)
    except RecordingError:
        return False
    return True
