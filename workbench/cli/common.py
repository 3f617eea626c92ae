"""What the commands share: how they refuse, and the options for reading a file or a port."""

import argparse
import sys
from typing import Any, NoReturn

from workbench.files import ChoiceNeededError
from workbench.files.leads import parse_leads

PROGRAM = "ecg-workbench"
REFUSED = 2  # exit status, the same as argparse's for a wrong option


def refuse(reason: str | Exception, subject: object = None) -> int:
    """Print one line on standard error, and return the exit status of a refusal."""
    hint = f" Give --{reason.argument}." if isinstance(reason, ChoiceNeededError) else ""
    line = f"{PROGRAM}: {'' if subject is None else f'{subject}: '}{reason}{hint}"
    print(" ".join(line.splitlines()), file=sys.stderr)
    return REFUSED


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options)

    def error(self, message: str) -> NoReturn:
        """Refuse in one line, in place of argparse's usage text."""
        raise SystemExit(refuse(f"{message}. See {self.prog} --help."))


def add_reading_options(parser: argparse.ArgumentParser, *, takes_leads: bool = False) -> None:
    """Add --fs, --column and --unit, and --leads if the command takes several."""
    group = parser.add_argument_group("reading (each overrides what the file says)")
    group.add_argument("--fs", type=float, metavar="HZ", help="sampling rate")
    group.add_argument("--column", metavar="C", help="the ECG's column, by name or by position from 1")
    group.add_argument(
        "--unit", metavar="U", help="V, mV, uV, nV, counts, or the size of one count, such as 4.44uV"
    )
    if takes_leads:
        group.add_argument(
            "--leads",
            type=parse_leads,
            default=(),
            metavar="all|I,II",
            help="correct these columns together; --column is then the one in focus",
        )


def add_baud_option(parser: "argparse._ActionsContainer") -> None:
    """Add --baud."""
    parser.add_argument("--baud", type=int, metavar="N", help="detected automatically if not given")


def add_board_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how to read a board."""
    from workbench.devices.serial_source import DEVICES

    add_baud_option(parser)
    parser.add_argument(
        "--column",
        metavar="C",
        help="the ECG's column, by name or position from 1 (default: by its name or its beats)",
    )
    parser.add_argument("--device", choices=DEVICES, help="send this kind of board its START")


def baud_fault(baud: int | None) -> str:
    """Say what is wrong with --baud, or return an empty text."""
    return f"--baud must be a positive number, not {baud}." if baud is not None and baud <= 0 else ""
