"""One run of the pipeline, made ready to draw. It is built on the worker thread and never changed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import dsp
from workbench.files import Recording
from workbench.files.source import Source
from workbench.gui.stage_view import StageView, stage_views
from workbench.progress import Progress, part_of
from workbench.pyramid import Pyramid
from workbench.studies.outcome import Outcome, calibrate_recording, read_source
from workbench.studies.trouble import Spot, find_trouble
from workbench.studies.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Analysis:
    source: Source
    sha256: tuple[str, ...]
    recording: Recording
    raw: Pyramid
    hum_hz: float | None
    calibration: dsp.Calibration  # of the last stage
    views: tuple[StageView, ...]  # by stage

    @cached_property
    def trouble(self) -> list[Spot]:
        """Found on first use, which belongs on a worker's thread."""
        return find_trouble(self.calibration)


@dataclass(frozen=True, eq=False)
class Displayed:
    """What the traces and the panels draw, be it a file or a part of a stream."""

    recording: Recording
    raw: Pyramid
    stage: int
    view: StageView
    settings: dsp.Settings
    metrics: Mapping[str, Mapping[str, Any]]
    start_s: float  # the time of the first sample


@dataclass(frozen=True, eq=False)
class Shown(Displayed):
    """All that the window shows of a file at one moment. Every panel is handed the same one."""

    analysis: Analysis

    @classmethod
    def of(cls, analysis: Analysis, stage: int) -> Self:
        result, view = analysis.calibration, analysis.views[stage]
        return cls(
            analysis.recording, analysis.raw, stage, view, result.settings, result.metrics, 0.0, analysis
        )

    @property
    def outcome(self) -> Outcome:
        analysis = self.analysis
        return Outcome(analysis.source, analysis.sha256, self.recording, analysis.calibration, self.stage)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.recording.warnings, *self.view.warnings)


class UnusableRecordingError(dsp.SignalError):
    """The file was read, but dsp refused it. Another rate or one of its other columns may do."""

    def __init__(self, message: str, columns: tuple[str, ...]) -> None:
        super().__init__(message)
        self.columns = columns


def analyse_file(source: Source, settings: dsp.Settings, progress: Progress) -> Analysis:
    """Read and calibrate. The notch follows the hum found, and the solver is one that takes any length."""
    recording, sha256 = read_source(Workspace(source), part_of(progress, 0.0, 0.4))
    if source.is_remembered:
        recording = replace(recording, warnings=(_remembered_warning(source), *recording.warnings))
    raw = Pyramid(recording.signal)
    try:
        hum_hz = dsp.find_hum(recording.signal, recording.fs)
        settings = replace(settings, notch_hz=hum_hz, solver=dsp.Settings().solver)
        calibration, views = _run(recording, raw, settings, dsp.Edits(), part_of(progress, 0.4, 1.0))
    except dsp.SignalError as error:
        raise UnusableRecordingError(str(error), recording.columns) from None
    return Analysis(source, sha256, recording, raw, hum_hz, calibration, views)


def analyse_workspace(workspace: Workspace, progress: Progress) -> Analysis:
    """With its settings exactly as they were saved."""
    recording, sha256 = read_source(workspace, part_of(progress, 0.0, 0.4))
    raw, hum_hz = Pyramid(recording.signal), dsp.find_hum(recording.signal, recording.fs)
    calibration, views = _run(
        recording, raw, workspace.settings, workspace.edits, part_of(progress, 0.4, 1.0)
    )
    return Analysis(workspace.source, sha256, recording, raw, hum_hz, calibration, views)


def _remembered_warning(source: Source) -> str:
    parts = (source.fs and f"{source.fs:g} Hz", source.column and repr(source.column), source.unit)
    return (
        f"Read as you answered before for this layout: {', '.join(part for part in parts if part)}. "
        "Click the rate in the status bar to change that."
    )


def reanalyse(analysis: Analysis, settings: dsp.Settings, edits: dsp.Edits, progress: Progress) -> Analysis:
    calibration, views = _run(analysis.recording, analysis.raw, settings, edits, progress)
    return replace(analysis, calibration=calibration, views=views)


def _run(
    recording: Recording, raw: Pyramid, settings: dsp.Settings, edits: dsp.Edits, progress: Progress
) -> tuple[dsp.Calibration, tuple[StageView, ...]]:
    calibration = calibrate_recording(recording, settings, edits, part_of(progress, 0.0, 0.8))
    return calibration, stage_views(calibration, recording, raw, part_of(progress, 0.8, 1.0))
