"""`ecg-workbench record --port PORT --seconds S -o OUT.csv`"""

import argparse
import math
import os
import sys
from pathlib import Path

from workbench.cli.common import add_board_options, baud_fault, refuse
from workbench.devices.advice import on_column
from workbench.devices.capture import Capture
from workbench.devices.recorder import Recorder
from workbench.devices.serial_source import SerialSource
from workbench.devices.stream import State, Status
from workbench.files import RecordingError
from workbench.files.errors import ExportError
from workbench.formatting import format_clock, format_count, format_rate

SUMMARY = "Record a board's raw samples."
_WATCH_S = 0.05  # between looks at the link, so that a trouble is printed promptly


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `record`."""
    parser.add_argument(
        "--port", required=True, help="such as /dev/rfcomm0, COM5, or a pyserial URL like socket://HOST:PORT"
    )
    add_board_options(parser)
    parser.add_argument("--seconds", type=float, required=True, metavar="S", help="how much signal to record")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv", help="the new file")
    parser.add_argument(
        "--unit",
        default="counts",
        metavar="U",
        help="counts (the default), ad8232 for that board on an UNO, or the size of a count, as in 4.44uV",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace OUT.csv if it exists")


def run(arguments: argparse.Namespace) -> int:
    """Record until the time is up, and return the exit status."""
    if not 0 < arguments.seconds < math.inf:
        return refuse(f"--seconds must be a positive number, not {arguments.seconds:g}.")
    if fault := baud_fault(arguments.baud):
        return refuse(fault)
    if os.path.lexists(arguments.output) and not arguments.overwrite:
        return refuse(f"{arguments.output} exists already. Choose another name, or give --overwrite.")
    try:
        capture = Capture(
            SerialSource(arguments.port, arguments.baud, arguments.unit, arguments.column, arguments.device)
        )
        recorder = Recorder(
            capture, arguments.output, overwrite=arguments.overwrite, limit_s=arguments.seconds
        )
    except (RecordingError, ExportError) as error:
        return refuse(error)
    capture.start()
    try:
        failure = _watch(capture, recorder)
    finally:  # an interrupted recording is kept too
        capture.stop()
        capture.wait(1.0)
        recorder.stop()
        recorder.wait()
        if recorder.samples:
            print(*_report(capture.status, recorder), sep="\n")
    if failure := recorder.error or failure:
        kept = f" The first {recorder.duration_s:.1f} s are kept." if recorder.samples else ""
        return refuse(failure + kept)
    return 0


def _watch(capture: Capture, recorder: Recorder) -> str:
    """Wait for the end, and return what went wrong, if anything."""
    said = ""
    while not recorder.finished:
        recorder.wait(_WATCH_S)
        status = capture.status
        if status.message and (status.state is State.FAILED or status.facts.fs is None):
            return status.cause  # with no rate, time cannot run out
        if status.message != said:
            said = status.message
            print(said or "The signal is back.", file=sys.stderr, flush=True)
    return capture.status.message if capture.status.state is State.FAILED else ""


def _report(status: Status, recorder: Recorder) -> list[str]:
    facts = recorder.facts
    tally = status.facts.tally
    lines = [
        f"Wrote {recorder.path}: {format_count(recorder.samples, 'sample')}, "
        f"{format_clock(recorder.duration_s, 1)}, {format_rate(recorder.fs, facts.fs_source)}",
        f"  {facts.wire_format} at {facts.baud} baud; {recorder.lost_samples} lost, "
        f"{recorder.lead_off_samples} with a lead off; {format_count(tally.skipped_bytes, 'byte')} skipped, "
        f"{format_count(status.dropouts, 'dropout')}",
    ]
    if column_note := on_column(facts):
        lines.append(f"  {column_note}")
    if facts.advice:
        lines.append(f"  Warning: {facts.advice}")
    return lines
