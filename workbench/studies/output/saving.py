"""Writing a sheet in the format that the file's name asks for."""

import json
from collections.abc import Iterable
from pathlib import Path

from workbench.files.atomic import write_atomically
from workbench.files.errors import ExportError
from workbench.files.export.summary import strict_json
from workbench.progress import Progress, ignore_progress
from workbench.studies.output.page import sheet_html
from workbench.studies.output.picture import draw_charts
from workbench.studies.output.text import sheet_csv
from workbench.studies.sheet import Sheet

SHEET_KINDS = {
    ".html": "Web page",
    ".png": "Charts as PNG",
    ".svg": "Charts as SVG",
    ".csv": "Table as CSV",
    ".json": "Figures as JSON",
}


def sheet_kind(path: Path) -> str:
    """Return the ending that gives a sheet's format, or raise `ExportError`."""
    if path.suffix.lower() not in SHEET_KINDS:
        raise ExportError(f"The name must end in one of {', '.join(SHEET_KINDS)}, and {path.name} does not.")
    return path.suffix.lower()


def sheet_json(sheet: Sheet) -> str:
    """Write a sheet's data as one line of JSON."""
    return json.dumps(strict_json(dict(sheet.data)), allow_nan=False)


def save_sheet(
    sheet: Sheet, path: Path, spare: Iterable[Path] = (), progress: Progress = ignore_progress
) -> None:
    """Save a sheet in the format that the name asks for.

    `spare` lists the files that must not be overwritten.
    """
    kind = sheet_kind(path)
    if kind == ".html":
        content = sheet_html(sheet, progress)
    elif kind == ".json":
        content = f"{sheet_json(sheet)}\n".encode()
    elif kind == ".csv" and (sheet.tables or sheet.csv_table):
        content = sheet_csv(sheet)
    elif kind != ".csv" and sheet.charts:
        content = draw_charts(sheet.charts, kind[1:], title=sheet.title)
    else:
        raise ExportError(f"There is no {'table' if kind == '.csv' else 'chart'} to save. Save it as .html.")
    progress(1.0)
    with write_atomically(path, spare) as stream:
        stream.write(content)
