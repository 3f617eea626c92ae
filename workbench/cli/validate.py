"""`ecg-workbench validate FILE`"""

import argparse

from workbench.cli.study import add_file_options, build_from_file, run_study
from workbench.studies.validation import validation_sheet

SUMMARY = "Score beats and PQ levels against a WFDB record's annotations. Exits with 1 if a check fails."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `validate`."""
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Score the record, and return the exit status."""
    work = build_from_file(arguments, validation_sheet)
    return run_study(arguments, arguments.file, work, status=lambda sheet: int(not sheet.data["passed"]))
