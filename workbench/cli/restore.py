"""`ecg-workbench restore BACKUP.zip`"""

import argparse
from pathlib import Path

from workbench.auth import default_folder, restore_backup
from workbench.cli import accounts

SUMMARY = "Put the store of users back as a backup has it, also while it is in use."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `restore`."""
    parser.add_argument("backup", type=Path, metavar="BACKUP.zip")
    accounts.add_store_option(parser)


@accounts.refusing
def run(arguments: argparse.Namespace) -> int:
    """Restore the store, and return the exit status."""

    def authorise() -> None:
        if (pin := accounts.ask_operator_pin(service := accounts.open_service(arguments))) is not None:
            service.check_operator_pin(pin)

    if not arguments.backup.is_file():
        raise accounts.RefusedError(f"There is no file {arguments.backup}.")
    kept = restore_backup(
        arguments.backup, folder := arguments.store or default_folder(), accounts.SOURCE, authorise
    )
    print(f"Restored the store in {folder}. Its PINs are those of the backup, and everyone is logged out.")
    print("  If you deleted any users after that backup, delete them again.")
    if kept:
        print(f"  What it replaced is in {kept}. Delete that once you are sure.")
    return 0
