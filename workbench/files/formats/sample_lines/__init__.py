"""Text with many samples on each line: as bare numbers, or as a list in one cell of a row."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from workbench.files.formats import delimited
from workbench.files.formats.sample_lines import bare, in_cells
from workbench.files.recording import Channel, ReadRequest
from workbench.files.tables.arrays import Contents, read_contents
from workbench.files.tables.text.decoding import read_head
from workbench.files.tables.text.interval_lists import one_interval_a_row


def accepts(path: Path) -> bool:
    """Tell whether the samples run along the lines of this file, and not down its columns."""
    return _parser_for(path) is not None


def read(request: ReadRequest) -> Channel:
    """Read one channel, from one line or from many that are joined end to end."""
    if request.has_beat_rows and isinstance(table := one_interval_a_row(request.path), bytes):
        return delimited.read_document(request, table)  # its lists are of intervals, and not of samples
    # A preview may stop early, so its samples must not be kept for the leads that follow.
    contents = _parse(request) if request.is_preview else request.once(_parse)
    return read_contents(request, contents)


def _parse(request: ReadRequest) -> Contents:
    parse = _parser_for(request.path)
    assert parse is not None
    return parse(request)


def _parser_for(path: Path) -> Callable[[ReadRequest], Contents] | None:
    head = read_head(path, whole_lines=False)
    if head is None:
        return None
    if shape := bare.detect_shape(head):
        return partial(bare.parse, shape=shape)
    return in_cells.parse if in_cells.has_lists(head) else None
