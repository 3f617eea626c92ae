"""`ecg-workbench session [--end]`"""

import argparse

from workbench.cli import accounts

SUMMARY = "Check or end the login session whose token is typed or piped in."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `session`."""
    accounts.add_store_option(parser)
    parser.add_argument("--end", action="store_true", help="log out")


@accounts.refusing
def run(arguments: argparse.Namespace) -> int:
    """Check or end the session, and return the exit status."""
    service = accounts.open_service(arguments)
    session = service.check_session(accounts.ask_token())
    if arguments.end:
        service.end_session(session.token)
        print(f"{session.user_id} is logged out.")
    else:
        print(f"{session.user_id} is logged in until {accounts.format_moment(session.expires_at)}.")
    return 0
