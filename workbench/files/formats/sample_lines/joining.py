"""Joining packets of samples end to end, with the time of each if the file gives it."""

from collections.abc import Sequence

import numpy as np

from workbench.files.recording import Samples
from workbench.files.tables.arrays import Contents
from workbench.files.tables.tabular import Scale


def may_be_times(stamps: Samples) -> bool:
    """Tell whether stamps may be times. Those that go up by one are only the packets' numbers."""
    return len(stamps) > 1 and bool(np.median(np.diff(stamps)) != 1)


def add_joined(
    contents: Contents,
    name: str,
    samples: Samples,
    lengths: Sequence[int],
    stamps: Samples | None,
    *,
    called: str,
    fs: float | None = None,
    scale: Scale | None = None,
) -> None:
    """Add packets to `contents` as one channel, and beside it the time of each sample's packet.

    `samples` holds all the packets, and `lengths` and `stamps` have one value for each. `called` is the
    warning's word for the packets.
    """
    if stamps is not None and may_be_times(stamps):
        contents.add("time", np.repeat(stamps, lengths))
    contents.add(name, samples, fs=fs, scale=scale)
    if len(lengths) > 1:
        contents.warnings.append(f"The {len(lengths)} {called} were joined end to end, as one channel.")
