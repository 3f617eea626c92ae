"""A result as a file, with the work that was done on it."""

from collections.abc import Sequence
from pathlib import Path

from workbench.files.export.content import Event, Lead
from workbench.files.export.signal_files import SAMPLE_WRITERS
from workbench.files.export.summary import write_summary
from workbench.progress import Progress, ignore_progress
from workbench.studies.outcome import CalibrationOutcome

EXPORT_KINDS = (".json", *SAMPLE_WRITERS)


def export_outcome(
    outcome: CalibrationOutcome,
    path: Path,
    kind: str,
    *,
    with_file_marks: bool = False,
    spare: Sequence[Path] = (),
    progress: Progress = ignore_progress,
) -> None:
    """Export every lead, for the selection. `spare` lists files that must survive besides the recording's."""
    spare = [*outcome.recording.files, *spare]
    if kind == ".json":
        write_summary(path, outcome.summary(), spare)
    else:
        leads = outcome.leads or [Lead(outcome.recording, outcome.result)]
        SAMPLE_WRITERS[kind](path, leads, _events(outcome, with_file_marks), spare, progress)


def has_file_marks(outcome: CalibrationOutcome) -> bool:
    """Tell whether there is any text from the file's own annotations to leave out."""
    return _events(outcome, True) != _events(outcome, False)


def _events(outcome: CalibrationOutcome, with_file_marks: bool) -> list[Event]:
    """A file's own marks may hold a person's name."""
    markup = outcome.markup
    fs = outcome.recording.fs
    marks = markup.marks(outcome.recording) if with_file_marks else markup.added_marks
    return [Event(sample, sample, text) for sample, text in marks] + [
        Event(
            round(start_s * fs),
            round(stop_s * fs),
            f"segment {number}" if is_file_s and not with_file_marks else name,
        )
        for number, (name, start_s, stop_s, is_file_s) in enumerate(markup.segments, 1)
    ]
