"""Every annotated record in a folder scored, with the figures pooled."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from workbench.files.folders import find_recordings
from workbench.formatting import format_count
from workbench.progress import Progress
from workbench.studies.errors import StudyError, describe_error
from workbench.studies.kind_scores import FIBRILLATION, HOW_SCORED, SCORED, Tally, tally_data
from workbench.studies.outcome import run_workspace
from workbench.studies.processes import raise_if_cancelled, run_all, usable_cores
from workbench.studies.sheet import Block, Cell, Note, Sheet, Table
from workbench.studies.validation import NotAnnotatedError, validation_sheet
from workbench.studies.workspace import Workspace

Record = dict[str, Any]
_LEAST_BEATS = 20  # of a kind, for a record to enter the mean; with fewer, one beat moves its figure by 5 %
_WORST_SHARE = 0.1  # of the records
_MOST_NOTES = 50  # records that are named on the sheet


def folder_validation_sheet(template: Workspace, progress: Progress, jobs: int | None = None) -> Sheet:
    """Score each record in a folder, on `jobs` processes, and pool the counts.

    `template` has the folder for its source's path. No workspace is used, so no user's edit enters a score.
    """
    folder = template.source.path
    paths = find_recordings(folder)[0]
    planned = [replace(template, source=template.source._replace(path=path)) for path in paths]
    if_lost: Record = {
        "status": "failed",
        "message": "Its process ended abruptly, perhaps for lack of memory.",
    }
    work = partial(_score, progress=raise_if_cancelled)
    done = run_all(work, planned, jobs or usable_cores(), progress, if_lost)
    records = [{"file": job.source.path.relative_to(folder).as_posix(), **done[job]} for job in planned]
    scored = [record for record in records if record["status"] == "ok"]
    failed = [record for record in records if record["status"] == "failed"]
    if not scored:
        cause = f" {failed[0]['file']}: {failed[0]['message']}" if failed else ""
        raise StudyError(f"This folder holds no annotated record that can be scored.{cause}")

    pooled = _pooled(scored)
    passed = sum(record["passed"] for record in scored)
    blocks: list[Block] = [
        Note(f"{passed} of {format_count(len(scored), 'record')} passed every check of beats and PQ levels."),
        _pooled_table(pooled),
        Note(
            f"{HOW_SCORED} The mean and the worst tenth are of the records with {_LEAST_BEATS} or more such "
            "beats. Fibrillation is scored only in records whose rhythm is annotated."
        ),
        _record_table(scored),
        *(Note(f"{each['file']}: {each['message']}", is_warning=True) for each in failed[:_MOST_NOTES]),
    ]
    for chosen, remark in (
        (filter(_is_paced, scored), "Left out of N, S and V, since they have paced beats"),
        (
            (each for each in scored if not each["is_reference"]),
            "With no .atr file, so their annotated kinds may be a program's, or all just N",
        ),
        ((each for each in records if each["status"] == "not annotated"), "Passed over, with no annotations"),
    ):
        if names := [record["file"] for record in chosen]:
            more = ", …" if len(names) > _MOST_NOTES else ""
            blocks.append(Note(f"{remark}: {', '.join(names[:_MOST_NOTES])}{more}."))
    data = {
        "validation": folder.resolve().name,
        "passed": passed == len(scored) and not failed,
        "pooled": pooled,
        "records": records,
    }
    return Sheet(f"Validation of {folder.resolve().name}", blocks, data)


def _score(workspace: Workspace, progress: Progress) -> Record:
    try:
        return {"status": "ok", **validation_sheet(run_workspace(workspace, progress), progress).data}
    except NotAnnotatedError:
        return {"status": "not annotated"}
    except Exception as error:  # one record's fault must not cost the others
        return {"status": "failed", "message": describe_error(error, too_large="this recording")}


def _is_paced(record: Record) -> bool:
    return bool(record["kinds"]["paced"]["annotated"])


def _pooled(records: Sequence[Record]) -> dict[str, dict[str, float | None]]:
    """EC57 leaves paced records out of the scores of the other kinds."""
    beats = [
        Tally(each["annotated_beats"], hits, hits + len(each["extra_s"]))
        for each in records
        for hits in [each["annotated_beats"] - len(each["missed_s"])]
    ]
    pooled = {"beats": _pool(beats)}
    for name in SCORED:
        chosen = (each for each in records if name in ("paced", FIBRILLATION) or not _is_paced(each))
        counts = (each["kinds"][name] for each in chosen if name in each["kinds"])
        pooled[name] = _pool([Tally(*(each[field] for field in Tally._fields)) for each in counts])
    return pooled


def _pool(tallies: Sequence[Tally]) -> dict[str, float | None]:
    total = Tally(*np.sum([Tally(0, 0, 0), *tallies], axis=0).tolist())
    found = [100 * each.agreed / each.annotated for each in tallies if each.annotated >= _LEAST_BEATS]
    return {
        **tally_data(total),
        "records": len(found),
        "mean_found_percent": float(np.mean(found)) if found else None,
        "worst_tenth_found_percent": float(np.quantile(found, _WORST_SHARE)) if found else None,
    }


def _pooled_table(pooled: dict[str, dict[str, float | None]]) -> Table:
    headings = {
        "annotated": "Annotated",
        "found_percent": "Found, %",
        "right_percent": "Right, %",
        "records": "Records",
        "mean_found_percent": "Found, their mean, %",
        "worst_tenth_found_percent": "Found, worst tenth, %",
    }
    rows = [
        (name.capitalize(), *(figures[key] for key in headings))
        for name, figures in pooled.items()
        if figures["annotated"] or figures["called"]
    ]
    return Table("All records together", ("", *headings.values()), rows, wide=True)


def _record_table(records: Sequence[Record]) -> Table:
    shown = {"N": "normal", "S": "supraventricular", "V": "ventricular", "Fibrillation": FIBRILLATION}
    headings = ["File", "Checks", "Beats found, %", "Beats right, %"]
    headings += [f"{label} {figure}, %" for label in shown for figure in ("found", "right")]
    rows: list[list[Cell]] = [
        [
            record["file"],
            "pass" if record["passed"] else "FAIL",
            record["sensitivity_percent"],
            record["predictivity_percent"],
            *(
                record["kinds"].get(name, {}).get(key)
                for name in shown.values()
                for key in ("found_percent", "right_percent")
            ),
        ]
        for record in records
    ]
    return Table("Each record", headings, rows, wide=True)
