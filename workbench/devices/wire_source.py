"""What the sources of bytes share: from the bytes to evenly timed samples, and the facts about them."""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

import numpy as np

from workbench.devices import advice, frames
from workbench.devices.arrival_timing import SETTLED_S, ArrivalTiming
from workbench.devices.board_clock import BoardClock
from workbench.devices.column_choice import ColumnChoice, SignalKind
from workbench.devices.decoded import Decoded
from workbench.devices.line_rows import values_in_turn
from workbench.devices.packets import COUNTER_CYCLE
from workbench.devices.rate import RateMeter
from workbench.devices.source import POLL_S, Origin, SourceOutput, StreamFacts, StreamSource
from workbench.devices.stalls import Batch, HoleFiller, StallWatch, shows_hidden_stalls
from workbench.devices.wire import FRAMES, TEXT, StreamDecoder
from workbench.files.recording import Samples
from workbench.files.tables.column_names import split_unit
from workbench.files.units import MILLIVOLTS

_FINE_POLL_S = 0.005  # where only the times of arrival can show a stall: under half of the shortest
_FINE_FIRST_S = 15.0  # of a stream that are polled finely, which is as long as a look for stalls remembers
# the round rates that a sketch's timer is usually set to
_TIMER_RATES_HZ = (125, 200, 250, 256, 500, 512, 1000)
_TIMER_TOLERANCE = 0.01  # share of the rate; a settled measurement is about this good
_CLOCK_TOLERANCE = 0.05  # share of the rate; well beyond the error of a board's clock and of our measurement
_CHECK_EVERY_S = 2.0  # between two checks of the signal, since each takes time
_ZIGZAG_SAMPLES = 400  # the newest, in which two signals that take turns are looked for
_CHECKED_S = 24.0  # of signal in a check: hidden stalls show only on the steep parts of many beats


def _zigzags(values: Samples) -> bool:
    newest = values[np.isfinite(values)][-_ZIGZAG_SAMPLES:]
    return len(newest) == _ZIGZAG_SAMPLES and values_in_turn(newest, is_strict=True) > 1


