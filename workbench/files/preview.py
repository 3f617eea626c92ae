"""A first look at a file that may not say enough to be read."""

import hashlib
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import dsp
from workbench.files.reading import read_channel
from workbench.files.recording import ReadRequest, Samples
from workbench.files.tables.text.decoding import read_head
from workbench.progress import Progress

_SHOWN_S = 8  # enough beats to judge the rate by eye
_SAMPLES_SHOWN_WITHOUT_RATE = 2500  # 10 s at the common 250 Hz
_MOST_SAMPLES_SHOWN = 160_000  # 8 s at 20 kHz, the highest rate that can be corrected


@dataclass(frozen=True, eq=False)
class Preview:
    """The first seconds of a channel, with their beats if the rate is known."""

    signal: Samples
    fs: float | None
    fs_source: str
    unit: str
    column: str
    r_peaks: NDArray[np.integer]
    unplaced_loss: float
    why_no_beats: str = ""

    @property
    def heart_rate_bpm(self) -> float | None:
        """The rate by the median RR interval, or None with fewer than two beats."""
        if self.fs is None or len(self.r_peaks) < 2:
            return None
        return 60 * self.fs / float(np.median(np.diff(self.r_peaks)))


def preview_recording(
    path: Path, fs: float | None, column: str | None, unit: str | None, progress: Progress
) -> Preview:
    """Read the first seconds as `read_recording` would, except that the rate may be unknown."""
    request = ReadRequest(path=path.absolute(), column=column, fs=fs, progress=progress, is_preview=True)
    channel = read_channel(request, unit)
    rate = fs or channel.fs
    start = int(np.argmax(~np.isnan(channel.values)))
    count = (
        _SAMPLES_SHOWN_WITHOUT_RATE
        if rate is None
        else round(np.clip(_SHOWN_S * rate, 100, _MOST_SAMPLES_SHOWN))
    )
    signal = channel.values[start : start + count].copy()
    r_peaks = np.empty(0, np.intp)
    why_no_beats = ""
    if rate is not None:
        with suppress(dsp.SignalError):  # a rate that is still being typed
            result = dsp.calibrate(signal, rate, stage=0)
            r_peaks = result.r_peaks
            why_no_beats = "" if len(result.r_peaks) else result.warnings[0]
    return Preview(
        signal=signal,
        fs=rate,
        fs_source="given" if fs else channel.fs_source,
        unit="counts" if channel.mv_per_value is None else "mV",
        column=channel.column,
        r_peaks=r_peaks,
        unplaced_loss=channel.unplaced_loss,
        why_no_beats=why_no_beats,
    )


def layout_key(path: Path, columns: Sequence[str]) -> str:
    """Make a key that the files of one logger share, from their ending, channels and punctuation."""
    punctuation = ""
    with suppress(OSError):
        if head := read_head(path):
            punctuation = "".join(sorted(set(re.findall(r"[.,;:|\t>]", "".join(head.lines[-50:])))))
    return hashlib.sha256(
        "\n".join([path.suffix.lower(), punctuation, *columns]).encode(errors="replace")
    ).hexdigest()[:16]
