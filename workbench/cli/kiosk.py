"""`ecg-workbench kiosk --port PORT`"""

import argparse
from functools import partial

from workbench.auth import AuthService, default_folder, store_exists
from workbench.cli.accounts import add_event_options, add_store_option, event_outlet, refusing
from workbench.cli.common import add_board_options, baud_fault, refuse
from workbench.devices.ports import is_virtual, is_wireless
from workbench.devices.serial_source import SerialSource
from workbench.devices.simulator import SimulatorSource
from workbench.gui.kiosk.link import Link
from workbench.gui.launch import WindowUnavailableError, start_qt

SUMMARY = "Let visitors register and log in, full screen."
_FRONT = "kiosk"


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `kiosk`."""
    parser.add_argument("--port", help="the board's port, such as /dev/rfcomm0 or COM5")
    add_board_options(parser)
    parser.add_argument(
        "--isolated",
        action="store_true",
        help="confirm that a wired port is electrically isolated from the mains",
    )
    add_store_option(parser)
    add_event_options(parser)
    parser.add_argument("--language", choices=("en", "ko"), default="en", help="of the first screen")
    parser.add_argument(
        "--demo", action="store_true", help="use the demo store, and a synthetic ECG unless a port is given"
    )


@refusing
def run(arguments: argparse.Namespace) -> int:
    """Run the kiosk, and return the exit status."""
    if fault := _port_fault(arguments):
        return refuse(fault)
    folder = arguments.store or default_folder(arguments.demo)
    if arguments.demo and not store_exists(folder):
        service = AuthService.create(folder, _FRONT, None, demo=True)
    else:
        service = AuthService.open(folder, _FRONT)
    if fault := _store_fault(service, arguments.demo):
        return refuse(fault)
    try:
        start_qt(refuse)
    except WindowUnavailableError as error:
        return refuse(error)
    from workbench.gui.kiosk.start import run_kiosk

    make_source = (
        partial(
            SerialSource, arguments.port, arguments.baud, column=arguments.column, device=arguments.device
        )
        if arguments.port
        else SimulatorSource
    )
    with event_outlet(arguments) as outlet:
        link = Link(make_source, demo=arguments.demo)
        return run_kiosk(service.with_listener(outlet), link, arguments.language, refuse)


def _port_fault(arguments: argparse.Namespace) -> str:
    port = arguments.port
    if fault := baud_fault(arguments.baud):
        return fault
    if not port:
        return "" if arguments.demo else "Give the board's --port, or --demo to try the kiosk with none."
    if is_virtual(port):
        return (
            ""
            if arguments.demo
            else f"{port} is not a live device: it is missing, or any program could feed it. Use --demo."
        )
    if arguments.isolated or is_wireless(port):
        return ""
    return (
        f"{port} is not known to be Bluetooth, and a wire can connect a visitor to the mains. "
        "Give --isolated only if the board is behind a medical-grade isolator."
    )


def _store_fault(service: AuthService, demo: bool) -> str:
    if service.is_demo and not demo:
        return f"{service.folder} is a demo store. Give --demo, or another --store."
    if demo and not service.is_demo:
        return f"{service.folder} holds real accounts, which a demo never uses. Give another --store."
    if not demo and not service.has_operator_pin():
        return (
            f"{service.folder} has no operator's PIN, which is needed to close the kiosk. See "
            "ecg-workbench store --help."
        )
    return ""
