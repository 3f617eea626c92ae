"""MATLAB and NumPy files. Pickled objects are never loaded."""

import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from workbench.files import limits
from workbench.files.errors import refusing
from workbench.files.formats import lab_matlab
from workbench.files.formats.signatures import starts_with
from workbench.files.recording import Channel, ReadRequest
from workbench.files.tables.arrays import Contents, read_contents
from workbench.files.tables.channels import StoredFile, pick_stored

_DEEPEST_STRUCT = 16  # levels; a bound on the recursion, far beyond real files


def check_archive(path: Path) -> None:
    """Refuse a zip file whose members say that they are too large to unpack."""
    with zipfile.ZipFile(path) as archive:
        size_bytes = sum(member.file_size for member in archive.infolist())
    limits.check_unpacking(size_bytes)


def accepts_numpy(path: Path) -> bool:
    """Tell whether the file is an .npy or an .npz file."""
    return starts_with(path, b"\x93NUMPY") or (path.suffix.lower() == ".npz" and starts_with(path, b"PK"))


def read_numpy(request: ReadRequest) -> Channel:
    """Read one channel of an .npy or .npz file."""
    return read_contents(request, request.once(_parse_numpy))


def _parse_numpy(request: ReadRequest) -> Contents:
    contents = Contents()
    with refusing("The NumPy file is damaged, or holds Python objects, which are not loaded"):
        if starts_with(request.path, b"PK"):
            check_archive(request.path)
            with np.load(request.path, allow_pickle=False) as archive:
                for name in archive.files:
                    contents.add(name, archive[name])
        else:
            contents.add("", np.load(request.path, mmap_mode="r", allow_pickle=False))
    return contents


def accepts_matlab(path: Path) -> bool:
    """Tell whether the file is a MATLAB file up to version 7."""
    # Version 4 has no signature, but its first word is a small number.
    is_version_4 = path.suffix.lower() == ".mat" and starts_with(path, *(bytes([t, 0]) for t in range(60)))
    return is_version_4 or starts_with(path, b"MATLAB 5.0 MAT")


def read_matlab(request: ReadRequest) -> Channel:
    """Read one channel of a MATLAB file up to version 7. Version 7.3 is HDF5."""
    parsed = request.once(_parse_matlab)
    return pick_stored(request, parsed) if isinstance(parsed, StoredFile) else read_contents(request, parsed)


def _parse_matlab(request: ReadRequest) -> Contents | StoredFile:
    from scipy.io import loadmat, whosmat

    contents = Contents()
    with refusing("The MATLAB file is damaged or cut short"):
        size_bytes = sum(8 * math.prod(shape) for _, shape, _ in whosmat(request.path))
        limits.check_unpacking(size_bytes)
        variables = loadmat(request.path, simplify_cells=True)
    if lab_matlab.accepts(variables):
        return lab_matlab.parse(request.path, variables)
    with refusing("The MATLAB file is damaged or cut short"):
        for name, value in variables.items():
            if not name.startswith("__"):
                _add_variable(contents, "", name, value, _DEEPEST_STRUCT)
    return contents


def _add_variable(contents: Contents, parent: str, name: str, value: Any, depth_left: int) -> None:
    if isinstance(value, dict):
        parts = [(name, key, item) for key, item in value.items()]
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object and value.ndim):
        parts = [(parent, name, item) for item in value]
    else:
        contents.add(name, value, parent=parent)
        return
    if depth_left:
        for holder, key, item in parts:
            _add_variable(contents, holder, key, item, depth_left - 1)
