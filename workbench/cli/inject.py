"""`ecg-workbench inject [FILE] [--sweep SETTING]`"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from workbench.cli.common import refuse
from workbench.cli.preset import check_new_name
from workbench.cli.study import add_output_options, build_from_file, run_study
from workbench.cli.tuning import (
    add_spec_options,
    add_tuning_options,
    given_values,
    parse_setting,
    settings_from,
)
from workbench.files import Recording
from workbench.files.source import Source
from workbench.formatting import LAST_STAGE
from workbench.progress import Progress, part_of
from workbench.studies.injection import SWEEPABLE, InjectionExperiment, injection_sheet, read_noise, sweep
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.presets import Preset, save_preset
from workbench.studies.sheet import Note, Sheet
from workbench.studies.trials import DESIGN_SPECS, ERROR_LABELS, InjectionDesign

SUMMARY = "Add known wander, shifts and spikes; score each method, or sweep a setting."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `inject`."""
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a recording or its workspace (default: synthetic ECG)",
    )
    add_output_options(parser)
    group = parser.add_argument_group("trials")
    add_spec_options(group, DESIGN_SPECS, InjectionDesign())
    group.add_argument(
        "--noise", type=Path, metavar="FILE", help="recorded noise, in place of the synthetic wander"
    )
    group.add_argument("--noise-fs", type=float, metavar="HZ", help="its sampling rate")
    group.add_argument("--noise-column", metavar="C", help="its column, by name or by position from 1")
    group = parser.add_argument_group("sweep")
    group.add_argument(
        "--sweep",
        type=lambda word: word.replace("-", "_"),
        choices=SWEEPABLE,
        metavar="SETTING",
        help=f"one of {', '.join(SWEEPABLE)}",
    )
    group.add_argument("--values", metavar="A,B,...", help="those to try (default: over its whole range)")
    group.add_argument("--minimise", choices=ERROR_LABELS, help="the error that decides (default eps)")
    group.add_argument("--save-preset", metavar="NAME", help="save the settings with the best value")
    add_tuning_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Run the trials or the sweep, and return the exit status."""
    if not arguments.sweep and (arguments.values or arguments.minimise or arguments.save_preset):
        return refuse("--values, --minimise and --save-preset go with --sweep.")
    if arguments.noise is None and (arguments.noise_fs, arguments.noise_column) != (None, None):
        return refuse("--noise-fs and --noise-column go with --noise.")
    if arguments.file is None and any(
        getattr(arguments, name) is not None for name in ("fs", "column", "unit", "source")
    ):
        return refuse("--fs, --column, --unit and --source need a FILE.")

    def work(progress: Progress) -> tuple[Sheet, Sequence[Path]]:
        noise = None
        if arguments.noise is not None:
            source = Source(arguments.noise, arguments.noise_fs, arguments.noise_column)
            options = {"fs": "Give --noise-fs.", "column": "Give --noise-column."}
            noise = read_noise(source, part_of(progress, 0.0, 0.02), options)
        build = partial(_build, arguments, noise)
        rest = part_of(progress, 0.02, 1.0)
        sheet, sources = (
            build_from_file(arguments, build)(rest) if arguments.file else (build(None, rest), ())
        )
        return sheet, (*sources, *(noise.files if noise else ()))

    return run_study(arguments, arguments.file, work)


def _build(
    arguments: argparse.Namespace,
    noise: Recording | None,
    base: CalibrationOutcome | None,
    progress: Progress,
) -> Sheet:
    settings = base.calibration.settings if base else settings_from(arguments)
    stage = base.stage if base else LAST_STAGE if arguments.stage is None else arguments.stage
    experiment = InjectionExperiment(
        InjectionDesign(**given_values(arguments, DESIGN_SPECS)), settings, stage, base, noise
    )
    if not (name := arguments.sweep):
        return injection_sheet(experiment, progress)
    if arguments.save_preset is not None:
        check_new_name(arguments.save_preset)
    values = [parse_setting(name, word) for word in arguments.values.split(",")] if arguments.values else []
    sheet, _, best = sweep(experiment, name, arguments.minimise or "eps", progress, values)
    if arguments.save_preset is None:
        return sheet
    save_preset(Preset(arguments.save_preset, replace(settings, **{name: best})))
    return replace(sheet, blocks=[*sheet.blocks, Note(f"Saved as the preset {arguments.save_preset!r}.")])
