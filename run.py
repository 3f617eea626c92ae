#!/usr/bin/env python3
"""Set up a virtual environment in .venv if need be, then run ECG Workbench in it.

python3 run.py [ARGUMENTS]         the `ecg-workbench` command: the window by default
python3 run.py test [ARGUMENTS]    the tests, which need no display; the arguments go to pytest
"""

# An old Python must get as far as the version check, so this file avoids newer syntax.
from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
STAMP = VENV / "ecg-workbench-setup"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# Without its system libraries Qt would fail deep inside pytest, with no advice.
CHECK_QT = """
import sys
from workbench.gui.launch import WindowUnavailableError, require_qt
try:
    require_qt()
except WindowUnavailableError as error:
    sys.exit(f"run.py: {error}")
"""


class SetupError(Exception):
    pass


def fingerprint() -> str:
    """Changes when the dependencies change or the checkout moves."""
    return hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    # Standard output belongs to the command, which may be printing JSON.
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call(list(map(str, command)), stdout=output, stderr=output) == 0
    except OSError:
        return False


def set_up() -> None:
    if sys.version_info < OLDEST_PYTHON:
        raise SetupError(f"Python 3.11 or newer is needed, and this is {sys.version.split()[0]}.")
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text() == fingerprint():
        return
    print(f"Setting up {VENV}. The first time takes a few minutes.", file=sys.stderr, flush=True)
    has_pip = succeeds(PYTHON, "-m", "pip", "--version", quiet=True)
    if not has_pip and not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        raise SetupError(
            "The virtual environment could not be made. Check that this folder is writable. "
            "On Debian or Ubuntu run: sudo apt-get install python3-venv"
        )
    if not succeeds(
        PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "-q", "-e", f"{ROOT}[test]"
    ):
        raise SetupError(
            "The dependencies could not be installed. Check the connection and pip's message above."
        )
    STAMP.write_text(fingerprint())


def run(arguments: list[str], folder: Path | None = None) -> int:
    command = [str(PYTHON), *arguments]
    if folder is not None:
        os.chdir(folder)
    if os.name != "nt":
        os.execv(command[0], command)
    # On Windows exec returns to the shell at once, and loses the exit status.
    signal.signal(signal.SIGINT, lambda *_: None)  # the child gets Ctrl+C too
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    try:
        set_up()
    except SetupError as error:
        print(f"run.py: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    if arguments[:1] != ["test"]:
        return run(
            ["-P", "-m", "workbench", *arguments]
        )  # -P: the user's folder may have a dsp.py of its own
    if not succeeds(PYTHON, "-P", "-c", CHECK_QT):
        return 2
    return run(["-m", "pytest", *arguments[1:]], ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
