"""`ecg-workbench store`"""

import argparse

from workbench.auth import LEVELS, AuthService, default_folder, store_exists
from workbench.cli.accounts import (
    SOURCE,
    RefusedError,
    add_store_option,
    ask_new_pin,
    ask_operator_pin,
    ask_secret,
    refusing,
)

SUMMARY = "Create the store of users, or show or change its settings."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `store`."""
    add_store_option(parser)
    parser.add_argument(
        "--demo",
        action="store_true",
        help="a store for trying things: it needs no PIN, and a file can log in",
    )
    parser.add_argument("--set-pin", action="store_true", help="set or change the operator's PIN")
    parser.add_argument(
        "--level",
        choices=LEVELS,
        help=" ".join(f"{name}: {text}" for name, text in LEVELS.items()).replace("%", "%%"),
    )
    parser.add_argument("--learning", choices=("on", "off"), help="keep takes from logins; off erases them")
    parser.add_argument(
        "--registration", choices=("open", "closed"), help="for every program that uses the store"
    )
    parser.add_argument("--new-recovery-code", action="store_true", help="for a forgotten operator's PIN")
    parser.add_argument("--recover", action="store_true", help="set the operator's PIN with that code")


@refusing
def run(arguments: argparse.Namespace) -> int:
    """Create, show or change the store, and return the exit status."""
    folder = arguments.store or default_folder(arguments.demo)
    is_new = not (arguments.recover or store_exists(folder))
    code = None
    changes = {
        name: value
        for name, word, value in (
            ("level", arguments.level, arguments.level),
            ("learns", arguments.learning, arguments.learning == "on"),
            ("is_registration_open", arguments.registration, arguments.registration == "open"),
        )
        if word
    }
    if is_new:
        pin = ask_new_pin("a PIN for the operator") if arguments.set_pin or not arguments.demo else None
        service = AuthService.create(folder, SOURCE, pin, demo=arguments.demo)
    else:
        service = AuthService.open(folder, SOURCE)
        if arguments.demo and not service.is_demo:
            raise RefusedError(f"The store in {folder} is a real one, and cannot become a demo store.")
        if arguments.recover:
            code = service.recover(
                ask_secret("the recovery code"), pin := ask_new_pin("a new PIN for the operator")
            )
        else:
            pin = (
                ask_operator_pin(service)
                if arguments.set_pin or changes or arguments.new_recovery_code
                else None
            )
        if arguments.set_pin and not arguments.recover:
            old_pin = pin
            pin = ask_new_pin("a new PIN for the operator")
            service.set_operator_pin(pin, operator_pin=old_pin)
    if changes:
        service.set_options(operator_pin=pin, **changes)
    is_first_pin = (is_new or arguments.set_pin) and pin is not None and not service.has_recovery_code()
    if not code and (arguments.new_recovery_code or is_first_pin):
        code = service.issue_recovery_code(operator_pin=pin)
    print(f"{'Created a' if is_new else 'A'} {'demo store' if service.is_demo else 'store'} in {folder}")
    _describe(service, code)
    return 0


def _describe(service: AuthService, code: str | None) -> None:
    options = service.options()
    print(f"  Level: {options.level}")
    print(f"    {LEVELS[options.level]}")
    print(f"  Learning from logins: {'on' if options.learns else 'off'}")
    print(f"  Registration: {'open' if options.is_registration_open else 'closed'}")
    print(f"  Operator's PIN: {'set' if service.has_operator_pin() else 'none; --set-pin sets it'}")
    if code:
        print(f"  Recovery code: {code}")
        print("    Write it down and lock it away. It replaces a forgotten PIN, and is shown only now.")
    else:
        print(
            "  Recovery code:",
            "made" if service.has_recovery_code() else "none; --new-recovery-code makes one",
        )
