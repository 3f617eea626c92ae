"""EDF, EDF+ and BDF. The header's patient and recording fields are never looked at."""

import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import dsp
from workbench.files import limits
from workbench.files.errors import RecordingError, refusing
from workbench.files.own_formats import BEAT_TEXTS, EPISODE_PREFIX, KIND_PREFIX, UNUSABLE_PREFIX
from workbench.files.recording import Channel, Mark, ReadRequest, Samples
from workbench.files.tables import preamble
from workbench.files.tables.channels import choose_channel
from workbench.files.tables.column_names import unique_names
from workbench.files.tables.text.decoding import utf8_or_latin1
from workbench.files.tables.timeline import most_missing_samples
from workbench.files.units import MILLIVOLTS, fold

if TYPE_CHECKING:
    from edfio import Bdf, BdfSignal, Edf, EdfSignal

_BDF_SIGNATURE = b"\xffBIOSEMI"
_HEADER_BYTES = 256  # of the fixed part, before the fields of the signals
_ANNOTATION = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\x00]*)")  # the onset, and texts
_DAMAGED = "The EDF or BDF file is damaged"


def accepts(path: Path) -> bool:
    """Tell whether the file begins with the fixed header of EDF or BDF."""
    with path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
    return (
        header.startswith((b"0       ", _BDF_SIGNATURE))
        and b"\n" not in header
        and header[252:].strip().isdigit()
    )


def read(request: ReadRequest) -> Channel:
    """Read one signal, with the annotations as marks and a gap for each pause."""
    import edfio

    with request.path.open("rb") as stream:
        is_bdf = stream.read(8) == _BDF_SIGNATURE
    if is_bdf:  # the library loads it whole
        limits.check_whole_file(request.path, "This BDF file")
    with refusing(_DAMAGED), warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always", UserWarning)
        read_file = edfio.read_bdf if is_bdf else edfio.read_edf
        file = read_file(request.path, header_encoding="latin-1")
        is_cut = any("record" in str(remark.message) for remark in remarks)
        return _read_channel(request, file, 3 if is_bdf else 2, is_cut)


def _read_channel(request: ReadRequest, file: "Edf | Bdf", sample_bytes: int, is_cut: bool) -> Channel:
    signals: Sequence[EdfSignal | BdfSignal] = file.signals
    if not signals or not file.num_data_records:
        raise RecordingError("The file has no samples.")
    limits.check_columns(len(signals))
    names = unique_names([signal.label for signal in signals])

    def first_samples(at: int, count: int) -> Samples:
        return np.asarray(signals[at].get_data_slice(0, min(file.duration, count / rates_hz[at])), np.float64)

    rates_hz = [signal.sampling_frequency for signal in signals]
    index, notes = choose_channel(request, names, rates_hz, first_samples)
    signal = signals[index]
    limits.check_samples(signal.samples_per_data_record * file.num_data_records)
    request.progress(0.5)
    values = np.array(signal.data, np.float64)
    fs = signal.sampling_frequency
    annotations = _annotations(request.path, file, sample_bytes)
    own_notes = [text for _, text in annotations if preamble.is_own_export([text])]
    if own_notes:
        preamble.refuse_newer_export(own_notes)
        values[signal.digital == signal.digital_min] = np.nan
        if count := re.search(r"samples: (\d+)", own_notes[0]):
            values = values[: int(count[1])]
        fs = preamble.stated_rate_hz(own_notes) or fs
    if file.reserved.endswith("+D"):
        values = _place_records(values, _record_onsets_s(request.path, file, sample_bytes), fs)
    if is_cut:
        notes += ("The file's length does not match its header. Its whole data records were read.",)
    is_scaled = signal.physical_min != signal.physical_max and signal.digital_min != signal.digital_max
    unit = fold(signal.physical_dimension.replace("\xc2\xb5", "u"))  # a micro sign in UTF-8
    marks = [Mark(round(at_s * fs), text) for at_s, text in annotations if text not in own_notes]
    beats = [mark for mark in marks if own_notes and mark.text in BEAT_TEXTS]
    kinds = _beat_kinds(beats, marks)
    if own_notes:
        prefixes = (UNUSABLE_PREFIX, KIND_PREFIX, EPISODE_PREFIX)
        marks = [each for each in marks if each.text not in BEAT_TEXTS and not each.text.startswith(prefixes)]
    return Channel(
        values=values,
        fs=fs,
        fs_source="header",
        mv_per_value=MILLIVOLTS.get(unit) if is_scaled else None,
        column=names[index],
        columns=names,
        files=(request.path,),
        warnings=notes,
        marks=tuple(mark for mark in marks if 0 <= mark.sample < len(values)),
        annotated_beats=tuple(mark.sample for mark in beats),
        annotated_kinds=kinds,
        annotated_rhythms=_fibrillation(file, fs) if own_notes else (),
        unplaced_loss=preamble.stated_loss(own_notes),
    )


