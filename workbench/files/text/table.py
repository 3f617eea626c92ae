"""An ordinary CSV: one sample a row, with or without a header and a time column."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from workbench.files.column_names import choose_ecg, find_column, names_time, split_unit
from workbench.files.errors import ChoiceNeededError, RecordingError
from workbench.files.recording import Channel, ReadRequest, Samples
from workbench.files.text import preamble
from workbench.files.text.decoding import read_head
from workbench.files.text.dialect import Kind
from workbench.files.text.layout import Layout, detect_layout
from workbench.files.text.parsing import Rows, parse_columns
from workbench.files.timeline import BrokenClockError, measure_timeline
from workbench.files.units import MILLIVOLTS, SECONDS

_STRUCTURED_TEXT = re.compile(r'\s*(\{\s*"|\[\s*[\[{"\d-]|<[?!a-zA-Z]|%PDF)')  # JSON, XML or PDF


class _Roles(NamedTuple):
    signals: tuple[str, ...]
    clock: int | None
    counter: int | None  # row numbers, which show gaps but give no rate


class _Timing(NamedTuple):
    values: Samples
    fs: float | None
    fs_source: str
    warnings: tuple[str, ...]


def accepts(path: Path) -> bool:
    head = read_head(path)
    return head is not None and not _STRUCTURED_TEXT.match("".join(head.lines[:3]))


def read(request: ReadRequest) -> Channel:
    layout = detect_layout(request.path)
    preamble.refuse_newer_export(layout.preamble)
    roles = _column_roles(layout)
    column, warnings = choose_ecg(roles.signals) if request.column is None else (request.column, ())
    index = find_column(column, layout.names, roles.signals)
    time = roles.counter if roles.clock is None else roles.clock
    rows = parse_columns(request.path, layout, index, time, request.progress)
    timing = _timing(request, layout, roles, rows)
    unit = split_unit(layout.names[index])[1]
    return Channel(
        values=timing.values,
        fs=timing.fs,
        fs_source=timing.fs_source,
        mv_per_value=MILLIVOLTS.get(unit) if unit else preamble.stated_mv_per_value(layout.preamble),
        column=layout.names[index],
        columns=roles.signals,
        files=(request.path,),
        warnings=(*warnings, *rows.warnings, *timing.warnings),
    )


def _column_roles(layout: Layout) -> _Roles:
    signals, named_clocks, unnamed_clocks, counters = [], [], [], []
    for index, (name, kind) in enumerate(zip(layout.names, layout.kinds, strict=True)):
        if not kind.is_value:
            continue
        values = layout.preview[:, index]
        steps = np.diff(values[np.isfinite(values)])
        may_count = len(layout.names) > 1 and len(steps) >= 10 and split_unit(name)[1] not in MILLIVOLTS
        if kind is not Kind.NUMBER or names_time(name):
            named_clocks.append(index)
        elif may_count and np.mean(steps == 1) > 0.8:
            if np.all(steps > 0):  # one that wraps round is of no use
                counters.append(index)
        elif may_count and np.mean(steps >= 0) > 0.99 and np.mean(steps > 0) > 0.05:
            unnamed_clocks.append(index)
        else:
            signals.append(name)
    if not signals:
        raise RecordingError("The file has no samples: its only numbers are times or row numbers.")
    # A numeric clock with a unit is usually the device's own, and finer than the computer's.
    named_clocks.sort(key=lambda index: split_unit(layout.names[index])[1] not in SECONDS)
    return _Roles(tuple(signals), next(iter(named_clocks + unnamed_clocks), None), next(iter(counters), None))


def _timing(request: ReadRequest, layout: Layout, roles: _Roles, rows: Rows) -> _Timing:
    stated = preamble.stated_rate_hz(layout.preamble)
    time = roles.counter if roles.clock is None else roles.clock
    if time is None or rows.stamps is None or len(rows.stamps) < 2:
        columns = zip(layout.names, layout.kinds, strict=True)
        if unread := [name for name, kind in columns if kind is Kind.TEXT and names_time(name)]:
            fault = f"{unread[0]!r} is in a form that cannot be read"
            return _without_clock(fault, request, roles, rows, stated)
        return _Timing(rows.values, stated, "header", ())

    name = layout.names[time]
    is_number = layout.kinds[time] is Kind.NUMBER
    try:
        timeline = measure_timeline(rows.stamps, SECONDS.get(split_unit(name)[1]) if is_number else 1.0)
    except BrokenClockError as error:
        fault = f"{name!r} {error} at line {rows.line_of(error.row)}"
        return _without_clock(fault, request, roles, rows, stated)

    values = timeline.place(rows.values)
    if roles.clock is None or timeline.fs is None:
        return _Timing(values, stated, "header", ())
    warnings = list(timeline.warnings)
    if is_number and not names_time(name):
        warnings.append(f"{name!r} rises steadily, so it was taken as the time.")
    if stated is not None:
        if math.isclose(stated, timeline.fs, rel_tol=max(0.002, timeline.fs_tolerance)):
            return _Timing(values, stated, "header", tuple(warnings))
        warnings.append(f"The header says {stated:g} Hz, but the time column shows {timeline.fs:g} Hz.")
    return _Timing(values, timeline.fs, "time column", tuple(warnings))


def _without_clock(
    fault: str, request: ReadRequest, roles: _Roles, rows: Rows, stated: float | None
) -> _Timing:
    if stated is None and not request.fs_is_given:
        raise ChoiceNeededError(f"{fault}, so it gives no sampling rate.", "fs", roles.signals)
    return _Timing(rows.values, stated, "header", (f"{fault}. It was ignored, so any gap in time is lost.",))
