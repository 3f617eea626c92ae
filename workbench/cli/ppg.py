"""`ecg-workbench ppg FOLDER`, `ppg FILE` and `ppg --port PORT`"""

import argparse
import json
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from dsp import ppg
from workbench.cli import accounts
from workbench.cli.common import add_baud_option, refuse
from workbench.cli.study import add_output_options, run_study
from workbench.devices.capture import Capture
from workbench.devices.serial_source import SerialSource
from workbench.formatting import format_clock
from workbench.progress import Progress
from workbench.studies.ppg.folder import PpgPlan, folder_sheet
from workbench.studies.ppg.monitor import Monitor, MonitorReport
from workbench.studies.ppg.one_file import follow_file
from workbench.studies.ppg.track import describe_presence
from workbench.studies.sheet import Sheet

SUMMARY = "Authenticate by PPG: evaluate a folder of people, or follow the wearer of a file or a port."
_WATCH_S = 0.1  # between looks at the monitor, so that a verdict is printed promptly
_OPTIONS = {
    "a folder": ("fs", "column", "output", "features", "trees", "threshold", "window", "brief"),
    "a file": ("fs", "column", "output", "owner"),
    "--port": ("baud", "column", "seconds", "session", "store"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `ppg`."""
    parser.add_argument(
        "path",
        type=Path,
        nargs="?",
        metavar="FOLDER",
        help="a file or a subfolder for each person; or one file",
    )
    add_output_options(parser)
    parser.add_argument("--fs", type=float, metavar="HZ", help="sampling rate, which overrides the files'")
    parser.add_argument(
        "--column", metavar="C", help="by name or position from 1 (default: the one named like PPG or pleth)"
    )
    group = parser.add_argument_group("a folder")
    group.add_argument(
        "--features", choices=("shape", "five"), help="five: only TrueHeart's (default: shape)"
    )
    group.add_argument("--trees", choices=ppg.TREES, help="paper: TrueHeart's 2000, slowly (default: quick)")
    group.add_argument("--threshold", type=float, metavar="T", help=f"0 to 1 (default: {ppg.THRESHOLD})")
    group.add_argument(
        "--window",
        type=float,
        metavar="S",
        help=f"seconds that one verdict rests on (default: {ppg.VOTE_S:g})",
    )
    group.add_argument("--brief", action="store_true", help="skip updates, unseen impostors and motion")
    group = parser.add_argument_group("a file")
    group.add_argument(
        "--owner", type=Path, metavar="FILE", help="learn from this, not from the first minute"
    )
    group = parser.add_argument_group("a stream")
    group.add_argument("--port", help="a sensor that prints lines of numbers, as for record")
    add_baud_option(group)
    group.add_argument("--seconds", type=float, metavar="S", help="stop after so much signal")
    group.add_argument(
        "--session",
        action="store_true",
        help="ask for a login token, and keep its session while the wearer stays; stopping logs out",
    )
    group.add_argument("--store", type=Path, metavar="DIR", help="that session's store")


@accounts.refusing
def run(arguments: argparse.Namespace) -> int:
    """Study the folder or follow the wearer, and return the exit status."""
    path = arguments.path
    if (path is None) == (arguments.port is None):
        return refuse("Give a folder, a file or --port, and only one of them.")
    if path is not None and not path.exists():
        return refuse("There is no such folder or file.", path)
    subject = "--port" if path is None else "a folder" if path.is_dir() else "a file"
    for name in (name for names in _OPTIONS.values() for name in names if name not in _OPTIONS[subject]):
        if (value := getattr(arguments, name)) is not None and value is not False:
            return refuse(f"--{name} does not go with {subject}.")
    if path is None:
        return _follow_port(arguments)

    def work(progress: Progress) -> tuple[Sheet, Sequence[Path]]:
        if subject == "a file":
            return follow_file(path, arguments.owner, arguments.fs, arguments.column, progress)[1:]
        recipe = ppg.Recipe(arguments.features or "shape", arguments.trees or "quick")
        threshold = ppg.THRESHOLD if arguments.threshold is None else arguments.threshold
        vote_s = ppg.VOTE_S if arguments.window is None else arguments.window
        plan = PpgPlan(arguments.fs, arguments.column, recipe, threshold, vote_s, arguments.brief)
        return folder_sheet(path, plan, progress)

    return run_study(arguments, path, work)


def _follow_port(arguments: argparse.Namespace) -> int:
    for name in ("baud", "seconds"):
        if (value := getattr(arguments, name)) is not None and not 0 < value < math.inf:
            return refuse(f"--{name} must be a positive number, not {value:g}.")
    if arguments.store is not None and not arguments.session:
        return refuse("--store goes with --session.")
    login = (accounts.open_service(arguments), accounts.ask_token()) if arguments.session else None
    monitor = Monitor(
        Capture(SerialSource(arguments.port, arguments.baud, column=arguments.column, kind="ppg")), login
    )
    monitor.start()
    try:
        silence = _print_verdicts(monitor, arguments.seconds or math.inf, arguments.json)
    finally:
        monitor.stop()
        monitor.wait()
        monitor.capture.wait(1.0)
        if ending := monitor.report.ending:
            _say(monitor.report, "logged_out", ending, f"Logged out. {ending.message}", arguments.json)
    if failure := silence or monitor.report.failure:
        return refuse(failure)
    return int(ending is not None)


def _print_verdicts(monitor: Monitor, limit_s: float, as_json: bool) -> str:
    """One line for each change. Returns what is wrong with a port that never sent a sample."""
    presence = None
    message = ""
    caution = ""
    while True:
        monitor.wait(_WATCH_S)
        report = monitor.report
        status = monitor.capture.status
        if report.track is not None and report.presence is not presence:
            presence = report.presence
            _say(report, "verdict", presence, describe_presence(presence, report.track.is_telling), as_json)
        if report.track is not None and report.caution not in ("", caution):
            print(caution := report.caution, file=sys.stderr, flush=True)
        if report.finished or report.time_s >= limit_s:
            return ""
        if status.message and report.track is None:
            return status.cause
        if status.message != message:
            message = status.message
            print(message or "The signal is back.", file=sys.stderr, flush=True)


def _say(report: MonitorReport, key: str, value: str, words: str, as_json: bool) -> None:
    time_s = report.time_s
    line = (
        json.dumps({"time_s": round(time_s, 1), key: value})
        if as_json
        else f"{format_clock(time_s)}  {words}"
    )
    print(line, flush=True)
