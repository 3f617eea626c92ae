"""One run of the pipeline, made ready to draw. It is built on the worker thread and never changed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

import dsp
from workbench.files import Recording
from workbench.files.recording import Progress, part_of
from workbench.files.source import Source
from workbench.formatting import LAST_STAGE
from workbench.pyramid import Pyramid
from workbench.studies.outcome import Outcome, calibrate_recording, compact_samples, read_source
from workbench.studies.trouble import Spot, find_trouble
from workbench.studies.workspace import Workspace

LEAD_OFF = "lead off"
Indices = NDArray[np.signedinteger[Any]]


@dataclass(frozen=True, eq=False)
class StageView:
    """A stage's result for drawing. A long recording cannot afford a whole `Calibration` for each stage."""

    corrected: Pyramid
    baseline: Pyramid
    spikes: Indices  # one sample of each
    r_peaks: Indices
    odd_beats: Indices
    knots: Indices
    pq_points: Indices
    pq_levels: Pyramid
    unusable: tuple[dsp.Stretch, ...]
    rr_intervals_s: NDArray[np.floating[Any]]
    heart_rate_bpm: float | None
    quality: dsp.Quality
    reports: dict[str, dict[str, Any]]
    timings: Mapping[str, Mapping[str, Any]]
    warnings: tuple[str, ...]
    edits: dsp.Edits = field(default_factory=dsp.Edits)


_NO_TRACE, _NO_POINTS = Pyramid(np.empty(0)), np.empty(0, np.intp)
EMPTY_VIEW = StageView(
    corrected=_NO_TRACE,
    baseline=_NO_TRACE,
    spikes=_NO_POINTS,
    r_peaks=_NO_POINTS,
    odd_beats=_NO_POINTS,
    knots=_NO_POINTS,
    pq_points=_NO_POINTS,
    pq_levels=_NO_TRACE,
    unusable=(),
    rr_intervals_s=np.empty(0),
    heart_rate_bpm=None,
    quality=dsp.Quality(snr_db=None, clipped_fraction=0.0, flat_fraction=0.0, unusable_fraction=1.0),
    reports={},
    timings={},
    warnings=(),
)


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
    views = [_view(calibration.at_stage(0), raw, _NO_TRACE)]
    for stage in range(1, LAST_STAGE):
        progress(0.8 + 0.2 * stage / LAST_STAGE)
        result = calibration.at_stage(stage)
        views.append(_view(result, *map(Pyramid, compact_samples(result, len(recording.signal)))))
    views.append(_view(calibration, Pyramid(calibration.corrected), Pyramid(calibration.baseline)))
    unusable = _naming_leads_off(calibration.unusable, recording.leads_off)
    return calibration, tuple(replace(view, unusable=unusable) for view in views)


def _naming_leads_off(
    stretches: tuple[dsp.Stretch, ...], leads_off: tuple[tuple[int, int], ...]
) -> tuple[dsp.Stretch, ...]:
    """A gap is called a lead off where that is most of it."""
    if not leads_off:
        return stretches
    spans = np.array(leads_off)
    return tuple(
        dsp.Stretch(start, stop, LEAD_OFF)
        if reason == "gap" and 2 * np.diff(np.clip(spans, start, stop)).sum() > stop - start
        else dsp.Stretch(start, stop, reason)
        for start, stop, reason in stretches
    )


def figures_view(result: dsp.Calibration) -> StageView:
    """For the panels, which need no traces."""
    return _view(result, _NO_TRACE, _NO_TRACE)


def middles_of_runs(mask: NDArray[np.bool_]) -> Indices:
    masked = np.flatnonzero(mask)
    starts, stops = masked[np.diff(masked, prepend=-2) > 1], masked[np.diff(masked, append=-2) != 1]
    middles: Indices = (starts + stops) // 2
    return middles


def _view(result: dsp.Calibration, corrected: Pyramid, baseline: Pyramid) -> StageView:
    return StageView(
        corrected=corrected,
        baseline=baseline,
        spikes=middles_of_runs(result.spike_mask),
        r_peaks=result.r_peaks,
        odd_beats=result.odd_beats,
        knots=result.knots,
        pq_points=result.pq_points,
        pq_levels=Pyramid(result.pq_levels),
        unusable=result.unusable,
        rr_intervals_s=result.rr_intervals_s,
        heart_rate_bpm=result.heart_rate_bpm,
        quality=result.quality,
        reports=result.reports,
        timings=result.timings,
        warnings=result.warnings,
        edits=result.edits,
    )
