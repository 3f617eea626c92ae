"""What the account commands share: the store, PINs, and takes from files."""

import argparse
import functools
import getpass
import math
import sys
from collections.abc import Callable
from contextlib import closing
from datetime import datetime
from pathlib import Path

from workbench.auth import AuthError, AuthService, Reason, Take, default_folder
from workbench.auth.events import EventOutlet, program_words
from workbench.cli.common import add_reading_options, refuse
from workbench.files import RecordingError, read_recording

SOURCE = "command line"
Run = Callable[[argparse.Namespace], int]


class RefusedError(Exception):
    """Carries the arguments of `refuse`."""


def refusing(run: Run) -> Run:
    """Wrap a command's `run`, so that a refusal becomes one line and an exit status."""

    @functools.wraps(run)
    def guarded(arguments: argparse.Namespace) -> int:
        try:
            return run(arguments)
        except RefusedError as error:
            return refuse(*error.args)
        except AuthError as error:
            needs_setup = error.reason in (Reason.NO_STORE, Reason.NO_OPERATOR_PIN)
            return refuse(f"{error} See ecg-workbench store --help." if needs_setup else error)

    return guarded


def add_store_option(parser: argparse.ArgumentParser) -> None:
    """Add --store."""
    parser.add_argument(
        "--store", type=Path, metavar="DIR", help="the store's folder; by default, in your data folder"
    )


def add_event_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that pass logins on to other programs."""
    parser.add_argument("--events", action="store_true", help="print each event as a line of JSON")
    parser.add_argument(
        "--on-login", metavar="PROGRAM", help="run this, with no shell, and give it the event as its input"
    )
    parser.add_argument(
        "--on-login-seconds", type=float, default=10.0, metavar="S", help="end it after this (default: 10)"
    )


def event_outlet(arguments: argparse.Namespace) -> "closing[EventOutlet]":
    """Make the outlet for events that the options ask for, or refuse them."""
    if not 0 < arguments.on_login_seconds <= 3600:
        raise RefusedError(
            f"--on-login-seconds must be over 0 and up to 3600, not {arguments.on_login_seconds:g}."
        )
    try:
        program = None if arguments.on_login is None else program_words(arguments.on_login)
    except ValueError as error:
        raise RefusedError(f"--on-login: {error}.") from error
    return closing(EventOutlet(sys.stdout if arguments.events else None, program, arguments.on_login_seconds))


def add_session_option(parser: argparse.ArgumentParser) -> None:
    """Add --session."""
    parser.add_argument(
        "--session", action="store_true", help="ask for the user's login token, not the operator's PIN"
    )


def add_take_options(parser: argparse.ArgumentParser) -> None:
    """Add the options for reading a take from a file."""
    parser.add_argument("--start", type=float, default=0.0, metavar="S", help="skip the first S seconds")
    add_reading_options(parser)


def open_service(arguments: argparse.Namespace) -> AuthService:
    """Open the store that --store names, or else the user's own."""
    return AuthService.open(arguments.store or default_folder(), SOURCE)


def read_take(path: Path, arguments: argparse.Namespace) -> tuple[Take, tuple[str, ...]]:
    """Read a take from a file. The reader's warnings come with it, since they may explain a poor score."""
    if not 0 <= arguments.start < math.inf:
        raise RefusedError(f"--start must be 0 or more, not {arguments.start:g}.")
    try:
        recording = read_recording(path, arguments.fs, arguments.column, arguments.unit)
    except RecordingError as error:
        raise RefusedError(error, path) from error
    return Take.from_recording(recording).excerpt(arguments.start, math.inf), recording.warnings


def ask_secret(name: str) -> str:
    """Ask for a secret: unseen at a terminal, and otherwise as the next line of standard input.

    It is never an argument, since those are visible to all.
    """
    try:
        if sys.stdin is None:
            raise EOFError
        if sys.stdin.isatty():
            return getpass.getpass(f"Enter {name}: ")
        if not (line := sys.stdin.readline()):
            raise EOFError
    except (EOFError, UnicodeDecodeError) as error:
        raise RefusedError(f"This needs {name}: type it at a terminal, or pipe it in as a line.") from error
    return line.rstrip("\r\n")


def ask_token() -> str:
    """Ask for a login's token."""
    return ask_secret("the login token").strip()  # it is usually pasted


def ask_new_pin(name: str) -> str:
    """Ask for a new PIN, twice at a terminal."""
    pin = ask_secret(name)
    if sys.stdin.isatty() and ask_secret("it again") != pin:
        raise RefusedError("The two PINs differ.")
    return pin


def ask_operator_pin(service: AuthService) -> str | None:
    """Ask for the operator's PIN, if the store has one."""
    return ask_secret("the operator's PIN") if service.has_operator_pin() else None


def ask_authority(service: AuthService, arguments: argparse.Namespace) -> dict[str, str | None]:
    """Ask for a token or the operator's PIN, and return it as keyword arguments for the service."""
    if arguments.session:
        return {"token": ask_token()}
    return {"operator_pin": ask_operator_pin(service)}


def format_moment(at: datetime) -> str:
    """Write a moment in local time."""
    return at.astimezone().strftime("%Y-%m-%d %H:%M:%S")


def json_moment(at: datetime | None) -> str | None:
    """Write a moment in ISO 8601, to the second."""
    return None if at is None else at.isoformat(timespec="seconds")
