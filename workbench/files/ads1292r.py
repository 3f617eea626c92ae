"""The CSV of an ADS1292R logger: whole-second Unix time, the ECG, respiration and a status value."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from workbench.files.column_names import find_column
from workbench.files.errors import RecordingError
from workbench.files.recording import Channel, ReadRequest, Samples
from workbench.files.text import table
from workbench.files.text.layout import detect_layout
from workbench.files.text.parsing import parse_columns
from workbench.files.units import fold

FS_HZ = 250.0
GAINS = (1, 2, 3, 4, 6, 8, 12)
DEFAULT_GAIN = 6
_HEADER = ("timestamp", "channel 1", "channel 2", "channel 3")
_REFERENCE_MV = 2420.0
_SIGN_BIT = 2**23
_CLOCK_TOLERANCE = 0.005


def mv_per_count(gain: int) -> float:
    return _REFERENCE_MV / (gain * _SIGN_BIT)


def accepts(path: Path) -> bool:
    if not table.accepts(path):
        return False
    layout = detect_layout(path)
    if tuple(map(fold, layout.names[: len(_HEADER)])) != _HEADER:
        return False
    # Other loggers use the same plain names. This one repeats each whole second for many rows.
    stamps = layout.preview[:, 0]
    stamps = stamps[~np.isnan(stamps)]
    return bool(
        len(stamps) and np.all(stamps == np.floor(stamps)) and len(np.unique(stamps)) <= 2 + len(stamps) / 20
    )


def read(request: ReadRequest) -> Channel:
    layout = detect_layout(request.path)
    offered = layout.names[1 : len(_HEADER)]
    index = 1 if request.column is None else find_column(request.column, layout.names, offered)
    rows = parse_columns(request.path, layout, index, 0, request.progress)
    assert rows.stamps is not None
    counts = rows.values
    counts[counts >= _SIGN_BIT] -= 2 * _SIGN_BIT  # some loggers write two's complement as unsigned
    if np.any(np.abs(counts) > _SIGN_BIT):
        raise RecordingError("The file is laid out as an ADS1292R log, but its values do not fit in 24 bits.")
    return Channel(
        values=counts,
        fs=FS_HZ,
        fs_source="device",
        mv_per_value=mv_per_count(DEFAULT_GAIN) if index < 3 else None,
        column=layout.names[index],
        columns=offered,
        files=(request.path,),
        warnings=(*rows.warnings, *_row_count_warning(rows.stamps)),
    )


def _row_count_warning(stamps_s: Samples) -> Iterator[str]:
    stamps_s = stamps_s[~np.isnan(stamps_s)]
    if np.any(np.diff(stamps_s) < 0):
        yield "The timestamps run backwards in places, so rows may be lost or out of order."
        return
    # The first and the last second are partial.
    whole_seconds = stamps_s[-1] - stamps_s[0] - 1
    if whole_seconds < 1:
        return
    rows_per_s = np.count_nonzero((stamps_s > stamps_s[0]) & (stamps_s < stamps_s[-1])) / whole_seconds
    lost = 1 - rows_per_s / FS_HZ
    if lost > _CLOCK_TOLERANCE:
        effect = "heart rate and intervals are unreliable" if lost > 0.02 else "a few intervals are too short"
        yield (
            f"The logger lost {lost * 100:.1f} % of its rows ({rows_per_s:.0f} a second, of {FS_HZ:g}). "
            f"Whole-second timestamps cannot place the loss, so {effect}."
        )
    elif lost < -0.02:
        yield f"The timestamps show {rows_per_s:.0f} rows a second, not {FS_HZ:g}. Check the sampling rate."
