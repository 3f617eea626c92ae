"""`ecg-workbench serve [--host H] [--port N] [--store DIR]`"""

import argparse
import logging
import signal
import sys
from pathlib import Path

from workbench.auth import AuthService, Reason, StoreError, default_folder
from workbench.auth.tcp.conversation import NOMINAL_FS
from workbench.auth.tcp.server import Server
from workbench.cli.accounts import add_event_options, add_store_option, event_outlet, refusing
from workbench.cli.common import PROGRAM, refuse

SUMMARY = "Serve the ECG-SIGN TCP protocol, until Ctrl+C."
_SOURCE = "server"
_RATES_HZ = (100, 2000)  # the lowest and highest --fs; outside them it is taken for a mistake


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `serve`."""
    parser.add_argument(
        "--host", default="127.0.0.1", metavar="H", help="the address to listen on; by default, loopback"
    )
    parser.add_argument("--port", type=int, default=9999, metavar="N", help="9999 by default, or 0 for any")
    add_store_option(parser)
    add_event_options(parser)
    parser.add_argument(
        "--fs",
        type=float,
        default=NOMINAL_FS,
        metavar="HZ",
        help=f"the samples' rate, unless they arrive steadily slower; {NOMINAL_FS:g} by default",
    )
    parser.add_argument(
        "--allow-registration", action="store_true", help="let clients on other computers register too"
    )


@refusing
def run(arguments: argparse.Namespace) -> int:
    """Serve until interrupted, and return the exit status."""
    if arguments.port not in range(2**16):
        return refuse(f"--port must be from 0 to 65535, not {arguments.port}.")
    if not _RATES_HZ[0] <= arguments.fs <= _RATES_HZ[1]:
        return refuse(f"--fs must be from {_RATES_HZ[0]} to {_RATES_HZ[1]} Hz, not {arguments.fs:g}.")
    with event_outlet(arguments) as outlet:
        return _serve(_open_or_create(arguments.store or default_folder()).with_listener(outlet), arguments)


def _serve(service: AuthService, arguments: argparse.Namespace) -> int:
    service.needs_id()  # loads the templates, and rebuilds old ones, before a client has to wait for that
    try:
        server = Server(
            service,
            arguments.host,
            arguments.port,
            fs=arguments.fs,
            allow_registration=arguments.allow_registration,
        )
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        return refuse(f"Cannot listen on {arguments.host!r}, port {arguments.port}: {cause}.")
    logging.basicConfig(format=f"{PROGRAM}: %(message)s")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # or the sessions would outlive the server
    with server:
        print(*_notes(server, service), sep="\n", file=sys.stderr, flush=True)
        host = f"[{server.host}]" if ":" in server.host else server.host
        print(f"Listening on {host}:{server.port}", flush=True)
        server.serve_forever()
    return 0


def _open_or_create(folder: Path) -> AuthService:
    """A server runs unattended, so a store that it makes has no operator's PIN yet."""
    try:
        return AuthService.create(folder, _SOURCE, None)
    except StoreError as error:
        if error.reason is not Reason.STORE_EXISTS:
            raise
    return AuthService.open(folder, _SOURCE)


def _notes(server: Server, service: AuthService) -> list[str]:
    notes = [
        "Warning: the protocol is not encrypted. Whoever can read the traffic sees ids, ECGs and tokens.",
        f"The {'demo store' if service.is_demo else 'store'} is in {service.folder}.",
    ]
    if not service.has_operator_pin():
        notes.append(f"It has no operator's PIN. `{PROGRAM} store --set-pin` sets one.")
    if service.options().learns:
        notes.append("Takes from logins are kept too. The app shows no consent text, so tell its users.")
    if not server.admission.registration_is_on:
        notes.append("Other computers cannot register users. --allow-registration turns it on.")
    return notes
