"""`ecg-workbench [FILE]`"""

import argparse
from pathlib import Path

from workbench.cli.common import add_reading_options, refuse
from workbench.gui.launch import WindowUnavailableError, launch
from workbench.gui.source import Source

SUMMARY = "Open the window on FILE, or on a sample recording."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a CSV file or a WFDB header")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    options = (arguments.fs, arguments.column, arguments.unit)
    if arguments.file is None and any(option is not None for option in options):
        return refuse("--fs, --column and --unit need a FILE.")
    if arguments.file is not None and not arguments.file.exists():
        return refuse("There is no such file or command.", arguments.file)
    try:
        return launch(None if arguments.file is None else Source(arguments.file, *options), refuse)
    except WindowUnavailableError as error:
        return refuse(error)
