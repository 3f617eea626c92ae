"""`ecg-workbench validate FILE`, or `FOLDER`"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from workbench.cli.common import refuse
from workbench.cli.study import add_file_options, build_from_file, run_study
from workbench.cli.tuning import workspace_from
from workbench.progress import Progress
from workbench.studies.folder_validation import folder_validation_sheet
from workbench.studies.sheet import Sheet
from workbench.studies.validation import validation_sheet

SUMMARY = (
    "Score beats, their kinds and PQ levels against the annotations of a WFDB record, or of a folder of "
    "them. Exits with 1 if a check fails."
)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `validate`."""
    add_file_options(parser)
    parser.add_argument("--jobs", type=int, metavar="N", help="processes for a folder (default: one a core)")


def run(arguments: argparse.Namespace) -> int:
    """Score the record or the folder, and return the exit status."""
    if arguments.jobs is not None and arguments.jobs < 1:
        return refuse("--jobs must be 1 or more.")

    def of_folder(progress: Progress) -> tuple[Sheet, Sequence[Path]]:
        sheet = folder_validation_sheet(workspace_from(arguments, arguments.file), progress, arguments.jobs)
        return sheet, [arguments.file / record["file"] for record in sheet.data["records"]]

    work = of_folder if arguments.file.is_dir() else build_from_file(arguments, validation_sheet)
    return run_study(arguments, arguments.file, work, status=lambda sheet: int(not sheet.data["passed"]))
