"""`ecg-workbench login FILE [--id ID]`"""

import argparse
import json
import math
import sys
from pathlib import Path

from workbench.auth import Decision, Outcome
from workbench.cli import accounts

SUMMARY = "Compare a recording with one user, or with all."
_REJECTED = 1  # exit status, apart from that of a refusal


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `login`."""
    parser.add_argument("file", type=Path, metavar="FILE", help="6 s or more; the first 15 s are used")
    parser.add_argument(
        "--id", dest="user_id", metavar="ID", help="whom to log in as; otherwise whoever matches"
    )
    accounts.add_store_option(parser)
    parser.add_argument(
        "--operator", action="store_true", help="ask for the operator's PIN, so that a match opens a session"
    )
    parser.add_argument("--json", action="store_true", help="print one line of JSON")
    accounts.add_take_options(parser)


@accounts.refusing
def run(arguments: argparse.Namespace) -> int:
    """Try the login, and return the exit status."""
    service = accounts.open_service(arguments)
    take, warnings = accounts.read_take(arguments.file, arguments)
    operator_pin = accounts.ask_operator_pin(service) if arguments.operator else None
    if arguments.operator and operator_pin is None:
        service.check_operator_pin(None)  # says that the store has none
    attempt = service.begin_login(arguments.user_id, operator_pin=operator_pin)
    decision = attempt.look(take)
    if decision.outcome is Outcome.PIN_NEEDED:
        decision = attempt.give_pin(accounts.ask_secret("the user's PIN"))
    while decision.may_retry_pin and sys.stdin.isatty():
        decision = attempt.give_pin(accounts.ask_secret("the user's PIN again, as that one was wrong"))
    print(_as_json(decision, warnings) if arguments.json else _as_text(decision, warnings))
    return 0 if decision.outcome is Outcome.ACCEPTED else _REJECTED


def _as_json(decision: Decision, warnings: tuple[str, ...]) -> str:
    session = decision.session
    return json.dumps(
        {
            "accepted": decision.outcome is Outcome.ACCEPTED,
            "reason": decision.reason,
            "user_id": decision.user_id,
            "score": decision.score,
            "threshold": decision.threshold,
            "wait_s": math.ceil(decision.wait_s),
            "token": session and session.token,
            "expires_at": session and accounts.json_moment(session.expires_at),
            "warnings": warnings,
        }
    )


def _as_text(decision: Decision, warnings: tuple[str, ...]) -> str:
    lines = [f"Accepted as {decision.user_id}" if decision.user_id else "Rejected", decision.message]
    if decision.score is not None:
        lines.append(f"Score {decision.score:.2f}, threshold {decision.threshold:.2f}")
    if session := decision.session:
        lines.append(f"Token, until {accounts.format_moment(session.expires_at)}: {session.token}")
    if decision.wait_s:
        lines.append(f"The next attempt must wait {math.ceil(decision.wait_s)} s.")
    return "\n  ".join([*lines, *(f"Warning: {warning}" for warning in warnings)])
