"""Taking a caller's beats, and a fair sample of many."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.arrays import Indices
from dsp.errors import SignalError


def checked_beats(beats: ArrayLike) -> Indices:
    """Sample indices, sorted and each once."""
    try:
        values = np.asarray(beats, np.float64)
    except (TypeError, ValueError) as error:
        raise SignalError("The beats are not a series of numbers.") from error
    if values.ndim != 1 or not np.all(np.isfinite(values) & (values == np.round(values)) & (values >= 0)):
        raise SignalError("The beats must be one series of sample indices: whole numbers from 0.")
    return np.unique(values.astype(np.intp))


def evenly_chosen(rows: NDArray[Any], most: int) -> NDArray[Any]:
    """At most that many of the rows, from the first to the last."""
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(np.intp)]
