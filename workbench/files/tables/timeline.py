"""From a column of timestamps to a sampling rate and a place for each row."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from workbench.files import limits
from workbench.files.recording import Samples

# The rates that an ECG can have span less than a factor of 1000, so at most one of these units fits a file.
_PLAUSIBLE_RATE_HZ = (40.0, 25_000.0)
_DAY_S = 86_400.0  # a spreadsheet counts time in days
# By the seconds in one tick.
_UNIT_NAMES = {
    1.0: "seconds",
    1e-3: "milliseconds",
    1e-6: "microseconds",
    1e-9: "nanoseconds",
    _DAY_S: "days",
}
_SPREADSHEET_DAYS = (36_526, 73_050)  # the years 2000 to 2099
_MOST_MISSING_PER_ROW = 20  # samples; so one bad stamp cannot fill the memory with a gap
_ALWAYS_BRIDGED_SAMPLES = 2_000_000  # 16 MB, so a short file may still have a long pause
_PROBE_ROWS = 200_000  # enough for a median, and quick in a long file
_SMALLEST_STEP = 1e-12  # in any unit; a smaller one is an error of rounding


class BrokenClockError(Exception):
    """The stamps cannot be trusted from `row` on."""

    def __init__(self, fault: str, row: int) -> None:
        super().__init__(fault)
        self.row = row


@dataclass(frozen=True, eq=False)
class Timeline:
    """The rate and the gaps that a column of times shows."""

    fs: float | None  # None where the stamps may be mere row numbers
    fs_tolerance: float  # how far off `fs` may be, as a fraction
    gap_after_rows: NDArray[np.intp]
    gap_lengths: NDArray[np.int64]  # in samples
    warnings: tuple[str, ...]
    is_coarse: bool  # the stamps cannot show a few lost rows
    best_fs: float | None  # for coarse stamps, the rate in the stretches that have most rows

    def place(self, values: Samples) -> Samples:
        """Insert NaN into `values` where time was skipped."""
        if not len(self.gap_lengths):
            return values
        limits.check_samples(len(values) + int(self.gap_lengths.sum()))
        return np.insert(values, np.repeat(self.gap_after_rows + 1, self.gap_lengths), np.nan)


def most_missing_samples(rows: int) -> int:
    """Return how many samples may be missing among so many rows. More come from a broken clock."""
    return max(_MOST_MISSING_PER_ROW * rows, _ALWAYS_BRIDGED_SAMPLES)


def measure_timeline(stamps: Samples, seconds_per_tick: float | None) -> Timeline:
    """Measure the rate over the whole span, gaps aside. A single step misleads: 976.6 Hz looks like 1000."""
    steps = _checked_steps(stamps)
    span = float(stamps[-1] - stamps[0])
    usual = float(np.median(steps[:: 1 + len(steps) // (10 * _PROBE_ROWS) * 7]))
    is_steady = _is_steady(steps, usual)
    warnings = []
    if seconds_per_tick is None:
        seconds_per_tick = _infer_unit(stamps, steps, usual if is_steady else span / len(steps))
        if seconds_per_tick not in (None, 1.0):
            warnings.append(f"The time column has no unit. It was read as {_UNIT_NAMES[seconds_per_tick]}.")

    if is_steady:
        precision = _resolution(steps, usual)
        gaps = _lasting_gaps(stamps, steps, usual, precision)
        period = (span - steps[gaps].sum()) / (len(steps) - len(gaps))
        lengths = np.rint(steps[gaps] / period) - 1
    else:
        precision = float(np.median(steps[steps >= span / len(steps)]))  # the time from burst to burst
        second = 1 / (seconds_per_tick or 1e-3)
        gaps = np.flatnonzero(steps > min(max(1.5 * precision, precision + second / 4), 2.5 * second))
        precision = min(precision, second)
        period = _period_of_bursts(steps, gaps, precision)
        lengths = np.rint((steps[gaps] - precision) / period)
        warnings.append(
            "The timestamps are too coarse or uneven to place each row, so rows are evenly spaced."
        )
    if lengths.sum() > most_missing_samples(len(stamps)):
        raise BrokenClockError("jumps far beyond the length of the recording", int(np.argmax(steps)) + 1)
    if is_steady:
        period = span / (len(steps) + lengths.sum())

    fs = best_fs = None
    tolerance = max(precision / span, 1e-7)
    if seconds_per_tick is not None:
        fs = _rounded_rate(1 / (period * seconds_per_tick), tolerance if is_steady else 0.0)
        best_fs = None if is_steady else _best_rate(stamps, steps, seconds_per_tick)
        stray_s = _largest_stray(stamps, gaps, lengths, period) * seconds_per_tick
        if stray_s > 0.05 + 2 * precision * seconds_per_tick:
            warnings.append(f"The rate is not steady: rows lie up to {stray_s:.2g} s from their timestamps.")
    return Timeline(fs, tolerance, gaps, lengths.astype(np.int64), tuple(warnings), not is_steady, best_fs)


def _checked_steps(stamps: Samples) -> Samples:
    if not (known := np.isfinite(stamps)).all():
        raise BrokenClockError("is empty", int(np.argmin(known)))
    steps = np.diff(stamps)
    if (backwards := steps < 0).any():
        raise BrokenClockError("runs backwards", int(np.argmax(backwards)) + 1)
    steps[steps < _SMALLEST_STEP] = 0
    if not steps.any():
        raise BrokenClockError("does not advance", len(stamps) - 1)
    return steps


def _is_steady(steps: Samples, usual: float) -> bool:
    """Whether each row has a time of its own, and not that of the burst in which it arrived."""
    if usual == 0 or np.count_nonzero(steps < 0.45 * usual) > 0.02 * len(steps):
        return False
    return bool(np.minimum(steps[:_PROBE_ROWS], 100 * usual).mean() < 1.9 * usual)


def _infer_unit(stamps: Samples, steps: Samples, step: float) -> float | None:
    if math.isclose(step, 1.0):
        # Row numbers at any rate look like milliseconds at 1000 Hz, unless these slip or are Unix time.
        slips = np.count_nonzero((steps[:_PROBE_ROWS] == 0) | (steps[:_PROBE_ROWS] == 2))
        return 1e-3 if slips > 5 + 0.002 * len(steps[:_PROBE_ROWS]) or 1e12 < stamps[0] < 4e12 else None
    low, high = _PLAUSIBLE_RATE_HZ
    may_be_days = _SPREADSHEET_DAYS[0] < stamps[0] < _SPREADSHEET_DAYS[1]
    units = (unit for unit in _UNIT_NAMES if unit != _DAY_S or may_be_days)
    return next((unit for unit in units if low <= 1 / (step * unit) <= high), None)


def _resolution(steps: Samples, usual_step: float) -> float:
    """The last decimal place to which the stamps were written, a few mended ones aside."""
    probe = steps[:_PROBE_ROWS]
    place = 10.0 ** math.floor(math.log10(usual_step * 1.01))
    while place > usual_step * 1e-6 and np.mean(np.abs(probe / place - np.rint(probe / place)) > 0.01) > 0.02:
        place /= 10
    return place


def _lasting_gaps(stamps: Samples, steps: Samples, usual: float, resolution: float) -> NDArray[np.intp]:
    """Steps that neither rounding nor jitter explains, and whose delay no neighbour makes up."""
    jitter = float(np.median(np.abs(steps[:_PROBE_ROWS] - usual)))
    long = np.flatnonzero(steps > usual + max(0.5 * usual, 1.5 * resolution, 6 * jitter))
    before, after = np.maximum(long - 1, 0), np.minimum(long + 2, len(steps))
    delay = stamps[after] - stamps[before] - (after - before) * usual
    return np.extract(delay > 0.5 * usual, long)


def _period_of_bursts(steps: Samples, gaps: NDArray[np.intp], burst_step: float) -> float:
    # Count from one tick of the clock to another, since the first and last bursts may be partial.
    bridged = steps.copy()
    bridged[gaps] = burst_step
    ticks = np.flatnonzero(bridged > burst_step / 2)
    if len(ticks) < 2:
        raise BrokenClockError("has advanced too little to give a rate", len(steps))
    return float(bridged[ticks[0] + 1 : ticks[-1] + 1].mean())


def _best_rate(stamps: Samples, steps: Samples, seconds_per_tick: float) -> float | None:
    """The rate that the better tenth of the seconds reach."""
    ticks = np.flatnonzero(steps) + 1
    times_s = (stamps[ticks] - stamps[0]) * seconds_per_tick
    firsts = np.flatnonzero(np.diff(np.floor(times_s + 1e-6), prepend=-1))
    if len(firsts) < 4:
        return None
    return float(np.quantile(np.diff(ticks[firsts]) / np.diff(times_s[firsts]), 0.9))


def _rounded_rate(fs: float, tolerance: float) -> float:
    return float(round(fs)) if abs(fs - round(fs)) <= fs * min(tolerance, 1e-3) else float(f"{fs:.7g}")


def _largest_stray(stamps: Samples, gaps: NDArray[np.intp], lengths: Samples, period: float) -> float:
    rows = np.arange(0, len(stamps), max(1, len(stamps) // _PROBE_ROWS))
    skipped = np.concatenate([[0], np.cumsum(lengths)])[np.searchsorted(gaps, rows)]
    return float(np.abs(stamps[rows] - stamps[0] - (rows + skipped) * period).max())
