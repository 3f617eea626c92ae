"""The beats, waves and events that annotators marked in a WFDB record."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from workbench.files.errors import RecordingError, refusing
from workbench.files.formats.wfdb_header import ANNOTATORS, file_beside
from workbench.files.own_formats import UNUSABLE_PREFIX
from workbench.files.recording import Channel, Mark
from workbench.files.tables.text.decoding import utf8_or_latin1

_LEAD = re.compile(r"i{1,3}|av[rlf]|v[1-6]")
# The classes of ANSI/AAMI EC57. An escape beat from above the ventricles is not early, and counts as normal.
# Paced beats are kept apart, and fusion beats go with the unknown ones.
_SYMBOLS_BY_KIND = {"N": "NLRBejn", "S": "AaJS", "V": "VrE", "P": "/", "Q": "FfQ?"}
_BEAT_SYMBOLS = {symbol: kind for kind, symbols in _SYMBOLS_BY_KIND.items() for symbol in symbols}
_FLUTTER_SYMBOLS = {"[": "VFL", "]": "N"}  # the start and the end of ventricular flutter
_WAVE_SYMBOLS = frozenset("ptu()")  # peaks, onsets and ends of waves
_LONGEST_PQ_S = 0.2  # after a longer wait, the P wave was not conducted


class _Annotation(NamedTuple):
    sample: int
    symbol: str
    note: str


def annotation_paths(header_path: Path, lead: str, data_paths: Sequence[Path]) -> tuple[Path, ...]:
    """List where annotations may be, most trusted first. LUDB has a file for each lead, named after it."""
    lead = lead.lower()
    own = (f".{lead}", f".atr_{lead}") if _LEAD.fullmatch(lead) else ()
    paths = (file_beside(header_path, header_path.stem + ending) for ending in (*ANNOTATORS, *own))
    return tuple(path for path in paths if path not in data_paths)


def with_annotations(channel: Channel, frame_rate_hz: float, per_frame: int) -> Channel:
    """Add the beats, marks and PQ segments of a channel's annotation files to it.

    Beats and marks come from the first file, and PQ segments from the first that has any.
    """
    paths = [path for path in channel.annotation_files if path.is_file() and path.stat().st_size > 2]
    for path in paths:
        try:
            found = _read(path, frame_rate_hz, per_frame, len(channel.values))
        except RecordingError as error:
            channel = replace(channel, warnings=(*channel.warnings, str(error)))
            continue
        if path == paths[0]:
            beats = [each for each in found if each.symbol in _BEAT_SYMBOLS]
            channel = replace(
                channel,
                annotated_beats=tuple(each.sample for each in beats),
                annotated_kinds=tuple(_BEAT_SYMBOLS[each.symbol] for each in beats),
                annotated_rhythms=_rhythms(found),
                marks=_unusual_marks(found),
            )
        if segments := _pq_segments(found, frame_rate_hz * per_frame):
            return replace(channel, annotated_pq=segments)
    return channel


def _read(path: Path, frame_rate_hz: float, per_frame: int, length: int) -> list[_Annotation]:
    import wfdb

    with refusing(f"The annotations in {path.name} are damaged, and were left out"):
        found = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
        samples = np.rint(found.sample * per_frame * (frame_rate_hz / found.fs if found.fs else 1))
    # The library gives a letter for each byte, and we write UTF-8.
    notes = (utf8_or_latin1(note.encode("latin-1", "replace")) for note in found.aux_note)
    rows = map(_Annotation, map(int, samples), found.symbol, notes)
    return [row for row in rows if 0 <= row.sample < length and isinstance(row.symbol, str)]


def _rhythms(found: list[_Annotation]) -> tuple[Mark, ...]:
    """A note such as "(AFIB" names the rhythm up to the next such note."""
    rhythms: list[Mark] = []
    for at, symbol, note in found:
        if symbol == "+" and note.startswith("("):
            rhythms.append(Mark(at, note.strip("\0( ")))
        elif symbol == "[" or (symbol == "]" and rhythms and rhythms[-1].text == "VFL"):
            rhythms.append(Mark(at, _FLUTTER_SYMBOLS[symbol]))
    return tuple(rhythms)


def _unusual_marks(found: list[_Annotation]) -> tuple[Mark, ...]:
    # In a paced or blocked record the usual beat is not N, and a line on each would hide the trace.
    kinds = Counter(each.symbol for each in found if each.symbol in _BEAT_SYMBOLS)
    found = [each for each in found if not each.note.startswith(UNUSABLE_PREFIX)]  # an export's own
    ordinary = {"N", *_WAVE_SYMBOLS, *(kind for kind, count in kinds.items() if 2 * count > kinds.total())}
    return tuple(
        sorted(Mark(at, note.strip("\0( ") or symbol) for at, symbol, note in found if symbol not in ordinary)
    )


def _pq_segments(found: list[_Annotation], fs: float) -> tuple[tuple[int, int], ...]:
    """Wherever a P peak, its end, an onset and a beat follow one another."""
    return tuple(
        (end.sample, onset.sample)
        for peak, end, onset, beat in zip(found, found[1:], found[2:], found[3:], strict=False)
        if peak.symbol + end.symbol + onset.symbol == "p)("
        and beat.symbol in _BEAT_SYMBOLS
        and 0 < onset.sample - end.sample <= _LONGEST_PQ_S * fs
    )
