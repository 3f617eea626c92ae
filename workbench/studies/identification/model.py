"""A model with its people's names, and its file: JSON, which holds numbers and can run nothing."""

import base64
import math
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.identification import METHODS, Identifier, TorchMissingError
from workbench.files.errors import ExportError
from workbench.studies.documents import document_text, expect, reading_document, write_document
from workbench.studies.errors import StudyError
from workbench.studies.identification.reading import MOST_PEOPLE

SUFFIX = ".ecgmodel"
FORMAT_VERSION = 1  # of the stored format
_KIND = "model"


@dataclass(frozen=True, eq=False)
class Model:
    people: tuple[str, ...]
    identifier: Identifier

    @property
    def caption(self) -> str:
        return f"{METHODS[self.identifier.method]}, {len(self.people)} people"


def check_model_name(path: Path) -> None:
    """Raise `ExportError` unless the name has a model's ending.

    The ending keeps a model from replacing a recording, or from being read as one.
    """
    if path.suffix.lower() != SUFFIX:
        raise ExportError(f"A model's name must end in {SUFFIX}, and {path.name} does not.")


def save_model(model: Model, path: Path, spare: Iterable[Path] = ()) -> None:
    """Write a model's file, and never over a file in `spare`."""
    check_model_name(path)
    content = {
        "method": model.identifier.method,
        "people": list(model.people),
        "threshold": model.identifier.threshold,
        "arrays": {name: _packed(values) for name, values in model.identifier.arrays.items()},
    }
    write_document(path, document_text(_KIND, FORMAT_VERSION, content), spare)


def load_model(path: Path) -> Model:
    """Read a model's file. Raises `StudyError`, with the reason."""
    with reading_document(path, _KIND, FORMAT_VERSION) as content:
        if content["format_version"] < 1:
            raise ValueError("there is no such format version")
        people = expect(content, "people", list)
        threshold = float(expect(content, "threshold", int | float))
        if not all(isinstance(name, str) and name for name in people) or len(set(people)) < len(people):
            raise ValueError("each person needs a name of their own")
        if not 2 <= len(people) <= MOST_PEOPLE:
            raise ValueError(f"it must have 2 to {MOST_PEOPLE} people, not {len(people)}")
        if not math.isfinite(threshold):
            raise ValueError("its threshold is not finite")
        packed = expect(content, "arrays", dict)
        arrays = {name: _unpacked(name, expect(packed, name, dict)) for name in packed}
        try:
            identifier = Identifier.restore(expect(content, "method", str), arrays, len(people), threshold)
        except TorchMissingError as error:
            raise StudyError(str(error)) from error
        return Model(tuple(people), identifier)


def _packed(values: NDArray[Any]) -> dict[str, Any]:
    data = values.astype("<f4").tobytes()
    return {"shape": list(values.shape), "crc32": zlib.crc32(data), "data": base64.b64encode(data).decode()}


def _unpacked(name: str, packed: Mapping[str, Any]) -> NDArray[np.float32]:
    shape = expect(packed, "shape", list)
    text = expect(packed, "data", str)
    if not 1 <= len(shape) <= 3 or not all(type(size) is int and size > 0 for size in shape):
        raise ValueError(f"the array {name!r} has no valid shape")
    try:
        data = base64.b64decode(text, validate=True)
    except ValueError:
        raise ValueError(f"the array {name!r} is not base64") from None
    if len(data) != 4 * math.prod(shape):
        raise ValueError(f"the array {name!r} does not have the size of its shape")
    if zlib.crc32(data) != expect(packed, "crc32", int):
        raise ValueError(f"the array {name!r} fails its checksum")
    return np.frombuffer(data, "<f4").astype(np.float32).reshape(shape)
