"""A file of RR intervals or of beat times, such as a chest strap or another program writes."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.files.cache import ReadCache
from workbench.files.dropouts import find_dropouts
from workbench.files.errors import ChoiceNeededError, IntervalFileError, RecordingError
from workbench.files.reading import read_channel
from workbench.files.recording import Channel, ReadRequest, Samples, Stamps
from workbench.files.source import Source
from workbench.files.tables import column_names as names
from workbench.files.tables.beat_search import EXCERPT_SAMPLES, rank_by_beats
from workbench.files.units import seconds_in
from workbench.formatting import format_clock, format_count
from workbench.progress import Progress, ignore_progress

_PLAUSIBLE_RR_S = (0.06, 3.0)  # from a mouse's to a horse's
_HUMAN_RR_S = (0.25, 2.0)  # 240 to 30 bpm: asked of a column whose name does not say what it holds
_TICKS_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}  # tried for times that state no unit
_OTHER_CLOCK_TICKS_S = (60.0, 3600.0, 86_400.0)  # and for a clock: minutes, hours and a spreadsheet's days
_CLOCK_RATIO = (0.5, 2.0)  # of the intervals' sum to a clock's time; the units lie much further apart
_STRAP_TICKS_PER_MS = 1.024  # Bluetooth's heart rate service counts in 1/1024 s, which some loggers call ms
_STRAP_TOLERANCE = 0.008  # of that ratio, which is 2.4 % from one
_RATIO_STAMPS = 60  # over so many stamps, their delays change a ratio by about 1 %
_LEAST_SURE_STEP_MS = 600  # whole numbers with shorter steps are more likely samples at 128 to 500 Hz
_COARSEST_BEAT_TIME_S = 0.1  # rounding to this swamps the variation of the intervals
_FINE_BEAT_TIME_S = 0.01  # and rounding to this adds 7 ms to RMSSD, in quadrature
_SHORTEST_S = 0.001  # keeps the beats in order
_LONGEST_PAUSE_S = 10.0  # a longer interval is far more often a dropout than a pause
_MOST_DAYS = 366  # that a file may cover; more is a corrupt stamp
_MOST_DROPOUT_SHARE = 0.1  # of the intervals; with more dropouts, the logger does not write every beat
_MOST_SURPLUS_SHARE = 0.01  # of the time; two sound clocks differ by far less
_OWN_ZERO_S = 60.0  # a clock that shows less than this at the first beat counts from the recording's start
_LOWEST_ECG_HZ = 20.0  # rows that come more slowly are beats, and not samples
_FOLLOWING_GAIN = 4.0  # by which dividing by the intervals evens out their own clock's steps, at least
_FEWEST_VALUES = 3  # the fewest that give a usual interval


class BeatSeries(NamedTuple):
    """The beats of a file, in order."""

    times_s: Samples  # from the file's own zero if that is near, and else from the first beat
    gap_rows: NDArray[np.intp]  # after each of these beats, others are missing
    column: str
    warnings: tuple[str, ...]


class _Steps(NamedTuple):
    """From each beat to the next."""

    start_s: float
    lengths_s: Samples
    is_gap: NDArray[np.bool_]


def read_intervals(source: Source, progress: Progress = ignore_progress) -> BeatSeries:
    """Read RR intervals, with the dropouts that a time column shows, or a list of beat times.

    The source's unit is "ms" or "s", and its `fs` is for a list of sample numbers. Without them, the column's
    name or else the size of the values tells, and a warning says what was assumed.
    """
    if source.unit not in (None, "ms", "s"):
        raise RecordingError(f"RR intervals and beat times are in ms or s, not {source.unit!r}.")
    request = ReadRequest(
        path=source.path.absolute(), column=source.column, fs=source.fs, progress=progress, has_beat_rows=True
    )
    channel = read_channel(request, "counts")
    warnings = list(channel.warnings)
    if channel.stamps and channel.stamps.column == channel.column:
        steps = _from_beat_times(channel.stamps, source.unit, source.fs or channel.fs, warnings)
    else:
        steps = _from_intervals(channel, source, warnings)
    if steps.lengths_s.sum() > _MOST_DAYS * 86_400:
        raise RecordingError("The beats cover more than a year, so a time or an interval must be corrupt.")
    start_s = steps.start_s if 0 <= steps.start_s < _OWN_ZERO_S else 0.0
    times_s = start_s + np.r_[0, np.cumsum(steps.lengths_s.clip(_SHORTEST_S))]
    gap_rows = np.flatnonzero(steps.is_gap | (steps.lengths_s > _LONGEST_PAUSE_S))
    if len(gap_rows):
        warnings.append(
            f"Beats are missing for {steps.lengths_s[gap_rows].sum():.1f} s, in "
            f"{format_count(len(gap_rows), 'gap')}, first at {format_clock(times_s[gap_rows[0]])}. "
            "No interval is taken across a gap."
        )
    return BeatSeries(times_s, gap_rows, channel.column, tuple(warnings))


def _from_beat_times(stamps: Stamps, unit: str | None, fs: float | None, warnings: list[str]) -> _Steps:
    name = stamps.column
    rows = np.flatnonzero(np.isfinite(stamps.ticks))
    if len(rows) < _FEWEST_VALUES:
        raise RecordingError(f"{name!r} holds fewer than {_FEWEST_VALUES} beat times.")
    if np.median(np.diff(stamps.ticks[rows])) < 0:
        rows = rows[::-1]
        warnings.append("The newest row comes first, so the rows were reversed.")
    steps = np.diff(stamps.ticks[rows])
    if len(backwards := np.flatnonzero(steps < 0)):
        raise RecordingError(
            f"The times in {name!r} go back at {stamps.locate(int(rows[backwards[0] + 1]))}."
        )
    if np.ptp(steps) <= 1e-6 * steps.max():
        raise RecordingError(f"{name!r} rises in equal steps, so it is a clock and holds no beat times.")
    if not names.is_beat_time_name(name):
        warnings.append(f"The values of {name!r} keep rising, so they were read as the times of the beats.")
    tick_s = _beat_time_tick_s(stamps, steps[steps > 0], unit, fs, warnings)
    _check_interval(name, "step", float(np.median(steps[steps > 0])), tick_s)
    for grid_s in (_COARSEST_BEAT_TIME_S, _FINE_BEAT_TIME_S):
        multiples = steps * tick_s / grid_s
        if np.allclose(multiples, np.rint(multiples), rtol=0, atol=1e-3):
            if grid_s == _COARSEST_BEAT_TIME_S:
                raise RecordingError(f"The times in {name!r} are too coarse to give RR intervals.")
            warnings.append(f"The times are rounded to {1000 * grid_s:g} ms, which raises RMSSD a little.")
    if len(repeats := np.flatnonzero(steps == 0)):
        first = stamps.locate(int(rows[repeats[0] + 1]))
        warnings.append(f"Rows that repeat the time before were left out, from {first} on.")
    is_gap = np.abs(np.diff(rows)) > 1  # an empty cell stands for a beat whose time is lost
    return _Steps(float(stamps.ticks[rows[0]]) * tick_s, steps[steps > 0] * tick_s, is_gap[steps > 0])


def _beat_time_tick_s(
    stamps: Stamps, steps: Samples, unit: str | None, fs: float | None, warnings: list[str]
) -> float:
    """The seconds in one of a column's numbers. Whole numbers may be ms or sample numbers."""
    if stated_s := seconds_in(unit or "") or stamps.seconds_per_tick:
        return stated_s
    name = stamps.column
    usual = float(np.median(steps))
    may_be_samples = bool(np.all(steps == np.rint(steps)))
    if may_be_samples and fs is not None:
        warnings.append(f"The times were taken to be sample numbers at {fs:g} Hz.")
        return 1 / fs
    fitting = [word for word, tick_s in _TICKS_S.items() if _is_within(usual * tick_s, _PLAUSIBLE_RR_S)]
    is_date = np.nanmin(stamps.ticks) > 1e9  # no recording has so many samples
    if may_be_samples and not is_date:
        if names.is_sample_number_name(name):
            raise ChoiceNeededError(f"{name!r} holds sample numbers, and the file gives no rate.", "fs")
        if not fitting or (fitting == ["ms"] and usual < _LEAST_SURE_STEP_MS):
            raise ChoiceNeededError(
                f"{name!r} rises by about {usual:g} a beat, in ms or in samples. For ms, give that unit. "
                "Sample numbers need their rate.",
                "fs",
            )
    if not fitting:
        raise RecordingError(f"{name!r} rises by about {usual:g} a row, which is no RR interval in s or ms.")
    advice = " If they are sample numbers, give their rate." if may_be_samples and not is_date else ""
    warnings.append(f"The times were taken to be in {fitting[0]}.{advice}")
    return _TICKS_S[fitting[0]]


