"""Telling one signal that is wrapped over many lines from a table with a column for each signal."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from workbench.files.recording import Samples

_FEWEST_ROWS = 5  # fewer have too few line ends to judge


def runs_on(rows: Sequence[Samples]) -> bool:
    """Tell whether the signal runs on from the end of each line into the next, and not down the columns."""
    if len(rows) < _FEWEST_ROWS:
        return False
    pairs = list(pairwise(rows))
    with np.errstate(all="ignore"):
        along = _usual_size(np.concatenate([np.diff(row) for row in rows]))
        seam = _usual_size(np.array([lower[0] - upper[-1] for upper, lower in pairs]))
        down = _usual_size(np.concatenate([b[: len(a)] - a[: len(b)] for a, b in pairs]))
    is_ragged = Counter(map(len, rows)).most_common(1)[0][1] < 0.6 * len(rows)
    is_even = seam <= 3 * along and along <= 3 * seam
    return is_even and (is_ragged or max(along, seam) < 0.75 * down)


def _usual_size(steps: Samples) -> float:
    """The mean size, with the few steep steps of a QRS held down."""
    sizes = np.abs(steps[np.isfinite(steps)])
    return float(np.minimum(sizes, np.quantile(sizes, 0.9)).mean()) if len(sizes) else np.nan
