"""`ecg-workbench workspace FILE -o OUT.ecgw`"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import dsp
from workbench.cli.common import refuse
from workbench.cli.study import refuse_study, showing_progress
from workbench.cli.tuning import FILE_HELP, add_tuning_options, parse_time, workspace_from
from workbench.files import Recording
from workbench.formatting import format_count, parse_clock
from workbench.progress import part_of
from workbench.studies.editing.placing import MARK_NAMES, check_usable
from workbench.studies.editing.user_work import UserWork
from workbench.studies.errors import REFUSALS, StudyError
from workbench.studies.outcome import CalibrationOutcome, run_workspace
from workbench.studies.output.text import printable
from workbench.studies.script import python_script
from workbench.studies.segments import SegmentRule, samples_of
from workbench.studies.workspace import SUFFIX, write_workspace

SUMMARY = "Edit marks and segments, and save them with the source and the settings, or print them as Python."
_FINDS_WITHIN_S = 0.15  # of a typed time: allows for rounding, and is under half of an adult's RR
_AUTOMATIC = "auto"  # in place of a kind: take the user's label off


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `workspace`."""
    parser.add_argument("file", type=Path, metavar="FILE", help=FILE_HELP)
    parser.add_argument("-o", "--output", type=Path, metavar=f"OUT{SUFFIX}", help="save the workspace")
    parser.add_argument(
        "--overwrite", action="store_true", help="let OUT replace a workspace other than FILE"
    )
    parser.add_argument("--python", action="store_true", help="print a script that gives the same samples")
    group = parser.add_argument_group(
        "edits (times in seconds; each may be repeated; to move, remove and add)"
    )
    for kind, noun in MARK_NAMES.items():
        for verb, text in (("add", f"a new {noun}, exactly there"), ("remove", f"remove the nearest {noun}")):
            option = f"--{verb}-{noun.lower().replace(' ', '-')}"
            group.add_argument(
                option,
                dest=f"{verb}_{kind}",
                type=parse_time,
                action="append",
                default=[],
                metavar="T",
                help=text,
            )
    group.add_argument(
        "--unusable",
        nargs=2,
        type=parse_time,
        action="append",
        default=[],
        metavar=("FROM", "TO"),
        help="leave it out",
    )
    for flag, metavar, text in (
        ("--normal-beat", "T", "call the nearest beat normal"),
        ("--odd-beat", "T", "call the nearest beat odd"),
        ("--remove-mark", "T", "remove the nearest event mark"),
    ):
        group.add_argument(flag, type=parse_time, action="append", default=[], metavar=metavar, help=text)
    kinds = ", ".join(f"{letter} ({name})" for letter, name in dsp.BEAT_KINDS.items())
    for flag, words, text in (
        ("--beat-kind", ("T", "KIND"), f"give the nearest beat a kind: {kinds}, or {_AUTOMATIC}"),
        ("--beat-kinds", ("FROM", "TO", "KIND"), "give every beat between two times a kind"),
    ):
        group.add_argument(
            flag,
            dest="labels",  # one list, so that a later label replaces an earlier one
            nargs=len(words),
            action="append",
            default=[],
            metavar=words,
            help=text,
        )
    group.add_argument(
        "--mark", nargs=2, action="append", default=[], metavar=("T", "TEXT"), help="an event mark"
    )
    group.add_argument("--remove-segment", action="append", default=[], metavar="NAME")
    add_tuning_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Make the edits, save or print the workspace, and return the exit status."""
    output = arguments.output
    if output is None and not arguments.python:
        return refuse(f"Give -o OUT{SUFFIX}, --python or both.")
    if (
        output
        and output.exists()
        and output.resolve() != arguments.file.resolve()
        and not arguments.overwrite
    ):
        return refuse("The file already exists, and may hold edits. Give --overwrite to replace it.", output)
    try:
        with showing_progress() as progress:
            workspace = workspace_from(arguments, arguments.file)
            outcome = run_workspace(replace(workspace, rule=SegmentRule()), part_of(progress, 0.0, 0.6))
            work = UserWork()
            work.begin(outcome.workspace, outcome.recording.fs)
            _mark_up(work, outcome.recording, arguments)
            work.set_markup(work.markup.by_rule(workspace.rule, outcome.recording, outcome.span_s))
            _edit(work, outcome.whole, arguments)
            outcome = replace(outcome, markup=work.markup)
            outcome = outcome.recalibrated(
                work.settings, outcome.stage, part_of(progress, 0.6, 1.0), work.edits
            )
        if output is not None:
            write_workspace(output, outcome.workspace)
    except REFUSALS as error:
        return refuse_study(error, arguments.file)
    for warning in outcome.warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)
    if arguments.python:
        print(python_script(outcome.workspace), end="")
    else:
        print(printable(f"Wrote {output}, with {format_count(len(work.edits), 'edit')}."))
    return 0


def _nearest(samples: Sequence[int], time_s: float, fs: float, noun: str) -> int:
    distances_s = np.abs(np.divide(samples, fs) - time_s)
    if distances_s.min(initial=np.inf) > _FINDS_WITHIN_S:
        raise StudyError(f"There is no {noun} within {_FINDS_WITHIN_S:g} s of {time_s:g} s.")
    return int(samples[int(distances_s.argmin())])


def _time_s(word: str) -> float:
    try:
        return parse_clock(word)
    except ValueError as error:
        raise StudyError(str(error)) from None


def _outside(recording: Recording, time_s: float) -> StudyError:
    return StudyError(f"{time_s:g} s is outside the recording, which lasts {recording.duration_s:g} s.")


def _mark_up(work: UserWork, recording: Recording, arguments: argparse.Namespace) -> None:
    markup = work.markup
    for time_s in arguments.remove_mark:
        marks = {mark.sample: mark for mark in markup.marks(recording)}
        markup = markup.without_mark(marks[_nearest(list(marks), time_s, recording.fs, "event mark")])
    for word, text in arguments.mark:
        time_s = _time_s(word)
        if not 0 <= time_s < recording.duration_s:
            raise _outside(recording, time_s)
        markup = markup.with_mark(round(time_s * recording.fs), text)
    for name in arguments.remove_segment:
        markup = markup.without_segment(name)
    for name, start_s, stop_s, _ in markup.segments:
        samples_of((start_s, stop_s), recording, f"The segment {name!r}")
    work.set_markup(markup)


def _edit(work: UserWork, outcome: CalibrationOutcome, arguments: argparse.Namespace) -> None:
    result = outcome.calibration
    recording = outcome.recording
    fs = recording.fs

    def sample(time_s: float) -> int:
        if not 0 <= time_s <= recording.duration_s:
            raise _outside(recording, time_s)
        return round(time_s * fs)

    for kind, noun in MARK_NAMES.items():
        marks = getattr(result, kind)
        for time_s in getattr(arguments, f"remove_{kind}"):
            work.remove_mark(kind, _nearest(marks, sample(time_s) / fs, fs, noun))
        for time_s in getattr(arguments, f"add_{kind}"):
            at = min(sample(time_s), len(recording.signal) - 1)
            check_usable(result, kind, at)
            work.add_mark(kind, at)
    _label(work, [*result.r_peaks.tolist(), *work.edits.added_r_peaks], fs, arguments)
    for start_s, stop_s in arguments.unusable:
        if sample(stop_s) <= sample(start_s):
            raise StudyError(
                f"An unusable stretch must stop after it starts, not {start_s:g} to {stop_s:g} s."
            )
        work.mark_unusable(sample(start_s), sample(stop_s))


def _label(work: UserWork, beats: Sequence[int], fs: float, arguments: argparse.Namespace) -> None:
    for is_odd, times_s in ((False, arguments.normal_beat), (True, arguments.odd_beat)):
        for time_s in times_s:
            work.relabel_beat(_nearest(beats, time_s, fs, "beat"), is_odd=is_odd)
    for *times, word in arguments.labels:
        if word.upper() not in (*dsp.BEAT_KINDS, _AUTOMATIC.upper()):
            raise StudyError(f"A beat's kind is {', '.join(dsp.BEAT_KINDS)} or {_AUTOMATIC}, not {word!r}.")
        kind = None if word.lower() == _AUTOMATIC else word.upper()
        work.set_beat_kind(_beats_at(beats, [_time_s(each) for each in times], fs), kind)


def _beats_at(beats: Sequence[int], times_s: Sequence[float], fs: float) -> list[int]:
    """The beat nearest to one time, or all the beats between two."""
    if len(times_s) == 1:
        return [_nearest(beats, times_s[0], fs, "beat")]
    start_s, stop_s = times_s
    between = [at for at in beats if start_s <= at / fs <= stop_s]
    if not between:
        raise StudyError(f"There is no beat from {start_s:g} to {stop_s:g} s.")
    return between
