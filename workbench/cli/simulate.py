"""`ecg-workbench simulate`"""

import argparse
import sys
import time
from contextlib import closing

from workbench.cli.common import refuse
from workbench.devices.outlets import PtyOutlet, SocketOutlet
from workbench.devices.simulator import SimulatedBoard
from workbench.devices.sketches import SKETCHES

SUMMARY = "Offer a simulated board on a port, until Ctrl+C."
_TICK_S = 0.003  # between writes to the port: short, so that samples come evenly


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `simulate`."""
    parser.add_argument(
        "--sketch",
        choices=SKETCHES,
        default="frames",
        metavar="KIND",
        help="; ".join(f"{name}: {sketch.summary}" for name, sketch in SKETCHES.items()),
    )
    parser.add_argument(
        "--tcp",
        type=int,
        default=0 if sys.platform == "win32" else None,
        metavar="N",
        help="listen on this loopback port, or on any for 0, instead of making a pseudo-terminal",
    )


def run(arguments: argparse.Namespace) -> int:
    """Simulate the board until interrupted, and return the exit status."""
    if arguments.tcp is not None and arguments.tcp not in range(2**16):
        return refuse(f"--tcp must be from 0 to 65535, not {arguments.tcp}.")
    try:
        outlet = PtyOutlet() if arguments.tcp is None else SocketOutlet(arguments.tcp)
    except OSError as error:
        return refuse(f"The port cannot be offered: {error.strerror or error}.")
    board = SimulatedBoard(SKETCHES[arguments.sketch])
    with closing(outlet):
        print(outlet.port, flush=True)
        print("A synthetic ECG is on that port. Ctrl+C ends it.", file=sys.stderr)
        start_s = time.monotonic()
        while True:
            board.hear(outlet.receive(), time.monotonic() - start_s)
            outlet.send(board.send_until(time.monotonic() - start_s))
            time.sleep(_TICK_S)
