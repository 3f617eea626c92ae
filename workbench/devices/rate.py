"""A stream's sampling rate, from the times at which its samples arrive."""

from collections import deque

_EDGE_S = 2.0  # at each end of a run, long enough to hold a punctual arrival
_LEAST_SPAN_S = 0.4  # a shorter run shows a radio's bursts, and not the rate
_SAME_RATE_RATIO = 1.4  # a sketch that waits for its own printing varies by a third with the digits

_Arrival = tuple[float, int]  # a time, and the samples received by then


class RateMeter:
    """Measures a stream's rate.

    Samples arrive in bursts and late, but never early. So the rate of an unbroken run is taken between the
    most punctual arrival near its start and the most punctual one near its end.
    """

    def __init__(self) -> None:
        self.changed_to_hz: float | None = None  # the rate of a run that is unlike those before it
        self._earlier_samples = 0
        self._earlier_s = 0.0
        self._run_samples = 0
        self._run_s = 0.0
        self._is_in_doubt = False
        self._head: list[_Arrival] = []
        self._tail: deque[_Arrival] = deque()

    @property
    def span_s(self) -> float:
        """The time over which the rate has been measured."""
        return self._earlier_s + self._run_s

    @property
    def rate_hz(self) -> float | None:
        """The mean rate over all runs. None until one is long enough."""
        return (self._earlier_samples + self._run_samples) / self.span_s if self.span_s else None

    def add(self, count: int, arrival_s: float) -> None:
        """Note that `count` samples arrived at this time."""
        arrival = (arrival_s, count + (self._tail[-1][1] if self._tail else 0))
        if not self._head or arrival_s - self._head[0][0] < _EDGE_S:
            self._head.append(arrival)
        self._tail.append(arrival)
        edge_s = min(_EDGE_S, (arrival_s - self._head[0][0]) / 4)
        while self._tail[0][0] < arrival_s - edge_s:
            self._tail.popleft()
        head = [each for each in self._head if each[0] <= self._head[0][0] + edge_s]
        first, last = head[-1], arrival
        if last[0] - first[0] < _LEAST_SPAN_S:
            return
        for _ in range(2):  # punctuality is judged by the rate, which it then refines
            rate_hz = (last[1] - first[1]) / (last[0] - first[0])
            first, last = (max(edge, key=lambda at: at[1] - rate_hz * at[0]) for edge in (head, self._tail))
        self._adopt(last[1] - first[1], last[0] - first[0])

    def interrupt(self, *, may_be_another_sketch: bool = False) -> None:
        """End the present run, since the time until the next arrival says nothing of the rate."""
        self._is_in_doubt |= may_be_another_sketch
        self._earlier_samples += self._run_samples
        self._earlier_s += self._run_s
        self._run_samples = 0
        self._run_s = 0.0
        self._head.clear()
        self._tail.clear()

    def _adopt(self, samples: int, span_s: float) -> None:
        if self._is_in_doubt and self._earlier_s >= _EDGE_S:
            ratio = samples / span_s * self._earlier_s / self._earlier_samples
            if max(ratio, 1 / ratio) > _SAME_RATE_RATIO:
                self.changed_to_hz = samples / span_s if span_s >= _EDGE_S else None
                samples = 0
                span_s = 0.0
        self._is_in_doubt &= span_s < _EDGE_S
        self._run_samples = samples
        self._run_s = span_s