class WireSource(StreamSource):
    """A source that decodes and times a board's bytes.

    Each row goes through the board's clock, the choice of a column, and the times of arrival.
    """

    def __init__(
        self,
        name: str,
        origin: Origin,
        unit: str,
        baud: int,
        column: str | None = None,
        kind: SignalKind = "ecg",
    ) -> None:
        super().__init__(name, origin, unit)
        self._baud = baud
        self._kind = kind
        self._wanted_column = column
        self._decoder = StreamDecoder()
        self._clock: BoardClock | None = None
        self._choice: ColumnChoice | None = None
        self._stall_watch = StallWatch()
        self._timing = ArrivalTiming()
        self._hole_filler = HoleFiller()
        self._meter = RateMeter()  # of a stream that has a clock of its own
        self._number_bytes = self._number_lines = 0
        self._unsent: list[SourceOutput] = []
        self._sent_s = -np.inf
        self._checked_s = -np.inf
        self._recent: deque[Decoded] = deque()
        self._timing_doubt = ""
        self._had_stalls = False

    @abstractmethod
    def _receive(self, now_s: float) -> bytes:
        """The bytes that are waiting."""

    @property
    def poll_s(self) -> float:
        is_untimed = self._decoder.format in (None, TEXT) and self._clock is None
        may_stall = self._has_stalls or self._timing.meter.span_s < _FINE_FIRST_S
        return _FINE_POLL_S if is_untimed and may_stall else POLL_S

    def choose_column(self, name: str) -> None:
        self._wanted_column = name

    def read(self, now_s: Callable[[], float]) -> SourceOutput:
        data = self._receive(now_s())
        arrival_s = now_s()  # taken afterwards, so that no sample seems to come early
        rows = self._decoder.feed(data, arrival_s) if data else Decoded.of()
        if self._choice and not rows.lead_off.any():  # the first lines come in a heap
            self._number_bytes = self._number_bytes + len(data)
            self._number_lines = self._number_lines + len(rows)
        self._unsent.append(SourceOutput(self._timed(self._batches(rows, arrival_s), arrival_s), data))
        if arrival_s - self._sent_s < POLL_S - _FINE_POLL_S / 2:
            return SourceOutput(Decoded.of())
        self._sent_s = arrival_s
        return self._send()

    def close(self) -> Decoded:
        batches = self._batches(self._decoder.resynchronise(), self._sent_s)
        if self._clock and len(last := self._clock.release()):
            batches.append(Batch(last, self._sent_s))
        self._unsent.append(SourceOutput(self._timed(batches, self._sent_s, is_last=True)))
        return self._send(is_last=True).decoded

    @property
    def _stated_hz(self) -> float | None:
        if self._decoder.format == FRAMES:
            return frames.FS_HZ
        return self._clock.fs if self._clock else None

    @property
    def _has_stalls(self) -> bool:
        return self._stall_watch.stalls is not None or (self._clock is not None and self._clock.has_stalls)

    def _batches(self, rows: Decoded, arrival_s: float) -> list[Batch]:
        if not len(rows):
            return []
        batches = [Batch(rows, arrival_s)]
        if self._choice is None and (names := self._decoder.names):
            arrivals_s = self._decoder.lines.first_arrivals_s if self._decoder.format == TEXT else []
            self._find_clock_and_signal(names, rows, arrivals_s)
            batches = []
            start = 0
            for at_s, group in groupby([*arrivals_s, *[arrival_s] * (len(rows) - len(arrivals_s))]):
                stop = start + len(list(group))
                batches.append(Batch(rows[start:stop], at_s))
                start = stop
        if self._clock:
            batches = [Batch(self._clock.place(*batch), batch.arrival_s) for batch in batches]
        return [batch for batch in batches if len(batch.decoded)]

    def _find_clock_and_signal(self, names: tuple[str, ...], rows: Decoded, arrivals_s: list[float]) -> None:
        if (packets := self._decoder.packets) and packets.form.has_counter:
            self._clock = BoardClock(0, "counter", cycle=COUNTER_CYCLE)
            self._timing = ArrivalTiming(COUNTER_CYCLE)
        elif self._decoder.format == TEXT:
            span_s = arrivals_s[-1] - arrivals_s[0] if arrivals_s else 0.0
            arrival_hz = (len(arrivals_s) - 1) / span_s if span_s > 0.3 else None
            self._clock = BoardClock.among(names, rows.widened(len(names)), arrival_hz)
        self._choice = ColumnChoice(names, self._clock.column if self._clock else None, self._kind, rows)
        self._apply_wanted_column()

    def _apply_wanted_column(self) -> None:
        if self._choice and (wanted := self._wanted_column) is not None:
            self._wanted_column = None
            self._choice.choose(wanted)

    def _timed(self, batches: list[Batch], now_s: float, *, is_last: bool = False) -> Decoded:
        batches = [Batch(self._chosen(decoded), at_s) for decoded, at_s in batches]
        if self._stated_hz:
            for decoded, arrival_s in batches:
                if decoded.lost.any() and not self._has_stalls:
                    self._meter.interrupt()
                self._meter.add(len(decoded), arrival_s)
            return Decoded.joined([batch.decoded for batch in batches])
        if self._decoder.format == TEXT and self._clock is None:
            batches = self._stall_watch.place(batches, now_s) + (
                self._stall_watch.release() if is_last else []
            )
            if self._has_stalls != self._had_stalls:  # the holes count as samples
                self._had_stalls = self._has_stalls
                self._timing = ArrivalTiming()
        parts = [self._timing.place(*batch) for batch in batches]
        return Decoded.joined(
            [*parts, self._timing.release() if is_last else self._timing.place(Decoded.of(), now_s)]
        )

    def _chosen(self, decoded: Decoded) -> Decoded:
        return decoded.choosing(self._choice.column) if self._choice else decoded

    def _send(self, *, is_last: bool = False) -> SourceOutput:
        unsent = self._unsent
        self._unsent = []
        decoded = Decoded.joined([each.decoded for each in unsent])
        data = b"".join(each.data for each in unsent)
        if not (data or len(decoded) or (is_last and self._choice)):
            return SourceOutput(decoded)
        fs, _ = self._rate()
        if self._choice:
            self._apply_wanted_column()
            self._choice.follow(decoded, fs, is_last=is_last)
        decoded = self._chosen(decoded)
        if fs and self._decoder.format == TEXT and not self._stated_hz:
            self._check_signal(decoded, fs)
        if fs and self._kind == "ecg":
            decoded = self._hole_filler.fill(decoded, fs, is_needed=self._has_stalls, is_last=is_last)
        self.facts = self._gather_facts()
        return SourceOutput(self._chosen(decoded), data)

    def _check_signal(self, decoded: Decoded, fs: float) -> None:
        """For faults of timing that only the signal shows. A doubt stays, since the sketch does."""
        self._recent.append(decoded)
        if self._sent_s - self._checked_s >= _CHECK_EVERY_S:
            recent = self._chosen(Decoded.joined(self._recent))[-round(_CHECKED_S * fs) :]
            self._recent = deque([recent])
            self._checked_s = self._sent_s
            values = recent.samples
            if self._has_stalls:
                self._timing_doubt = ""
            elif _zigzags(values):
                self._timing_doubt = advice.ZIGZAG
            elif self._timing_doubt != advice.HIDDEN_STALLS:
                has_hidden_stalls = self._kind == "ecg" and shows_hidden_stalls(values, fs)
                self._timing_doubt = advice.HIDDEN_STALLS if has_hidden_stalls else ""

    def _rate(self) -> tuple[float | None, str]:
        """A packet's sketch runs on a timer, but not always at the rate that its maker names."""
        if self._stated_hz:
            return self._stated_hz, "device" if self._decoder.format == FRAMES else "time stamps"
        meter = self._timing.meter
        packets = self._decoder.packets
        if packets and packets.form.usual_hz and meter.span_s < SETTLED_S:
            return packets.form.usual_hz, "device"
        for timer_hz in _TIMER_RATES_HZ if packets else ():
            if abs((meter.rate_hz or 0) / timer_hz - 1) < _TIMER_TOLERANCE:
                return float(timer_hz), "device"
        stalls = self._stall_watch.stalls
        return meter.rate_hz or (1 / stalls.period_s if stalls else self.facts.fs), "measured"

    def _gather_facts(self) -> StreamFacts:
        decoder = self._decoder
        choice = self._choice
        (fs, fs_source) = self._rate()
        meter = self._meter if self._stated_hz else self._timing.meter
        measured_hz = meter.rate_hz if meter.span_s >= SETTLED_S else None
        resets = decoder.tally.board_resets + (self._clock.resets if self._clock else 0)
        facts = StreamFacts(
            fs=fs,
            fs_source=fs_source,
            fs_settled=bool(self._stated_hz or measured_hz),
            measured_hz=measured_hz,
            wire_format=decoder.format,
            baud=self._baud,
            tally=replace(decoder.tally, board_resets=resets),
            timing="stalls" if self._has_stalls else "unsure" if self._timing_doubt else "even",
        )
        if choice:
            named = MILLIVOLTS.get(split_unit(decoder.names[choice.column])[1])
            self.mv_per_value = self.given_mv_per_value or named
            facts = replace(
                facts,
                columns=decoder.names,
                offered=choice.offered,
                column=choice.column,
                reason=choice.reason,
            )
        return replace(facts, advice=self._advise(facts))

    def _advise(self, facts: StreamFacts) -> str:
        if (version := self._decoder.foreign_version) is not None and not facts.wire_format:
            return f"Its frames have format version {version}. Update ECG Workbench."
        if not (facts.fs and facts.fs_settled):
            return ""
        line_bytes = (
            self._number_bytes / self._number_lines if self._number_lines and facts.wire_format == TEXT else 0
        )
        if self._stated_hz and facts.measured_hz and abs(facts.measured_hz / facts.fs - 1) > _CLOCK_TOLERANCE:
            return advice.on_wrong_clock(facts.fs, facts.measured_hz, is_framed=facts.wire_format == FRAMES)
        if self._has_stalls:
            return advice.STALLS
        return self._timing_doubt or advice.on_rate(
            facts.fs, self._baud, line_bytes, is_ecg=self._kind == "ecg"
        )
