"""WFDB records. The header's comments describe the patient and are never kept."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from workbench.files import limits
from workbench.files.errors import RecordingError, refusing
from workbench.files.formats.wfdb_annotations import annotation_paths, with_annotations
from workbench.files.formats.wfdb_header import (
    NO_FILE,
    file_beside,
    header_fields,
    header_of,
    is_part_of_record,
    readable_record,
    segments_of,
)
from workbench.files.recording import Channel, ReadRequest, Samples
from workbench.files.tables import preamble
from workbench.files.tables.beat_search import EXCERPT_SAMPLES
from workbench.files.tables.channels import choose_channel
from workbench.files.tables.column_names import find_column, unique_names
from workbench.files.units import MILLIVOLTS, fold
from workbench.progress import part_of

_FRAMES_PER_READ = 2_000_000  # between two reports of progress
_DIFFERENCE_FORMAT = "8"  # each sample depends on all before it, so it cannot be read in parts
_UNREADABLE = "The WFDB header cannot be read"


def accepts(path: Path) -> bool:
    """Tell whether the file is a header, or belongs to one beside it."""
    return path.suffix.lower() == ".hea" or is_part_of_record(path)


def read(request: ReadRequest) -> Channel:
    """Read one signal of a record, whole or in segments, with its annotations."""
    request = replace(request, path=header_of(request.path))
    if not (fields := header_fields(request.path)):
        raise RecordingError(f"{_UNREADABLE}.")
    segments = segments_of(fields)
    channel, frame_rate_hz, per_frame = (
        _read_segments(request, segments) if segments else _read_record(request)
    )
    annotations = annotation_paths(request.path, channel.column, channel.files)
    channel = replace(channel, files=(*channel.files, *annotations), annotation_files=annotations)
    return with_annotations(channel, frame_rate_hz, per_frame)


def _read_record(request: ReadRequest) -> tuple[Channel, float, int]:
    """The channel, the rate of the frames, and the channel's samples in each frame."""
    with readable_record(request.path) as record_name:
        header = _header(record_name)
        record_line, *signal_lines = header_fields(request.path)
        if len(signal_lines) != header.n_sig:
            raise RecordingError(
                f"The WFDB header announces {header.n_sig} signals but has {len(signal_lines)}."
            )
        names = unique_names(header.sig_name)
        preview_request = replace(request, is_preview=True)
        limits.check_columns(len(names))
        limits.check_samples((header.sig_len or 0) * max(header.samps_per_frame))
        preamble.refuse_newer_export(header.comments)
        # For a missing rate or gain the library fills in 250 Hz and 200 counts a mV. Those would be guesses.
        rates_hz = [
            float(header.fs * each) if len(record_line) > 2 and header.fs > 0 else None
            for each in header.samps_per_frame
        ]
        index, warnings = choose_channel(
            request,
            names,
            rates_hz,
            lambda at, count: _read_values(preview_request, record_name, header, [at])[0][:count],
        )
        if index not in request.read_ahead:
            indices = sorted({index, *(find_column(each, names, names) for each in request.later_columns)})
            request.read_ahead.update(
                zip(indices, _read_values(request, record_name, header, indices), strict=True)
            )
    values = request.read_ahead.pop(index)
    has_gain = _has_gain(signal_lines[index])
    channel = Channel(
        # Read as physical values even with no gain, since only then are missing samples marked.
        values=values if has_gain else np.rint(values * header.adc_gain[index] + header.baseline[index]),
        fs=rates_hz[index],
        fs_source="header",
        mv_per_value=MILLIVOLTS.get(_unit(signal_lines[index][2])) if has_gain else None,
        column=names[index],
        columns=names,
        files=tuple(
            dict.fromkeys([request.path, *(file_beside(request.path, name) for name in header.file_name)])
        ),
        warnings=warnings,
        unplaced_loss=preamble.stated_loss(header.comments),
    )
    return channel, header.fs, header.samps_per_frame[index]


def _header(record_name: str) -> Any:
    import wfdb

    with refusing(_UNREADABLE):
        header = wfdb.rdheader(record_name)
    if isinstance(header, wfdb.MultiRecord):
        raise RecordingError("A segment of this WFDB record is itself made of segments.")
    if not header.n_sig:
        raise RecordingError("The WFDB record has no samples.")
    return header


