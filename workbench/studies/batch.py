"""Every recording in a folder, on all cores, into one table."""

import re
from codecs import BOM_UTF8
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import dsp
from workbench.files import RecordingError
from workbench.files.folders import find_recordings
from workbench.files.intervals import holds_intervals
from workbench.formatting import format_count
from workbench.progress import Progress
from workbench.studies.beat_table import beat_table_sheet
from workbench.studies.errors import StudyError, describe_error
from workbench.studies.exporting import export_outcome
from workbench.studies.hrv import OVERRULED, star_if_overruled
from workbench.studies.interval_file import interval_rows
from workbench.studies.outcome import run_workspace
from workbench.studies.output.saving import save_sheet
from workbench.studies.processes import raise_if_cancelled, run_all, usable_cores
from workbench.studies.sheet import Block, Note, Sheet, Table
from workbench.studies.study_table import (
    RHYTHM_COLUMNS,
    SHOWN_RHYTHM,
    STUDY_COLUMNS,
    Row,
    explain_blanks,
    study_rows,
)
from workbench.studies.workspace import SUFFIX, Workspace, is_workspace, read_workspace

_HEAD = (
    "file",
    "status",
    "duration_s",
    "fs",
    "unit",
    "beats",
    "heart_rate_bpm",
    "quality",
    "unusable_percent",
)
_SHOWN = (
    *("file", "lead", "segment", "status", "beats", "heart_rate_bpm", "readable_percent"),
    *("sdnn", "rmssd", "lf_hf", "pr_ms", "qrs_ms", "qt_ms", "st_level", "hrv_used_percent"),
    *SHOWN_RHYTHM,
    "workspace",
)
_DRIFT = ("raw_drift", *dsp.METRIC_SPECS)
_SUMMARY_STARTS = (
    b'"file","status","duration_s",',
    b'{"batch": ',
    b'"time_s","rr_ms",',
    b'"lead","segment",',
)
_MOST_NOTES = 50  # files that are named on the sheet; the full table has them all


class BatchOptions(NamedTuple):
    uses_workspaces: bool = True
    adjust: Callable[[Workspace], Workspace] = lambda workspace: workspace  # applied to each of those
    into: Path | None = None  # the folder for the files that follow
    signal_kind: str | None = None  # such as ".edf"
    with_beat_tables: bool = False


class _Job(NamedTuple):
    workspace: Workspace
    signals: Path | None
    beats: Path | None


def batch_sheet(
    template: Workspace, progress: Progress, jobs: int | None = None, options: BatchOptions | None = None
) -> Sheet:
    """Measure every recording in a folder, on `jobs` processes.

    `template` has the folder for its source's path, and serves each recording that has no workspace.
    """
    folder = template.source.path
    options = options or BatchOptions()
    paths, others = find_recordings(folder)
    paths = [path for path in paths if not _is_output(path, options.into)]
    if not paths:
        raise RecordingError("This folder holds no recording.")
    workspace_paths = list(filter(is_workspace, others)) if options.uses_workspaces else []
    saved, by_file, remarks = _workspaces(paths, workspace_paths)
    others = [path for path in others if not is_workspace(path)]
    planned = {
        path: _Job(
            options.adjust(saved[path][1])
            if path in saved
            else replace(template, source=template.source._replace(path=path)),
            *_destinations(path, paths, folder, options),
        )
        for path in paths
        if path not in by_file
    }
    if_lost = _failure("Its process ended abruptly, perhaps for lack of memory.")
    work = partial(_summarize, progress=raise_if_cancelled)
    done = run_all(work, list(planned.values()), jobs or usable_cores(), progress, if_lost)
    by_file |= {path: done[job] for path, job in planned.items()}
    rows = list[Row]()
    opened = list[Path]()
    for path in paths:
        name = saved[path][0].relative_to(folder).as_posix() if path in saved else None
        rows += [
            {"file": path.relative_to(folder).as_posix(), **row, "workspace": name} for row in by_file[path]
        ]
        opened += [saved[path][0] if path in saved else path] * len(by_file[path])
    columns = [
        *_HEAD,
        *_DRIFT,
        *dsp.REPORT_SPECS,
        "time_ms",
        "column",
        "message",
        "readable",
        *STUDY_COLUMNS,
        "workspace",
        *RHYTHM_COLUMNS,
    ]
    failed = [row for row in rows if row["status"] != "ok"]
    count = format_count(len(paths), "file")
    good = len(paths) - len({row["file"] for row in failed})
    shown = [
        [star_if_overruled(row.get(name), name in row.get("hrv_overruled", "").split()) for name in _SHOWN]
        for row in rows
    ]
    blocks: list[Block] = [
        Note(f"{good} of {count} went through. The CSV has all {len(columns)} columns."),
        Table("", _SHOWN, shown, files=opened, wide=True),
        *(Note(f"{row['file']}: {row['message']}", is_warning=True) for row in failed[:_MOST_NOTES]),
        *(Note(text, is_warning=True) for text in remarks),
        *explain_blanks(rows, ("file", "lead", "segment")),
    ]
    if saved:
        blocks.append(
            Note(
                f"{format_count(len(saved), 'file')} had a workspace, whose settings, edits and segments "
                "were used."
            )
        )
    if (
        len({(job.workspace.settings, job.workspace.stage, job.workspace.hrv) for job in planned.values()})
        > 1
    ):
        blocks.append(Note("The files were not all measured with the same settings.", is_warning=True))
    if any(row.get("hrv_overruled") for row in rows):
        blocks.append(Note(OVERRULED, is_warning=True))
    if len(failed) > _MOST_NOTES:
        blocks.append(
            Note(f"{len(failed) - _MOST_NOTES} more failed. The full table has each cause under message.")
        )
    if beatless := list(dict.fromkeys(row["file"] for row in rows if row.get("beats") == 0)):
        names = ", ".join(beatless[:_MOST_NOTES])
        if len(beatless) > _MOST_NOTES:
            names += ", …"
        blocks.append(Note(f"No heartbeats were found in {names}.", is_warning=True))
    if warned := len({row["file"] for row in rows if row["status"] == "ok" and row["message"]}):
        blocks.append(Note(f"{format_count(warned, 'file')} had warnings: see message in the full table."))
    if others:
        kinds = ", ".join(sorted({path.suffix or path.name for path in others})[:12])
        blocks.append(
            Note(f"Passed over, as no kind of recording: {format_count(len(others), 'file')} ({kinds}).")
        )
    settings = asdict(template.settings)
    if template.notch_follows_hum:
        settings["notch_hz"] = "auto"  # each row's message names its own
    data = {
        "batch": folder.resolve().name,
        "stage": template.stage,
        "settings": settings,
        "failed": len(failed),
        "files": rows,
    }
    table = Table("", columns, [[row.get(name) for name in columns] for row in rows])
    return Sheet(f"Batch of {folder.resolve().name}", blocks, data, table)


