"""A board that is not there: a synthetic ECG, in the bytes that a sketch would send."""

import itertools
import math
import secrets
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

import dsp
from workbench.devices.sketches import SKETCHES, Sketch
from workbench.devices.source import AD8232_UNIT, Origin
from workbench.devices.wire_source import WireSource

_PIECE_S = 90  # synthesised at a time, each with a new seed
_LEAST_SYNTHESISED_HZ = 100  # a slower sketch gets a faster ECG, thinned as its own sampling would
_REST_COUNTS = 338  # of an AD8232 on 3.3 V, read against 5 V: half of its supply
_CEILING_COUNTS = 675  # its whole supply
_COUNTS_PER_MV = 140  # makes the synthesiser's beats about 0.8 mV high, which leaves room for wander


class SimulatedBoard:
    """One synthetic person. The signal never repeats, or a login would refuse it as a replay."""

    def __init__(self, sketch: Sketch, seed: int = 0) -> None:
        self.sketch = sketch
        self.lead_off = False
        self.sent = 0  # samples
        self._seed = seed
        self._coming = self.pieces()
        self._unsent: list[int] = []
        self._started_s: float | None = None if sketch.start_command else 0.0
        self._heard = b""

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        """What the board sends in its first minute and a half."""
        return next(self.pieces())

    def pieces(self) -> Iterator[NDArray[np.int64]]:
        """Yield all the counts that the board sends, from its start, a piece at a time."""
        thinning = math.ceil(_LEAST_SYNTHESISED_HZ / self.sketch.fs)
        fs = thinning * self.sketch.fs
        for seed in itertools.count(self._seed):
            ecg = dsp.synthesize(
                _PIECE_S, fs, seed=seed, heart_rate_bpm=72, wander_mv=0.25, spike_count=8, noise_mv=0.01
            )
            start, stop = ecg.r_peaks[[1, -1]] - round(0.3 * fs)  # whole beats, so the seam keeps the rhythm
            signal = ecg.signal[start:stop] - np.linspace(
                ecg.baseline[start], ecg.baseline[stop], stop - start
            )
            yield np.clip(
                np.rint(_REST_COUNTS + _COUNTS_PER_MV * signal[::thinning]), 0, _CEILING_COUNTS
            ).astype(np.int64)

    def hear(self, data: bytes, uptime_s: float) -> None:
        """Take bytes from the computer. A sketch that waits for a command starts when it comes."""
        self._heard = self._heard[-20:] + data
        if self._started_s is None and self.sketch.start_command in self._heard:
            self._started_s = uptime_s

    def send_until(self, uptime_s: float) -> bytes:
        """Return the bytes that have fallen due since the last call."""
        sketch = self.sketch
        start = self.sent
        due = 0 if self._started_s is None else int((uptime_s - self._started_s) * sketch.fs)
        self.sent = max(start, due // sketch.block * sketch.block)
        while len(self._unsent) < self.sent - start:
            self._unsent += next(self._coming).tolist()
        counts = self._unsent[: self.sent - start]
        del self._unsent[: len(counts)]
        return b"".join(
            sketch.encode((start + at) // sketch.block, counts[at : at + sketch.block], self.lead_off)
            for at in range(0, len(counts), sketch.block)
        )


class SimulatorSource(WireSource):
    """A simulated board, whose bytes are decoded as a real one's are."""

    def __init__(self, sketch: Sketch = SKETCHES["frames"], seed: int | None = None) -> None:
        super().__init__("Simulator", Origin.SIMULATOR, AD8232_UNIT, sketch.baud)
        self.board = SimulatedBoard(sketch, secrets.randbits(32) if seed is None else seed)
        self._start_s: float | None = None

    def _receive(self, now_s: float) -> bytes:
        if self._start_s is None:
            self._start_s = now_s
        return self.board.send_until(now_s - self._start_s)
