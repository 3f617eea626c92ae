"""Excel and OpenDocument workbooks. A sheet is turned into CSV in memory, and read like any other table."""

import csv
import datetime
import io
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from workbench.files.errors import RecordingError, refusing
from workbench.files.formats import delimited
from workbench.files.formats.array_files import check_archive
from workbench.files.formats.signatures import ZIP, starts_with
from workbench.files.recording import Channel, ReadRequest
from workbench.progress import Progress, part_of

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FEWEST_ROWS = 100  # a shorter sheet is a cover or notes


def accepts(path: Path) -> bool:
    """Tell whether the file is named as a workbook, and begins as one."""
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods") and starts_with(path, ZIP, _OLD_EXCEL)


def read(request: ReadRequest) -> Channel:
    """Read one channel of the first sheet that is long enough to hold a recording."""
    content, warnings = request.once(_sheet_as_csv)
    channel = delimited.read_document(replace(request, progress=part_of(request.progress, 0.8, 1.0)), content)
    return replace(channel, warnings=(*warnings, *channel.warnings))


def _sheet_as_csv(request: ReadRequest) -> tuple[bytes, tuple[str, ...]]:
    """The sheet, and a warning if another might have been meant."""
    from python_calamine import CalamineWorkbook

    with refusing("The workbook is damaged, or locked with a password"):
        if starts_with(request.path, ZIP):
            check_archive(request.path)
        with CalamineWorkbook.from_path(request.path) as workbook:
            sheets = [workbook.get_sheet_by_name(name) for name in workbook.sheet_names]
        long = [number for number, sheet in enumerate(sheets) if sheet.height >= _FEWEST_ROWS]
        number = long[0] if long else max(range(len(sheets)), key=lambda each: sheets[each].height)
        sheet = sheets[number]
        if not sheet.height:
            raise RecordingError("The workbook has no samples: its sheets are empty.")
        content = _as_csv(sheet.iter_rows(), sheet.total_height + 1, part_of(request.progress, 0.0, 0.8))
    if len(long) < 2:
        return content, ()
    # By its number, since a sheet is often named after the patient.
    warning = f"Reading sheet {number + 1}. To read another of the {len(sheets)}, move it to the front."
    return content, (warning,)


def _as_csv(rows: Iterable[Sequence[object]], count: int, progress: Progress) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number, row in enumerate(rows):
        if number % 10_000 == 0:
            progress(min(1, number / count))
        cells = [_cell_text(cell) for cell in row]
        if len(cells) == 1:  # perhaps a whole line of CSV, pasted into one cell
            text.write(cells[0] + "\n")
        else:
            writer.writerow(cells)
    return text.getvalue().encode()


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, datetime.date):  # as the library gives midnight
        return f"{cell}T00:00:00"
    if isinstance(cell, datetime.timedelta):
        return f"0:{cell.total_seconds():.6f}"
    return " ".join(str(cell).split())
