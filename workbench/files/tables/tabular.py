"""From columns of any origin to a channel: which is the time, which is the ECG, and in what unit."""

import enum
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from workbench.files.errors import ChoiceNeededError, IntervalFileError, RecordingError
from workbench.files.own_formats import LOSS_COLUMN
from workbench.files.recording import Channel, ReadRequest, Samples
from workbench.files.tables import column_names as names
from workbench.files.tables.stamp_repair import CLOCK_PERIODS_S, TIMER_PERIODS, repair_stamps
from workbench.files.tables.timeline import BrokenClockError, measure_timeline
from workbench.files.tables.timing import RateClaim, SampleTiming, time_by_clock, time_by_row_numbers
from workbench.files.units import MILLIVOLTS, seconds_in

PREVIEW_ROWS = 2000  # enough to tell a clock from a signal, and quick to parse
_HIGHEST_RATE_HZ = 100_000  # a time column that shows more was misread
_FEWEST_SAMPLES_IN_A_BEAT = 30  # a narrower row cannot hold a beat
_FAR_LAG_SAMPLES = 6  # far enough for a smooth wave to have moved on


class Kind(enum.Enum):
    """What the cells of a column hold."""

    NUMBER = enum.auto()
    CLOCK = enum.auto()
    DATE = enum.auto()
    MISSING = enum.auto()
    TEXT = enum.auto()

    @property
    def is_value(self) -> bool:
        """Whether such cells can be read as numbers."""
        return self not in (Kind.MISSING, Kind.TEXT)


class Scale(NamedTuple):
    """How a column's numbers become millivolts."""

    mv_per_value: float
    zero: float = 0.0  # the value that stands for 0 mV


@dataclass(frozen=True, kw_only=True)
class Facts:
    """What a file states besides its columns."""

    fs: float | None = None
    by_device: bool = False
    mv_per_value: float | None = None  # of each column whose name has no unit
    scales: Mapping[int, Scale] = field(default_factory=dict)  # by column
    unplaced_loss: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Rows:
    """The columns that were asked for, as numbers."""

    columns: dict[int, Samples]  # clock times and dates are in seconds
    locate: Callable[[int], str]  # names a row's place in the file
    warnings: tuple[str, ...] = ()
    leads_off: int = 0  # rows


@dataclass(frozen=True, kw_only=True, eq=False)
class ColumnTable:
    """The columns of a file of any format, and how to load them."""

    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    preview: Samples  # the first rows, NaN where a cell is not a number
    excerpt: Callable[[Sequence[int]], Mapping[int, Samples]]  # some seconds of these columns, unchecked
    load: Callable[[Sequence[int]], Rows]  # the signal's column comes first
    facts: Facts = Facts()


class _Roles(NamedTuple):
    signals: tuple[str, ...]
    clock: int | None
    counter: int | None  # row numbers, which show gaps but give no rate


def read_table(request: ReadRequest, table: ColumnTable) -> Channel:
    """Find the clock and the signal among a table's columns, and put each sample at its time."""
    roles = _column_roles(table)
    if not any(map(names.is_time_name, table.names)):
        refuse_beats_in_rows(table.preview[:, [table.names.index(name) for name in roles.signals]])
    column, warnings = (
        _choose_signal(request, table, roles) if request.column is None else (request.column, ())
    )
    index = names.find_column(column, table.names, roles.signals)
    rows = request.read_ahead.pop(index, None) or _load(request, table, roles, index)
    if roles.clock is not None:
        rows = _in_order(rows, roles.clock, index)
    values = rows.columns[index]
    timing = _timing(request, table, roles, rows, values)
    if rows.leads_off:
        warnings += (f"The logger reported a lead off in {rows.leads_off} rows, which are left as gaps.",)
    unit = names.split_unit(table.names[index])[1]
    scale = table.facts.scales.get(index)
    named_scale = MILLIVOLTS.get(unit) if names.is_unit(unit) else table.facts.mv_per_value
    return Channel(
        values=timing.values,
        fs=timing.fs,
        fs_source=timing.fs_source,
        mv_per_value=scale.mv_per_value if scale else named_scale,
        zero=scale.zero if scale else 0.0,
        column=table.names[index],
        columns=roles.signals,
        files=(request.path,),
        warnings=(*warnings, *rows.warnings, *timing.warnings),
        unplaced_loss=timing.unplaced_loss or table.facts.unplaced_loss or _stated_loss(table),
    )


