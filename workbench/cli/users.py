"""`ecg-workbench users [--delete ID | --set-pin ID | --remove-pin ID | --import FILE]`"""

import argparse
import json
import math
from dataclasses import asdict
from pathlib import Path

from workbench.auth import AuthService, User
from workbench.cli import accounts
from workbench.formatting import NO_VALUE, format_clock, format_count

SUMMARY = "List, delete or import users, or set a user's PIN."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `users`."""
    accounts.add_store_option(parser)
    accounts.add_session_option(parser)
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--json", action="store_true", help="list one line of JSON for each user")
    action.add_argument("--delete", metavar="ID", help="erase this user")
    action.add_argument("--set-pin", metavar="ID", help="ask for a PIN that this user's logins need")
    action.add_argument("--remove-pin", metavar="ID", help="let this user log in by ECG alone")
    action.add_argument("--clear-wait", metavar="ID", help="forget this user's failures")
    action.add_argument(
        "--learn", metavar="ID", help="this user agrees that takes from their logins are kept"
    )
    action.add_argument(
        "--do-not-learn", metavar="ID", help="this user does not agree to that; erases those takes"
    )
    action.add_argument(
        "--import", dest="import_path", type=Path, metavar="FILE", help="add the accounts of a users.json"
    )


@accounts.refusing
def run(arguments: argparse.Namespace) -> int:
    """List or change the users, and return the exit status."""
    if arguments.session and (arguments.import_path, arguments.clear_wait) != (None, None):
        raise accounts.RefusedError("Only the operator may do that, so leave out --session.")
    service = accounts.open_service(arguments)
    authority = accounts.ask_authority(service, arguments)
    if arguments.delete is not None:
        service.delete_user(arguments.delete, **authority)
        print("The user is erased.")
    elif arguments.set_pin is not None:
        service.set_pin(arguments.set_pin, accounts.ask_new_pin("a PIN for the user"), **authority)
        print("The PIN is set.")
    elif arguments.remove_pin is not None:
        service.set_pin(arguments.remove_pin, None, **authority)
        print("The PIN is removed.")
    elif arguments.clear_wait is not None:
        service.clear_wait(arguments.clear_wait, **authority)
        print("The wait is cleared.")
    elif arguments.learn is not None:
        service.set_learning(arguments.learn, True, **authority)
        print("Takes from this user's logins may be kept.")
    elif arguments.do_not_learn is not None:
        service.set_learning(arguments.do_not_learn, False, **authority)
        print("No take from this user's logins is kept.")
    elif arguments.import_path is not None:
        _import(service, arguments.import_path, authority["operator_pin"])
    elif arguments.json:
        for user in service.users(**authority):
            times = {name: accounts.json_moment(getattr(user, name)) for name in ("created_at", "last_login")}
            print(json.dumps(asdict(user) | times))
    else:
        _list(service.users(**authority))
    return 0


def _import(service: AuthService, path: Path, operator_pin: str | None) -> None:
    added, skipped = service.import_users(path, operator_pin=operator_pin)
    print(f"Imported {format_count(len(added), 'account')}.")
    if added:
        print("  Each needs a new capture: ecg-workbench register ID FILE... --add")
    for user_id in skipped:
        print(f"  Skipped, since the id is taken: {user_id}")


def _list(users: list[User]) -> None:
    """The id comes last, where neither its width nor its direction can disturb the columns."""
    print(
        f"{'Registered':21}{'Last login':21}{'Logins':>6}  {'Takes':15}{'PIN':5}{'Failures':10}{'Wait':9}Id"
    )
    for user in users:
        last_login = accounts.format_moment(user.last_login) if user.last_login else NO_VALUE
        takes = "needs capture" if user.needs_capture else str(user.take_count)
        if user.recent_take_count:
            takes += f" + {user.recent_take_count} recent"
        wait = format_clock(math.ceil(user.wait_s)) if user.wait_s else NO_VALUE
        print(
            f"{accounts.format_moment(user.created_at):21}{last_login:21}{user.login_count:>6}  {takes:15}"
            f"{'yes' if user.has_pin else 'no':5}{user.failures:<10}{wait:9}{user.user_id}"
        )
