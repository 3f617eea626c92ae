"""A sketch that stops sampling at regular times, as for its display, and does not say so."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import dsp
from workbench.devices.decoded import Decoded
from workbench.files.recording import Samples

_FEWEST_STALLS = 8  # fewer may be evenly spaced by chance
_SHORTEST_STALL_S = 0.012  # a shorter wait is the jitter of polling
_LONGEST_STALL_S = 0.3  # a longer wait is a break of the link
_LONGEST_CYCLE_S = 1.5  # from stall to stall: a display that is written once a second, with a margin
_MOST_STALLED_SHARE = 0.6  # of the time. Beyond it, the samples come in bursts
_CATCH_UP_S = 0.15  # a batch waits so long for later ones, which show whether it was only late
_FIRST_LOOK_S = 0.4  # four cycles of a sketch that stalls ten times a second
_DECISION_S = 3.0  # the longest that a stream's start is held back while stalls are suspected
_LOOK_EVERY_S = 2.0  # a sketch seldom changes, and each look takes time
_MEMORY_S = 15.0  # of arrivals in a look: ten of the longest cycles
_FILL_EVERY_S = 0.1  # of new samples between two fillings, since each goes over the whole memory
_FILL_AHEAD_S = 0.45  # held back, so that the rest of the beat around a hole has come
_FILL_MEMORY_S = 20.0  # of the past, from which the usual beat is taken
_CLIFF_RATIO = 2.5  # of a step to those beside it; on a smooth slope it is near 1
_CLIFF_OVER_NOISE = 3.0  # of a step to the noise, which seldom makes one so large
_LEAST_LATTICE_SCORE = 5.0  # standard deviations above what steps at random times would score


class Batch(NamedTuple):
    """Samples that arrived together."""

    decoded: Decoded
    arrival_s: float


class Stalls(NamedTuple):
    """The rhythm of a sketch that stalls."""

    period_s: float  # from one sample to the next, between the stalls
    length_s: float
    every_s: float


def are_regular(times_s: Samples) -> bool:
    """Tell whether events at these times are many, frequent and evenly spaced, as stalls are."""
    if len(times_s) < _FEWEST_STALLS:
        return False
    usual_s = float(np.median(cycles_s := np.diff(times_s)))
    return usual_s < _LONGEST_CYCLE_S and bool(np.mean(np.abs(cycles_s / usual_s - 1) < 0.3) >= 0.7)


def find_stalls(batches: Sequence[Batch], *, is_first_look: bool = False) -> Stalls | None:
    """Find regular stalls in the times at which batches arrived. A first look asks only for a hint of them.

    After a stall, samples go on at their usual pace. After a radio's pause, they come in a heap.

    A sketch that sends from a buffer has the pace of one that stalls, so the signal may overrule the times.
    """
    if len(batches) < 8:
        return None
    times_s, counts = np.array([(batch.arrival_s, len(batch.decoded)) for batch in batches]).T
    waits_s = np.diff(times_s)
    counts = counts[1:]
    period_s = float(np.median(waits_s / counts))
    is_pause = np.zeros(len(counts), bool)
    for _ in range(3):
        is_pause = waits_s - counts * period_s > max(_SHORTEST_STALL_S, period_s)
        period_s = float(waits_s[~is_pause].sum() / max(1, counts[~is_pause].sum()))
    is_stall = is_pause & (waits_s < _LONGEST_STALL_S)
    lost_s = float((waits_s - counts * period_s)[is_stall].sum())
    count = int(is_stall.sum())
    if not period_s or not 2 <= count <= len(counts) / 3 or lost_s > _MOST_STALLED_SHARE * waits_s.sum():
        return None
    stalls = Stalls(period_s, lost_s / count, float(np.median(np.diff(times_s[1:][is_stall]))))
    if is_first_look:
        return stalls
    values = Decoded.joined([batch.decoded for batch in batches]).samples
    firsts = (len(values) - np.cumsum(counts[::-1])[::-1]).astype(np.intp)[is_stall]
    is_found = are_regular(times_s[1:][is_stall]) and not _runs_on(values, firsts, stalls)
    return stalls if is_found else None


def _runs_on(values: Samples, firsts: np.ndarray, stalls: Stalls) -> bool:
    """Whether the signal plainly moves no further across the pauses than between any two samples."""

    def usual(steps: Samples) -> float:
        return float(np.nanmean(np.minimum(steps, ceiling)))

    lag = min(1 + round(stalls.length_s / stalls.period_s), int(np.median(np.diff(firsts))) - 1)
    steps = np.abs(np.diff(values))
    run = np.searchsorted(firsts, np.arange(len(values)), "right")
    if lag < 2 or np.isfinite(steps[firsts - 1]).sum() < _FEWEST_STALLS:
        return False
    far = np.abs(values[lag:] - values[:-lag])[run[lag:] == run[:-lag]]
    ceiling = np.nanquantile(far, 0.85)  # so that a few QRS do not decide
    near = usual(np.delete(steps, firsts - 1))
    across = usual(steps[firsts - 1])
    expected = usual(far)
    return expected > 1.4 * near and across < near + 0.35 * (expected - near)


def shows_hidden_stalls(values: Samples, fs: float) -> bool:
    """Tell whether the signal itself shows stalls, where the times of arrival do not.

    Where time was skipped on a slope, one step stands out. Stalls put such steps on a regular lattice.
    """
    steps = np.abs(np.diff(values := values[np.isfinite(values)]))
    if len(steps) < 4 * fs or fs < 20 or not steps.any():
        return False
    noise = max(float(np.median(np.abs(np.diff(values, 2)))), float(steps[steps > 0].min()) / 2)
    beside = np.maximum(np.roll(steps, 1), np.roll(steps, -1))
    cliffs = np.flatnonzero((steps > _CLIFF_RATIO * beside) & (steps > _CLIFF_OVER_NOISE * noise))[-1000:]
    apart_s = (cliffs[:, None] - cliffs).ravel() / fs
    apart_s = apart_s[(apart_s > 2 / fs) & (apart_s < 0.45)]  # within a beat, whose own rhythm is regular too
    if len(apart_s) < 4:
        return False
    lattices = np.cos(2 * np.pi * np.outer(np.arange(4, min(25, fs / 4), 0.1), apart_s)).sum(axis=1)
    return bool(lattices.max() > _LEAST_LATTICE_SCORE * np.sqrt(len(apart_s) / 2))


class StallPlacer:
    """Leaves a hole for each stall. Samples come late but never early, so later ones correct earlier ones."""

    def __init__(self, stalls: Stalls) -> None:
        self.stalls = stalls
        self._waiting: deque[tuple[Batch, float]] = deque()  # with its delay behind a sketch with no stalls
        self._sampled_s = 0.0
        self._owed_samples = 0.0
        self._samples_since_stall = 0
        self._delay_s: float | None = None

    def place(self, batches: Sequence[Batch], now_s: float) -> list[Batch]:
        """Take new batches, and return those that have waited long enough, with their holes."""
        for batch in batches:
            self._sampled_s += len(batch.decoded) * self.stalls.period_s
            self._waiting.append((batch, batch.arrival_s - self._sampled_s))
        placed = []
        while self._waiting and (arrival_s := self._waiting[0][0].arrival_s) < now_s - _CATCH_UP_S:
            delays_s = []
            for later, delay_s in self._waiting:
                if later.arrival_s > arrival_s + _CATCH_UP_S:
                    break
                delays_s.append(delay_s)
            placed.append(
                Batch(self._with_holes(self._waiting.popleft()[0].decoded, min(delays_s)), arrival_s)
            )
        return placed

    def _with_holes(self, decoded: Decoded, delay_s: float) -> Decoded:
        period_s, length_s, every_s = self.stalls
        known_s = delay_s if self._delay_s is None else self._delay_s
        count = max(0, round((delay_s - known_s) / length_s))
        self._delay_s = 0.7 * (known_s + count * length_s) + 0.3 * delay_s
        run = max(1, round((every_s - length_s) / period_s))
        parts = []
        if count * length_s > _LONGEST_STALL_S + len(decoded) / run * length_s:  # a break of the link
            count = 0
            self._delay_s = delay_s
        for _ in range(count):  # in a heap, only the rhythm of the stalls tells where they were
            before = max(0, run - self._samples_since_stall) if len(decoded) > run / 2 else 0
            holes, self._owed_samples = divmod(self._owed_samples + length_s / period_s, 1)
            parts += [decoded[:before], Decoded.gap(int(holes), bool(decoded.lead_off[:1].any()))]
            decoded = decoded[before:]
            self._samples_since_stall = 0
        self._samples_since_stall += len(decoded)
        return Decoded.joined([*parts, decoded])


class StallWatch:
    """Looks for stalls all along a stream. Its first seconds are held back if they seem to have some."""

    def __init__(self) -> None:
        self._placer: StallPlacer | None = None
        self._recent: deque[Batch] = deque()
        self._held: list[Batch] = []
        self._look_s: float | None = None
        self._is_decided = False
        self._looks_without_stalls = 0

    @property
    def stalls(self) -> Stalls | None:
        """The rhythm of the stalls, or None while there are none."""
        return self._placer.stalls if self._placer else None

    def place(self, batches: Sequence[Batch], now_s: float) -> list[Batch]:
        """Take new batches, and return those that are ready, with holes if the sketch stalls."""
        self._held += batches
        for batch in batches:
            if batch.decoded.lead_off.any():  # such lines have a pace of their own
                self._recent.clear()
            else:
                self._recent.append(batch)
        if self._look_s is None and self._held:
            self._look_s = self._held[0].arrival_s + _FIRST_LOOK_S
        earlier = self._look(now_s) if self._look_s is not None and now_s >= self._look_s else []
        if not self._is_decided:
            return []
        held = self._held
        self._held = []
        return earlier + (self._placer.place(held, now_s) if self._placer else held)

    def release(self) -> list[Batch]:
        """Return all that is held back, at the end of the stream."""
        held = self._held
        self._held = []
        return self._placer.place(held, np.inf) if self._placer else held

    def _look(self, now_s: float) -> list[Batch]:
        """Returns what the placer still had, if the stalls have ended."""
        while self._recent and self._recent[0].arrival_s < now_s - _MEMORY_S:
            self._recent.popleft()
        recent = list(self._recent)
        self._look_s = now_s + _LOOK_EVERY_S
        span_s = now_s - recent[0].arrival_s if recent else 0.0
        if not self._is_decided and span_s < _DECISION_S and find_stalls(recent, is_first_look=True):
            self._look_s = recent[0].arrival_s + _DECISION_S + 0.01
            return []
        self._is_decided = True
        found = find_stalls(recent)
        placer = self._placer
        self._looks_without_stalls = (
            self._looks_without_stalls + 1 if found is None and span_s > _MEMORY_S / 2 else 0
        )
        if found and placer:
            placer.stalls = found
        elif found:
            self._placer = StallPlacer(found)
        elif placer and self._looks_without_stalls > 2:
            self._placer = None
            return placer.place([], np.inf)
        return []


class HoleFiller:
    """Fills the holes as a file's are filled, which takes the rest of the beat around each."""

    def __init__(self) -> None:
        self._past = Decoded.of()
        self._held = Decoded.of()

    def fill(self, decoded: Decoded, fs: float, *, is_needed: bool, is_last: bool) -> Decoded:
        """Take new samples, and return those that can now be filled, or all if filling is not needed."""
        self._held = Decoded.joined([self._held, decoded])
        held = self._held
        if not is_needed:
            self._past = self._held = Decoded.of()
            return held
        count = len(held) - (0 if is_last else round(_FILL_AHEAD_S * fs))
        if count < (1 if is_last else _FILL_EVERY_S * fs):
            return Decoded.of()
        whole = Decoded.joined([self._past, held])
        start = len(self._past)
        filled = dsp.fill_holes(whole.samples, fs)[start : start + count]
        self._past = whole[: start + count][-round(_FILL_MEMORY_S * fs) :]
        self._held = held[count:]
        return replace(held[:count], filled=filled)