def _from_intervals(channel: Channel, source: Source, warnings: list[str]) -> _Steps:
    intervals_s = _in_seconds(channel, source, warnings)
    is_missing = np.isnan(intervals_s)
    if channel.stamps and (steps := _by_clock(intervals_s, channel.stamps, source.fs, warnings)):
        return steps
    return _Steps(0.0, np.where(is_missing, np.nanmedian(intervals_s), intervals_s), is_missing)


def _in_seconds(channel: Channel, source: Source, warnings: list[str]) -> Samples:
    """NaN for an interval that is missing, as loggers write with an empty cell or a zero."""
    name = channel.column
    values = np.where(channel.values > 0, channel.values, np.nan)
    is_named = names.is_interval_name(name)
    is_wrong = channel.values < 0 if is_named else channel.values <= 0
    if np.isfinite(values).sum() < _FEWEST_VALUES or np.mean(is_wrong) > 0.1:
        raise RecordingError(f"{name!r} holds no RR intervals, which must be numbers above zero.")
    usual = float(np.nanmedian(values))
    stated_s = seconds_in(source.unit or names.split_unit(name)[1])
    if not stated_s and names.is_sample_number_name(name):
        if source.fs is None:
            raise ChoiceNeededError(f"{name!r} is in samples, and the file gives no rate.", "fs")
        stated_s = 1 / source.fs
    unit_s = stated_s or (1.0 if usual < 10 else 0.001)
    _check_interval(name, "value", usual, unit_s)
    if not (source.unit or is_named):
        if not _is_within(usual * unit_s, _HUMAN_RR_S) or rank_by_beats(
            {"": values[:EXCERPT_SAMPLES]}, None, ignore_progress
        ):
            raise RecordingError(f"{name!r} does not look like RR intervals. If it is, give their unit.")
        warnings.append(f"{name!r} is not named as RR intervals, and was read as such.")
    if not stated_s:
        warnings.append(f"The intervals were taken to be in {'s' if unit_s == 1 else 'ms'}.")
    return values * unit_s


