"""The rate and the gaps of a stream that carries no time, from when it arrives."""

from workbench.devices.decoded import Decoded
from workbench.devices.rate import RateMeter
from workbench.devices.source import SourceError

SETTLED_S = 2.0  # of arrivals, after which a measured rate is good to about a percent
_PAUSE_S = 0.3  # shorter pauses are the radio's own
_CATCH_UP_S = 0.5  # after a pause, the time that a link gets to deliver what it held back
_FORGIVEN_S = 0.15  # of samples still missing then, which may be delay and not loss
_LONGEST_BURST_S = 2.0  # while the rate is unknown, a longer pause is a break and not a wait for a burst


class ArrivalTiming:
    """Measures a stream's rate, and puts a gap where a pause lost samples.

    After a pause, samples are held for a moment: either the link catches up, or the rest is a gap.
    """

    def __init__(self, cycle: int = 1) -> None:
        """A counter has placed every loss but those of a whole `cycle`."""
        self._cycle = cycle
        self._off_since: tuple[float, int] | None = None  # a lead-off's start, and its samples so far
        # A sketch that waits for its own printing sends "!" faster than numbers, which set the rate.
        self._number_meter = RateMeter()
        self._line_meter = RateMeter()
        self._held: list[Decoded] = []
        self._held_since_s = self._arrival_s = 0.0
        self._released_s: float | None = None

    @property
    def meter(self) -> RateMeter:
        """The meter to trust: that of the numbers, unless nearly all lines were lead-offs."""
        enough_s = min(SETTLED_S, self._line_meter.span_s / 2)
        return self._number_meter if self._number_meter.span_s > enough_s else self._line_meter

    def place(self, decoded: Decoded, now_s: float) -> Decoded:
        """Take new samples, and return those whose place in time is now known, after any gap before them."""
        if changed_to_hz := self._number_meter.changed_to_hz:
            raise SourceError(
                f"The board now sends {changed_to_hz:.0f} samples a second, not "
                f"{self._number_meter.rate_hz:.0f}, and one stream cannot have both rates. Connect again."
            )
        if len(decoded):
            if not self._held:
                self._held_since_s = now_s
            self._held.append(decoded)
            self._arrival_s = now_s
        may_catch_up = now_s - self._held_since_s < _CATCH_UP_S
        if not self._held or (self._missing_samples() and may_catch_up):
            return Decoded.of()
        return self.release()

    def release(self) -> Decoded:
        """Stop waiting, and return the held samples after any gap before them."""
        if not self._held:
            return Decoded.of()
        missing = self._missing_samples()
        samples = Decoded.joined(self._held)
        self._held = []
        self._released_s = self._arrival_s
        if missing:
            self._line_meter.interrupt()
        self._line_meter.add(len(samples), self._arrival_s)
        if missing or samples.lead_off.any():
            self._number_meter.interrupt(may_be_another_sketch=missing > 0)
        if not samples.lead_off.any():
            self._number_meter.add(len(samples), self._arrival_s)
        was_off = self._off_since is not None
        missing += self._lag_of_lead_off(samples, missing)
        return Decoded.joined([Decoded.gap(missing, was_off), samples])

    def _lag_of_lead_off(self, samples: Decoded, missing: int) -> int:
        """Many sketches wait after each "Lead off", so that its lines are far fewer than the samples."""
        since_s, count = self._off_since or (self._arrival_s, -len(samples) - missing)
        count = count + missing + len(samples)
        due = (self._arrival_s - since_s) * (self._number_meter.rate_hz or 0)
        is_slow = self._off_since is not None and count < due / 2 and self._arrival_s - since_s > _PAUSE_S
        lag = round(due - count) if is_slow else 0
        if not samples.lead_off[-1]:
            self._off_since = None
        elif lag:
            self._off_since = (self._arrival_s, 0)
        else:
            self._off_since = (since_s, count)
        return lag

    def _missing_samples(self) -> int:
        if self._released_s is None or (pause_s := self._held_since_s - self._released_s) < _PAUSE_S:
            return 0
        if (fs := self.meter.rate_hz) is None:
            return int(pause_s > _LONGEST_BURST_S)  # with no rate, the break can be marked but not sized
        missing = (self._arrival_s - self._released_s) * fs - sum(map(len, self._held))
        return round(missing / self._cycle) * self._cycle if missing > _FORGIVEN_S * fs else 0
