"""The MATLAB files that LabChart and Biopac export. Their names, rates and units stand in other variables."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from workbench.files import limits
from workbench.files.errors import RecordingError, refusing
from workbench.files.tables.channels import (
    UNKNOWN_PAUSE_S,
    StoredChannel,
    StoredFile,
    blocks_warning,
    join_blocks,
)
from workbench.files.units import SECONDS, fold

_LABCHART = {"data", "datastart", "dataend", "samplerate", "titles"}
_BIOPAC = {"data", "isi", "isi_units", "labels", "units"}


def accepts(names: Collection[str]) -> bool:
    """Tell whether variables of these names are an export of LabChart or of Biopac."""
    return _LABCHART.issubset(names) or _BIOPAC.issubset(names)


def parse(path: Path, variables: Mapping[str, Any]) -> StoredFile:
    """Make channels of the variables that were loaded from `path`."""
    with refusing("The variables of this LabChart or Biopac export do not fit together"):
        stored = _labchart(variables) if _LABCHART.issubset(variables) else _biopac(variables)
    limits.check_whole_file(path)
    return stored


def _texts(value: Any) -> list[str]:
    return [str(each).strip(" \0") for each in np.ravel(value)]


def _biopac(variables: Mapping[str, Any]) -> StoredFile:
    names = _texts(variables["labels"])
    units = _texts(variables["units"])
    fs = 1 / (np.ravel(variables["isi"])[0] * SECONDS[fold(_texts(variables["isi_units"])[0])])
    columns = np.reshape(variables["data"], (-1, len(names))).T
    return StoredFile([StoredChannel(n, v, fs, u) for n, v, u in zip(names, columns, units, strict=True)])


def _labchart(variables: Mapping[str, Any]) -> StoredFile:
    """`data` holds every block of every channel, end to end. A start of -1 means an empty block."""
    names = _texts(variables["titles"])
    data = np.ravel(variables["data"])
    starts, ends, rates = (
        np.reshape(variables[key], (len(names), -1)) for key in ("datastart", "dataend", "samplerate")
    )
    has_units = "unittextmap" in variables and "scaleunits" not in variables  # that one is for 16-bit counts
    places = np.reshape(variables["unittextmap"], starts.shape) if has_units else np.zeros(starts.shape)
    units = ["", *_texts(variables.get("unittext", []))]
    channels = []
    for row, name in enumerate(names):
        if not (used := starts[row] > 0).any():
            continue
        fs = rates[row, used][0]
        place = places[row, used][0]
        if np.ptp(rates[row, used]) or np.ptp(places[row, used]):
            raise RecordingError("The blocks differ in their rate or unit. Export one block at a time.")
        blocks = [
            data[int(start) - 1 : int(end)]
            for start, end in zip(starts[row, used], ends[row, used], strict=True)
        ]
        values = join_blocks(blocks, [UNKNOWN_PAUSE_S] * (len(blocks) - 1), fs)
        channels.append(StoredChannel(name, values, fs, units[max(0, int(place))]))
    return StoredFile(channels, warnings=blocks_warning(starts.shape[1]))
