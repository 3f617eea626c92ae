"""A column in which the board gives the time of each row, or counts the rows."""

import math
from collections import deque
from typing import Literal, Self

import numpy as np

from workbench.devices.decoded import Decoded
from workbench.devices.stalls import are_regular
from workbench.files.recording import Samples
from workbench.files.tables.column_names import is_counter_name, is_ecg_name, is_time_name, split_unit
from workbench.files.units import seconds_in

_TICKS_S = (1.0, 1e-3, 1e-6, 1e-9)  # the units in which a sketch may print its time
# Ticks after which a clock may start again: a day in seconds, a binary overflow, or a power of ten.
_CYCLES = sorted(
    [86_400, *(2**bits for bits in (8, 16, 24, 30, 31, 32)), *(10**power for power in range(2, 7))]
)
_USUAL_HZ = 250.0  # a stamp with no unit gets the one that comes nearest to this rate
_SLOW_HZ = 50.0  # rows that arrive more slowly get the unit nearest to their own rate
_BUFFERED_S = 10.0  # how much of a loss can hide behind bytes that waited in a buffer
_STALL_S = (0.012, 0.3)  # a shorter hole is jitter, and a longer one a break of the link
_MEMORY_S = 2.0  # over which a lag fades, so that jitter does not add up
_MOST_LAG_S = 0.04  # of the rows behind their stamps: a lasting slowing by 2 %
_MOST_LEAD_S = 0.1  # of the rows ahead of their stamps: a lasting quickening by 5 %


