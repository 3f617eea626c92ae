"""`ecg-workbench [FILE]`"""

import argparse
from pathlib import Path

from workbench.cli.common import add_reading_options, refuse
from workbench.cli.tuning import FILE_HELP, READING_IS_SET
from workbench.files.source import Source
from workbench.gui.launch import WindowUnavailableError, launch
from workbench.studies.workspace import is_workspace

SUMMARY = "Open the window on FILE, or on a sample recording."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments for opening the window."""
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help=FILE_HELP)
    add_reading_options(parser, takes_leads=True)


def run(arguments: argparse.Namespace) -> int:
    """Run the window, and return the exit status."""
    options = (arguments.fs, arguments.column, arguments.unit)
    has_options = bool(arguments.leads) or any(option is not None for option in options)
    if arguments.file is None and has_options:
        return refuse("--fs, --column, --unit and --leads need a FILE.")
    if arguments.file is not None and is_workspace(arguments.file) and has_options:
        return refuse(READING_IS_SET)
    if arguments.file is not None and not arguments.file.exists():
        return refuse("There is no such file or command.", arguments.file)
    try:
        return launch(
            None if arguments.file is None else Source(arguments.file, *options, leads=arguments.leads),
            refuse,
        )
    except WindowUnavailableError as error:
        return refuse(error)
