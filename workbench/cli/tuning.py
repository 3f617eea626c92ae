"""The options that say how a recording is calibrated, and the workspace that they add up to."""

import argparse
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import dsp
from workbench.cli.common import add_reading_options
from workbench.files.source import Source
from workbench.formatting import LAST_STAGE, parse_clock
from workbench.studies.errors import StudyError
from workbench.studies.presets import find_preset
from workbench.studies.segments import Segment, SegmentRule, check_span
from workbench.studies.workspace import SUFFIX, Workspace, is_workspace, read_workspace

FILE_HELP = f"a recording, or a workspace ({SUFFIX})"
AUTO = "auto"  # in place of the notch's frequency
READING_IS_SET = "A workspace says how its recording is read. Leave out --fs, --column, --unit and --leads."


def add_tuning_options(parser: argparse.ArgumentParser, *, takes_workspace: bool = True) -> None:
    """Add the options for the stage, the reading, the settings, spans and HRV."""
    parser.add_argument(
        "--stage",
        type=int,
        choices=range(LAST_STAGE + 1),
        metavar="N",
        help="0 raw, 1 spikes, 2 QVRi, 3 PQ cluster (the default); each includes those before it",
    )
    if takes_workspace:
        parser.add_argument(
            "--source", type=Path, metavar="PATH", help="where a workspace's recording is now"
        )
    add_reading_options(parser, takes_leads=True)
    add_setting_options(parser)
    _add_study_options(parser)


def _add_study_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("spans (times as 90 or 1:30; the whole recording is always corrected)")
    group.add_argument(
        "--span", nargs=2, type=parse_time, metavar=("FROM", "TO"), help="give results for this alone"
    )
    group.add_argument("--whole", action="store_true", help="set a workspace's selection aside")
    group.add_argument(
        "--segment",
        nargs=3,
        action="append",
        default=[],
        metavar=("NAME", "FROM", "TO"),
        help="may be repeated",
    )
    group.add_argument(
        "--segments-from-marks", action="store_true", help="one from each event mark to the next"
    )
    group.add_argument("--windows", type=parse_time, metavar="LENGTH", help="segments of this length")
    group.add_argument(
        "--window-step", type=parse_time, metavar="STEP", help="between their starts (default: LENGTH)"
    )
    group = parser.add_argument_group("HRV")
    options: dict[str, dict[str, Any]] = {
        "--hrv-bands": {
            "dest": "band_edges_hz",
            "nargs": 4,
            "type": float,
            "metavar": "HZ",
            "help": "where VLF, LF and HF start, and HF ends",
        },
        "--hrv-detrend": {
            "dest": "detrend_lambda",
            "type": float,
            "metavar": "LAMBDA",
            "help": "by smoothness priors; 500 is usual",
        },
        "--hrv-abnormal": {
            "dest": "abnormal",
            "choices": ("omit", "interpolate"),
            "help": "for intervals that are not normal (default omit)",
        },
        "--hrv-overrule": {
            "dest": "overrule",
            "action": "store_true",
            "help": "give the measures that would be withheld, marked as such",
        },
    }
    for flag, keywords in options.items():
        group.add_argument(flag, default=argparse.SUPPRESS, **keywords)


def parse_time(word: str) -> float:
    """Turn an option's word into seconds, or raise argparse's error."""
    try:
        return parse_clock(word)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None


def add_setting_options(parser: argparse.ArgumentParser) -> None:
    """Add --preset, and an option for each field of `dsp.Settings`."""
    group = parser.add_argument_group(
        "settings (an option overrides a preset, and a preset overrides a workspace)"
    )
    group.add_argument("--preset", metavar="NAME", help="a saved preset, or a preset's .json file")
    add_spec_options(group, dsp.SETTING_SPECS, dsp.Settings())


def add_spec_options(
    group: "argparse._ArgumentGroup", specs: Mapping[str, dsp.SettingSpec], defaults: object
) -> None:
    """Add an option for each spec. An option that is not given leaves no attribute: see `given_values`."""
    for name, spec in specs.items():
        default = getattr(defaults, name)
        words = list(_choices(spec))
        facts = []
        if spec.stage:
            facts.append(f"s{spec.stage}")
        if spec.has_range:
            facts.append(f"{spec.low:g} to {spec.high:g} {spec.unit}".rstrip())
        if _takes_auto(spec):
            words.append(AUTO)
            facts.append(f"{AUTO} follows the mains hum in each recording")
        facts.append(f"default {_choice_word(default)}")
        metavar = "{" + ",".join(words) + "}"
        if spec.has_range:
            metavar = "|".join(["N", *(word for word in words if word.isalpha())])
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=partial(parse_value, spec, default, takes_auto=_takes_auto(spec)),
            default=argparse.SUPPRESS,
            metavar=metavar,
            help=f"{spec.help} ({', '.join(facts)})".replace("%", "%%"),
        )


