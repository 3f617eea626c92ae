"""`ecg-workbench view WHAT FILE`"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from workbench.cli.study import add_file_options, build_from_file, run_study
from workbench.cli.tuning import workspace_from
from workbench.files.intervals import holds_intervals
from workbench.progress import Progress
from workbench.studies.catalogue import VIEWS
from workbench.studies.hrv import interval_file_sheet
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.sheet import Sheet
from workbench.studies.strips import STRIP_S, strip_sheet

SUMMARY = (
    "Show what is kept, a spectrum, the mean beat, PQ clusters, HRV, segments, breathing, trouble or a strip."
)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `view`."""
    parser.add_argument("what", choices=(*VIEWS, "strip"), help="hrv also takes a file of RR intervals")
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Show the view, and return the exit status."""

    def strip(outcome: CalibrationOutcome, _: Progress) -> Sheet:
        return strip_sheet(outcome, *outcome.span_s or (0.0, min(STRIP_S, outcome.recording.duration_s)))

    of_ecg = build_from_file(arguments, strip if arguments.what == "strip" else VIEWS[arguments.what].build)

    def of_ecg_or_intervals(progress: Progress) -> tuple[Sheet, Sequence[Path]]:
        workspace = workspace_from(arguments, arguments.file)
        if not holds_intervals(workspace.source):
            return of_ecg(progress)
        return interval_file_sheet(workspace, progress), [arguments.file]

    return run_study(arguments, arguments.file, of_ecg_or_intervals if arguments.what == "hrv" else of_ecg)