class BoardClock:
    """Puts a gap where rows are missing. With stamps it also gives the rate, and holds the rows to it."""

    def __init__(
        self,
        column: int,
        kind: Literal["stamps", "intervals", "counter"],
        step: float = 1.0,
        jitter: float = 0.0,
        tick_s: float | None = None,
        cycle: int | None = None,
    ) -> None:
        """`step` and `jitter` are in the column's ticks. `cycle` is where a counter is known to wrap."""
        self.column = column
        self.resets = 0
        self.has_stalls = False
        self._kind = kind
        self._step = step
        self._jitter = jitter
        self._tick_s = tick_s
        self._cycle = cycle
        self._last_stamp: float | None = None
        self._unstamped_rows = 0  # rows since `_last_stamp`
        self._doubted_row: tuple[float, Decoded, float] | None = (
            None  # its stamp, the row, the silence before it
        )
        self._ticks = 8 * step
        self._slots = 8
        self._lag = 0.0
        self._summed_intervals = 0.0
        self._arrival_s = math.nan
        self._was_off = False
        self._has_changed_pace = False
        self._stalls_s: deque[float] = deque(maxlen=12)

    @classmethod
    def among(cls, names: tuple[str, ...], table: Samples, arrival_hz: float | None) -> Self | None:
        """Find a clock among the columns of a stream's first rows. Stamps go before a counter."""
        found = [
            clock
            for column, name in enumerate(names)
            if len(names) > 1 and not is_ecg_name(name)
            if (clock := cls._in_column(column, name, table[:, column], arrival_hz))
        ]
        return min(found, key=lambda clock: clock.fs is None, default=None)

    @classmethod
    def _in_column(cls, column: int, name: str, values: Samples, arrival_hz: float | None) -> Self | None:
        steps = np.diff(values)
        kind = "stamps"
        steps = steps[np.isfinite(steps)]
        is_time = is_time_name(name) or name.lower() in ("dt", "delta")
        if len(steps) < 6:
            return None
        if np.mean(steps > 0) < 0.9:
            steps = values[np.isfinite(values)][1:]
            kind = "intervals"
            if not is_time or steps.min() <= 0:
                return None
        middle = float(np.median(steps))
        usual = steps[np.abs(steps - middle) <= max(0.6 * middle, 1.0 if middle >= 1 else 0)]
        if len(usual) < 0.6 * len(steps):
            return None
        if not is_time and (is_counter_name(name) or np.all(usual == 1)):
            return cls(column, "counter", middle)
        step = float(usual.mean())
        expected_hz = arrival_hz if arrival_hz and arrival_hz < _SLOW_HZ else _USUAL_HZ
        tick_s = seconds_in(split_unit(name)[1]) or min(
            _TICKS_S, key=lambda tick_s: abs(math.log(step * tick_s * expected_hz))
        )
        if kind == "stamps":
            return cls(column, "stamps", step, float(np.ptp(np.quantile(usual, (0.03, 0.97)))), tick_s)
        # Intervals must fit the rate of arrival, or the column may as well be a clock in whole seconds.
        is_likely = arrival_hz is None or 0.7 < float(steps.mean()) * tick_s * arrival_hz < 1.4
        return cls(column, "intervals", step, float(np.ptp(usual)), tick_s) if is_likely else None

    @property
    def fs(self) -> float | None:
        """The rate that the stamps show. None for a counter."""
        return None if self._tick_s is None else float(f"{1 / (self._step * self._tick_s):.7g}")

    def place(self, decoded: Decoded, arrival_s: float) -> Decoded:
        """Take new rows, and return them with a gap wherever the clock skips.

        A row with an unusual stamp waits for the next, which shows whether that stamp was damaged.
        """
        if not len(decoded):
            return decoded
        silence_s = float(np.nan_to_num(arrival_s - self._arrival_s))
        self._arrival_s = arrival_s
        parts = list[Decoded]()
        start = 0
        for at, stamp in enumerate(
            decoded.widened(max(decoded.table.shape[1], self.column + 1))[:, self.column]
        ):
            if self._kind == "intervals" and math.isfinite(stamp):
                stamp = self._summed_intervals + stamp + self._unstamped_rows * self._step
                self._summed_intervals = stamp
            if self._doubted_row:
                parts = [*parts, self.release(float(stamp))]
                start = at
            if math.isnan(stamp):
                self._unstamped_rows += 1
            elif self._last_stamp is None:
                self._last_stamp = stamp
                self._unstamped_rows = 0
            elif (ticks := self._ticks_between(self._last_stamp, stamp)) is None or self._is_unusual(ticks):
                parts = [*parts, decoded[start:at]]
                start = at + 1
                self._doubted_row = float(stamp), decoded[at : at + 1], silence_s
                continue
            elif surplus := self._advance(stamp, ticks, 0):
                parts = [*parts, decoded[start:at], Decoded.gap(-surplus)]
                start = at + 1 if surplus > 0 else at
            self._was_off = bool(decoded.lead_off[at])
        return Decoded.joined([*parts, decoded[start:]])

    def release(self, following: float = math.nan) -> Decoded:
        """Return the row that was waiting, after the gap before it. `following` is the next row's stamp."""
        if self._doubted_row is None or self._last_stamp is None:
            return Decoded.of()
        (stamp, row, silence_s) = self._doubted_row
        self._doubted_row = None
        ticks, after, both = (
            self._ticks_between(*pair)
            for pair in ((self._last_stamp, stamp), (stamp, following), (self._last_stamp, following))
        )
        if both is not None and (not ticks or not after or ticks + after > both + self._step / 2):
            self._unstamped_rows += 1
            return row
        most = (silence_s + _BUFFERED_S) * (self.fs or 2000)
        if ticks is None or self._missing_rows(ticks) > most:
            self.resets += 1
            missing = round(silence_s * (self.fs or 0))
            self._last_stamp = stamp
            self._unstamped_rows = 0
        else:
            missing = self._missing_rows(ticks)
            if both is not None:  # a late row is no loss if the next one is on time
                missing = max(0, min(missing, round(both / self._step) - self._unstamped_rows - 2))
            self._advance(stamp, ticks, missing)
        return Decoded.joined([Decoded.gap(missing, self._was_off), row])

    def _ticks_between(self, earlier: float, later: float) -> float | None:
        """None if the clock ran backwards other than by wrapping."""
        if self._cycle or not later < earlier:
            ticks = (later - earlier) % self._cycle if self._cycle else later - earlier
            return None if math.isnan(ticks) else ticks
        cycle = next((each for each in _CYCLES if each > earlier - min(later, 0)), math.inf)
        return ticks if (ticks := later - earlier + cycle) < min(cycle / 2, 40 * self._step) else None

    def _is_unusual(self, ticks: float) -> bool:
        return abs(ticks - (self._unstamped_rows + 1) * self._step) > max(
            0.5 * self._step, 1.5 * self._jitter
        )

    def _missing_rows(self, ticks: float) -> int:
        return max(0, round(ticks / self._step) - self._unstamped_rows - 1) if self._is_unusual(ticks) else 0

    def _advance(self, stamp: float, ticks: float, missing: int) -> int:
        """Returns 1 if the rows have run so far ahead of the stamps that one must go, and -1 if behind."""
        slots = self._unstamped_rows + 1 + missing
        self._last_stamp = stamp
        self._unstamped_rows = 0
        if self._tick_s is None or ticks * self._tick_s > _STALL_S[1] + self._step * self._tick_s:
            return 0
        if slots > 1 + missing:  # lines without a stamp come at a pace of their own
            return 0
        faded = 0 if self._has_changed_pace else min(1, ticks * self._tick_s / _MEMORY_S)
        self._lag = self._lag * (1 - faded) + ticks - slots * self._step
        lag_s = self._lag * self._tick_s
        step_s = self._step * self._tick_s
        surplus = int(lag_s < -max(_MOST_LEAD_S, 2 * step_s)) - int(lag_s > max(_MOST_LAG_S, 2 * step_s))
        self._lag += surplus * self._step
        self._ticks = self._ticks + ticks
        self._slots = self._slots + slots - surplus
        self._has_changed_pace |= surplus != 0  # the rate then stays, since earlier rows were placed by it
        if not self._has_changed_pace:
            self._step = self._ticks / self._slots
        if missing * step_s >= _STALL_S[0]:
            self._stalls_s.append(self._ticks * self._tick_s)
            self.has_stalls |= are_regular(np.array(self._stalls_s))
        return surplus
