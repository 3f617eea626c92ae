#!/usr/bin/env python3
"""Set up a virtual environment in .venv if need be, then run ECG Workbench in it.

python3 run.py [ARGUMENTS]         the `ecg-workbench` command: the window by default
python3 run.py test [ARGUMENTS]    the tests, which need no display; the arguments go to pytest

On Windows, write py in place of python3.
"""

# An old Python must get as far as the version check, so this file avoids newer syntax.
from __future__ import annotations

import hashlib
import os
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

OLDEST_PYTHON = (3, 11)  # as in pyproject.toml
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
STAMP = VENV / "ecg-workbench-setup"
LOG = VENV / "setup.log"
QUIET_S = 10.0  # the longest time with no sign of life, so that nobody takes the setup for stuck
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

# What pip prints, and what that means. The first that matches is the cause.
CAUSES = (
    (r"No space left|Errno 28|not enough space", "The disk is full. The setup needs about 2 GB."),
    (
        r"Long Path|WinError 206",
        "A path is too long for Windows. Move this folder to a short path, such as C:\\ecg.",
    ),
    (r"WinError (5|32)\]", "A file is in use or protected. Close ECG Workbench, then try again."),
    (r"Permission denied|Read-only file", "This folder cannot be written. Move it into your home folder."),
    (
        r"CERTIFICATE_VERIFY_FAILED|SSLError",
        "The server's certificate was not accepted. Check the computer's date. Behind a company's proxy, "
        "set PIP_CERT to its certificate file.",
    ),
    (
        r"(?s)Retrying .*(ConnectionError|ProxyError|timed out|reset).*No matching|ReadTimeoutError:",
        "The packages could not be downloaded. Check the connection. If you need a proxy or a mirror, "
        "set HTTPS_PROXY or PIP_INDEX_URL.",
    ),
    (
        r"No matching distribution|ResolutionImpossible|Failed (building|to build)|subprocess-exited",
        "A package is not available ready-made for this Python and this system. {system}",
    ),
)
OTHER_PYTHON = {
    "win32": "Install the 64-bit Python 3.13 from python.org, delete .venv, and run: py -3.13 run.py",
    "darwin": "Update macOS if you can. Install Python 3.13 from python.org, delete .venv, and run: "
    "python3.13 run.py",
    "linux": "A very new Python is the usual cause. Delete .venv, and try another: python3.13 run.py",
}


class SetupError(Exception):
    """The environment cannot be set up. The message says what to do."""


def fingerprint() -> str:
    """A hash that changes when the dependencies change or the checkout moves."""
    return hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    """Run a command, and return whether it ended with status 0."""
    # Standard output belongs to the command, which may be printing JSON.
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call(list(map(str, command)), stdout=output, stderr=output) == 0
    except OSError:
        return False


def say(text: str) -> None:
    """Print to standard error at once."""
    print(text, file=sys.stderr, flush=True)


def pip_command() -> list[str]:
    """The command that installs the project. It prefers a wheel to a newer release with none."""
    options = ["--disable-pip-version-check", "--prefer-binary", "--progress-bar", "off"]
    return [str(PYTHON), "-m", "pip", "install", *options, "-e", f"{ROOT}[test]"]


def install() -> None:
    """Run pip, show each package as it is fetched, and keep all that pip says in the log."""
    started_s = time.monotonic()
    step = "Starting"
    lines = []
    ended = threading.Event()
    shown_s = started_s

    def show(text: str) -> None:
        nonlocal shown_s
        shown_s = time.monotonic()
        say(f"  {shown_s - started_s:4.0f} s  {text}")

    def reassure() -> None:
        while not ended.wait(QUIET_S / 10):
            if time.monotonic() - shown_s >= QUIET_S:
                show(f"{step} (still working)")

    threading.Thread(target=reassure, daemon=True).start()
    try:
        with subprocess.Popen(
            pip_command(), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
        ) as pip:
            for line in pip.stdout or ():
                lines.append(line)
                if package := re.match(r"Collecting ([\w.-]+)", line):
                    show(step := f"Fetching {package[1]}")
                elif package := re.match(r"\s*Building wheel for ([\w.-]+).*started", line):
                    show(step := f"Building {package[1]}")
                elif line.startswith("Installing collected"):
                    show(step := f"Installing {line.count(',') + 1} packages")
    finally:
        ended.set()
    LOG.write_text("".join(lines), encoding="utf-8")
    if pip.returncode:
        raise SetupError(explain_failure("".join(lines)))


def explain_failure(output: str) -> str:
    """The message for a failed pip: its likely cause, its last errors, and where its log is."""
    advice = next((text for pattern, text in CAUSES if re.search(pattern, output)), "")
    if sys.platform == "darwin" and "certificate" in advice:
        advice += " With Python from python.org, first run Install Certificates.command in its folder."
    errors = [line.strip() for line in output.splitlines() if line.lstrip().lower().startswith("error")]
    return "\n".join(
        [
            "The setup failed. "
            + advice.format(system=OTHER_PYTHON.get(sys.platform, OTHER_PYTHON["linux"])),
            *(f"  pip: {line[:300]}" for line in (errors or output.splitlines())[-3:]),
            f"All that pip said is in {LOG}",
        ]
    )


def set_up() -> None:
    """Make the environment and install the project in it, unless that is done already."""
    if sys.version_info < OLDEST_PYTHON:
        raise SetupError(f"Python 3.11 or newer is needed, and this is {sys.version.split()[0]}.")
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text() == fingerprint():
        return
    say(f"Setting up {VENV}. The first time takes a few minutes.")
    has_pip = succeeds(PYTHON, "-m", "pip", "--version", quiet=True)
    if not has_pip and not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        message = "The virtual environment could not be made. Check that this folder is writable."
        if sys.platform == "linux":
            message += " On Debian or Ubuntu, run: sudo apt-get install python3-venv"
        raise SetupError(message)
    install()
    STAMP.write_text(fingerprint())
    say(f"Ready. To add an icon to your menu, run: {'py' if os.name == 'nt' else 'python3'} run.py shortcut")


def run(arguments: list[str], folder: Path | None = None) -> int:
    """Hand over to the environment's Python. It returns only on Windows, with the exit status."""
    command = [str(PYTHON), *arguments]
    if folder is not None:
        os.chdir(folder)
    if os.name != "nt":
        os.execv(command[0], command)
    # On Windows exec returns to the shell at once, and loses the exit status.
    signal.signal(signal.SIGINT, lambda *_: None)  # the child gets Ctrl+C too
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    """Set up, then run the workbench or its tests, and return the exit status."""
    try:
        set_up()
    except SetupError as error:
        say(f"run.py: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    if arguments[:1] != ["test"]:
        # -P, since the user's folder may have a dsp.py of its own.
        return run(["-P", "-m", "workbench", *arguments])
    if not succeeds(PYTHON, "-P", "-c", CHECK_QT):
        return 2
    return run(["-m", "pytest", *arguments[1:]], ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
