"""Named arrays, as JSON, MATLAB and NumPy files hold them, read as a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.files import limits
from workbench.files.errors import RecordingError
from workbench.files.recording import Channel, ReadRequest, Samples
from workbench.files.tables.beat_rows import read_beat_rows
from workbench.files.tables.beat_search import EXCERPT_SAMPLES
from workbench.files.tables.column_names import (
    find_column,
    is_ecg_name,
    is_time_name,
    split_unit,
    unique_names,
)
from workbench.files.tables.preamble import is_rate_key, stated_rate_hz
from workbench.files.tables.tabular import PREVIEW_ROWS, ColumnTable, Facts, Kind, Rows, Scale, read_table
from workbench.files.units import MILLIVOLTS, fold

FEWEST_SAMPLES = 20  # a shorter list is a setting
LONGEST_PACKET_SAMPLES = 1500  # a longer list is a recording of its own
_HIGHEST_MAINS_HZ = 60  # a "frequency" up to this may be that of the mains, and is no sampling rate
_PLAIN_KEYS = ("data", "samples", "signal", "value", "values", "voltage")
_HEADERS = ("", "header", "hdr", "head", "info", "meta", "metadata", "record", "recording", "signal", "data")


class Series(NamedTuple):
    """One array of a file that is long enough to be a signal or a clock."""

    name: str
    values: NDArray[Any]
    fs: float | None  # where the file states one for this series alone
    scale: Scale | None


@dataclass
class Contents:
    """A file's series, rate and unit. Any other text is dropped, since it may name a person."""

    series: list[Series] = field(default_factory=list)
    rates_hz: set[float] = field(default_factory=set)
    frequencies_hz: set[float] = field(default_factory=set)  # under a key that may also mean another one
    units: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    cubes: list[str] = field(default_factory=list)  # the names of arrays with more than two dimensions

    def add(
        self,
        name: str,
        value: object,
        *,
        parent: str = "",
        fs: float | None = None,
        scale: Scale | None = None,
    ) -> None:
        """Take a named value: a long array as one series or several, and a single value as a setting.

        `parent` is the name of the struct or the group that holds it.
        """
        array = np.squeeze(np.asarray(value))
        if array.dtype.names:
            for part in array.dtype.names:
                self.add(part, array[part], parent=name, fs=fs)
        elif array.size and (array.ndim == 0 or (array.dtype.kind == "U" and array.size < FEWEST_SAMPLES)):
            for item in array.ravel().tolist():
                self._add_setting(parent, name, item)
        elif array.dtype.kind in "iuf" and array.size and max(array.shape) >= FEWEST_SAMPLES:
            if array.ndim > 2:
                self.cubes.append(name)
                return
            self.series += [Series(*each, fs, scale) for each in _channels(series_name(parent, name), array)]
            limits.check_columns(len(self.series))

    def _add_setting(self, parent: str, name: str, value: object) -> None:
        is_frequency = fold(name) in ("freq", "frequency") and (
            fold(parent) in _HEADERS or is_ecg_name(parent)
        )
        if is_frequency or is_rate_key(name):
            # In scientific form, a number cannot be mistaken for one with grouped digits.
            text = f"{value:.12e}" if isinstance(value, int | float) else str(value)[:40]
            rate = stated_rate_hz([f"fs ({split_unit(name)[1] or 'hz'}) = {text}"])
            if rate and not (is_frequency and rate <= _HIGHEST_MAINS_HZ):
                (self.frequencies_hz if is_frequency else self.rates_hz).add(rate)
        elif fold(name).endswith(("unit", "units")) and fold(str(value)) in MILLIVOLTS:
            self.units.add(fold(str(value)))


def series_name(parent: str, key: str) -> str:
    """Name a series after its key, or after its parent in the like of {"ECG": {"values": [...]}}."""
    return parent if is_ecg_name(parent) and key.lower() in _PLAIN_KEYS else key


def _channels(name: str, array: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    limits.check_samples(max(array.shape))
    if array.ndim == 1:
        yield name, array
        return
    limits.check_columns(min(array.shape))
    for number, channel in enumerate(array if array.shape[0] < array.shape[1] else array.T, start=1):
        yield f"{name or 'column'} {number}", channel


def read_contents(request: ReadRequest, contents: Contents) -> Channel:
    """Read one series as a channel. Those of the same length and rate may give its time."""
    warnings = list(contents.warnings)
    if (
        contents.cubes
        and not any(is_ecg_name(each.name) for each in contents.series)
        and (not contents.series or any(map(is_ecg_name, contents.cubes)))
    ):
        raise RecordingError("An array has 3 dimensions or more. Save one recording, as samples by channels.")
    if not contents.series:
        raise RecordingError(
            f"The file has no samples: it holds no list of {FEWEST_SAMPLES} numbers or more."
        )
    if contents.cubes:
        warnings.append("Arrays with 3 dimensions or more were left out.")
    series = dict(zip(unique_names([each.name for each in contents.series]), contents.series, strict=True))
    # Only arrays of one length and rate can be columns of one table.
    if request.column is None:
        column = None
        lead = max(series, key=lambda name: (is_ecg_name(name), len(series[name].values)))
    else:
        column = lead = list(series)[find_column(request.column, list(series), list(series))]
    fs = series[lead].fs
    length = len(series[lead].values)
    alike = {
        name: each
        for name, each in series.items()
        if len(each.values) == length and (each.fs == fs or (each.fs is None and is_time_name(name)))
    }
    rates = {fs} if fs else contents.rates_hz or contents.frequencies_hz
    units = contents.units
    if len(rates) > 1:
        warnings.append("The file states several sampling rates, so none of them was used.")
    elif rates and rates is contents.frequencies_hz:
        warnings.append(f"The file's frequency of {min(rates):g} Hz was taken as its sampling rate.")
    facts = Facts(
        fs=min(rates) if len(rates) == 1 else None,
        mv_per_value=MILLIVOLTS[min(units)] if len(units) == 1 else None,
        scales={index: each.scale for index, each in enumerate(alike.values()) if each.scale},
    )
    table = _table({name: each.values for name, each in alike.items()}, facts)
    read = read_beat_rows if request.has_beat_rows else read_table
    channel = read(replace(request, column=column, later_columns=()), table)
    return replace(
        channel,
        columns=tuple(name for name in series if name in channel.columns or name not in alike),
        warnings=(*warnings, *channel.warnings),
    )


def _table(series: Mapping[str, NDArray[Any]], facts: Facts) -> ColumnTable:
    arrays = list(series.values())

    def columns(indices: Sequence[int], stop: int | None) -> dict[int, Samples]:
        return {index: np.array(arrays[index][:stop], np.float64) for index in indices}

    return ColumnTable(
        names=tuple(series),
        kinds=(Kind.NUMBER,) * len(arrays),
        preview=np.column_stack(list(columns(range(len(arrays)), PREVIEW_ROWS).values())),
        excerpt=lambda indices: columns(indices, EXCERPT_SAMPLES),
        load=lambda indices: Rows(columns=columns(indices, None), locate=lambda row: f"sample {row + 1}"),
        facts=facts,
    )
