"""Where an R peak or a knot may be put."""

from typing import Literal, TypeAlias

import numpy as np

import dsp
from workbench.formatting import format_clock
from workbench.studies.errors import StudyError

MarkKind: TypeAlias = Literal["r_peaks", "knots"]
MARK_NAMES: dict[MarkKind, str] = {"r_peaks": "R peak", "knots": "knot"}
_SNAP_S = 0.04  # to either side of a click: about half of a QRS complex
_SURROUNDINGS_S = 0.3  # to either side: long enough that its median is the baseline
# A stretch that is unusable for one of these reasons gives way to an added beat.
_OVERRULED = ("noise", "hum", "interference", "fast wave", "pulse wave", "no beats", "overload")


def snap_to_peak(result: dsp.Calibration, sample: int) -> int:
    """Find the sample within 40 ms that stands out most from its surroundings, in either direction."""
    adult_fs = result.fs / result.settings.pace
    reach = round(_SNAP_S * adult_fs)
    around = round(_SURROUNDINGS_S * adult_fs)
    start = max(0, sample - around)
    near = max(0, sample - reach)
    corrected = result.excerpt(start, sample + around + 1)[0]
    if not np.isfinite(corrected).any():
        return sample
    heights = np.nan_to_num(np.abs(corrected - np.nanmedian(corrected)))
    return near + int(np.argmax(heights[near - start : sample + reach + 1 - start]))


def check_usable(result: dsp.Calibration, kind: MarkKind, sample: int) -> None:
    """Raise `StudyError` if a mark of that kind cannot stand at `sample`."""
    for start, stop, reason in result.unusable:
        if start <= sample < stop and not (kind == "r_peaks" and reason in _OVERRULED):
            raise StudyError(
                f"No {MARK_NAMES[kind]} can stand at {format_clock(sample / result.fs, 3)}: "
                f"that stretch is unusable ({reason})."
            )
