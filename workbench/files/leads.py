"""Several leads of one file, on one time axis."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from workbench.files.errors import EmptyColumnError, RecordingError
from workbench.files.reading import offered_columns, read_channel, read_request
from workbench.files.recording import ReadRequest, Recording
from workbench.files.tables.column_names import may_be_lead
from workbench.progress import Progress, ignore_progress, part_of

ALL_LEADS = "all"
_MOST_LEADS = 64  # read together, since each is held whole in memory


def read_leads(
    path: str | os.PathLike[str],
    leads: str | Sequence[str | int] = ALL_LEADS,
    fs: float | None = None,
    unit: str | None = None,
    *,
    progress: Progress | None = None,
) -> list[Recording]:
    """Read a `Recording` for each lead, in order and of one length. The rest is as in `read_recording`.

    `leads` holds names, or positions counted from 1. "all" is every column that is not named as something
    other than an ECG, less those at another rate than the first. A lead with no values comes back as NaN.
    """
    request = ReadRequest(path=Path(path).absolute(), column=None, fs=fs, progress=ignore_progress)
    takes_all = leads == ALL_LEADS
    named = [leads] if isinstance(leads, str) else leads
    with request.cache:
        wanted = _lead_columns(request) if takes_all else named
        found = _read_each(request, wanted, unit, progress or ignore_progress)
    first = next((each for each in found if isinstance(each, Recording)), None)
    if first is None:
        raise RecordingError("The file has no samples: every value of its leads is missing.")
    missing = np.full(len(first.signal), np.nan)
    recordings = [
        each if isinstance(each, Recording) else replace(first, signal=missing, column=each.column)
        for each in found
    ]
    if takes_all and len(recordings) > 1:
        recordings = [each for each in recordings if each.column != first.respiration_column]
    return _of_one_rate_and_length(recordings, first, may_drop=takes_all)


def column_named(path: Path, column: str | int, fs: float | None) -> str:
    """Find the file's own name for a column that was given in any of the allowed ways."""
    request = ReadRequest(
        path=path.absolute(), column=column, fs=fs, progress=ignore_progress, is_preview=True
    )
    try:
        return read_channel(request, None).column
    except EmptyColumnError as error:
        return error.column


def _read_each(
    request: ReadRequest, wanted: Sequence[str | int], unit: str | None, progress: Progress
) -> list[Recording | EmptyColumnError]:
    if not 0 < len(wanted) <= _MOST_LEADS:
        raise RecordingError(f"From 1 to {_MOST_LEADS} leads can be read together, not {len(wanted)}.")
    found: list[Recording | EmptyColumnError] = []
    for number, column in enumerate(wanted):
        # The first lead does most of the work, so it gets the largest part of the progress.
        step = part_of(progress, *np.sqrt([number / len(wanted), (number + 1) / len(wanted)]))
        lead_request = replace(request, column=column, later_columns=wanted[number + 1 :], progress=step)
        try:
            found.append(read_request(lead_request, unit))
        except EmptyColumnError as error:
            found.append(error)
    return found


def _lead_columns(request: ReadRequest) -> list[str]:
    if not (leads := list(filter(may_be_lead, offered_columns(request)))):
        raise RecordingError("No column of the file is named as an ECG lead. Name the leads to read.")
    return leads


def _of_one_rate_and_length(
    recordings: list[Recording], first: Recording, *, may_drop: bool
) -> list[Recording]:
    names = [each.column for each in recordings]
    if twice := [name for name in names if names.count(name) > 1]:
        raise RecordingError(f"The lead {twice[0]!r} is given twice.")
    others = [each for each in recordings if (each.fs, len(each.signal)) != (first.fs, len(first.signal))]
    if not others:
        return recordings
    cause = (
        f"{', '.join(repr(each.column) for each in others)}: not of the rate and length of {first.column!r}."
    )
    if not may_drop:
        raise RecordingError(f"These leads cannot be read together. {cause}")
    return [
        replace(each, warnings=(*each.warnings, f"Left out {cause}"))
        for each in recordings
        if each not in others
    ]


def parse_leads(text: str) -> str | tuple[str, ...]:
    """Parse leads as a user types them: "all", or names with commas between."""
    names = tuple(name.strip() for name in text.split(",") if name.strip())
    return ALL_LEADS if text.strip().lower() == ALL_LEADS else names
