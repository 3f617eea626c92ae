"""`ecg-workbench identify FOLDER`, and `identify FILE --model MODEL`"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from dsp.identification import METHODS, SPLITS
from workbench.cli.common import add_baud_option, add_reading_options, baud_fault, refuse
from workbench.cli.study import add_output_options, check_can_save, refuse_study, run_study
from workbench.devices.capture import Capture
from workbench.devices.serial_source import SerialSource
from workbench.files import read_recording
from workbench.progress import Progress, part_of
from workbench.studies.errors import StudyError
from workbench.studies.identification.listening import LIVE_S, listen
from workbench.studies.identification.model import SUFFIX, Model, check_model_name, load_model, save_model
from workbench.studies.identification.naming import name_recording, name_signal, naming_sheet
from workbench.studies.identification.reading import ReadingOptions
from workbench.studies.identification.study import IdentificationPlan, run_identification
from workbench.studies.identification.summary import study_sheet
from workbench.studies.sheet import Note, Sheet

SUMMARY = "Train and evaluate on a folder of people, or name someone with a saved model."
_UNKNOWN = 1  # exit status for a stranger, apart from that of a refusal
_LEAST_S = 4  # to listen for: a few whole beats
_MOST_S = 3600  # to listen for: as much as is used of a recording
_Built = tuple[Sheet, Sequence[Path]]


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `identify`."""
    parser.add_argument(
        "path",
        type=Path,
        nargs="?",
        metavar="FOLDER|FILE",
        help="a folder with a recording or a subfolder for each person; with --model, the recording to name",
    )
    add_output_options(parser)
    group = parser.add_argument_group("training")
    group.add_argument(
        "--split",
        choices=SPLITS,
        help="time (the default; by recording where a person has several), or random, which is optimistic",
    )
    group.add_argument(
        "--method", choices=METHODS, help="matcher (the default), or a network, which needs PyTorch"
    )
    group.add_argument(
        "--seed", type=int, metavar="N", help="for the random split and the networks (default: 0)"
    )
    group.add_argument(
        "--save-model", type=Path, metavar=f"OUT{SUFFIX}", help="keep the model that was tested"
    )
    group = parser.add_argument_group("naming (exits 1 for unknown)")
    group.add_argument("--model", type=Path, metavar=f"MODEL{SUFFIX}", help="from --save-model")
    group.add_argument("--port", help="listen to a board in place of FILE, as record does")
    add_baud_option(group)
    group.add_argument("--seconds", type=float, metavar="S", help=f"how long to listen (default: {LIVE_S:g})")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Study the folder or name the signal, and return the exit status."""
    if fault := _fault(arguments):
        return refuse(fault)
    if arguments.model is None:
        return run_study(arguments, arguments.path, partial(_train, arguments))
    try:
        model = load_model(arguments.model)
    except (StudyError, MemoryError) as error:
        return refuse_study(error, arguments.model)
    return run_study(
        arguments,
        arguments.path,
        partial(_name_file if arguments.port is None else _name_stream, arguments, model),
        status=lambda sheet: _UNKNOWN if sheet.data["person"] is None else 0,
    )


def _fault(arguments: argparse.Namespace) -> str | None:
    """An option that would be ignored is refused."""
    has_model = arguments.model is not None
    has_port = arguments.port is not None
    for names, fits, why in (
        (("split", "method", "seed", "save_model"), not has_model, "is for training, and not for --model"),
        (("port",), has_model, "needs --model"),
        (("baud", "seconds"), has_port, "needs --port"),
        (("fs", "unit"), not has_port, "is for files, and not for --port"),
    ):
        for name in names:
            if not fits and getattr(arguments, name) is not None:
                return f"--{name.replace('_', '-')} {why}."
    if (arguments.path is not None) == has_port:
        return "Give either a FILE or --port." if has_model else "Give a FOLDER of people to train on."
    if not has_model and arguments.path.is_file():
        return "Training takes a folder. To name the person in a file, give --model."
    if not 0 <= (arguments.seed or 0) < 2**32:
        return f"--seed must be from 0 to {2**32 - 1}."
    if fault := baud_fault(arguments.baud):
        return fault
    if arguments.seconds is not None and not _LEAST_S <= arguments.seconds <= _MOST_S:
        return f"--seconds must be from {_LEAST_S} to {_MOST_S}, not {arguments.seconds:g}."
    return None


def _train(arguments: argparse.Namespace, progress: Progress) -> _Built:
    if (destination := arguments.save_model) is not None:  # before the work, and not after it
        check_model_name(destination)
        check_can_save(destination)
    reading = ReadingOptions(arguments.fs, arguments.column, arguments.unit)
    method = arguments.method or "matcher"
    split = arguments.split or SPLITS[0]
    study = run_identification(
        IdentificationPlan(arguments.path, method, split, arguments.seed or 0, reading), progress
    )
    sheet = study_sheet(study)
    if destination is not None:
        save_model(study.model, destination, study.folder.files)
        sheet = replace(sheet, blocks=[*sheet.blocks, Note(f"The model is saved as {destination.name}.")])
    return sheet, study.folder.files


def _name_file(arguments: argparse.Namespace, model: Model, progress: Progress) -> _Built:
    recording = read_recording(
        arguments.path, arguments.fs, arguments.column, arguments.unit, progress=part_of(progress, 0.0, 0.5)
    )
    naming = name_recording(model, recording, part_of(progress, 0.5, 1.0))
    return naming_sheet(naming, arguments.path.name), [*recording.files, arguments.model]


def _name_stream(arguments: argparse.Namespace, model: Model, progress: Progress) -> _Built:
    capture = Capture(SerialSource(arguments.port, arguments.baud, column=arguments.column))
    naming = name_signal(model, *listen(capture, arguments.seconds or LIVE_S, progress))
    return naming_sheet(naming, arguments.port), [arguments.model]
