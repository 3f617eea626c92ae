"""A result in the formats that other ECG programs read: EDF+ and WFDB. Neither says who was recorded."""

import math
import re
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import dsp
from workbench.files.atomic import write_atomically
from workbench.files.errors import ExportError
from workbench.files.export.content import Event, Lead, describe_samples, lead_prefixes
from workbench.files.export.csv_file import write_samples
from workbench.files.own_formats import BEAT_TEXTS, EPISODE_PREFIX, KIND_PREFIX, UNUSABLE_PREFIX
from workbench.progress import Progress

_Trace = NDArray[np.floating]
_EDF_MISSING = -(2**15)  # the lowest 16-bit code, which we keep for a missing sample
_EDF_TOP = 2**15 - 1  # the highest 16-bit code
_EDF_LARGEST = 9_999_999  # a header field has eight characters
_WFDB_MISSING = -(2**31)  # the mark of a missing sample in WFDB's format 32
_WFDB_SYMBOLS = {"N": "N", "S": "S", "V": "V", "P": "/", "Q": "Q"}  # by the beat's kind
_WFDB_PLAIN_RHYTHM = "(N"
# MIT-BIH's notes, by the kind of episode. Where two episodes overlap, the one that stands later here wins.
_WFDB_RHYTHMS = {
    "trigeminy": "(T",
    "bigeminy": "(B",
    "pacing": "(P",
    "supraventricular run": "(SVTA",
    "fibrillation": "(AFIB",
    "ventricular run": "(VT",
}
_FRAMES_PER_WRITE = 500_000  # bounds the memory, and the wait for a cancel


def _traces(leads: Sequence[Lead]) -> list[tuple[str, str, _Trace]]:
    """The label, unit and values of each signal."""
    return [
        (name.strip(), recording.unit, values[result.span])
        for label, (recording, result) in zip(lead_prefixes(leads), leads, strict=True)
        for name, values in (
            (label or "ECG", recording.signal),
            (f"{label} corrected", result.corrected),
            (f"{label} baseline", result.baseline),
        )
    ]


def _events_in_span(result: dsp.Calibration, events: Sequence[Event]) -> list[Event]:
    """Counted from the start of the result's span, and cut to it."""
    first, last = result.span.start, result.span.stop
    kept = (each for each in events if each.start < last and (each.stop > first or each.start == first))
    return [Event(max(start, first) - first, min(stop, last) - first, text) for start, stop, text in kept]


def _unusable(leads: Sequence[Lead]) -> list[Event]:
    """Every missing sample too, even one that is bridged for the analysis."""
    events = []
    for label, (recording, result) in zip(lead_prefixes(leads), leads, strict=True):
        gaps = np.flatnonzero(np.diff(np.isnan(recording.signal), prepend=False, append=False)).reshape(-1, 2)
        stretches = [
            *(dsp.Stretch(start, stop, "gap") for start, stop in gaps.tolist()),
            *(each for each in result.unusable if each.reason != "gap"),
        ]
        events += [
            Event(start, stop, f"{UNUSABLE_PREFIX}{reason} {label}".strip())
            for start, stop, reason in stretches
        ]
    return _events_in_span(leads[0].result, events)


def _beats(result: dsp.Calibration) -> list[tuple[int, str]]:
    """Each beat's sample, from the start of the span, and its kind, which is the same in all leads."""
    return list(zip((result.r_peaks - result.span.start).tolist(), result.beat_kinds.tolist(), strict=True))


def _rhythm_changes(result: dsp.Calibration) -> list[tuple[int, str]]:
    """Where each of WFDB's rhythms begins. It has one at a time, which holds until the next."""
    notes = np.full(len(result.r_peaks), _WFDB_PLAIN_RHYTHM, object)
    for kind, note in _WFDB_RHYTHMS.items():
        for start, stop, _ in (each for each in result.episodes if each.kind == kind):
            notes[slice(*np.searchsorted(result.r_peaks, (start, stop)))] = note
    if np.all(notes == _WFDB_PLAIN_RHYTHM):
        return []
    firsts = np.flatnonzero(np.r_[True, notes[1:] != notes[:-1]])
    return list(zip((result.r_peaks[firsts] - result.span.start).tolist(), notes[firsts], strict=True))


