"""HDF5, through h5py: OpenSignals' files, MATLAB 7.3, and any other with arrays of samples."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from workbench.files import limits
from workbench.files.errors import RecordingError, refusing
from workbench.files.formats import lab_matlab
from workbench.files.formats.signatures import starts_with
from workbench.files.recording import Channel, ReadRequest
from workbench.files.tables.arrays import Contents, read_contents
from workbench.files.tables.channels import StoredFile, pick_stored
from workbench.files.tables.tabular import Scale
from workbench.files.tables.text.devices import opensignals_scale
from workbench.files.units import MILLIVOLTS, fold

_MOST_DATASETS = 20_000  # bounds the walk through the file; a recording has far fewer
_SCALING = re.compile(r"scal|gain|conversion|factor|resolution|offset")


def accepts(path: Path) -> bool:
    """Tell whether the file has the signature of HDF5 or of MATLAB 7.3."""
    return starts_with(path, b"\x89HDF\r\n\x1a\n", b"MATLAB 7.3 MAT")


def read(request: ReadRequest) -> Channel:
    """Read one channel of an HDF5 file."""
    parsed = request.once(_parse)
    return pick_stored(request, parsed) if isinstance(parsed, StoredFile) else read_contents(request, parsed)


def _parse(request: ReadRequest) -> Contents | StoredFile:
    try:
        import h5py
    except ImportError:
        raise RecordingError(
            "HDF5 and MATLAB 7.3 files need h5py, which is not installed. Run: pip install h5py"
        ) from None

    contents = Contents()
    with (
        refusing("The HDF5 file is damaged or cut short"),
        h5py.File(request.path, "r", locking=False) as file,
    ):
        datasets = _datasets(file)
        devices = [
            each
            for each in datasets
            if each.parent.name.endswith("/raw") and "macaddress" in each.parent.parent.attrs
        ]
        limits.check_unpacking(
            sum(max(8, each.dtype.itemsize) * math.prod(each.shape) for each in devices or datasets)
        )
        variables = {each.name[1:]: each for each in datasets if each.parent.name == "/"}
        if lab_matlab.accepts(variables):
            return lab_matlab.parse(request.path, {name: _value(each) for name, each in variables.items()})
        add = _add_opensignals if devices else _add_dataset
        for dataset in devices or datasets:
            add(contents, dataset)
    return contents


def _datasets(file: Any) -> list[Any]:
    """The library follows no link here. A dataset whose samples lie in other files is left out too."""
    import h5py

    found = []

    def visit(_: str, item: Any) -> None:
        if (
            isinstance(item, h5py.Dataset)
            and item.shape is not None
            and not (item.external or item.is_virtual)
        ):
            found.append(item)
        if len(found) > _MOST_DATASETS:
            raise RecordingError(
                f"The file has more than {_MOST_DATASETS:,} arrays. Save one recording alone."
            )

    file.visititems(visit)
    return found


def _value(dataset: Any) -> Any:
    if _text(dataset.attrs.get("MATLAB_class")) == "char":
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(dataset[()].T)])
    if dataset.dtype.kind in "SO" and dataset.size == 1:
        return _text(np.ravel(dataset[()])[0])
    return dataset[()].T if "MATLAB_class" in dataset.attrs else dataset[()]


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _attributes(item: Any) -> Iterator[tuple[str, Any]]:
    for key, value in item.attrs.items():
        if np.size(value) == 1:
            single = np.ravel(value).tolist()[0]
            yield key, single if isinstance(single, int | float) else _text(single)


def _add_dataset(contents: Contents, dataset: Any) -> None:
    *parents, name = dataset.name.split("/")
    own = Contents()
    holder = dataset
    while not own.rates_hz:  # the nearest that states a rate
        for key, value in _attributes(holder):
            own.add(key, value)
        if holder.name == "/":
            break
        holder = holder.parent
    keys = {fold(key): value for key, value in _attributes(dataset)}
    unit = fold(str(keys.get("unit", keys.get("units", "")))) or next(iter(own.units), "")
    is_scaled = unit in MILLIVOLTS and not any(map(_SCALING.search, keys))
    contents.add(
        name,
        _value(dataset),
        parent=parents[-1],
        fs=min(own.rates_hz) if len(own.rates_hz) == 1 else None,
        scale=Scale(MILLIVOLTS[unit]) if is_scaled else None,
    )


def _add_opensignals(contents: Contents, dataset: Any) -> None:
    device = dataset.parent.parent.attrs
    name = dataset.name.rpartition("/")[2]
    fs = float(device["sampling rate"])
    scale = None
    if sensor := _text(dataset.attrs.get("sensor", "")):
        numbers = np.ravel(device["channels"]).tolist()
        bits = np.ravel(device["resolution"])
        from_end = len(numbers) - numbers.index(int(name.rpartition("_")[2]))
        if sensor.upper().startswith("ECG") and dataset.dtype.kind in "iu" and len(bits) >= from_end:
            scale = opensignals_scale(_text(device.get("device", "")), int(bits[-from_end]))
        name = _text(dataset.attrs.get("label", name))
        if sensor != "RAW":
            name += f" {sensor}"
    contents.add(name, dataset[()], fs=fs, scale=scale)
