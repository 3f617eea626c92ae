"""`ecg-workbench report FILE -o OUT.html`"""

import argparse
from collections.abc import Iterator

from workbench.cli.study import add_file_options, build_from_file, run_study
from workbench.studies.output.text import printable
from workbench.studies.report import report_sheet
from workbench.studies.sheet import Note, Sheet

SUMMARY = "Write one self-contained page on a recording."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `report`."""
    add_file_options(parser, needs_output=True)


def run(arguments: argparse.Namespace) -> int:
    """Write the report, and return the exit status."""
    work = build_from_file(arguments, report_sheet, "report")
    return run_study(arguments, arguments.file, work, lines=warning_lines)


def warning_lines(sheet: Sheet) -> Iterator[str]:
    """Yield a sheet's warnings alone, for the terminal."""
    for block in sheet.blocks:
        if isinstance(block, Note) and block.is_warning:
            yield f"Warning: {printable(block.text)}"
