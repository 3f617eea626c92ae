"""`ecg-workbench beats FILE -o OUT.csv`"""

import argparse
from functools import partial

from workbench.cli.study import add_file_options, build_from_file, run_study
from workbench.studies.beat_table import TRENDS, beat_table_sheet

SUMMARY = "Make a table with a row for each beat: its time, kind, wave limits, intervals and ST level."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `beats`."""
    parser.add_argument(
        "--plot",
        action="append",
        metavar="COLUMN",
        help=f"chart it over time in OUT.html, .png or .svg; may be repeated (default: {', '.join(TRENDS)})",
    )
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Tabulate the beats, and return the exit status."""
    build = partial(beat_table_sheet, trends=tuple(arguments.plot or TRENDS))
    return run_study(arguments, arguments.file, build_from_file(arguments, build))
