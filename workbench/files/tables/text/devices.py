"""Loggers whose preamble tells the columns and their scale: OpenSignals, OpenBCI, Apple Watch and
Empatica."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from workbench.files.errors import refusing
from workbench.files.tables.column_names import unique_names
from workbench.files.tables.tabular import ColumnTable, Facts, Kind, Scale
from workbench.files.units import MILLIVOLTS, fold

BITALINO_SPAN_MV = 3300 / 1100  # the sensor's full range: its supply in mV over its amplifier's gain
_PLUX_SPAN_MV = 3000 / 1019  # the same for biosignalsplux
_WATCH_RATE = re.compile(r"^\D+?[,;\t]\"?(5[01]\d(?:[.,]\d+)?)\s*[^\W\d]", re.M)
_WATCH_UNIT = re.compile(r"[,;\t]\"?([mu]v|мкв)\b")
_EMPATICA_START = re.compile(r"[12]\d{9}(\.\d+)?(, *[12]\d{9}(\.\d+)?)*")  # seconds since 1970
_EMPATICA_RATE = re.compile(r"([1-9]\d{0,3}(?:\.0+)?)(, *\1)*")
_EMPATICA_PPG_HZ = 64  # only its PPG has this rate


def empatica_rate_hz(lines: Sequence[str]) -> float | None:
    """Find the rate of an Empatica file. None for another file.

    Its files give the start time on line 1 and the rate on line 2, once for each column.
    """
    if len(lines) < 2 or not _EMPATICA_START.fullmatch(lines[0].strip()):
        return None
    return float(rate[1]) if (rate := _EMPATICA_RATE.fullmatch(lines[1].strip())) else None


def empatica_names(rate_hz: float, width: int) -> list[str]:
    """Name the columns of an Empatica file, which has no header. Only the PPG can be told."""
    return ["BVP"] if (rate_hz, width) == (_EMPATICA_PPG_HZ, 1) else [""] * width


def is_apple_watch(preamble: Sequence[str]) -> bool:
    """Tell whether the lines above a table name an Apple Watch."""
    return any(re.search(r"Watch\d+,\d+|Apple Watch", line) for line in preamble)


def apply_device(table: ColumnTable, preamble: Sequence[str]) -> ColumnTable:
    """Add the names, rate and scales that a known logger's preamble gives. Other tables stay as they are."""
    text = fold("\n".join(preamble))
    if "opensignals" in text and (line := next((line for line in preamble if '{"' in line), None)):
        with refusing("The OpenSignals header is damaged, or does not match the rows"):
            return _opensignals(table, json.JSONDecoder().raw_decode(line, line.index('{"'))[0])
    if rate_hz := empatica_rate_hz(preamble):
        return replace(table, facts=Facts(fs=rate_hz))
    if "%openbci" in text:
        return _openbci(table, text)
    if is_apple_watch(preamble) and sum(kind.is_value for kind in table.kinds) == 1:
        return _apple_watch(table, text)
    return table


def opensignals_scale(device: str, bits: int) -> Scale:
    """Return the scale of an OpenSignals ECG sensor, whose zero lies at mid-scale."""
    levels = 2.0**bits
    return Scale((BITALINO_SPAN_MV if "bitalino" in device.lower() else _PLUX_SPAN_MV) / levels, levels / 2)


def _opensignals(table: ColumnTable, header: dict[str, Any]) -> ColumnTable:
    """Several devices write their columns side by side."""
    names: list[str] = []
    scales = {}
    devices = sorted(header.values(), key=lambda device: device.get("position", 0))
    for device in devices:
        columns = list(device["column"])
        sensors = device.get("sensor", [])
        bits = device.get("resolution", [])
        for from_end, sensor in enumerate(reversed(sensors), start=1):  # the analogue channels come last
            if sensor != "RAW":
                columns[-from_end] += f" {sensor}"
            index = len(names) + len(columns) - from_end
            if sensor.upper().startswith("ECG") and device.get("convertedValues"):
                scales[index] = Scale(1.0)
            elif sensor.upper().startswith("ECG") and len(bits) >= from_end:
                scales[index] = opensignals_scale(device.get("device", ""), bits[-from_end])
        names += columns
    if any(kind.is_value for kind in table.kinds[len(names) :]) or len(names) > len(table.kinds):
        raise ValueError
    names += [""] * (len(table.kinds) - len(names))
    kinds = (
        Kind.TEXT if re.fullmatch(r"[IO]\d|DI", name) else kind  # digital pins
        for name, kind in zip(names, table.kinds, strict=True)
    )
    facts = Facts(fs=float(devices[0]["sampling rate"]) or None, by_device=True, scales=scales)
    return replace(table, names=unique_names(names), kinds=tuple(kinds), facts=facts)


def _openbci(table: ColumnTable, text: str) -> ColumnTable:
    names = list(table.names)
    if not any("EXG" in name for name in names):
        # Before version 5 there is no header: an index, the channels, three axes and perhaps the time.
        stated = re.search(r"number of channels = (\d+)", text)
        count = int(stated[1]) if stated else _openbci_channels(len(names))
        known = ["Sample Index", *(f"EXG Channel {number}" for number in range(min(count, len(names))))]
        names = [*known, *(f"column {number + 1}" for number in range(len(known), len(names)))][: len(names)]
    scales = {index: Scale(MILLIVOLTS["uv"]) for index, name in enumerate(names) if "EXG" in name}
    return replace(table, names=tuple(names), facts=replace(table.facts, by_device=True, scales=scales))


def _openbci_channels(width: int) -> int:
    """The boards have 4, 8 or 16 channels, and a row has at least four other cells."""
    return next((count for count in (16, 8) if width >= count + 4), 4)


def _apple_watch(table: ColumnTable, text: str) -> ColumnTable:
    """The keys are in the phone's language, so the values are known by their form."""
    rate = _WATCH_RATE.search(text)
    unit = _WATCH_UNIT.search(text)
    facts = Facts(
        fs=table.facts.fs or (float(rate[1].replace(",", ".")) if rate else None),
        mv_per_value=MILLIVOLTS[unit[1]] if unit else table.facts.mv_per_value,
    )
    return replace(table, facts=facts)
