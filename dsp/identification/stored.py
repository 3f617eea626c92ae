"""Checks on a model's numbers, which may come from any file."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from dsp.arrays import Floats

Arrays: TypeAlias = Mapping[str, Floats]
_MOST_MAGNITUDE = 1e9  # far above any weight, and too small to overflow


def single_precision(arrays: Arrays) -> dict[str, Floats]:
    """Round the arrays as a file holds them, so that a model scores the same once it is saved."""
    return {name: np.asarray(values, np.float32) for name, values in arrays.items()}


def check_shapes(arrays: Arrays, shapes: Mapping[str, tuple[int | str, ...]]) -> dict[str, int]:
    """Raise `ValueError` unless the arrays have just these names and shapes, and finite numbers.

    A size that is a word may be any, but the same throughout. Those sizes are returned.
    """
    if odd := sorted(arrays.keys() ^ shapes.keys()):
        raise ValueError(f"the array {odd[0]!r} {'is missing' if odd[0] in shapes else 'does not belong'}")
    sizes: dict[str, int] = {}
    for name, shape in shapes.items():
        values = arrays[name]
        wanted = tuple(
            sizes.setdefault(size, found) if isinstance(size, str) else size
            for size, found in zip(shape, values.shape, strict=False)
        )
        if values.ndim != len(shape) or values.shape != wanted or not values.size:
            raise ValueError(f"the array {name!r} has the wrong shape, {values.shape}")
        if not (np.abs(values) < _MOST_MAGNITUDE).all():
            raise ValueError(f"the array {name!r} holds numbers that are not finite, or far too large")
    return sizes
