"""`ecg-workbench preset list|save|show|delete`"""

import argparse
import sys

import dsp
from workbench.cli.common import refuse
from workbench.cli.study import refuse_study
from workbench.cli.tuning import add_setting_options, asks_for_auto_notch, given_values, settings_from
from workbench.studies import presets
from workbench.studies.compare import setting_changes
from workbench.studies.errors import REFUSALS, StudyError
from workbench.studies.output.text import printable

SUMMARY = "List, save, show or delete named settings."


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `preset`."""
    parser.add_argument(
        "action", choices=("list", "save", "show", "delete"), help="show prints a file to pass on"
    )
    parser.add_argument("name", nargs="?", metavar="NAME")
    parser.add_argument("--overwrite", action="store_true", help="let save replace a preset")
    add_setting_options(parser)
    parser.epilog = "A preset cannot hold --notch-hz auto. Give that beside --preset."


def run(arguments: argparse.Namespace) -> int:
    """List, save, show or delete a preset, and return the exit status."""
    action = arguments.action
    name = arguments.name
    if (name is None) != (action == "list"):
        return refuse(f"{action} needs a NAME." if name is None else "list takes no NAME.")
    if action != "save" and (arguments.preset or given_values(arguments, dsp.SETTING_SPECS)):
        return refuse("Settings go with save.")
    if asks_for_auto_notch(arguments):
        return refuse(
            "A preset has no recording to find hum in. Save it without --notch-hz auto, "
            "and give that beside --preset."
        )
    try:
        if action == "save":
            if not arguments.overwrite:
                check_new_name(name)
            presets.save_preset(presets.Preset(name, settings_from(arguments)))
        elif action == "show":
            print(presets.find_preset(name).text(), end="")
        elif action == "delete":
            presets.delete_preset(name)
        else:
            _list()
    except REFUSALS as error:
        return refuse_study(error)
    return 0


def check_new_name(name: str) -> None:
    """Raise `StudyError` unless a new preset may have this name."""
    presets.check_name(name)
    if presets.preset_exists(name):
        raise StudyError(f"The preset {name!r} exists. Choose another name, or use preset save --overwrite.")


def _list() -> None:
    found, problems = presets.list_presets()
    for name, settings in found:
        print(printable(f"{name}: {'; '.join(setting_changes(dsp.Settings(), settings)) or 'the defaults'}"))
    for line in problems if found or problems else ["No preset has been saved."]:
        print(printable(line), file=sys.stderr)
