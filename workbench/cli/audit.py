"""`ecg-workbench audit`"""

import argparse
import json
from dataclasses import asdict

from workbench.auth import AuditEntry
from workbench.cli import accounts

SUMMARY = "Print the store's audit log."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `audit`."""
    accounts.add_store_option(parser)
    parser.add_argument("--last", type=int, metavar="N", help="only the newest N entries")
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each entry")


@accounts.refusing
def run(arguments: argparse.Namespace) -> int:
    """Print the audit log, and return the exit status."""
    if arguments.last is not None and not 0 < arguments.last < 2**63:
        raise accounts.RefusedError(f"--last must be a positive count, not {arguments.last}.")
    service = accounts.open_service(arguments)
    for entry in service.audit_log(operator_pin=accounts.ask_operator_pin(service), last=arguments.last):
        print(
            json.dumps(asdict(entry) | {"at": accounts.json_moment(entry.at)})
            if arguments.json
            else _row(entry)
        )
    return 0


def _row(entry: AuditEntry) -> str:
    outcome = entry.outcome if entry.times == 1 else f"{entry.outcome} x{entry.times}"
    row = f"{accounts.format_moment(entry.at)}  {entry.source:19} {entry.action:16} {outcome:20}"
    if entry.account is None:
        return row.rstrip()
    return f"{row} account {entry.account}" + (", deleted" if entry.user_id is None else f": {entry.user_id}")