def _workspaces(
    paths: Sequence[Path], found: Sequence[Path]
) -> tuple[dict[Path, tuple[Path, Workspace]], dict[Path, list[Row]], list[str]]:
    """Each recording's own, the recordings that cannot be measured without a guess, and remarks."""
    by_place = {path.resolve(): path for path in paths}
    owners = dict[Path, dict[Path, Workspace]]()
    refused = dict[Path, list[Row]]()
    remarks = []
    for place in found:
        try:
            workspace = replace(
                read_workspace(place), span_s=None
            )  # a selection is where the user last looked
        except StudyError as error:
            remarks.append(f"{place.name} was not used. {error}")
            refused |= {path: _failure(remarks[-1]) for path in paths if path.with_suffix(SUFFIX) == place}
            continue
        if owner := by_place.get(workspace.source.path.resolve()):
            owners.setdefault(owner, {})[place] = workspace
        else:
            remarks.append(f"{place.name} was not used: its recording is not in this folder.")
    saved = {}
    for path, own in owners.items():
        chosen = list(own) if len(own) == 1 else [place for place in own if place.stem == path.stem]
        if len(chosen) == 1:
            saved[path] = chosen[0], own[chosen[0]]
        else:
            names = ", ".join(place.name for place in own)
            refused[path] = _failure(
                f"It has several workspaces: {names}. Call the one to use {path.stem}{SUFFIX}."
            )
    return saved, refused, remarks


def _destinations(
    path: Path, paths: Sequence[Path], folder: Path, options: BatchOptions
) -> tuple[Path | None, Path | None]:
    """Of its signals and its beats, in the same subfolder as the recording."""
    if options.into is None:
        return None, None

    def plain(stem: str) -> str:
        return re.sub(r"[^A-Za-z0-9_-]", "_", stem) if options.signal_kind == ".hea" else stem

    twins = [
        each
        for each in paths
        if each.parent == path.parent and plain(each.stem).casefold() == plain(path.stem).casefold()
    ]
    stem = plain(path.stem)
    if len(twins) > 1:
        stem += f"_{twins.index(path) + 1}"
    place = options.into / path.parent.relative_to(folder)
    return (
        place / f"{stem}_corrected{options.signal_kind}" if options.signal_kind else None,
        place / f"{stem}_beats.csv" if options.with_beat_tables else None,
    )


def sources_of(sheet: Sheet, folder: Path) -> list[Path]:
    """List the files that saving the table must spare."""
    return [folder / row["file"] for row in sheet.data["files"]]


def _is_output(path: Path, into: Path | None) -> bool:
    """Whether an earlier batch wrote it. Its columns of numbers could pass for a signal."""
    if into and path.resolve().is_relative_to(into.resolve()) and path.stem.endswith("_corrected"):
        return True
    if not path.is_file():
        return False
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(60).removeprefix(BOM_UTF8).startswith(_SUMMARY_STARTS)
    return False


def _summarize(job: _Job, progress: Progress) -> list[Row]:
    try:
        if holds_intervals(job.workspace.source, must_say_so=True):
            return interval_rows(job.workspace, progress)
        outcome = run_workspace(job.workspace, progress)
        rows = study_rows(outcome, progress)
        for path in filter(None, (job.signals, job.beats)):
            path.parent.mkdir(parents=True, exist_ok=True)
        if job.signals:
            export_outcome(outcome, job.signals, job.signals.suffix, progress=progress)
        if job.beats:
            save_sheet(beat_table_sheet(outcome, progress, ()), job.beats, outcome.recording.files)
    except Exception as error:  # one file's fault must not cost the others
        return _failure(describe_error(error, too_large="this recording"))
    return rows


def _failure(message: str) -> list[Row]:
    return [{"status": "failed", "message": message}]
