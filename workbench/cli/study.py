"""What the commands of the studies share: progress, refusals, and printing and saving a sheet."""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from workbench.cli.common import PROGRAM, refuse
from workbench.cli.tuning import FILE_HELP, add_tuning_options, workspace_from
from workbench.files.atomic import check_destination
from workbench.files.errors import ExportError, IntervalFileError
from workbench.files.intervals import holds_intervals
from workbench.progress import Progress, part_of
from workbench.studies.catalogue import with_span_named
from workbench.studies.errors import REFUSALS, describe_error
from workbench.studies.interval_file import interval_file_sheet
from workbench.studies.outcome import CalibrationOutcome, SourceMissingError, run_workspace
from workbench.studies.output.saving import SHEET_KINDS, save_sheet, sheet_json, sheet_kind
from workbench.studies.output.text import printable, sheet_lines
from workbench.studies.sheet import Note, Sheet


def refuse_study(error: Exception, subject: object = None) -> int:
    """Refuse as `refuse` does, and add the option or the command that would help."""
    if isinstance(error, MemoryError):
        return refuse(describe_error(error), subject)
    if isinstance(error, IntervalFileError):
        return refuse(
            f"{error} For their HRV and rhythm, use: {PROGRAM} view hrv FILE, or view rhythm", subject
        )
    return refuse(f"{error} Give --source." if isinstance(error, SourceMissingError) else error, subject)


def add_output_options(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    """Add -o and --json."""
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=required,
        metavar="OUT",
        help=f"save as {', '.join(SHEET_KINDS)}",
    )
    parser.add_argument("--json", action="store_true", help="print the figures as one line of JSON")


def add_file_options(parser: argparse.ArgumentParser, *, needs_output: bool = False) -> None:
    """Add FILE, and the options for its calibration and for the output."""
    parser.add_argument("file", type=Path, metavar="FILE", help=FILE_HELP)
    add_output_options(parser, required=needs_output)
    add_tuning_options(parser)


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Give a `Progress` that shows a percentage, on a terminal only. Ctrl+C cancels."""
    shown = ""

    def show(fraction: float) -> None:
        nonlocal shown
        if sys.stderr.isatty() and (text := f"{100 * fraction:3.0f} %  (Ctrl+C cancels)") != shown:
            print(shown := text, end="\r", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if shown:
            print(" " * len(shown), end="\r", file=sys.stderr, flush=True)


def check_can_save(path: Path) -> None:
    """Raise `ExportError` now if a file could not be saved there later."""
    check_destination(path, ())
    if not path.absolute().parent.is_dir():
        raise ExportError(f"There is no folder {path.parent} to save into.")


def run_study(
    arguments: argparse.Namespace,
    subject: object,
    build: Callable[[Progress], tuple[Sheet, Sequence[Path]]],
    *,
    lines: Callable[[Sheet], Iterator[str]] = sheet_lines,
    status: Callable[[Sheet], int] = lambda _: 0,
) -> int:
    """Build a sheet, print or save it, and return the exit status.

    `build` gives the sheet, and the files that it was made from.
    """
    output = arguments.output
    try:
        if output is not None:  # before the work, and not after it
            sheet_kind(output)
            check_can_save(output)
        with showing_progress() as progress:
            sheet, sources = build(part_of(progress, 0.0, 1.0 if output is None else 0.7))
            if output is not None:
                save_sheet(sheet, output, sources, part_of(progress, 0.7, 1.0))
    except REFUSALS as error:
        return refuse_study(error, subject)
    if arguments.json:
        print(sheet_json(sheet))
    elif output is not None:
        print(*lines(sheet), printable(f"Wrote {output}"), sep="\n")
    else:
        print(*lines(sheet), sep="\n")
        if sheet.charts:
            print("\n-o OUT.html also draws the charts.")
    return status(sheet)


def build_from_file(
    arguments: argparse.Namespace,
    build: Callable[[CalibrationOutcome, Progress], Sheet],
    interval_view: str | None = None,
) -> Callable[[Progress], tuple[Sheet, Sequence[Path]]]:
    """Make the step for `run_study` that calibrates FILE, builds its sheet, and adds its warnings.

    `interval_view`, a key of `INTERVAL_VIEWS`, is shown instead if FILE holds RR intervals or beat times.
    """

    def work(progress: Progress) -> tuple[Sheet, Sequence[Path]]:
        workspace = workspace_from(arguments, arguments.file)
        if interval_view and holds_intervals(workspace.source):
            return interval_file_sheet(interval_view, workspace, progress), [arguments.file]
        outcome = run_workspace(workspace, part_of(progress, 0.0, 0.3))
        sheet = with_span_named(build(outcome, part_of(progress, 0.3, 1.0)), outcome)
        notes = [Note(text, is_warning=True) for text in outcome.warnings]
        blocks = [*(note for note in notes if note not in sheet.blocks), *sheet.blocks]
        data = {**sheet.data, "warnings": outcome.warnings}
        return replace(sheet, blocks=blocks, data=data), outcome.recording.files

    return work