def given_values(arguments: argparse.Namespace, specs: Mapping[str, dsp.SettingSpec]) -> dict[str, Any]:
    """Return the values of those of `specs` whose options were given."""
    return {name: value for name, value in vars(arguments).items() if name in specs}


def asks_for_auto_notch(arguments: argparse.Namespace) -> bool:
    """Tell whether `--notch-hz auto` was given."""
    return getattr(arguments, "notch_hz", None) == AUTO


def parse_value(spec: dsp.SettingSpec, default: object, word: str, *, takes_auto: bool = False) -> Any:
    """Turn an option's word into a value of its setting, or raise argparse's error."""
    choices = _choices(spec)
    if takes_auto:
        choices[AUTO] = AUTO
    if word in choices:
        return choices[word]
    if not spec.has_range:
        raise argparse.ArgumentTypeError(f"choose from {', '.join(choices)}, not {word!r}")
    try:
        return int(word) if isinstance(default, int) else float(word)
    except ValueError:
        number = "a whole number" if isinstance(default, int) else "a number"
        wanted = " or ".join([number, *(choice for choice in choices if choice.isalpha())])
        raise argparse.ArgumentTypeError(f"give {wanted}, not {word!r}") from None


def parse_setting(name: str, word: str) -> Any:
    """Turn a word into the value of a setting, for options that name the setting themselves."""
    if name not in dsp.SETTING_SPECS:
        raise StudyError(f"There is no setting {name!r}. There are: {', '.join(dsp.SETTING_SPECS)}.")
    try:
        value = parse_value(dsp.SETTING_SPECS[name], getattr(dsp.Settings(), name), word)
        dsp.Settings(**{name: value})
    except argparse.ArgumentTypeError as error:
        raise StudyError(f"For {name}, {error}.") from None
    except ValueError as error:
        raise StudyError(str(error)) from None
    return value


def settings_from(arguments: argparse.Namespace, start: dsp.Settings | None = None) -> dsp.Settings:
    """Lay the preset and then the options over `start`. A notch of `auto` is off until hum is found."""
    changes = given_values(arguments, dsp.SETTING_SPECS)
    if asks_for_auto_notch(arguments):
        changes["notch_hz"] = None
    if arguments.preset is not None:
        start = find_preset(arguments.preset).settings
    try:
        return replace(start or dsp.Settings(), **changes)
    except ValueError as error:
        raise StudyError(str(error)) from None


def workspace_from(arguments: argparse.Namespace, path: Path) -> Workspace:
    """Make the workspace that the options add up to, for a recording or a saved workspace at `path`."""
    reading = (arguments.fs, arguments.column, arguments.unit)
    moved_to = getattr(arguments, "source", None)
    if is_workspace(path):
        if arguments.leads or any(option is not None for option in reading):
            raise StudyError(READING_IS_SET)
        workspace = read_workspace(path)
        workspace = replace(
            workspace, source=workspace.source._replace(path=moved_to or workspace.source.path)
        )
    elif moved_to is not None:
        raise StudyError("--source goes with a workspace, and this is not one.")
    else:
        workspace = Workspace(Source(path, *reading, leads=arguments.leads))
    return with_options(arguments, workspace)


def with_options(arguments: argparse.Namespace, workspace: Workspace) -> Workspace:
    """Change a workspace by every option that is given, except those on how to read a file."""
    if arguments.window_step is not None and arguments.windows is None:
        raise StudyError("--window-step goes with --windows.")
    try:
        hrv = replace(
            workspace.hrv,
            **{name: value for name, value in vars(arguments).items() if name in vars(workspace.hrv)},
        )
        segments = [
            Segment(name, parse_clock(start), parse_clock(stop)) for name, start, stop in arguments.segment
        ]
    except ValueError as error:
        raise StudyError(str(error)) from None
    span_s = tuple(arguments.span) if arguments.span else None if arguments.whole else workspace.span_s
    if span_s:
        check_span(span_s)
    return replace(
        workspace,
        settings=settings_from(arguments, workspace.settings),
        stage=workspace.stage if arguments.stage is None else arguments.stage,
        markup=workspace.markup.with_segments(segments),
        span_s=span_s,
        hrv=hrv,
        rule=SegmentRule(arguments.segments_from_marks, arguments.windows, arguments.window_step),
        notch_follows_hum=asks_for_auto_notch(arguments),
    )


def _takes_auto(spec: dsp.SettingSpec) -> bool:
    return spec is dsp.SETTING_SPECS["notch_hz"]


def _choices(spec: dsp.SettingSpec) -> dict[str, Any]:
    return {_choice_word(value): value for value, _ in spec.choices}


def _choice_word(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "off" if value is None else f"{value:g}" if isinstance(value, float) else str(value).lower()
