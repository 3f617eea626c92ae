"""`ecg-workbench batch FOLDER -o SUMMARY.csv`"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from workbench.cli.common import refuse
from workbench.cli.study import add_output_options, run_study
from workbench.cli.tuning import add_tuning_options, with_options, workspace_from
from workbench.progress import Progress
from workbench.studies.batch import BatchOptions, batch_sheet, sources_of
from workbench.studies.sheet import Sheet
from workbench.studies.workspace import Workspace

SUMMARY = (
    "Measure a folder into one table, with a row for each file, lead and segment. Exits 1 if a file failed."
)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `batch`."""
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="its subfolders are included")
    add_output_options(parser)
    parser.add_argument("--jobs", type=int, metavar="N", help="processes to use (default: one a core)")
    parser.add_argument("--ignore-workspaces", action="store_true", help="measure every recording as it is")
    parser.add_argument("--signals", choices=("csv", "edf", "hea"), help="write each corrected recording so")
    parser.add_argument("--beat-tables", action="store_true", help="write each recording's table of beats")
    parser.add_argument("--into", type=Path, metavar="FOLDER", help="where those two go")
    add_tuning_options(parser, takes_workspace=False)


def run(arguments: argparse.Namespace) -> int:
    """Measure the folder, and return the exit status."""
    if arguments.jobs is not None and arguments.jobs < 1:
        return refuse("--jobs must be 1 or more.")

    if (arguments.into is None) == bool(arguments.signals or arguments.beat_tables):
        return refuse("--signals and --beat-tables need --into FOLDER, and --into needs one of them.")

    def adjust(workspace: Workspace) -> Workspace:
        source = (
            workspace.source._replace(leads=arguments.leads, column=None)
            if arguments.leads
            else workspace.source
        )
        return with_options(arguments, replace(workspace, source=source))

    def work(progress: Progress) -> tuple[Sheet, Sequence[Path]]:
        kind = arguments.signals and f".{arguments.signals}"
        options = BatchOptions(
            not arguments.ignore_workspaces, adjust, arguments.into, kind, arguments.beat_tables
        )
        sheet = batch_sheet(workspace_from(arguments, arguments.folder), progress, arguments.jobs, options)
        return sheet, sources_of(sheet, arguments.folder)

    return run_study(arguments, arguments.folder, work, status=lambda sheet: int(sheet.data["failed"] > 0))
