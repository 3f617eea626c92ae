"""Reads one source on a thread of its own, keeps its link up, and hands every sample to every consumer."""

import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.devices.decoded import Decoded
from workbench.devices.faults import report_fault
from workbench.devices.source import LinkError, SourceError, StreamSource
from workbench.devices.stream import SampleBlock, State, Status, Subscription
from workbench.files import Mark

# after so long without a sample, a mark is placed by the clock; a radio's own pauses are shorter
_LATE_S = 0.3
_RETRY_S = 1.0  # between two tries to open a link that dropped
_UNREADABLE_S = 12.0  # time for every baud rate to be tried
_GAP_LAG_S = 2.0  # a gap is handed on this far behind the clock, so that it never outgrows its true length


class Clock:
    """Real time. Tests and the benchmark bring their own."""

    def now_s(self) -> float:
        """Return the time on a clock that never steps back."""
        return time.monotonic()

    def wait(self, duration_s: float, stopping: threading.Event) -> None:
        """Wait for so long, or until `stopping` is set."""
        stopping.wait(duration_s)


class Capture:
    """Reads a source, and hands its samples to the subscribers.

    Subscribe, then `start`. A link that never opened is a failure; one that drops is opened again.
    """

    def __init__(self, source: StreamSource, clock: Clock | None = None) -> None:
        self.source = source
        self.status = Status()  # replaced, never changed, so any thread may read it
        self._clock = clock or Clock()
        self._stopping = threading.Event()
        self._lock = threading.RLock()
        self._subscriptions: list[Subscription] = []
        # A daemon, since a Bluetooth port can take very long to open and cannot be interrupted.
        self._thread = threading.Thread(target=self._run, name="capture", daemon=True)
        self._is_open = False
        self._listening_since_s = self._last_byte_s = self._last_sample_s = 0.0
        self._gap_handed_on = 0
        self._last_mark = -1

    @property
    def finished(self) -> bool:
        """Whether the capture has ended or failed."""
        return self.status.state in (State.ENDED, State.FAILED)

    def subscribe(self) -> Subscription:
        """Make a queue that gets every block from now on. Any thread may call this."""
        subscription = Subscription()
        with self._lock:
            self._subscriptions.append(subscription)
            if self.finished:
                subscription.close()
        return subscription

    def start(self) -> None:
        """Start the thread that opens and reads the source."""
        self._thread.start()

    def stop(self) -> None:
        """Ask the capture to end, without waiting for it."""
        self._stopping.set()

    def wait(self, timeout_s: float | None = None) -> None:
        """Wait until the capture has ended, or the time is up."""
        self._thread.join(timeout_s)

    def mark(self, text: str) -> Mark:
        """Mark the present moment. No two marks share a sample."""
        with self._lock:
            sample = self.status.samples
            now_s = self._clock.now_s()
            if sample and now_s - self._last_sample_s > _LATE_S:
                sample += max(0, self._overdue_samples(now_s))
            self._last_mark = max(sample, self._last_mark + 1)
            mark = Mark(self._last_mark, " ".join(text.split()))
            self._publish(Decoded.of(), marks=(mark,))
        return mark

    def _run(self) -> None:
        state = State.ENDED
        cause = ""
        try:
            self._open()
            self._last_sample_s = self._listening_since_s
            while not self._stopping.is_set():
                self._step()
                self._clock.wait(self.source.poll_s if self._is_open else _RETRY_S, self._stopping)
        except SourceError as error:
            state = State.FAILED
            cause = str(error)
        except Exception as error:
            state = State.FAILED
            cause = report_fault("The capture", error)
        with suppress(SourceError):  # the first fault is the one to tell
            self._close()
        with self._lock:
            self._update(state=state, cause=cause)
            for subscription in self._subscriptions:
                subscription.close()

    def _step(self) -> None:
        try:
            if not self._is_open:
                self._open()
            reading = self.source.read(self._clock.now_s)
        except LinkError as error:
            self._drop(str(error))
        else:
            self._accept(reading.decoded, reading.data)
            if reading.is_last:
                self.stop()
            elif not len(reading.decoded):
                self._diagnose(self._clock.now_s())
        if self._is_in_trouble() and (overdue := self._overdue_samples(self._clock.now_s() - _GAP_LAG_S)) > 0:
            with self._lock:
                self._gap_handed_on += overdue
                self._publish(Decoded.gap(overdue))

    def _open(self) -> None:
        self.source.open()
        self._is_open = True
        self._listening_since_s = self._last_byte_s = self._clock.now_s()

    def _close(self) -> None:
        self._is_open = False
        self._accept(self.source.close())

    def _drop(self, reason: str) -> None:
        self._close()
        if self.status.state is not State.RECONNECTING:
            self._update(state=State.RECONNECTING, cause=reason, dropouts=self.status.dropouts + 1)

    def _accept(self, decoded: Decoded, data: bytes = b"") -> None:
        now_s = self._clock.now_s()
        with self._lock:
            if data:
                self._last_byte_s = now_s
            if len(decoded):
                # The source reports the whole gap, of which the beginning has been handed on already.
                gap_length = int(np.argmin(np.append(np.isnan(decoded.received), False)))
                decoded = decoded[min(gap_length, self._gap_handed_on) :]
                self._gap_handed_on = 0
                self._last_sample_s = now_s
                self._update(state=State.STREAMING, cause="", lead_off=bool(decoded.lead_off[-1:].any()))
            if data or len(decoded) or self.source.facts != self.status.facts:
                self._publish(decoded, data=data)

    def _diagnose(self, now_s: float) -> None:
        name = self.source.name
        facts = self.source.facts
        if now_s - self._last_byte_s > self.source.silent_s:
            if self.status.samples:  # a radio out of range leaves its port open
                self._drop(f"{name} has gone silent.")
            else:
                self._listening_since_s = now_s
                advice = "Check that the board is on and its sketch is running, and that this is its port."
                advice += " A Chords board sends only once it is chosen as the device."
                self._update(state=State.SILENT, cause=f"{name} is open but sends nothing. {advice}")
        elif self._last_byte_s - max(self._last_sample_s, self._listening_since_s) > _UNREADABLE_S:
            advice = facts.advice or "Check the baud rate, and that the sketch prints numbers, line by line."
            if facts.wire_format:
                advice = "If its sketch was changed, connect again."
            self._update(state=State.UNREADABLE, cause=f"{name} sends bytes, but no samples. {advice}")

    def _is_in_trouble(self) -> bool:
        return self.status.state in (State.RECONNECTING, State.UNREADABLE)

    def _overdue_samples(self, until_s: float) -> int:
        return int((until_s - self._last_sample_s) * (self.source.facts.fs or 0)) - self._gap_handed_on

    def _publish(self, decoded: Decoded, marks: tuple[Mark, ...] = (), data: bytes = b"") -> None:
        with self._lock:
            status = self.status
            block = SampleBlock(status.samples, decoded, self.source.facts, marks, data)
            lost_samples = status.lost_samples + int(decoded.lost.sum())
            self._update(facts=block.facts, samples=block.start + len(decoded), lost_samples=lost_samples)
            self._subscriptions = [each for each in self._subscriptions if not each.closed]
            for subscription in self._subscriptions:
                subscription.put(block)

    def _update(self, **changes: Any) -> None:
        with self._lock:
            self.status = replace(self.status, **changes)
