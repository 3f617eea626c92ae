"""One run of the pipeline, made ready to draw. It is built on the worker thread and never changed."""

from dataclasses import dataclass, replace

import dsp
from workbench.files.source import Source
from workbench.formatting import LAST_STAGE
from workbench.gui.state.stage_view import StageView, stage_views
from workbench.progress import Progress, part_of
from workbench.pyramid import Pyramid
from workbench.studies.editing.notch import carried_over, find_hum, following_hum
from workbench.studies.outcome import CalibrationOutcome, read_source
from workbench.studies.workspace import Workspace


@dataclass(frozen=True, eq=False)
class FileAnalysis:
    outcome: CalibrationOutcome  # at the last stage
    hum_hz: float | None
    views: tuple[tuple[StageView, ...], ...]  # by lead, and then by stage


class UnusableRecordingError(dsp.SignalError):
    """The file was read, but dsp refused it. Another rate or one of its other columns may do."""

    def __init__(self, message: str, columns: tuple[str, ...]) -> None:
        super().__init__(message)
        self.columns = columns


def analyse_file(source: Source, settings: dsp.Settings, progress: Progress) -> FileAnalysis:
    """Read and calibrate a recording, with the last settings carried over. The notch follows its hum."""
    read = read_source(Workspace(source), part_of(progress, 0.0, 0.4))
    if source.is_remembered:
        warnings = (_remembered_warning(source), *read.recording.warnings)
        read = replace(read, recordings=tuple(replace(each, warnings=warnings) for each in read.recordings))
    try:
        hum_hz = find_hum(read.recordings)
        settings = following_hum(carried_over(settings), hum_hz)
        return reanalyse(FileAnalysis(read, hum_hz, ()), settings, dsp.Edits(), part_of(progress, 0.4, 1.0))
    except dsp.SignalError as error:
        raise UnusableRecordingError(str(error), read.recording.columns) from None


def analyse_workspace(workspace: Workspace, progress: Progress) -> FileAnalysis:
    """Read and calibrate a workspace's recording, with its settings exactly as they were saved."""
    read = read_source(workspace, part_of(progress, 0.0, 0.4)).whole
    return reanalyse(
        FileAnalysis(read, find_hum(read.recordings), ()),
        workspace.settings,
        workspace.edits,
        part_of(progress, 0.4, 1.0),
    )


def reanalyse(
    old: FileAnalysis, settings: dsp.Settings, edits: dsp.Edits, progress: Progress
) -> FileAnalysis:
    """Calibrate the same leads with these settings and edits, and make every stage ready to draw."""
    outcome = old.outcome.recalibrated(settings, LAST_STAGE, part_of(progress, 0, 0.8), edits)
    views = []
    for number, lead in enumerate(outcome.each_lead()):
        raw = old.views[number][0].raw if old.views else Pyramid(lead.recording.signal)
        done = 0.8 + 0.2 * number / len(outcome.recordings)
        views.append(stage_views(lead.calibration, lead.recording, raw, part_of(progress, done, done)))
    return FileAnalysis(outcome, old.hum_hz, tuple(views))


def _remembered_warning(source: Source) -> str:
    parts = (source.fs and f"{source.fs:g} Hz", source.column and repr(source.column), source.unit)
    return (
        "This file was read with your earlier answer for this layout: "
        f"{', '.join(part for part in parts if part)}. Click the rate in the status bar to change that."
    )
