"""A PPG sensor that is not there, and what may happen to it."""

import secrets
from collections.abc import Callable
from enum import StrEnum

import numpy as np

from dsp import ppg
from workbench.devices.decoded import Decoded
from workbench.devices.source import Origin, SourceOutput, StreamFacts, StreamSource
from workbench.files.recording import Samples

_FS_HZ = 125.0  # a common rate of pulse oximeters
_PIECE_S = 30.0  # synthesised at a time, so that a read stays quick
_OWNER = 0  # the synthesiser's number for the first wearer
_STRANGER = 1  # and for someone else


class WearerScene(StrEnum):
    """What is happening to the simulated sensor."""

    STILL = "First wearer, still"
    FIDGETING = "First wearer, fidgeting"
    MOVING = "First wearer, moving"
    STRANGER = "Someone else"
    OFF = "Sensor off"


_BURSTS_S = {WearerScene.FIDGETING: 1.0, WearerScene.MOVING: 7.0}  # of motion in each ten seconds


class PpgSimulator(StreamSource):
    """A source of synthetic PPG. Any thread may set `scene`."""

    def __init__(self, seed: int | None = None) -> None:
        super().__init__("Simulated PPG", Origin.SIMULATOR, "counts")
        self.facts = StreamFacts(fs=_FS_HZ, fs_settled=True)
        self.scene = self._playing = WearerScene.STILL
        self._seed = secrets.randbits(32) if seed is None else seed
        self._start_s: float | None = None
        self._sent = 0
        self._unsent = np.zeros(0)

    def read(self, now_s: Callable[[], float]) -> SourceOutput:
        if self._start_s is None:
            self._start_s = now_s()
        if (scene := self.scene) != self._playing:
            self._playing = scene
            self._unsent = np.zeros(0)
        due = int((now_s() - self._start_s) * _FS_HZ) - self._sent
        while len(self._unsent) < due:
            self._unsent = np.concatenate([self._unsent, self._next_piece()])
        samples = self._unsent[:due]
        self._unsent = self._unsent[due:]
        self._sent += due
        return SourceOutput(Decoded.of(samples, lead_off=scene is WearerScene.OFF))

    def _next_piece(self) -> Samples:
        self._seed += 1
        person = _STRANGER if self._playing is WearerScene.STRANGER else _OWNER
        signal, _, onsets_s = ppg.synthesize(_PIECE_S, _FS_HZ, person=person, seed=self._seed)
        # Whole pulses, so that the seam keeps the rhythm.
        start, stop = np.rint(onsets_s[[0, -2]] * _FS_HZ).astype(int)
        piece = signal[start:stop] - np.linspace(signal[start], signal[stop], stop - start)
        if burst_s := _BURSTS_S.get(self._playing):
            piece = ppg.add_motion(piece, _FS_HZ, burst_s, 10.0, self._seed)
        return np.asarray(piece, np.float64)