def refuse_beats_in_rows(rows: Samples) -> None:
    """Refuse a table with one beat in each row, as data sets for machine learning have.

    There, neighbours along a row are more alike than distant values, and neighbours down a column are not.
    """
    if rows.shape[1] < _FEWEST_SAMPLES_IN_A_BEAT or len(rows) < 3 * _FAR_LAG_SAMPLES:
        return

    def roughness(values: Samples) -> float:
        near, far = (
            np.nansum(np.abs(values[lag:] - values[:-lag])) / (len(values) - lag)
            for lag in (1, _FAR_LAG_SAMPLES)
        )
        return float(near / far) if far else np.nan

    inner = rows[:, 1:-1]  # a label may stand at either end
    if roughness(inner) > 0.8 and roughness(inner.T) < 0.65:
        raise RecordingError(
            "Each row seems to hold one beat or a short excerpt, as in a data set for machine learning. "
            "The time between them is lost, so open the original recording instead."
        )


def _stated_loss(table: ColumnTable) -> float:
    """An export of a recording with unplaced loss has the same doubtful intervals."""
    loss = float(table.preview[0, table.names.index(LOSS_COLUMN)]) if LOSS_COLUMN in table.names else 0.0
    return loss if 0 < loss < 1 else 0.0


def _load(request: ReadRequest, table: ColumnTable, roles: _Roles, index: int) -> Rows:
    """With the later columns too, so that all keep the same rows and the file is parsed once."""
    clocks = [each for each in (roles.clock, roles.counter) if each is not None]
    later_columns = [names.find_column(each, table.names, roles.signals) for each in request.later_columns]
    rows = table.load([index, *(clocks or [index]), *later_columns])

    def only(signal: int) -> Rows:
        return replace(rows, columns={each: rows.columns[each] for each in (signal, *clocks)})

    request.read_ahead.update({each: only(each) for each in later_columns if each != index})
    return only(index)


def _column_roles(table: ColumnTable) -> _Roles:
    signals = []
    counters = []
    clocks: dict[int, tuple[float, ...]] = {}  # with what speaks against each
    for index, (name, kind) in enumerate(zip(table.names, table.kinds, strict=True)):
        if not kind.is_value:
            continue
        values = table.preview[:, index]
        unit = names.split_unit(name)[1]
        steps = np.diff(values[np.isfinite(values)])
        rising = float(np.mean(steps > 0)) if len(steps) else 0.5
        may_count = len(table.names) > 1 and len(steps) >= 10 and unit not in MILLIVOLTS
        if kind is not Kind.NUMBER or names.is_time_name(name):
            # A clock that ticks for each row is the device's own, and one in bursts is the computer's.
            clocks[index] = (0, -1 if rising > 0.9 else -rising, not seconds_in(unit))
        elif may_count and names.is_counter_name(name) and np.mean(steps == np.median(steps)) > 0.8:
            if rising > 0.8:
                counters.append(index)
        elif may_count and np.mean(steps == 1) > 0.8 and not _is_millisecond_clock(steps):
            counters.append(index)
        elif (
            may_count
            and not _ends_early(values)
            and np.mean(steps >= 0) > 0.99
            and (rising > 0.05 or _is_unix_time(values))
        ):
            clocks[index] = (1, -round(rising, 1))
        else:
            signals.append(name)
    if not signals:
        if any(map(names.is_beat_time_name, table.names)):
            raise IntervalFileError("The file holds the times of the beats, not an ECG.")
        raise RecordingError("The file has no samples: its only numbers are times or row numbers.")
    return _Roles(
        tuple(signals), min(clocks, key=clocks.__getitem__, default=None), next(iter(counters), None)
    )


