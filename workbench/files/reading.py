"""From a path to a `Recording`: pick the reader, apply the caller's corrections, and check the result."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from workbench.files import limits
from workbench.files.errors import ChoiceNeededError, EmptyColumnError, RecordingError
from workbench.files.formats import (
    ads1292r,
    aecg,
    array_files,
    biopac,
    capture_format,
    delimited,
    dicom,
    edf,
    hdf5,
    json_file,
    lab_text,
    packed,
    sample_lines,
    spreadsheet,
    wav,
    wfdb_record,
)
from workbench.files.formats.signatures import refuse_known_format
from workbench.files.recording import Channel, ReadRequest, Recording, Samples
from workbench.files.tables.column_names import is_respiration_name
from workbench.files.units import parse_unit
from workbench.progress import Progress, ignore_progress

_PLAUSIBLE_SPAN_MV = (0.05, 200.0)  # an ECG spans about 1 mV, and a wrong unit is off by 1000


class Reader(NamedTuple):
    """How one format is recognised and read."""

    name: str
    patterns: tuple[str, ...]  # for file dialogs; `accepts` alone decides
    accepts: Callable[[Path], bool]
    read: Callable[[ReadRequest], Channel]


def _read_packed(request: ReadRequest) -> Channel:
    return packed.read(request, partial(_read_file, is_unpacked=True), SUFFIXES)


# The first reader that accepts a file reads it, so particular layouts stand before general ones.
READERS = (
    Reader("WFDB", ("*.hea",), wfdb_record.accepts, wfdb_record.read),
    Reader("EDF", ("*.edf", "*.bdf"), edf.accepts, edf.read),
    Reader("MATLAB", ("*.mat",), array_files.accepts_matlab, array_files.read_matlab),
    Reader("NumPy", ("*.npy", "*.npz"), array_files.accepts_numpy, array_files.read_numpy),
    Reader("Excel", ("*.xlsx", "*.xls", "*.ods"), spreadsheet.accepts, spreadsheet.read),
    Reader("DICOM", ("*.dcm",), dicom.accepts, dicom.read),
    Reader("HDF5", ("*.h5", "*.hdf5"), hdf5.accepts, hdf5.read),
    Reader("Biopac", ("*.acq",), biopac.accepts, biopac.read),
    Reader("WAV", ("*.wav",), wav.accepts, wav.read),
    Reader("gzip and zip", ("*.gz", "*.zip", "*.bz2", "*.xz"), packed.accepts, _read_packed),
    Reader("HL7 aECG", ("*.xml",), aecg.accepts, aecg.read),
    Reader("LabChart text", ("*.txt",), lab_text.accepts_labchart, lab_text.read_labchart),
    Reader("Biopac text", ("*.txt",), lab_text.accepts_biopac, lab_text.read_biopac),
    Reader("JSON", ("*.json", "*.jsonl"), json_file.accepts, json_file.read),
    Reader("live recording", ("*.csv",), capture_format.accepts, capture_format.read),
    Reader("ADS1292R", ("*.csv",), ads1292r.accepts, ads1292r.read),
    Reader("lines of samples, packets", ("*.txt",), sample_lines.accepts, sample_lines.read),
    Reader("CSV", ("*.csv", "*.tsv", "*.txt", "*.log"), delimited.accepts, delimited.read),
)


PATTERNS = tuple(dict.fromkeys(pattern for reader in READERS for pattern in reader.patterns))
SUFFIXES = frozenset(pattern.removeprefix("*") for pattern in PATTERNS)


def read_recording(
    path: str | os.PathLike[str],
    fs: float | None = None,
    column: str | int | None = None,
    unit: str | None = None,
    *,
    progress: Progress | None = None,
) -> Recording:
    """Read one channel of a file. Each argument that is given overrides what the file says.

    `fs` is in Hz. `column` is a name, or a position counted from 1. `unit` is what the file's numbers are in:
    "V", "mV", "uV", "nV", "counts", or the size of one count, such as "4.44uV". `progress` is called with the
    fraction read, and may raise to cancel.

    Raises `RecordingError`, or its subclass `ChoiceNeededError` where `fs` or `column` would help.
    """
    request = ReadRequest(
        path=Path(path).absolute(), column=column, fs=fs, progress=progress or ignore_progress
    )
    return read_request(request, unit)


def read_request(request: ReadRequest, unit: str | None) -> Recording:
    """Read the channel that is asked for, settle its rate, and add the warnings that all formats share."""
    channel = read_channel(request, unit)
    fs = request.fs
    signal = channel.values
    mv_per_value = channel.mv_per_value
    rate = channel.fs if fs is None else float(fs)
    if rate is None:
        raise ChoiceNeededError("The file does not give its sampling rate.", "fs", channel.columns)

    warnings = [*channel.warnings, *_gap_warning(signal, rate)]
    if channel.fs is not None and not math.isclose(rate, channel.fs, rel_tol=0.01):
        warnings.append(
            f"Using {rate:g} Hz as given, although the {channel.fs_source} says {channel.fs:g} Hz."
        )
    if mv_per_value is not None:
        warnings.extend(_amplitude_warning(signal))
    recording = Recording(
        signal=signal,
        fs=rate,
        unit="counts" if mv_per_value is None else "mV",
        warnings=tuple(warnings),
        fs_source=channel.fs_source if fs is None else "given",
        column=channel.column,
        columns=channel.columns,
        respiration_column=channel.respiration_column
        or next(filter(is_respiration_name, channel.columns), None),
        files=channel.files,
        annotation_files=channel.annotation_files,
        marks=channel.marks,
        leads_off=channel.leads_off,
        annotated_beats=channel.annotated_beats,
        annotated_kinds=channel.annotated_kinds,
        annotated_rhythms=channel.annotated_rhythms,
        annotated_pq=channel.annotated_pq,
        unplaced_loss=channel.unplaced_loss,
        is_timing_unsure=channel.is_timing_unsure,
    )
    return replace(recording, warnings=(*_loss_warning(recording), *warnings))


def read_channel(request: ReadRequest, unit: str | None) -> Channel:
    """Read a channel, in mV unless its `mv_per_value` is None. Its rate may be unknown."""
    if request.fs is not None and not (math.isfinite(request.fs) and request.fs > 0):
        raise RecordingError(f"The sampling rate must be a positive number of Hz, not {request.fs}.")
    given_scale = None if unit is None else parse_unit(unit)
    # Garbage overflows, and then counts as missing.
    with request.cache, np.errstate(over="ignore", invalid="ignore"):
        channel = _read_file(request)
        channel = _as_signed(channel if 0 < (channel.fs or 0) < math.inf else replace(channel, fs=None))
        if unit is not None:
            channel = replace(channel, mv_per_value=given_scale, zero=0.0)
        signal = channel.values
        if channel.mv_per_value is not None:
            signal -= channel.zero
            signal *= channel.mv_per_value
    signal[np.isinf(signal)] = np.nan
    if np.isnan(signal).all():
        raise EmptyColumnError(channel.column)
    signal.flags.writeable = False  # threads share it
    return channel


def offered_columns(request: ReadRequest) -> tuple[str, ...]:
    """List the signal columns of a file, from as little of it as its format allows."""
    try:
        return read_channel(replace(request, column=0, is_preview=True), None).columns
    except ChoiceNeededError as error:  # no file has a column 0, and the refusal lists those that it has
        return error.columns


def _read_file(request: ReadRequest, *, is_unpacked: bool = False) -> Channel:
    path = request.path
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise RecordingError(
                "This is a folder, not a file." if path.is_dir() else "This is not a regular file."
            )
        if size == 0:
            raise RecordingError("The file is empty: it has no samples.")
        limits.check_size(size, limits.MOST_FILE_BYTES)
        if not wfdb_record.accepts(path):  # its samples may begin with any bytes
            refuse_known_format(path)
        for reader in READERS:
            if reader.accepts(path):
                if is_unpacked and reader.read is _read_packed:
                    raise RecordingError("This is a packed file inside another. Unpack the outer one first.")
                return reader.read(request)
    except OSError as error:
        raise RecordingError(f"The file cannot be opened: {error.strerror or error}.") from error
    formats = ", ".join(reader.name for reader in READERS)
    raise RecordingError(f"This is not a recording in a format that can be read ({formats}).")


def _as_signed(channel: Channel) -> Channel:
    """Two's complement, printed as unsigned, hugs both ends of its range and never the middle."""
    values = channel.values
    if channel.mv_per_value is not None or not np.fmin.reduce(values) >= 0:
        return channel
    for bits in (16, 24, 32):
        if 0.99 * 2**bits < np.fmax.reduce(values) < 2**bits:
            is_high = values > 0.75 * 2**bits
            if 0.001 < np.mean(is_high) < 0.999 and not np.any((values > 0.25 * 2**bits) & ~is_high):
                values[is_high] -= 2**bits
                warning = f"The values overflow at {bits} bits, so the highest were read as negative."
                return replace(channel, warnings=(*channel.warnings, warning))
    return channel


