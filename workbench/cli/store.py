"""`ecg-workbench store`"""

import argparse

from workbench.auth import AuthService, default_folder, store_exists
from workbench.cli.accounts import (
    SOURCE,
    RefusedError,
    add_store_option,
    ask_new_pin,
    ask_operator_pin,
    refusing,
)

SUMMARY = "Create the store of users, or show or change its settings."


def configure(parser: argparse.ArgumentParser) -> None:
    add_store_option(parser)
    parser.add_argument(
        "--demo", action="store_true", help="a store for trying things: it needs no PIN, and files log in"
    )
    parser.add_argument("--set-pin", action="store_true", help="set or change the operator's PIN")
    parser.add_argument(
        "--level", choices=("default", "strict"), help="let in at most 0.5 %% of impostors, or 0.1 %%"
    )


@refusing
def run(arguments: argparse.Namespace) -> int:
    folder = arguments.store or default_folder(arguments.demo)
    is_new = not store_exists(folder)
    if is_new:
        pin = ask_new_pin("a PIN for the operator") if arguments.set_pin or not arguments.demo else None
        service = AuthService.create(folder, SOURCE, pin, demo=arguments.demo)
    else:
        service = AuthService.open(folder, SOURCE)
        if arguments.demo and not service.is_demo:
            raise RefusedError(f"The store in {folder} is a real one, and cannot become a demo store.")
        pin = ask_operator_pin(service) if arguments.set_pin or arguments.level else None
        if arguments.set_pin:
            old_pin, pin = pin, ask_new_pin("a new PIN for the operator")
            service.set_operator_pin(pin, operator_pin=old_pin)
    if arguments.level:
        service.set_strict(arguments.level == "strict", operator_pin=pin)
    print(f"{'Created a' if is_new else 'A'} {'demo store' if service.is_demo else 'store'} in {folder}")
    print(f"  Level: {'strict' if service.is_strict() else 'default'}")
    print(f"  Operator's PIN: {'set' if service.has_operator_pin() else 'none; --set-pin sets it'}")
    return 0
