"""A table with a row for each beat: which column holds the intervals, and which the times."""

from dataclasses import replace

import numpy as np

from workbench.files.errors import ChoiceNeededError, RecordingError
from workbench.files.recording import Channel, ReadRequest, Samples, Stamps
from workbench.files.tables import column_names as names
from workbench.files.tables.stamp_repair import CLOCK_PERIODS_S, unwrapped
from workbench.files.tables.tabular import ColumnTable, Kind, seconds_per_tick

_ONE_WAY_SHARE = 0.9  # of a clock's steps; intervals grow about as often as they shrink
_FEWEST_STEPS = 4  # fewer may go one way by chance
_INTERVAL_RANGE = 4.0  # the longest over the shortest, which no steady change of rate exceeds


def read_beat_rows(request: ReadRequest, table: ColumnTable) -> Channel:
    """Read a column of intervals with any clock beside it, or a column of beat times.

    Beat times are their own `stamps`, under the channel's name.
    """
    columns = [index for index, kind in enumerate(table.kinds) if kind.is_value]
    columns = [index for index in columns if not _numbers_rows(table, index)] or columns
    clocks = [index for index in columns if _is_clock(table, index)]
    offered = [table.names[index] for index in columns]
    if request.column is None:
        index = _choose(table, columns, clocks)
    else:
        index = names.find_column(request.column, table.names, offered)
    clock = index if index in clocks else _clock_beside(table, index, clocks)
    rows = table.load([index, index if clock is None else clock])
    channel = Channel(
        values=rows.columns[index].copy(),
        fs=table.facts.fs,
        fs_source="header",
        mv_per_value=None,
        column=table.names[index],
        columns=tuple(offered),
        files=(request.path,),
        warnings=rows.warnings,
    )
    if clock is None:
        unread = [
            f"{name!r} is in a form that cannot be read. It was ignored, so any gap in time is lost."
            for name, kind in zip(table.names, table.kinds, strict=True)
            if kind is Kind.TEXT and names.is_time_name(name)
        ]
        return replace(channel, warnings=(*channel.warnings, *unread))
    ticks = np.where(np.isinf(rows.columns[clock]), np.nan, rows.columns[clock])
    if table.kinds[clock] is Kind.CLOCK and (is_known := np.isfinite(ticks)).any():
        ticks[is_known] = unwrapped(ticks[is_known], CLOCK_PERIODS_S)
    stamps = Stamps(ticks, table.names[clock], seconds_per_tick(table, clock), rows.locate)
    return replace(channel, stamps=stamps)


def _choose(table: ColumnTable, columns: list[int], clocks: list[int]) -> int:
    """Intervals by their name, then beat times by theirs, and then the only column that can be either."""
    others = [index for index in columns if index not in clocks]
    named = [index for index in others if names.is_interval_name(table.names[index])]
    named_times = [index for index in clocks if names.is_beat_time_name(table.names[index])]
    unnamed = [index for index in others if not names.is_beat_series_name(table.names[index])]
    if len(named) == 1:
        return named[0]
    if not named and (times := named_times or ([] if others else clocks)):
        return max(times, key=lambda index: _merit(table, index))
    if not named and len(unnamed) == 1:
        return unnamed[0]
    if not named and not unnamed:
        raise RecordingError("The file holds heart rates, which are averages, and no RR intervals.")
    offered = [table.names[index] for index in columns]
    raise ChoiceNeededError(
        f"No single column is named as RR intervals or beat times, among {', '.join(offered[:12])}.",
        "column",
        offered,
    )


def _clock_beside(table: ColumnTable, intervals: int, clocks: list[int]) -> int | None:
    """A column that only adds up the intervals cannot show a dropout, so any other clock is better."""
    columns = table.excerpt([intervals, *clocks])
    others = [each for each in clocks if not np.allclose(np.diff(columns[each]), columns[intervals][1:])]
    return max(others or clocks, key=lambda each: _merit(table, each), default=None)


def _known(table: ColumnTable, index: int) -> Samples:
    values = table.preview[:, index]
    return np.extract(np.isfinite(values), values)


def _numbers_rows(table: ColumnTable, index: int) -> bool:
    steps = np.diff(_known(table, index))
    is_counting = len(steps) > 0 and np.mean(steps == 1) > _ONE_WAY_SHARE
    return bool(is_counting) and not names.is_time_name(table.names[index])


def _is_clock(table: ColumnTable, index: int) -> bool:
    """By the values more than by the name: "869 ms" is an interval, and some files call their times RR."""
    if table.kinds[index] is not Kind.NUMBER:
        return True
    name = table.names[index]
    values = _known(table, index)
    steps = np.diff(values)
    steps = steps[steps != 0]
    if len(steps) < _FEWEST_STEPS:
        return len(table.names) > 1 and names.is_time_name(name) and not names.is_interval_name(name)
    if names.is_beat_series_name(name) and not names.is_beat_time_name(name):
        is_wide = values.max() > _INTERVAL_RANGE * values.min()
        return bool(names.is_interval_name(name) and is_wide and np.all(steps > 0))
    return bool(max(np.mean(steps > 0), np.mean(steps < 0)) > _ONE_WAY_SHARE)


def _merit(table: ColumnTable, clock: int) -> tuple[float, bool, bool]:
    """The best clock ticks for each row, states its unit, and is a number, as a device's own is."""
    ticks = table.excerpt([clock])[clock]
    ticking = float(np.mean(np.diff(ticks) != 0)) if len(ticks) > 1 else 0.0
    return round(ticking, 1), seconds_per_tick(table, clock) is not None, table.kinds[clock] is Kind.NUMBER
