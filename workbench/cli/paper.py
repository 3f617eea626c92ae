"""`ecg-workbench paper FILE -o OUT.pdf`"""

import argparse
import sys
from pathlib import Path

from workbench.cli.common import refuse
from workbench.cli.study import check_can_save, refuse_study, showing_progress
from workbench.cli.tuning import FILE_HELP, add_tuning_options, workspace_from
from workbench.files.atomic import write_atomically
from workbench.formatting import format_count
from workbench.progress import part_of
from workbench.studies.errors import REFUSALS
from workbench.studies.outcome import run_workspace
from workbench.studies.output.text import printable
from workbench.studies.paper import SPEEDS_MM_PER_S, Paper

SUMMARY = "Draw the corrected signal on ECG paper, true to scale, as a PDF."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `paper`."""
    parser.add_argument("file", type=Path, metavar="FILE", help=FILE_HELP)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.pdf")
    parser.add_argument("--speed", type=int, choices=SPEEDS_MM_PER_S, default=25, help="in mm/s (default 25)")
    add_tuning_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the PDF, and return the exit status."""
    if arguments.output.suffix.lower() != ".pdf":
        return refuse(f"-o must end in .pdf, and {arguments.output.name} does not.")
    try:
        check_can_save(arguments.output)
        with showing_progress() as progress:
            outcome = run_workspace(workspace_from(arguments, arguments.file), part_of(progress, 0.0, 0.3))
            paper = Paper(outcome, arguments.speed)
            content = paper.pdf(part_of(progress, 0.3, 1.0))
        with write_atomically(arguments.output, outcome.recording.files) as stream:
            stream.write(content)
    except REFUSALS as error:
        return refuse_study(error, arguments.file)
    for warning in outcome.warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)
    print(printable(f"Wrote {arguments.output}, {format_count(paper.page_count, 'page')}."))
    return 0