def _extremes(values: _Trace) -> tuple[float, float]:
    return float(np.nan_to_num(np.fmin.reduce(values))), float(np.nan_to_num(np.fmax.reduce(values)))


def _write_edf(
    path: Path, leads: Sequence[Lead], events: Sequence[Event], sources: Sequence[Path], progress: Progress
) -> None:
    import edfio

    recording, result = leads[0]
    count = result.span.stop - result.span.start
    fs = recording.fs
    per_record, record_s = _edf_record(recording.fs)
    signals: list[edfio.EdfSignal] = []
    for label, unit, values in _traces(leads):
        progress(len(signals) / (4 * len(leads)))
        low, high = _edf_range(values)
        digital = np.full(math.ceil(count / per_record) * per_record, _EDF_MISSING, np.int16)
        signal = edfio.EdfSignal.from_digital(
            digital,
            per_record / record_s,
            label=label,
            physical_dimension=unit,
            physical_range=(low, high),
        )
        low, high = signal.physical_range  # as rounded for the header
        steps = np.rint((values - low) * ((_EDF_TOP - _EDF_MISSING) / (high - low))) + _EDF_MISSING
        signal.digital[:count] = np.nan_to_num(np.clip(steps, _EDF_MISSING + 1, _EDF_TOP), nan=_EDF_MISSING)
        signals.append(signal)
    # Whole records cannot hold every length, nor eight characters every rate, so a note has both.
    note = "; ".join([*describe_samples(recording, result, with_settings=False), f"samples: {count}"])
    padding = [Event(count, len(digital), f"{UNUSABLE_PREFIX}padding")] if len(digital) > count else []
    beats = [Event(at, at, BEAT_TEXTS[kind != "N"]) for at, kind in _beats(result)]
    kinds = [Event(at, at, KIND_PREFIX + dsp.BEAT_KINDS[kind]) for at, kind in _beats(result) if kind != "N"]
    episodes = [Event(start, stop, f"{EPISODE_PREFIX}{kind}") for start, stop, kind in result.episodes]
    annotations = [
        edfio.EdfAnnotation(round(start / fs, 6), round((stop - start) / fs, 6) or None, _one_line(text))
        for start, stop, text in (
            Event(0, 0, note),
            *_events_in_span(result, [*events, *episodes]),
            *_unusable(leads),
            *padding,
            *beats,
            *kinds,
        )
    ]
    file = edfio.Edf(signals, data_record_duration=record_s, annotations=annotations)
    progress(0.75)
    with write_atomically(path, sources) as stream:
        stream.write(file.to_bytes())


def _edf_record(fs: float) -> tuple[int, float]:
    """Samples in a data record of about a second, and its duration, that come nearest to the rate."""
    if fs.is_integer():
        return int(fs), 1.0
    # Sixty-fourths of a second take eight characters, and add up without rounding.
    durations_s = [parts / 64 for parts in range(32, 321)]
    record_s = min(durations_s, key=lambda each: abs(round(fs * each) / each - fs))
    return round(fs * record_s), record_s


def _edf_range(values: _Trace) -> tuple[float, float]:
    """Leaves the lowest code free to mean a missing sample."""
    low, high = _extremes(values)
    if np.array_equal(values, np.rint(values), equal_nan=True) and high - low < 2**16 - 1:
        low, high = low - 1, low + 2**16 - 2  # one code a count
    else:
        margin = max((high - low) / 1000, 1e-3)
        low, high = math.floor((low - margin) * 1e3) / 1e3, math.ceil((high + margin) * 1e3) / 1e3
    if max(-low, high) > _EDF_LARGEST:
        raise ExportError("The values are too large for EDF. Give their unit, or export them as WFDB or CSV.")
    return low, high