def _loss_warning(recording: Recording) -> Iterator[str]:
    if recording.unplaced_loss:
        effect = "the heart rate is unreliable and RR statistics are withheld"
        yield (
            f"The logger lost {100 * recording.unplaced_loss:.1f} % of its rows at {recording.fs:g} Hz. "
            "Its timestamps are too coarse to show where, so "
            f"{'a few intervals are too short' if recording.intervals_reliable else effect}."
        )


def _gap_warning(signal: Samples, fs: float) -> Iterator[str]:
    missing = np.isnan(signal)
    if count := np.count_nonzero(missing):
        gaps = int(missing[0]) + np.count_nonzero(missing[1:] & ~missing[:-1])
        yield (
            f"{count / fs:.4g} s of signal is missing, in {gaps} {'gap' if gaps == 1 else 'gaps'} "
            "(empty cells, skipped time or a lead off)."
        )


def _amplitude_warning(signal_mv: Samples) -> Iterator[str]:
    probe = signal_mv[:: max(1, len(signal_mv) // 100_000)]
    probe = probe[~np.isnan(probe)]
    span_mv = float(np.ptp(np.percentile(probe, [0.5, 99.5]))) if len(probe) else 0.0
    if span_mv > 0 and not _PLAUSIBLE_SPAN_MV[0] <= span_mv <= _PLAUSIBLE_SPAN_MV[1]:
        yield f"The signal spans {span_mv:.2g} mV, and an ECG about 1 mV. Check the unit and the gain."
