"""`ecg-workbench backup OUT.zip`"""

import argparse
import os
from pathlib import Path

from workbench.cli import accounts

SUMMARY = "Copy the store of users into one file, also while it is in use."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `backup`."""
    parser.add_argument("output", type=Path, metavar="OUT.zip")
    accounts.add_store_option(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace OUT.zip if it exists")


@accounts.refusing
def run(arguments: argparse.Namespace) -> int:
    """Back up the store, and return the exit status."""
    if os.path.lexists(arguments.output) and not arguments.overwrite:
        raise accounts.RefusedError(
            f"{arguments.output} exists already. Choose another name, or give --overwrite."
        )
    service = accounts.open_service(arguments)
    service.back_up(arguments.output, operator_pin=accounts.ask_operator_pin(service))
    print(f"Wrote {arguments.output}. It holds everyone's ECG and the key to it, so lock it away.")
    return 0
