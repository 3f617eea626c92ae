"""`ecg-workbench calibrate FILE...`"""

import argparse
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import dsp
from workbench.cli.common import refuse
from workbench.cli.study import refuse_study, showing_progress
from workbench.cli.tuning import add_tuning_options, settings_from, workspace_from
from workbench.files import ChoiceNeededError
from workbench.files.errors import IntervalFileError
from workbench.files.intervals import holds_intervals
from workbench.files.source import Source
from workbench.formatting import (
    DRIFT_TITLE,
    figure_unit,
    format_clock,
    format_count,
    format_quantity,
    format_row,
    metric_label,
)
from workbench.studies.errors import REFUSALS
from workbench.studies.exporting import EXPORT_KINDS, export_outcome
from workbench.studies.outcome import run_workspace
from workbench.studies.segments import describe_span

SUMMARY = "Correct recordings, print their figures and export them."
_FOLDER_KINDS = (".csv", ".json")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `calibrate`."""
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="text, WFDB, EDF, JSON, MATLAB, NumPy or Excel files, or workspaces",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="OUT.csv, OUT.edf or OUT.hea (WFDB) for the samples, OUT.json for the figures, "
        "or a folder for the CSV and JSON of each FILE",
    )
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each FILE")
    parser.add_argument(
        "--file-marks",
        action="store_true",
        help="put the file's own annotations into OUT.edf or OUT.hea too; they may hold names",
    )
    add_tuning_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Calibrate each file, going on after one that is refused, and return the exit status."""
    try:
        settings_from(arguments)  # a wrong one is refused once, and not for each file
        outputs = _plan_outputs(arguments.files, arguments.output)
    except (ValueError, OSError) as error:
        return refuse(error)
    status = 0
    for path, destinations in zip(arguments.files, outputs, strict=True):
        try:
            summary = _calibrate_file(path, destinations, arguments)
        except REFUSALS as error:
            if isinstance(error, ChoiceNeededError) and holds_intervals(
                Source(path, arguments.fs, arguments.column)
            ):
                error = IntervalFileError(
                    f"{error} If it is an ECG, give --{error.argument}. It looks like a list of beats."
                )
            status = refuse_study(error, path)
        else:
            lines = (
                [json.dumps(summary, allow_nan=False)] if arguments.json else _report(summary, destinations)
            )
            print(*lines, sep="\n", flush=True)
    return status


def _plan_outputs(paths: Sequence[Path], output: str | None) -> list[list[Path]]:
    """The destinations of each file, checked before any work is done."""
    if output is None:
        return [[] for _ in paths]
    out = Path(output)
    is_folder = output.endswith(("/", os.sep)) or not out.suffix or out.is_dir()
    if not is_folder:
        if len(paths) > 1:
            raise ValueError(f"With several files, -o must be a folder, not {output}.")
        if out.suffix.lower() not in EXPORT_KINDS:
            raise ValueError(f"-o must end in .edf, .hea, .csv or .json, or be a folder, not {output}.")
        return [[out]]
    owners: dict[str, Path] = {}
    for path in paths:
        owner = owners.setdefault(path.stem.casefold(), path)  # some disks ignore case
        if owner is not path:
            raise ValueError(
                f"{owner} and {path} would be exported under one name. Calibrate them separately."
            )
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"The folder {output} cannot be made: {error.strerror}.") from error
    return [[out / f"{path.stem}.calibrated{suffix}" for suffix in _FOLDER_KINDS] for path in paths]


def _calibrate_file(
    path: Path, destinations: Sequence[Path], arguments: argparse.Namespace
) -> dict[str, Any]:
    with showing_progress() as progress:
        outcome = run_workspace(workspace_from(arguments, path), progress)
        for destination in destinations:
            export_outcome(
                outcome,
                destination,
                destination.suffix.lower(),
                with_file_marks=arguments.file_marks,
                spare=arguments.files,
                progress=progress,
            )
    return outcome.summary()


def _report(summary: dict[str, Any], destinations: Sequence[Path]) -> Iterator[str]:
    unit = summary["unit"]
    quality = summary["quality"]
    rate = summary["heart_rate_bpm"]
    yield (
        f"{summary['file']}: {summary['column']}, {summary['fs']:g} Hz ({summary['fs_source']}), {unit}, "
        f"{format_clock(summary['duration_s'])}"
    )
    if summary["span_s"] != [0, summary["duration_s"]]:
        yield f"  For the span from {describe_span(summary['span_s'])}:"
    heart_rate = "no heart rate" if rate is None else f"{rate:.0f} bpm"
    if rate is not None and not summary["heart_rate_reliable"]:
        lost = summary["unplaced_loss"]
        heart_rate += f" (unreliable: {100 * lost:.0f} % of the rows are lost)" if lost else " (unreliable)"
    annotated = f" ({summary['annotated_beats']} annotated)" if summary["annotated_beats"] else ""
    yield (
        f"  {format_count(summary['beats'], 'beat')}{annotated}, {heart_rate}, "
        f"quality {quality['label']} ({quality['score']:.0f} of 100), {quality['explanation']}"
    )
    labels = {name: metric_label(name, unit) for name in dsp.METRIC_SPECS}
    width = max(map(len, (DRIFT_TITLE, *labels.values())))
    yield f"  {DRIFT_TITLE:{width}}" + "".join(f"{stage:>11}" for stage in summary["metrics"])
    for name, label in labels.items():
        cells = format_row([metrics.get(name) for metrics in summary["metrics"].values()])
        yield f"  {label:{width}}" + "".join(f"{cell:>11}" for cell in cells)
    for stage, figures in summary["reports"].items():
        specs = ((dsp.REPORT_SPECS[name], value) for name, value in figures.items())
        yield f"  {stage}: " + "; ".join(
            f"{spec.label} {format_quantity(value, figure_unit(spec.unit, unit))}" for spec, value in specs
        )
    for lead in summary.get("leads", ()):
        own = lead["quality"]
        drift = list(lead["metrics"].values())[-1]["remaining_drift"]
        yield (
            f"  Lead {lead['column']}: {own['label']} ({own['score']:.0f} of 100), {own['explanation']}, "
            f"drift left {format_quantity(drift, lead['unit'])}"
        )
    yield from (f"  {note}" for note in summary["notes"])
    yield from (f"  Warning: {warning}" for warning in summary["warnings"])
    yield from (f"  Wrote {destination}" for destination in destinations)
