"""The CSV of an ADS1292R logger: whole-second Unix time, the ECG, respiration and a status value."""

from pathlib import Path

import numpy as np

from workbench.files.errors import RecordingError
from workbench.files.formats import delimited
from workbench.files.recording import Channel, ReadRequest, Samples
from workbench.files.tables.column_names import find_column
from workbench.files.tables.stamp_repair import repair_stamps
from workbench.files.tables.text.decoding import read_head
from workbench.files.tables.text.layout import detect_layout
from workbench.files.tables.text.parsing import parse_columns
from workbench.files.tables.timeline import most_missing_samples
from workbench.files.tables.timing import CLOCK_TOLERANCE
from workbench.files.units import fold

FS_HZ = 250.0  # the chip's rate in this logger; its whole-second stamps cannot give one
GAINS = (1, 2, 3, 4, 6, 8, 12)  # that the chip's amplifier can be set to
DEFAULT_GAIN = 6  # the chip's after a reset; the file does not say which was set
_HEADER = ("timestamp", "channel 1", "channel 2", "channel 3")
_REFERENCE_MV = 2420.0  # the chip's internal reference, which is full scale at a gain of 1
_SIGN_BIT = 2**23  # of a 24-bit count
_LONGEST_STALL_S = 2  # after which a logger still catches up


def mv_per_count(gain: int) -> float:
    """Return the size of one count at this gain of the amplifier."""
    return _REFERENCE_MV / (gain * _SIGN_BIT)


def accepts(path: Path) -> bool:
    """Tell whether the file has this logger's header, and its whole-second stamps."""
    head = read_head(path)
    if head is None or _HEADER[-1] not in fold(" ".join(head.lines[:50])) or not delimited.accepts(path):
        return False
    layout = detect_layout(path)
    names = list(map(fold, layout.names))
    if not set(_HEADER) <= set(names):
        return False
    # Other loggers use the same plain names. This one repeats each whole second for many rows.
    stamps = layout.preview[:, names.index(_HEADER[0])]
    stamps = stamps[~np.isnan(stamps)]
    return bool(
        len(stamps) and np.all(stamps == np.floor(stamps)) and len(np.unique(stamps)) <= 2 + len(stamps) / 20
    )


def read(request: ReadRequest) -> Channel:
    """Read one channel at the chip's rate, and work out how many rows the logger lost."""
    layout = detect_layout(request.path)
    time, *channels = map(list(map(fold, layout.names)).index, _HEADER)
    offered = tuple(layout.names[index] for index in channels)
    index = channels[0] if request.column is None else find_column(request.column, layout.names, offered)
    rows = parse_columns(request, request.path, layout, [index, time])
    counts = rows.columns[index]
    counts[np.isinf(counts)] = np.nan
    counts[counts >= _SIGN_BIT] -= 2 * _SIGN_BIT  # some loggers write two's complement as unsigned
    if np.any(np.abs(counts) > _SIGN_BIT):
        raise RecordingError("The file is laid out as an ADS1292R log, but its values do not fit in 24 bits.")
    counts, loss, warnings = _account_for_rows(counts, rows.columns[time], request.fs or FS_HZ)
    return Channel(
        values=counts,
        fs=FS_HZ,
        fs_source="device",
        mv_per_value=mv_per_count(DEFAULT_GAIN) if index in channels[:2] else None,
        column=layout.names[index],
        columns=offered,
        respiration_column=offered[1],
        files=(request.path,),
        warnings=(*rows.warnings, *warnings),
        unplaced_loss=loss,
    )


def _account_for_rows(counts: Samples, stamps_s: Samples, fs: float) -> tuple[Samples, float, list[str]]:
    """The counts with a gap for each long pause, the fraction that is lost besides, and warnings."""
    stamps_s, mended = repair_stamps(stamps_s, ())
    warnings = [f"Corrupt timestamps were ignored in {len(mended)} of the rows."] if len(mended) else []
    stamps_s = np.floor(stamps_s)
    steps_s = np.diff(stamps_s)
    pauses = np.flatnonzero(steps_s > _LONGEST_STALL_S)
    paused_s = steps_s[pauses] - 1
    if not np.all(steps_s >= 0) or paused_s.sum() * fs > most_missing_samples(len(counts)):
        return counts, 0.0, ["The timestamps run backwards or jump, so rows may be lost or out of order."]
    # The first and the last second are partial.
    whole_seconds = stamps_s[-1] - stamps_s[0] - 1 - paused_s.sum()
    inner_rows = np.count_nonzero((stamps_s > stamps_s[0]) & (stamps_s < stamps_s[-1]))
    counts = np.insert(counts, np.repeat(pauses + 1, np.rint(paused_s * fs).astype(np.int64)), np.nan)
    rows_per_s = inner_rows / whole_seconds if whole_seconds >= 1 else fs
    loss = float(1 - rows_per_s / fs)
    if loss < -0.02:
        warnings.append(
            f"The timestamps show {rows_per_s:.0f} rows a second, not {fs:g}. Check the sampling rate."
        )
    return counts, loss if loss > CLOCK_TOLERANCE else 0.0, warnings
