"""WAV files, as a sound card or a SpikerBox records an ECG. Their numbers have no unit."""

import math
import warnings
from pathlib import Path

import numpy as np

from workbench.files.errors import refusing
from workbench.files.formats.signatures import first_bytes
from workbench.files.recording import Channel, ReadRequest
from workbench.files.tables.channels import StoredChannel, StoredFile, read_stored

_FASTEST_KEPT_HZ = 20_000  # the most that can be corrected
_FASTEST_REDUCED_HZ = 400_000  # above any sound card; it bounds the length of the resampling filter
_REDUCED_HZ = 1000  # enough for an ECG


def accepts(path: Path) -> bool:
    """Tell whether the file has the signature of a WAV file."""
    head = first_bytes(path)
    return head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"


def read(request: ReadRequest) -> Channel:
    """Read one channel in counts. The rate of a sound card is reduced."""
    return read_stored(request, _parse)


def _parse(request: ReadRequest) -> StoredFile:
    from scipy.io import wavfile
    from scipy.signal import resample_poly

    with (
        refusing("The WAV file is damaged or compressed. Save it as plain PCM"),
        warnings.catch_warnings(record=True) as remarks,
    ):
        warnings.simplefilter("always")
        fs, samples = wavfile.read(request.path)
        rows = list(samples.reshape(len(samples), -1).T) if len(samples) else []
    notes = []
    if any("EOF" in str(each.message) for each in remarks):
        notes.append("The file is shorter than its header says.")
    if _FASTEST_KEPT_HZ < fs <= _FASTEST_REDUCED_HZ and request.fs in (None, _REDUCED_HZ):
        common = math.gcd(fs, _REDUCED_HZ)
        rows = [
            resample_poly(row.astype(np.float64), _REDUCED_HZ // common, fs // common, padtype="edge")
            for row in rows
        ]
        notes.append(
            f"The rate of {fs:,} Hz is far more than an ECG needs, and was reduced to {_REDUCED_HZ:,} Hz."
        )
        fs = _REDUCED_HZ
    notes.append("A sound card removes slow waves, so ST levels and T waves in a WAV file may be distorted.")
    channels = [StoredChannel(f"channel {number}", row, fs) for number, row in enumerate(rows, 1)]
    return StoredFile(channels, warnings=tuple(notes))
