"""How heart rate variability is measured."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class HrvSettings:
    """Settings of `measure_hrv`.

    `band_edges_hz` holds the start of VLF, of LF and of HF, and the end of HF; None takes the subject's.
    `detrend_lambda` turns on smoothness-priors detrending, for which 500 is usual. `abnormal` intervals are
    left out, or replaced by a line between their normal neighbours. With `overrule`, measures are given
    although the rhythm is too irregular or the recording too short, and `Hrv.overruled` lists them.
    """

    band_edges_hz: tuple[float, float, float, float] | None = None
    detrend_lambda: float | None = None
    abnormal: Literal["omit", "interpolate"] = "omit"
    overrule: bool = False

    def __post_init__(self) -> None:
        if self.band_edges_hz is not None:
            edges = tuple(map(float, self.band_edges_hz))
            if (
                len(edges) != 4
                or not all(0 <= low < high <= 10 for low, high in pairwise(edges))
                or edges[3] < 0.1
            ):
                raise ValueError(
                    "The HRV bands need four rising edges, of which the last is from 0.1 to 10 Hz."
                )
            object.__setattr__(self, "band_edges_hz", edges)
        if self.detrend_lambda is not None and not 1 <= self.detrend_lambda <= 10_000:
            raise ValueError(f"The detrending's lambda must be from 1 to 10000, not {self.detrend_lambda}.")
        if self.abnormal not in ("omit", "interpolate"):
            raise ValueError(f"abnormal must be 'omit' or 'interpolate', not {self.abnormal!r}.")
        if not isinstance(self.overrule, bool):
            raise ValueError(f"overrule must be true or false, not {self.overrule!r}.")
