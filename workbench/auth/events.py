"""Telling other programs what happens: as lines of JSON, and by running one at each login."""

import json
import logging
import os
import queue
import shlex
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, TextIO

# The queues are bounded, so that a stuck reader or program cannot fill the memory.
_MOST_WAITING_LOGINS = 100
_MOST_WAITING_LINES = 10_000  # more, since every entry of the log makes one
_log = logging.getLogger(__name__)


class AuthEvent(NamedTuple):
    """An entry of the audit log, once it is on the disk."""

    at: datetime
    source: str
    action: str
    outcome: str
    user_id: str | None
    is_demo: bool

    @property
    def is_login(self) -> bool:
        """Whether someone was logged in. A file that only matched is no login."""
        return self.outcome == "accepted"

    def as_json(self) -> str:
        """The event as one line of JSON, in ASCII so that no id can break it or steer a terminal."""
        fields = {name: getattr(self, name) for name in ("source", "action", "outcome", "user_id")}
        at = self.at.isoformat(timespec="seconds")
        return json.dumps({"at": at, **fields, "logged_in": self.is_login, "demo": self.is_demo})


def program_words(text: str) -> list[str]:
    """Split a command into a program's path and its arguments.

    Raises `ValueError` if there is no such program.
    """
    is_windows = sys.platform == "win32"
    words = [text] if os.path.isfile(text) else shlex.split(text, posix=not is_windows)  # noqa: PTH113
    words = [word.strip('"') for word in words] if is_windows else words
    if not words or (found := shutil.which(words[0]) or shutil.which(Path(words[0]).absolute())) is None:
        raise ValueError(f"{next(iter(words), '')!r} is not a program that can be run")
    return [str(found), *words[1:]]


class EventOutlet:
    """A listener that prints each event to `stream`, and runs `program` at each login.

    Neither a slow reader nor a slow program holds up a login: each has a thread and a queue of its own.
    """

    def __init__(self, stream: TextIO | None, program: list[str] | None, limit_s: float) -> None:
        self._stream = stream
        self._program = program
        self._limit_s = limit_s
        self._lines: queue.Queue[AuthEvent | None] = queue.Queue(_MOST_WAITING_LINES)
        self._logins: queue.Queue[AuthEvent | None] = queue.Queue(_MOST_WAITING_LOGINS)
        self._threads = [threading.Thread(target=work, daemon=True) for work in (self._print, self._run)]
        for thread in self._threads:
            thread.start()

    def __call__(self, event: AuthEvent) -> None:
        for waiting, is_wanted in (
            (self._lines, self._stream),
            (self._logins, self._program and event.is_login),
        ):
            try:
                if is_wanted:
                    waiting.put_nowait(event)
            except queue.Full:
                _log.error("An event was not passed on, since too many are waiting. The audit log has it.")

    def close(self) -> None:
        """Stop, after letting what is waiting finish for about the time limit."""
        for waiting, thread in zip((self._lines, self._logins), self._threads, strict=True):
            with suppress(queue.Full):
                waiting.put_nowait(None)
            thread.join(self._limit_s + 1)

    def _print(self) -> None:
        for event in iter(self._lines.get, None):
            with suppress(OSError, ValueError):  # the reader has gone
                print(event.as_json(), file=self._stream, flush=True)

    def _run(self) -> None:
        for event in iter(self._logins.get, None):
            try:
                if fault := self._run_once(event):
                    _log.error("The program for a login %s.", fault)
            except OSError as error:
                _log.error("The program for a login could not be run: %s.", error.strerror or error)

    def _run_once(self, event: AuthEvent) -> str:
        """Run the program, and return what went wrong, or "".

        The id is never an argument, where it could pass for an option.
        """
        assert self._program is not None
        facts = {"ECG_WORKBENCH_USER_ID": event.user_id or "", "ECG_WORKBENCH_DEMO": str(int(event.is_demo))}
        with subprocess.Popen(
            self._program, stdin=subprocess.PIPE, stdout=2, env=os.environ | facts, start_new_session=True
        ) as process:
            try:
                process.communicate(f"{event.as_json()}\n".encode(), self._limit_s)
            except subprocess.TimeoutExpired:
                if sys.platform != "win32":
                    os.killpg(process.pid, signal.SIGKILL)  # with what it has started
                process.kill()
                return f"was ended after {self._limit_s:g} s"
        return f"ended with status {process.returncode}" if process.returncode else ""
