"""`ecg-workbench register ID FILE...`"""

import argparse
import sys
from pathlib import Path

from workbench.auth import AuthError, check_take
from workbench.auth.policy import LEARNED_TAKES, LONGEST_TAKE_S
from workbench.cli import accounts
from workbench.formatting import format_count

SUMMARY = "Register a user from recordings, or add takes to an account."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `register`."""
    parser.add_argument("user_id", metavar="ID")
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="one to five takes; two of 20 s do well"
    )
    accounts.add_store_option(parser)
    parser.add_argument(
        "--with-pin", action="store_true", help="ask for a PIN that the new user's logins need"
    )
    parser.add_argument("--add", action="store_true", help="add the takes to an existing account")
    parser.add_argument("--replace", action="store_true", help="put them in place of the account's takes")
    accounts.add_session_option(parser)
    accounts.add_take_options(parser)


@accounts.refusing
def run(arguments: argparse.Namespace) -> int:
    """Register the user or add the takes, and return the exit status."""
    if arguments.with_pin + arguments.add + arguments.replace > 1:
        raise accounts.RefusedError("Give only one of --with-pin, --add and --replace.")
    is_new = not (arguments.add or arguments.replace)
    if is_new and arguments.session:
        raise accounts.RefusedError("--session goes with --add or --replace.")
    service = accounts.open_service(arguments)
    takes = []
    notes = []
    for path in arguments.files:
        whole, warnings = accounts.read_take(path, arguments)
        takes.append(whole.excerpt(0, LONGEST_TAKE_S))
        notes += [f"  Warning: {path}: {warning}" for warning in warnings]
        try:
            check_take(takes[-1])
        except AuthError as error:  # the service would not say which file
            service.log_refusal("register" if is_new else "add_takes", error.reason)
            raise accounts.RefusedError(error, path) from error
    if is_new:
        service.check_new_id(arguments.user_id)
        pin = accounts.ask_new_pin("a PIN for the user") if arguments.with_pin else None
        user = service.register(arguments.user_id, takes, pin=pin)
        if service.options().learns and sys.stdout.isatty():
            notes.append(f"  Tell the user: takes from their last {LEARNED_TAKES} logins will be kept too.")
    else:
        authority = accounts.ask_authority(service, arguments)
        user = service.add_takes(arguments.user_id, takes, replace=arguments.replace, **authority)
    print(f"{user.user_id} is registered with {format_count(user.take_count, 'take')}.", *notes, sep="\n")
    return 0
