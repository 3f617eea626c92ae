"""The rate and the gaps of a stream that carries no time, from when it arrives."""

from workbench.devices.decoded import Decoded
from workbench.devices.rate import RateMeter
from workbench.devices.source import SourceError

SETTLED_S = 2.0
_PAUSE_S = 0.3  # shorter ones are the radio's own
_CATCH_UP_S = 0.5
_FORGIVEN_S = 0.15
_LONGEST_BURST_S = 2.0


class ArrivalTiming:
    """After a pause, samples are held for a moment: either the link catches up, or the rest is a gap."""

    def __init__(self, cycle: int = 1) -> None:
        """A counter has placed every loss but those of a whole `cycle`."""
        self._cycle = cycle
        self._off_since: tuple[float, int] | None = None  # a lead-off's start, and its samples so far
        # A sketch that waits for its own printing sends "!" faster than numbers, which set the rate.
        self._numbers = RateMeter()
        self._lines = RateMeter()
        self._held: list[Decoded] = []
        self._held_since_s = self._arrival_s = 0.0
        self._released_s: float | None = None

    @property
    def meter(self) -> RateMeter:
        enough_s = min(SETTLED_S, self._lines.span_s / 2)
        return self._numbers if self._numbers.span_s > enough_s else self._lines

    def place(self, decoded: Decoded, now_s: float) -> Decoded:
        """The samples whose place in time is now known, after the gap that precedes them, if any."""
        if changed_to_hz := self._numbers.changed_to_hz:
            raise SourceError(
                f"The board now sends {changed_to_hz:.0f} samples a second, not "
                f"{self._numbers.rate_hz:.0f}, and one stream cannot have both rates. Connect again."
            )
        if len(decoded):
            if not self._held:
                self._held_since_s = now_s
            self._held.append(decoded)
            self._arrival_s = now_s
        may_catch_up = now_s - self._held_since_s < _CATCH_UP_S
        return Decoded.of() if not self._held or (self._missing() and may_catch_up) else self.release()

    def release(self) -> Decoded:
        if not self._held:
            return Decoded.of()
        missing = self._missing()
        samples = Decoded.joined(self._held)
        self._held = []
        self._released_s = self._arrival_s
        if missing:
            self._lines.interrupt()
        self._lines.add(len(samples), self._arrival_s)
        if missing or samples.lead_off.any():
            self._numbers.interrupt(may_be_another_sketch=missing > 0)
        if not samples.lead_off.any():
            self._numbers.add(len(samples), self._arrival_s)
        was_off = self._off_since is not None
        missing += self._lag_of_lead_off(samples, missing)
        return Decoded.joined([Decoded.gap(missing, was_off), samples])

    def _lag_of_lead_off(self, samples: Decoded, missing: int) -> int:
        """Many sketches wait after each "Lead off", so that its lines are far fewer than the samples."""
        since_s, count = self._off_since or (self._arrival_s, -len(samples) - missing)
        count = count + missing + len(samples)
        due = (self._arrival_s - since_s) * (self._numbers.rate_hz or 0)
        is_slow = self._off_since is not None and count < due / 2 and self._arrival_s - since_s > _PAUSE_S
        lag = round(due - count) if is_slow else 0
        self._off_since = (self._arrival_s, 0) if lag else (since_s, count)
        self._off_since = self._off_since if samples.lead_off[-1] else None
        return lag

    def _missing(self) -> int:
        if self._released_s is None or (pause_s := self._held_since_s - self._released_s) < _PAUSE_S:
            return 0
        if (fs := self.meter.rate_hz) is None:
            return int(pause_s > _LONGEST_BURST_S)  # with no rate, the break can be marked but not sized
        missing = (self._arrival_s - self._released_s) * fs - sum(map(len, self._held))
        return round(missing / self._cycle) * self._cycle if missing > _FORGIVEN_S * fs else 0
