"""Biopac's .acq files, through bioread. The journal may name a person, and is never looked at."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from workbench.files import limits
from workbench.files.errors import refusing
from workbench.files.formats.signatures import first_bytes
from workbench.files.recording import Channel, ReadRequest
from workbench.files.tables.channels import (
    UNKNOWN_PAUSE_S,
    StoredChannel,
    StoredFile,
    blocks_warning,
    join_blocks,
    read_stored,
)


def accepts(path: Path) -> bool:
    """Tell whether the file is named .acq and is not text."""
    return path.suffix.lower() == ".acq" and b"\0" in first_bytes(path)[:6]


def read(request: ReadRequest) -> Channel:
    """Read one channel at its own rate, with the event markers as marks."""
    return read_stored(request, _parse)


def _starts_block(marker: Any) -> bool:
    """Where recording was started again. Old files give a marker no type."""
    return bool(marker.type_code == "apnd" if marker.type_code else marker.text.startswith("Segment "))


def _parse(request: ReadRequest) -> StoredFile:
    import bioread

    logging.getLogger("bioread").disabled = True  # it prints to standard error, and may quote the file
    with refusing("The Biopac file is damaged or cut short"):
        counts = [each.point_count for each in bioread.read_headers(str(request.path)).channels]
        limits.check_unpacking(8 * sum(counts))
        file = bioread.read_file(str(request.path))
        events = [(each.sample_index / file.samples_per_second, each) for each in file.event_markers or ()]
        joins_s = sorted({at_s for at_s, each in events if at_s > 0 and _starts_block(each)})
        channels = []
        for each in file.channels:
            fs = each.samples_per_second
            blocks = np.split(each.data, [round(at_s * fs) for at_s in joins_s])
            channels.append(
                StoredChannel(
                    each.name, join_blocks(blocks, [UNKNOWN_PAUSE_S] * len(joins_s), fs), fs, each.units
                )
            )
        marks_s = [
            (at_s + UNKNOWN_PAUSE_S * sum(join_s <= at_s for join_s in joins_s), each.text)
            for at_s, each in events
            if each.text
        ]
    return StoredFile(channels, marks_s, blocks_warning(len(joins_s) + 1))
