"""An ordinary CSV: one sample a row, with or without a header and a time column."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from workbench.files.recording import Channel, ReadRequest
from workbench.files.tables import preamble
from workbench.files.tables.beat_rows import read_beat_rows
from workbench.files.tables.column_names import split_unit
from workbench.files.tables.tabular import ColumnTable, Facts, read_table
from workbench.files.tables.text.decoding import Document, read_head
from workbench.files.tables.text.devices import apply_device
from workbench.files.tables.text.interval_lists import one_interval_a_row
from workbench.files.tables.text.layout import detect_layout
from workbench.files.tables.text.parsing import parse_columns, parse_excerpt
from workbench.files.units import fold

_MARKUP = re.compile(r"\s*(<[?!a-zA-Z]|%PDF)")


def accepts(path: Path) -> bool:
    """Tell whether the file is text, and not markup. This reader is asked last."""
    head = read_head(path)
    return head is not None and not _MARKUP.match("".join(head.lines[:3]))


def read(request: ReadRequest) -> Channel:
    """Read one column of a table in a text file."""
    return read_document(request, request.path)


def read_document(request: ReadRequest, document: Document) -> Channel:
    """Read one column of a table of text, which is a file or bytes in memory."""
    if request.has_beat_rows:
        document = one_interval_a_row(document)
    layout = detect_layout(document, has_beat_rows=request.has_beat_rows)
    preamble.refuse_newer_export(layout.preamble)
    if layout.title and fold(str(request.column)) in (fold(layout.title), split_unit(layout.title)[0]):
        request = replace(request, column=1)
    table = ColumnTable(
        names=layout.names,
        kinds=layout.kinds,
        preview=layout.preview,
        excerpt=partial(parse_excerpt, document, layout),
        load=partial(parse_columns, request, document, layout),
        facts=Facts(
            fs=preamble.stated_rate_hz(layout.preamble),
            mv_per_value=preamble.stated_mv_per_value(layout.preamble),
            unplaced_loss=preamble.stated_loss(layout.preamble),
        ),
    )
    if request.has_beat_rows:
        return read_beat_rows(request, table)
    return read_table(request, apply_device(table, layout.preamble))
