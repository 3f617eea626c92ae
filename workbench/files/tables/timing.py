"""The rate of a table and the place of each row, from its clock, its row numbers and what is stated."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from workbench.files import limits
from workbench.files.recording import Samples
from workbench.files.tables.timeline import Timeline, measure_timeline, most_missing_samples

CLOCK_TOLERANCE = 0.005  # the share by which two sound clocks may differ
_BURST_ROWS = 100  # how far from a pause in coarse stamps the row numbers may show the same loss


@dataclass(frozen=True, eq=False)
class SampleTiming:
    """Evenly spaced samples, with their rate and where it comes from."""

    values: Samples  # with NaN for each row that is known to be lost
    fs: float | None
    fs_source: str
    warnings: tuple[str, ...] = ()
    unplaced_loss: float = 0.0


@dataclass(frozen=True)
class RateClaim:
    """The rate that the file states, and the one that the caller gives."""

    stated_hz: float | None
    given_hz: float | None
    by_device: bool  # a crystal keeps the stated rate, so too few rows mean loss


def time_by_row_numbers(values: Samples, numbers: Samples | None, claim: RateClaim) -> SampleTiming:
    """Space rows evenly at the stated rate, with a gap wherever their numbers skip."""
    if numbers is not None:
        values = _with_gaps(values, _skipped_rows(numbers)[0])
    return SampleTiming(values, claim.stated_hz, "header")


def time_by_clock(
    values: Samples,
    stamps: Samples,
    seconds_per_tick: float | None,
    numbers: Samples | None,
    claim: RateClaim,
) -> SampleTiming:
    """Place rows by their stamps, and weigh the measured rate against the claimed one.

    Raises `BrokenClockError`.
    """
    timeline = measure_timeline(stamps, seconds_per_tick)
    if timeline.fs is None:
        return SampleTiming(timeline.place(values), claim.stated_hz, "header")
    measured = timeline.fs
    warnings = timeline.warnings
    if timeline.is_coarse and numbers is not None:
        lost, unseen = _joined_losses(timeline, numbers)
        measured = float(f"{measured * (1 + unseen / len(values)):.7g}")
        values = _with_gaps(values, lost)
    else:
        values = timeline.place(values)

    timing = SampleTiming(values, measured, "time column", warnings)
    stated = claim.stated_hz
    nominal = claim.given_hz or claim.stated_hz
    tolerance = max(CLOCK_TOLERANCE if timeline.is_coarse else 0.002, timeline.fs_tolerance)
    if nominal is not None and timeline.is_coarse and measured < nominal * (1 - tolerance):
        # Too few rows mean loss if the best stretches reach the rate, and otherwise a wrong rate.
        reached = math.isclose(timeline.best_fs or 0.0, nominal, rel_tol=0.03)
        if reached or (claim.by_device and nominal == stated):
            loss = 1 - measured / nominal
            return replace(timing, fs=nominal, fs_source="header", unplaced_loss=loss)
    if stated is None:
        return timing
    if math.isclose(stated, measured, rel_tol=tolerance):
        return replace(timing, fs=stated, fs_source="header")
    conflict = f"The header says {stated:g} Hz, but the time column shows {measured:g} Hz."
    return replace(timing, warnings=(*warnings, conflict))


def _skipped_rows(numbers: Samples) -> tuple[NDArray[np.int64], int]:
    """How many rows are lost after each row, and after how many the numbers wrap round (0 if never)."""
    steps = np.nan_to_num(np.diff(numbers), nan=0.0, posinf=0.0, neginf=0.0)
    stride = max(1.0, float(np.median(steps[:1000]))) if len(steps) else 1.0
    backwards = steps < 0
    cycle = 0
    if backwards.any():
        period = float(np.nanmax(numbers) - np.nanmin(numbers)) + stride
        if period in (2.0**bits for bits in range(3, 17)):
            steps[backwards] += period
            cycle = int(period / stride)
        else:
            steps[np.roll(backwards, 1) | np.roll(backwards, -1)] = 0  # the leap to or from a corrupt number
    lost = np.clip(np.rint(steps / stride) - 1, 0, most_missing_samples(len(numbers)) + 1).astype(np.int64)
    if cycle:  # a corrupt number makes two skips in a row that add up to a whole cycle
        pairs = np.flatnonzero((lost[:-1] > 0) & (lost[:-1] + lost[1:] == cycle))
        lost[pairs] = lost[pairs + 1] = 0
    return (lost if lost.sum() <= most_missing_samples(len(numbers)) else np.zeros_like(lost)), cycle


def _joined_losses(timeline: Timeline, numbers: Samples) -> tuple[NDArray[np.int64], int]:
    """Rows lost after each row, and how many of them the clock did not show.

    Row numbers are exact but blind to whole cycles, which the clock's pauses supply.
    """
    lost, cycle = _skipped_rows(numbers)
    unseen = int(lost.sum())
    for row, length in zip(timeline.gap_after_rows, timeline.gap_lengths, strict=True):
        counted = int(lost[max(0, row - _BURST_ROWS) : row + _BURST_ROWS].sum())
        unseen -= min(counted, unseen)
        if cycle:
            lost[row] += max(0, round((length - counted) / cycle)) * cycle
        elif not counted:  # the logger numbers the rows that it gets
            lost[row] += length
    return lost, unseen


def _with_gaps(values: Samples, lost_after: NDArray[np.int64]) -> Samples:
    rows = np.flatnonzero(lost_after)
    limits.check_samples(len(values) + int(lost_after.sum()))
    return np.insert(values, np.repeat(rows + 1, lost_after[rows]), np.nan) if len(rows) else values
