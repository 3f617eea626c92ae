"""The samples of a result, as CSV."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.files.atomic import write_atomically
from workbench.files.export.content import Event, Lead, lead_prefixes
from workbench.files.own_formats import LOSS_COLUMN
from workbench.progress import Progress

_ROWS_PER_WRITE = 5_000  # formatting holds the interpreter, so the window gets its turn between blocks


def write_samples(
    path: Path, leads: Sequence[Lead], _: Sequence[Event], sources: Sequence[Path], progress: Progress
) -> None:
    """Write the samples as one plain table of numbers, so that any program reads it as it is.

    The files in `sources` are never overwritten.
    """
    recording, result = leads[0]
    count = len(recording.signal)
    is_r_peak = np.zeros(count, dtype=bool)
    is_r_peak[result.r_peaks] = True
    columns: list[tuple[str, str, NDArray[Any]]] = []
    for label, (own, calibration) in zip(lead_prefixes(leads), leads, strict=True):
        is_unusable = np.zeros(count, dtype=bool)
        prefix = f"{label}_" if label else ""
        for stretch in calibration.unusable:
            is_unusable[stretch.start : stretch.stop] = True
        columns += [
            (f"{label or 'raw'}_{own.unit}", "%.10g", own.signal),
            (f"{prefix}corrected_{own.unit}", "%.8g", calibration.corrected),
            (f"{prefix}baseline_{own.unit}", "%.10g", calibration.baseline),
            (f"{prefix}spike_mask", "%d", calibration.spike_mask),
            (f"{prefix}unusable", "%d", is_unusable),
        ]
    r_peak_place = len(columns) - 1 if len(leads) == 1 else len(columns)  # one lead ends with "unusable"
    columns.insert(r_peak_place, ("r_peak", "%d", is_r_peak))
    if recording.unplaced_loss:
        columns.append((LOSS_COLUMN, "%.6f", np.broadcast_to(recording.unplaced_loss, count)))
    names, formats, values = zip(*columns, strict=True)
    row = f"%.6f,{','.join(formats)}\n"
    rows_at_once = _ROWS_PER_WRITE // len(leads)
    with write_atomically(path, sources) as stream:
        stream.write(f"time_s,{','.join(names)}\n".encode())
        for start in range(result.span.start, result.span.stop, rows_at_once):
            progress((start - result.span.start) / (result.span.stop - result.span.start))
            stop = min(start + rows_at_once, result.span.stop)
            block = np.column_stack(
                [np.arange(start, stop) / recording.fs, *(each[start:stop] for each in values)]
            )
            # One format call for the block is several times faster than pandas or numpy.savetxt.
            stream.write((row * len(block) % tuple(block.ravel().tolist())).replace("nan", "").encode())
