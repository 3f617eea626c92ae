"""`ecg-workbench view WHAT FILE`"""

import argparse

from workbench.cli.study import add_file_options, build_from_file, run_study
from workbench.progress import Progress
from workbench.studies.catalogue import VIEWS
from workbench.studies.interval_file import INTERVAL_VIEWS
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.sheet import Sheet
from workbench.studies.strips import STRIP_S, strip_sheet

SUMMARY = (
    "Show the rhythm, HRV, segments, mean beat, spectrum, PQ clusters, breathing, trouble, what is kept or "
    "a strip."
)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `view`."""
    parser.add_argument(
        "what",
        choices=(*VIEWS, "strip"),
        help="hrv, rhythm and segments also take a file of RR intervals or beat times",
    )
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Show the view, and return the exit status."""

    def strip(outcome: CalibrationOutcome, _: Progress) -> Sheet:
        return strip_sheet(outcome, *outcome.span_s or (0.0, min(STRIP_S, outcome.recording.duration_s)))

    build = strip if arguments.what == "strip" else VIEWS[arguments.what].build
    interval_view = arguments.what if arguments.what in INTERVAL_VIEWS else None
    return run_study(arguments, arguments.file, build_from_file(arguments, build, interval_view))