def _by_clock(intervals_s: Samples, stamps: Stamps, fs: float | None, warnings: list[str]) -> _Steps | None:
    """The intervals with the dropouts between them. None, with a warning, if the clock is of no use."""
    name = stamps.column
    # A row with no stamp shares the one above it. A row with no interval is a moment in which no beat came.
    stamped_rows = np.where(np.isfinite(stamps.ticks), np.arange(len(intervals_s)), 0)
    ticks = stamps.ticks[np.maximum.accumulate(stamped_rows)]
    is_given = np.isfinite(intervals_s)
    first_stamped = int(np.argmax(np.isfinite(ticks)))
    ticks[:first_stamped] = ticks[first_stamped]
    ticks = ticks[is_given]
    intervals_s = intervals_s[is_given]
    if np.sum(np.diff(ticks) < 0) > np.sum(np.diff(ticks) > 0):
        ticks = ticks[::-1]
        intervals_s = intervals_s[::-1]
        warnings.append("The newest row comes first, so the rows were reversed.")
    is_repeat = np.r_[False, (np.diff(ticks) == 0) & (np.diff(intervals_s) == 0)]
    # Under coarse stamps, only a few of the intervals that share one are equal by chance.
    if is_repeat.any() and 2 * is_repeat.sum() >= np.sum(np.diff(ticks) == 0):
        ticks = ticks[~is_repeat]
        intervals_s = intervals_s[~is_repeat]
        warnings.append(f"Left out {format_count(int(is_repeat.sum()), 'row')} that repeat the row before.")

    measured_s = _measured_tick_s(intervals_s, ticks)
    if stamps.seconds_per_tick:
        units_s = [stamps.seconds_per_tick]
    elif names.is_sample_number_name(name):
        units_s = [1 / fs if fs else measured_s]
    else:
        units_s = [*_TICKS_S.values(), *_OTHER_CLOCK_TICKS_S]
    tick_s = next((each for each in units_s if _is_within(measured_s / each, _CLOCK_RATIO)), None)
    if tick_s is None:
        warnings.append(
            f"{name!r} does not keep time with the intervals. It was ignored, so any gap is lost."
        )
        return None
    first_tick = float(ticks[0])  # taken off first, since a date in ns has no digits to spare
    stamps_s = (ticks - first_tick) * tick_s
    found = find_dropouts(intervals_s, stamps_s)
    if found.surplus_s and math.isclose(measured_s / tick_s, _STRAP_TICKS_PER_MS, rel_tol=_STRAP_TOLERANCE):
        intervals_s = intervals_s / _STRAP_TICKS_PER_MS
        found = find_dropouts(intervals_s, stamps_s)
        warnings.append(f"By {name!r}, the intervals count in 1/1024 s and not in ms. They were converted.")
    rows = np.flatnonzero(found.missing_s)
    if len(rows) > _MOST_DROPOUT_SHARE * len(intervals_s):
        warnings.append("The file lacks beats throughout, so measures such as RMSSD may be wrong.")
    if found.surplus_s > _MOST_SURPLUS_SHARE * intervals_s.sum():
        warnings.append(
            f"The intervals add up to {found.surplus_s:.0f} s more than {name!r} allows. Rows may be "
            "repeated, or the clock was set back. Times follow the intervals."
        )
    return _Steps(
        first_tick * tick_s + found.start_s,
        np.insert(intervals_s, rows, found.missing_s[rows]),
        np.insert(np.zeros(len(intervals_s), bool), rows, True),
    )