def _ends_early(values: Samples) -> bool:
    """As a short list does that was pasted beside the samples, such as the times of the beats."""
    return not np.isfinite(values[len(values) // 2 :]).any()


def _is_millisecond_clock(steps: Samples) -> bool:
    """Near 1000 Hz a clock counts like row numbers, but slips by one at even intervals."""
    spacing = np.diff(np.flatnonzero(steps != 1))
    return bool(
        len(spacing) >= 5 and np.isin(steps, (0, 1, 2)).all() and spacing.std() < 0.3 * spacing.mean()
    )


def _is_unix_time(values: Samples) -> bool:
    return any(np.all((values > 1e9 * ticks) & (values < 4e9 * ticks)) for ticks in (1, 1e3, 1e6, 1e9))


def seconds_per_tick(table: ColumnTable, clock: int) -> float | None:
    """Return the seconds in one of a time column's numbers, or None if it states no unit."""
    is_number = table.kinds[clock] is Kind.NUMBER
    return seconds_in(names.split_unit(table.names[clock])[1]) if is_number else 1.0


def _choose_signal(request: ReadRequest, table: ColumnTable, roles: _Roles) -> tuple[str, tuple[str, ...]]:
    def excerpts(wanted: Sequence[str]) -> tuple[dict[str, Samples], float | None]:
        indices = [table.names.index(name) for name in wanted]
        columns = table.excerpt(indices if roles.clock is None else [*indices, roles.clock])
        fs = request.fs
        if fs is None and roles.clock is not None and len(stamps := columns[roles.clock]) > 1:
            try:
                fs = measure_timeline(stamps, seconds_per_tick(table, roles.clock)).fs
            except BrokenClockError:
                fs = None
        return {table.names[index]: columns[index] for index in indices}, fs or table.facts.fs

    return names.choose_ecg(roles.signals, excerpts, request.progress)


def _in_order(rows: Rows, clock: int, signal: int) -> Rows:
    """Oldest first, and without the rows that a logger wrote twice."""
    stamps = rows.columns[clock]
    values = rows.columns[signal]
    repeats = np.flatnonzero(stamps[1:] == stamps[:-1]) + 1
    if stamps[0] > stamps[-1] and np.all(stamps[1:] <= stamps[:-1]):
        order = np.arange(len(stamps))[::-1]
        warning = "The newest row comes first, so the rows were reversed."
    elif 0 < len(repeats) < 0.01 * len(stamps) and np.array_equal(values[repeats], values[repeats - 1]):
        order = np.delete(np.arange(len(stamps)), repeats)
        warning = f"Rows that repeat the one before were left out, from {rows.locate(int(repeats[0]))} on."
    else:
        return rows
    return replace(
        rows,
        columns={index: column[order] for index, column in rows.columns.items()},
        locate=lambda row: rows.locate(int(order[row])),
        warnings=(*rows.warnings, warning),
    )


def _timing(
    request: ReadRequest, table: ColumnTable, roles: _Roles, rows: Rows, values: Samples
) -> SampleTiming:
    claim = RateClaim(table.facts.fs, request.fs, table.facts.by_device)
    numbers = None if roles.counter is None else rows.columns[roles.counter]

    def without_clock(fault: str) -> SampleTiming:
        if claim.stated_hz is None and claim.given_hz is None:
            raise ChoiceNeededError(f"{fault}, so it gives no sampling rate.", "fs", roles.signals)
        warning = f"{fault}. It was ignored, so any gap in time is lost."
        return replace(time_by_row_numbers(values, numbers, claim), warnings=(warning,))

    if roles.clock is None or len(values) < 2:
        for name, kind in zip(table.names, table.kinds, strict=True):
            if kind is Kind.TEXT and names.is_time_name(name):
                return without_clock(f"{name!r} is in a form that cannot be read")
        return time_by_row_numbers(values, numbers, claim)

    name = table.names[roles.clock]
    is_number = table.kinds[roles.clock] is Kind.NUMBER
    if _ends_early(rows.columns[roles.clock]):
        return without_clock(f"{name!r} is empty in most rows")
    stamps, mended = repair_stamps(rows.columns[roles.clock], TIMER_PERIODS if is_number else CLOCK_PERIODS_S)
    for end, neighbour in ((0, 1), (len(values) - 1, len(values) - 2)):
        if end in mended and neighbour not in mended:
            values[end] = np.nan  # perhaps a row of counts or of totals
    try:
        timing = time_by_clock(values, stamps, seconds_per_tick(table, roles.clock), numbers, claim)
    except BrokenClockError as error:
        return without_clock(f"{name!r} {error} at {rows.locate(error.row)}")
    if (timing.fs or 0) > _HIGHEST_RATE_HZ and timing.fs_source == "time column":
        return without_clock(f"{name!r} shows {timing.fs:g} Hz (a wrong unit, or thousands separators)")
    warnings = list(timing.warnings)
    if is_number and timing.fs_source == "time column" and not names.is_time_name(name):
        warnings.append(f"{name!r} rises steadily, so it was taken as the time.")
    if len(mended):
        more = f" and in {len(mended) - 1} more rows" if len(mended) > 1 else ""
        warnings.append(
            f"{name!r} is empty or out of order at {rows.locate(int(mended[0]))}{more}. "
            "The time there was taken from the rows around."
        )
    return replace(timing, warnings=tuple(warnings))
