"""A stretch of a live stream, for a caller who can wait."""

import numpy as np

from workbench.devices.capture import Capture
from workbench.devices.stream import State
from workbench.files.recording import Samples
from workbench.progress import Progress
from workbench.studies.errors import StudyError

LIVE_S = 8.0  # five whole beats at 45 bpm
_SETTLING_S = 2.0  # opening a port resets the board, whose amplifier then swings
_WATCH_S = 0.05  # between looks at the capture, so that cancelling is prompt


def listen(capture: Capture, duration_s: float, progress: Progress) -> tuple[Samples, float]:
    """Start a capture, take a stretch of it, and stop it.

    Returns the samples, NaN where lost or off, and their rate.
    """
    blocks = capture.subscribe()
    pieces = []
    count = 0
    capture.start()
    try:
        while True:
            capture.wait(_WATCH_S)
            status = capture.status  # before the blocks, so that an end is never ahead of its samples
            for block in blocks.drain():
                pieces.append(block.decoded.samples)
                count += len(block.decoded)
            fs = status.facts.fs
            done = count / fs / (_SETTLING_S + duration_s) if fs else 0.0
            if fs and done >= 1 and status.facts.fs_settled:
                return np.concatenate(pieces)[round(_SETTLING_S * fs) :][: round(duration_s * fs)], fs
            if status.message or status.state in (State.ENDED, State.FAILED):
                raise StudyError(status.cause or "The stream ended early.")
            progress(min(done, 1.0))
    finally:
        capture.stop()
        capture.wait(1.0)
