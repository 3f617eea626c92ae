"""What the commands share: how they refuse, and the options for reading and for settings."""

import argparse
import sys
from functools import partial
from typing import Any, NoReturn

import dsp
from workbench.files import ChoiceNeededError

PROGRAM = "ecg-workbench"
REFUSED = 2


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
        raise SystemExit(refuse(f"{message}. See {self.prog} --help."))


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading (each overrides what the file says)")
    group.add_argument("--fs", type=float, metavar="HZ", help="sampling rate")
    group.add_argument("--column", metavar="C", help="the ECG's column, by name or by position from 1")
    group.add_argument(
        "--unit", metavar="U", help="V, mV, uV, nV, counts, or the size of one count, such as 4.44uV"
    )


def add_setting_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings")
    defaults = dsp.Settings()
    for name, spec in dsp.SETTING_SPECS.items():
        default = getattr(defaults, name)
        if spec.choices:
            choices = {_choice_word(value): value for value, _ in spec.choices}
            parse: Any = partial(_parse_choice, choices)
            metavar, allowed = f"{{{','.join(choices)}}}", ""
        else:
            parse = int if isinstance(default, int) else float
            metavar, allowed = "N", f"{spec.low:g} to {spec.high:g} {spec.unit}".rstrip() + ", "
        stage = f"s{spec.stage}, " if spec.stage else ""
        text = f"{spec.help} ({stage}{allowed}default {_choice_word(default)})"
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=parse,
            default=default,
            metavar=metavar,
            help=text.replace("%", "%%"),
        )


def settings_from(arguments: argparse.Namespace) -> dsp.Settings:
    """Raises ValueError for a value out of range."""
    return dsp.Settings(**{name: getattr(arguments, name) for name in dsp.SETTING_SPECS})


def _choice_word(value: object) -> str:
    return "off" if value is None else f"{value:g}" if isinstance(value, float) else str(value).lower()


def _parse_choice(choices: dict[str, object], word: str) -> object:
    if word not in choices:
        raise argparse.ArgumentTypeError(f"choose from {', '.join(choices)}, not {word!r}")
    return choices[word]
