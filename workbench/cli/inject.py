"""`ecg-workbench inject [FILE] [--sweep SETTING]`"""

import argparse
from dataclasses import replace
from pathlib import Path

from workbench.cli.common import refuse
from workbench.cli.preset import check_new_name
from workbench.cli.study import add_output_options, on_file, run_study
from workbench.cli.tuning import add_spec_options, add_tuning_options, given, parse_setting, settings_from
from workbench.formatting import LAST_STAGE
from workbench.progress import Progress
from workbench.studies.injection import SWEEPABLE, Experiment, injection_sheet, sweep
from workbench.studies.outcome import Outcome
from workbench.studies.presets import Preset, save_preset
from workbench.studies.sheet import Note, Sheet
from workbench.studies.trials import DESIGN_SPECS, ERROR_LABELS, Design

SUMMARY = "Add known wander, shifts and spikes; score each method, or sweep a setting."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a clean recording or its workspace (default: synthetic ECG)",
    )
    add_output_options(parser)
    add_spec_options(parser.add_argument_group("trials"), DESIGN_SPECS, Design())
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
    if not arguments.sweep and (arguments.values or arguments.minimise or arguments.save_preset):
        return refuse("--values, --minimise and --save-preset go with --sweep.")
    if arguments.file is not None:
        work = on_file(arguments, lambda outcome, progress: _build(arguments, outcome, progress))
        return run_study(arguments, arguments.file, work)
    if any(getattr(arguments, name) is not None for name in ("fs", "column", "unit", "source")):
        return refuse("--fs, --column, --unit and --source need a FILE.")
    return run_study(arguments, None, lambda progress: (_build(arguments, None, progress), ()))


def _build(arguments: argparse.Namespace, base: Outcome | None, progress: Progress) -> Sheet:
    settings = base.calibration.settings if base else settings_from(arguments)
    stage = base.stage if base else LAST_STAGE if arguments.stage is None else arguments.stage
    experiment = Experiment(Design(**given(arguments, DESIGN_SPECS)), settings, stage, base)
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