def _measured_tick_s(intervals_s: Samples, ticks: Samples) -> float:
    """The seconds of intervals that pass in one of a clock's numbers, or NaN if it stands still."""
    lasts = np.flatnonzero(np.diff(ticks, append=np.inf) > 0)
    ends_s = np.cumsum(intervals_s)[lasts]
    lag = max(1, min(_RATIO_STAMPS, len(lasts) // 10))
    passed = ticks[lasts][lag:] - ticks[lasts][:-lag]
    if not np.any(passed > 0):
        return math.nan
    ratios_s = (ends_s[lag:] - ends_s[:-lag])[passed > 0] / passed[passed > 0]
    return float(np.quantile(ratios_s, 0.6))  # above the middle, since dropouts only lower a ratio


def _is_within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]


def _check_interval(name: str, noun: str, usual: float, unit_s: float) -> None:
    if not _is_within(usual * unit_s, _PLAUSIBLE_RR_S):
        raise RecordingError(
            f"The usual {noun} of {name!r} is {usual:g}, which cannot be an RR interval in that unit."
        )


def holds_intervals(source: Source, *, must_say_so: bool = False) -> bool:
    """Tell whether a file holds RR intervals or beat times.

    It does if its names or the user's options say so. Without `must_say_so`, it also does if it is no ECG and
    its values look like them.
    """
    column = source.column or ""
    if source.unit in ("ms", "s") or names.is_interval_name(column) or names.is_beat_time_name(column):
        return True
    request = ReadRequest(
        path=source.path.absolute(),
        column=source.column,
        fs=source.fs,
        progress=ignore_progress,
        is_preview=True,
    )
    try:
        as_ecg = read_channel(request, None)
    except IntervalFileError:
        return True
    except RecordingError:
        as_ecg = None
    is_stated_ecg = as_ecg and (names.is_ecg_name(as_ecg.column) or as_ecg.mv_per_value is not None)
    if must_say_so or source.leads or is_stated_ecg:
        return False
    try:
        channel = read_channel(replace(request, has_beat_rows=True, cache=ReadCache()), "counts")
        if channel.stamps and channel.stamps.column == channel.column:
            return True  # no ECG keeps rising
        if as_ecg and (source.fs or as_ecg.fs or 0) > _LOWEST_ECG_HZ and not _steps_by_its_values(channel):
            return False
        _in_seconds(channel, source, [])
    except RecordingError:
        return False
    return True


def _steps_by_its_values(channel: Channel) -> bool:
    """Whether the clock's steps follow the values. Such a clock, in seconds, can pass for an ECG's in ms."""
    if channel.stamps is None:
        return False
    steps = np.diff(channel.stamps.ticks)
    with np.errstate(all="ignore"):
        ratios = (steps / values for values in (channel.values[1:], channel.values[:-1]))
        return any(_spread(each) < _spread(steps) / _FOLLOWING_GAIN for each in ratios)


def _spread(values: Samples) -> float:
    """The median distance from the median, as a share of it. NaN for no values."""
    values = values[np.isfinite(values) & (values != 0)]
    return float(np.median(np.abs(values / np.median(values) - 1))) if len(values) else math.nan
