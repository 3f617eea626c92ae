"""`ecg-workbench compare FILE --change NAME=VALUE`"""

import argparse
from dataclasses import replace

from workbench.cli.study import add_file_options, build_from_file, run_study
from workbench.cli.tuning import AUTO, parse_setting
from workbench.formatting import LAST_STAGE
from workbench.progress import Progress, part_of
from workbench.studies.compare import compare, comparison_sheet
from workbench.studies.editing.notch import find_hum, following_hum
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.presets import find_preset
from workbench.studies.sheet import Sheet

SUMMARY = "Pin a result, change settings or the method, and compare the two."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `compare`."""
    parser.add_argument(
        "--change",
        action="append",
        required=True,
        metavar="NAME=VALUE",
        help="a setting, stage or preset, such as method=spline; may be repeated. "
        "The other options give the pinned result",
    )
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Compare the pinned result with the changed one, and return the exit status."""

    def build(pinned: CalibrationOutcome, progress: Progress) -> Sheet:
        settings = pinned.calibration.settings
        stage = pinned.stage
        for change in arguments.change:
            name, _, word = change.partition("=")
            name = name.replace("-", "_")
            if name == "preset":
                settings = find_preset(word).settings
            elif (name, word) == ("notch_hz", AUTO):
                settings = following_hum(settings, find_hum(pinned.recordings))
            elif name != "stage":
                settings = replace(settings, **{name: parse_setting(name, word)})
            elif word in map(str, range(LAST_STAGE + 1)):
                stage = int(word)
            else:
                raise StudyError(f"The stage is from 0 to {LAST_STAGE}, not {word!r}.")
        current = pinned.recalibrated(settings, stage, part_of(progress, 0.0, 0.5))
        return comparison_sheet(
            compare(pinned, current, part_of(progress, 0.5, 0.7)), part_of(progress, 0.7, 1.0)
        )

    return run_study(arguments, arguments.file, build_from_file(arguments, build))