def _beat_kinds(beats: Sequence[Mark], marks: Sequence[Mark]) -> tuple[str, ...]:
    """Before version 3 an export said only that a beat was odd, which is "Q"."""
    letters = {f"{KIND_PREFIX}{name}": letter for letter, name in dsp.BEAT_KINDS.items()}
    stated = {at: letters[text] for at, text in marks if text in letters}
    return tuple("N" if text == BEAT_TEXTS[0] else stated.get(at, "Q") for at, text in beats)


def _fibrillation(file: "Edf | Bdf", fs: float) -> tuple[Mark, ...]:
    """Where an export's episodes of fibrillation begin and end, as a WFDB record would say it."""
    return tuple(
        Mark(round(at_s * fs), name)
        for onset_s, duration_s, text in file.annotations
        if text == f"{EPISODE_PREFIX}fibrillation"
        for at_s, name in ((onset_s, "AFIB"), (onset_s + (duration_s or 0), "N"))
    )


def _annotations(path: Path, file: "Edf | Bdf", sample_bytes: int) -> list[tuple[float, str]]:
    """The library insists on UTF-8, as the standard does, but recorders also write Latin-1."""
    try:
        return [(each.onset, each.text) for each in file.annotations]
    except UnicodeDecodeError:
        found = _ANNOTATION.findall(b"\0".join(_annotation_records(path, file, sample_bytes)))
    return sorted(
        (float(onset) - float(found[0][0]), utf8_or_latin1(text))
        for onset, texts in found
        for text in texts.split(b"\x14")
        if text
    )


def _record_onsets_s(path: Path, file: "Edf | Bdf", sample_bytes: int) -> Samples:
    """When each data record begins. The library keeps this to itself."""
    onsets = [float(each.partition(b"\x14")[0]) for each in _annotation_records(path, file, sample_bytes)]
    return np.array([onset - onsets[0] for onset in onsets])


def _annotation_records(path: Path, file: "Edf | Bdf", sample_bytes: int) -> Iterator[bytes]:
    """What all the annotation signals hold, for each data record."""
    with path.open("rb") as stream:
        header = stream.read(file.bytes_in_header_record)
        count = int(header[252:_HEADER_BYTES])
        fields = header[_HEADER_BYTES:]
        sizes = [sample_bytes * int(fields[216 * count + 8 * index :][:8]) for index in range(count)]
        holders = [index for index in range(count) if b"DF Annotations" in fields[16 * index :][:16]]
        for record in range(file.num_data_records):
            parts = []
            for index in holders:
                stream.seek(len(header) + record * sum(sizes) + sum(sizes[:index]))
                parts.append(stream.read(sizes[index]))
            yield b"\0".join(parts)


def _place_records(values: Samples, onsets_s: Samples, fs: float) -> Samples:
    records = values.reshape(len(onsets_s), -1)
    length = records.shape[1]
    starts = np.rint(onsets_s * fs).astype(np.int64)
    if np.any(np.diff(starts) < length - 1) or starts[-1] > len(values) + most_missing_samples(len(values)):
        raise RecordingError("The file's data records overlap in time, or lie too far apart to join.")
    limits.check_samples(int(starts[-1]) + length)
    placed = np.full(starts[-1] + length, np.nan)
    for start, record in zip(starts, records, strict=True):
        placed[start : start + length] = record
    return placed