def _read_segments(request: ReadRequest, segments: Sequence[tuple[str, int]]) -> tuple[Channel, float, int]:
    """Each segment has its own gains, and may lack a signal, which is then a gap."""
    limits.check_samples(sum(frames for _, frames in segments))
    paths = {
        name: file_beside(request.path, f"{name}.hea")
        for name, frames in segments
        if frames and name != NO_FILE
    }
    signals: dict[str, tuple[str, ...]] = {}
    for name, path in paths.items():
        if not (path.is_file() and header_fields(path)):
            raise RecordingError(f"The WFDB segment {path.name} is missing from the header's folder.")
        with readable_record(path) as record_name:
            signals[name] = unique_names(_header(record_name).sig_name)
    if not (names := tuple(dict.fromkeys(each for own in signals.values() for each in own))):
        raise RecordingError("The WFDB record has no samples.")

    def read_segment(name: str, column: str, **changes: Any) -> tuple[Channel, float, int]:
        return _read_record(
            replace(request, path=paths[name], column=column, later_columns=(), read_ahead={}, **changes)
        )

    def first_samples(at: int, count: int) -> Samples:
        name = next(name for name in signals if names[at] in signals[name])
        return read_segment(name, names[at], is_preview=True)[0].values[:count]

    index, warnings = choose_channel(request, names, [None] * len(names), first_samples)
    holders = [name for name in signals if names[index] in signals[name]]
    parts = {
        name: read_segment(
            name,
            names[index],
            is_preview=False,
            progress=part_of(request.progress, at / len(holders), (at + 1) / len(holders)),
        )
        for at, name in enumerate(holders)
    }
    first, frame_rate_hz, per_frame = parts[holders[0]]
    if len({(part.fs, part.mv_per_value is None) for part, *_ in parts.values()}) > 1:
        raise RecordingError("The segments differ in their rate or unit. Open the header of one segment.")
    limits.check_samples(count := per_frame * sum(frames for _, frames in segments))
    values = np.full(count, np.nan)
    start = 0
    for name, frames in segments:
        if frames and name in parts:
            part = parts[name][0]
            own = part.values[: frames * per_frame] * (part.mv_per_value or 1) / (first.mv_per_value or 1)
            values[start : start + len(own)] = own
        start += frames * per_frame
    files = tuple(
        dict.fromkeys([request.path, *(path for part, *_ in parts.values() for path in part.files)])
    )
    return (
        replace(first, values=values, columns=names, files=files, warnings=warnings),
        frame_rate_hz,
        per_frame,
    )


def _has_gain(fields: list[str]) -> bool:
    return len(fields) > 2 and bool(fields[2].split("/")[0].split("(")[0].strip("0."))


def _unit(gain_field: str) -> str:
    # The library drops what is not ASCII, which would turn a micro sign and a V into volts.
    return fold(gain_field.partition("/")[2] or "mV")


def _read_values(request: ReadRequest, record_name: str, header: Any, indices: list[int]) -> list[Samples]:
    import wfdb

    for name in (header.file_name[index] for index in indices):
        if not (path := file_beside(request.path, name)).is_file():
            raise RecordingError(f"The WFDB signal file {name} is missing from the header's folder.")
        if not path.stat().st_size:
            raise RecordingError("The WFDB record has no samples.")
        if not header.sig_len:
            limits.check_samples(path.stat().st_size // (2 * header.n_sig))
    frames = min(header.sig_len or 0, EXCERPT_SAMPLES) if request.is_preview else header.sig_len
    spans: list[tuple[int, int | None]] = [(0, None)]
    if frames and all(header.fmt[index] != _DIFFERENCE_FORMAT for index in indices):
        spans = [
            (start, min(start + _FRAMES_PER_READ, frames)) for start in range(0, frames, _FRAMES_PER_READ)
        ]
    parts: list[list[Samples]] = [[] for _ in indices]
    for start, stop in spans:
        request.progress(len(parts[0]) / len(spans))
        with refusing("The WFDB signal file is cut short or does not match its header"):
            record = wfdb.rdrecord(record_name, start, stop, indices, smooth_frames=False)
        for part, values in zip(parts, record.e_p_signal, strict=True):
            part.append(values)
    return [np.concatenate(parts.pop(0), dtype=np.float64) for _ in indices]