def _write_wfdb(
    path: Path, leads: Sequence[Lead], events: Sequence[Event], sources: Sequence[Path], progress: Progress
) -> None:
    if path.suffix != ".hea" or not re.fullmatch(r"[A-Za-z0-9_-]+", path.stem):
        raise ExportError(
            f"A WFDB header is named with plain letters, digits, - and _, and then .hea, unlike {path.name}."
        )
    (recording, result) = leads[0]
    (names, units, traces) = zip(*_traces(leads), strict=True)
    count = len(traces[0])
    frames_at_once = _FRAMES_PER_WRITE // len(leads)
    largest = max(abs(extreme) for values in traces for extreme in _extremes(values))
    gain = 10.0 ** min(9, math.floor(math.log10(2e9 / max(largest, 1e-9))))
    first, checksums = np.zeros((2, len(traces)), np.int64)
    with ExitStack() as stack:  # all three are written before any is put in place, and the header goes last
        header, annotations, data = (
            stack.enter_context(write_atomically(path.with_suffix(suffix), sources))
            for suffix in (".hea", ".qrs", ".dat")
        )
        for start in range(0, count, frames_at_once):
            progress(start / count)
            block = np.column_stack([values[start : start + frames_at_once] for values in traces])
            frames = np.nan_to_num(np.rint(block * gain), nan=_WFDB_MISSING).astype("<i4")
            first = first if start else frames[0]
            checksums += frames.sum(axis=0, dtype=np.int64)
            data.write(frames.tobytes())
        annotations.write(_wfdb_annotations(leads, _events_in_span(result, events), count))
        gain_text, rate_text = (np.format_float_positional(each, trim="-") for each in (gain, recording.fs))
        lines = [f"{path.stem} {len(traces)} {rate_text} {count}"]
        for name, unit, value, checksum in zip(names, units, first, checksums.astype(np.int16), strict=True):
            unit = "mV" if unit == "mV" else "adu"
            lines.append(f"{path.stem}.dat 32 {gain_text}(0)/{unit} 32 0 {value} {checksum} 0 {name}")
        lines += [f"# {line}" for line in describe_samples(recording, result)]
        header.write("".join(f"{line}\n" for line in lines).encode())


def _wfdb_annotations(leads: Sequence[Lead], events: Sequence[Event], count: int) -> bytes:
    """A change of rhythm is +. A change of quality is ~, whose subtype -1 means unreadable."""
    import wfdb

    result = leads[0].result
    rows = [(at, "+", 0, note) for at, note in _rhythm_changes(result)]
    rows += [(at, _WFDB_SYMBOLS[kind], 0, "") for at, kind in _beats(result)]
    for start, stop, text in _unusable(leads):
        rows += [(start, "~", -1, text), (stop, "~", 0, f"{text} ends")]
    for start, stop, text in events:
        rows.append((start, '"', 0, text))
        if stop > start:
            rows.append((stop, '"', 0, f"{text} ends"))
    if not rows:
        return b"\0\0"  # the end mark alone, which the library will not write
    samples, symbols, subtypes, notes = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
    # The library writes a byte for each letter, and takes a first note that begins with ## for its own.
    texts = [_one_line(note).lstrip("#").encode()[:250].decode("latin-1") for note in notes]
    with tempfile.TemporaryDirectory() as folder:
        places = np.minimum(samples, count - 1)
        wfdb.wrann(
            "beats", "qrs", places, list(symbols), np.array(subtypes), aux_note=texts, write_dir=folder
        )
        return Path(folder, "beats.qrs").read_bytes()


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


SAMPLE_WRITERS = {".csv": write_samples, ".edf": _write_edf, ".hea": _write_wfdb}
