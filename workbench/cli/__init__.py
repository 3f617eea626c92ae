"""The `ecg-workbench` command. Each command is a module with `SUMMARY`, `configure` and `run`."""

import codecs
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from workbench import __version__
from workbench.cli.common import PROGRAM, Parser

__all__ = ["main"]

_COMMANDS = (
    *(
        "calibrate",
        "beats",
        "batch",
        "paper",
        "report",
        "view",
        "compare",
        "inject",
        "validate",
        "workspace",
        "preset",
    ),
    *("identify", "ppg", "record", "simulate", "shortcut"),
    *("store", "register", "login", "session", "users", "audit", "backup", "restore", "serve", "kiosk"),
)
_INTERRUPTED = 130  # exit status, as a shell gives it: 128 + SIGINT
_PIPE_CLOSED = 141  # exit status, as a shell gives it: 128 + SIGPIPE
_SPELL = "ecg-workbench-ascii"
_ASCII = {
    **dict.fromkeys("\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}", "u"),
    **dict.fromkeys("\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}", "-"),
    **dict.fromkeys("“”", '"'),
    **{"≤": "<=", "≥": ">=", "±": "+/-", "²": "^2", "↓": "v", "→": "->", "…": "...", "·": "*"},
    **{"✓": "+", "✗": "x", "⚠": "!", "λ": "lambda", "é": "e"},
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if words and words[0] in _COMMANDS:
        name = words.pop(0)
        command = _load(name)
        parser = Parser(prog=f"{PROGRAM} {name}", description=command.SUMMARY)
    else:
        command = _load("window")
        listed = _COMMANDS if {"-h", "--help"} & set(words) else ()  # the window should not wait for them
        listing = "".join(f"\n  {name:<12}{_load(name).SUMMARY}" for name in listed)
        parser = Parser(
            prog=PROGRAM, description=command.SUMMARY, epilog=f"commands (each has --help):{listing}"
        )
        parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    command.configure(parser)

    codecs.register_error(_SPELL, _spell_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELL)
    try:
        status: int = command.run(parser.parse_intermixed_args(words))
        if sys.stdout is not None:  # as under a shortcut on Windows
            sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return _PIPE_CLOSED
    return status


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Redirected output on Windows has a legacy code page, which lacks some signs and most scripts."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_ASCII.get(each) or ascii(each)[1:-1] for each in lacking), error.end


def _load(command: str) -> ModuleType:
    return import_module(f"{__name__}.{command}")
