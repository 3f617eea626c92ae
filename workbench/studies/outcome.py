"""A recording with its calibration: what every study starts from."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

import dsp
from workbench.files import Recording, RecordingError, read_leads, read_recording
from workbench.files.export.content import Lead
from workbench.files.export.summary import summarize
from workbench.files.leads import column_named
from workbench.files.source import Source
from workbench.formatting import LAST_STAGE, STAGE_KEYS
from workbench.progress import Progress, ignore_progress, part_of
from workbench.pyramid import Values
from workbench.studies.editing.notch import find_hum, following_hum, hum_notice
from workbench.studies.errors import StudyError
from workbench.studies.segments import Markup, SpanS, samples_of
from workbench.studies.workspace import Workspace

EXCERPT_SAMPLES = 2**20  # worked on at a time, so that a long recording needs no whole copy
_HASHED_AT_ONCE = 2**22  # bytes, between two chances to cancel


class SourceMissingError(StudyError):
    """A workspace's recording is not where it was."""


class SourceChangedError(StudyError):
    """A workspace's recording is not the one that its edits were made on."""


@dataclass(frozen=True, eq=False)
class CalibrationOutcome:
    """One or more leads. A study is of the lead in `focus`, and of the selection if there is one."""

    source: Source
    sha256: tuple[str, ...]
    recordings: tuple[Recording, ...]
    calibrations: tuple[dsp.Calibration, ...]  # of the last stage, whichever is looked at
    stage: int
    focus: int = 0
    markup: Markup = field(default_factory=Markup)
    hrv: dsp.HrvSettings = field(default_factory=dsp.HrvSettings)
    span_s: SpanS | None = None  # the selection. Set it through `selecting`
    selected: tuple[dsp.Calibration, ...] = ()  # `calibrations`, for that span

    @property
    def recording(self) -> Recording:
        return self.recordings[self.focus]

    @property
    def calibration(self) -> dsp.Calibration:
        return (self.selected or self.calibrations)[self.focus]

    @property
    def result(self) -> dsp.Calibration:
        return self.calibration.at_stage(self.stage)

    @property
    def leads(self) -> list[Lead]:
        """At this stage. Empty unless leads were asked for."""
        pairs = (
            zip(self.recordings, self.selected or self.calibrations, strict=True) if self.source.leads else ()
        )
        return [Lead(recording, calibration.at_stage(self.stage)) for recording, calibration in pairs]

    @property
    def lead_names(self) -> tuple[str, ...]:
        return tuple(recording.column for recording in self.recordings)

    @property
    def name(self) -> str:
        return self.recording.files[0].name

    @property
    def stage_text(self) -> str:
        return f"after {STAGE_KEYS[self.stage]}" if self.stage else "not corrected"

    @property
    def warnings(self) -> tuple[str, ...]:
        poor = [
            f"Lead {recording.column} is poor: {result.quality.explanation}."
            for recording, result in self.leads
            if recording is not self.recording and result.quality.label == "poor"
        ]
        return (*self.recording.warnings, *self.result.warnings, *poor)

    @property
    def workspace(self) -> Workspace:
        """It names the column and the leads, so that a later release cannot choose others."""
        leads = self.lead_names if self.source.leads else ()
        source = Source(
            self.recording.files[0], self.source.fs, self.recording.column, self.source.unit, leads=leads
        )
        settings = self.calibration.settings
        edits = self.calibration.edits
        return Workspace(source, settings, edits, self.stage, self.sha256, self.markup, self.span_s, self.hrv)

    @property
    def samples(self) -> slice:
        """Those of the selection, or else all."""
        return self.calibration.span

    @property
    def whole(self) -> "CalibrationOutcome":
        return replace(self, span_s=None, selected=()) if self.span_s else self

    def selecting(self, span_s: SpanS | None) -> "CalibrationOutcome":
        """Return the same result with this selection, or with None the whole of it."""
        if span_s is None:
            return self.whole
        span = samples_of(span_s, self.recording)
        selected = tuple(dsp.select_span(each, span.start, span.stop) for each in self.calibrations)
        return replace(self, span_s=(span_s[0], min(span_s[1], self.recording.duration_s)), selected=selected)

    def focused_lead_alone(self) -> "CalibrationOutcome":
        """Return the whole lead in focus, with no other lead or segment, which is quick to select from."""
        recordings = (self.recording,)
        calibrations = (self.whole.calibration,)
        return replace(self.whole, recordings=recordings, calibrations=calibrations, focus=0, markup=Markup())

    def each_lead(self) -> list["CalibrationOutcome"]:
        """Return the same result once for each lead, with that lead in focus."""
        return [replace(self, focus=focus) for focus in range(len(self.recordings))]

    def summary(self) -> dict[str, Any]:
        """Gather the figures and the warnings that `--json` prints."""
        return summarize(self.recording, self.result, self.leads) | {"warnings": list(self.warnings)}

    def recalibrated(
        self, settings: dsp.Settings, stage: int, progress: Progress, edits: dsp.Edits | None = None
    ) -> "CalibrationOutcome":
        """Calibrate the leads with these settings, and with the same edits unless others are given.

        It always runs to the last stage, so that an earlier one has the same bits wherever it is asked for.
        """
        signals = [each.signal for each in self.recordings]
        edits = self.calibration.edits if edits is None else edits
        results = dsp.calibrate_leads(
            signals, self.recording.fs, LAST_STAGE, settings, edits=edits, progress=progress
        )
        focus = self.focus
        if not self.calibrations and self.source.column is None:
            focus = next((number for number, each in enumerate(results) if each.quality.label != "poor"), 0)
        return replace(self, calibrations=tuple(results), stage=stage, focus=focus).selecting(self.span_s)


def run_workspace(workspace: Workspace, progress: Progress = ignore_progress) -> CalibrationOutcome:
    """Read a workspace's recording and calibrate it.

    A warning names mains hum, unless the user has set a notch.
    """
    read = read_source(workspace, part_of(progress, 0.0, 0.4))
    settings = workspace.settings
    if workspace.notch_follows_hum:
        settings = following_hum(settings, find_hum(read.recordings))
    outcome = read.recalibrated(settings, workspace.stage, part_of(progress, 0.4, 1), workspace.edits)
    if workspace.notch_follows_hum:
        warning = hum_notice(settings.notch_hz) if settings.notch_hz else None
    else:
        warning = _warn_of_hum(outcome) if settings.notch_hz is None else None
    if warning is None:
        return outcome
    recordings = tuple(replace(each, warnings=(*each.warnings, warning)) for each in outcome.recordings)
    return replace(outcome, recordings=recordings)


def _warn_of_hum(outcome: CalibrationOutcome) -> str | None:
    if not (hum_hz := find_hum(outcome.recordings)):
        return None
    if outcome.calibration.quality.interference == "hum":  # a warning of the calibration's own names it
        return f"--notch-hz {hum_hz:g} removes the mains hum."
    return f"There is mains hum at {hum_hz:g} Hz. --notch-hz {hum_hz:g} removes it."


def read_source(workspace: Workspace, progress: Progress) -> CalibrationOutcome:
    """Read a workspace's leads, with no calibrations yet: `recalibrated` makes them.

    The files must have the workspace's hashes, if it has any.
    """
    path, fs, column, unit, _, leads = workspace.source
    if workspace.sha256 and not path.exists():
        raise SourceMissingError(f"The workspace's recording is no longer at {path}.")
    reading = part_of(progress, 0.0, 0.95)
    if leads:
        recordings = read_leads(path, leads, fs, unit, progress=reading)
    else:
        recordings = [read_recording(path, fs, column, unit, progress=reading)]
    first = recordings[0]
    names = [each.column for each in recordings]
    holding_samples = [each for each in first.files if each not in first.annotation_files]
    sha256 = tuple(_hash(each, progress) for each in holding_samples if each.is_file())
    if workspace.sha256 and workspace.sha256 != sha256:
        raise SourceChangedError(
            f"{path.name} is not the recording that the workspace was saved with: its content differs."
        )
    focus = column if leads and column is not None else names[0]
    focus = focus if focus in names else column_named(path, focus, fs)
    if workspace.span_s:
        samples_of(workspace.span_s, first)  # before the work, and not after it
    markup = workspace.markup.by_rule(workspace.rule, first, workspace.span_s)
    if focus not in names:
        raise StudyError(f"The column {focus!r} is to be in focus, so it must be one of the leads.")
    return CalibrationOutcome(
        workspace.source,
        sha256,
        tuple(recordings),
        (),
        workspace.stage,
        names.index(focus),
        markup,
        workspace.hrv,
        workspace.span_s,
    )


def compact_samples(result: dsp.Calibration, length: int) -> tuple[Values, Values]:
    """Copy `corrected` and `baseline` in single precision, which is enough to draw, in half the memory."""
    corrected = np.empty(length, np.float32)
    baseline = np.empty(length, np.float32)
    for start in range(0, length, EXCERPT_SAMPLES):
        stop = start + EXCERPT_SAMPLES
        corrected[start:stop], baseline[start:stop] = result.excerpt(start, stop)
    return corrected, baseline


def _hash(path: Path, progress: Progress) -> str:
    digest = hashlib.sha256()
    try:
        with path.open("rb") as stream:
            while block := stream.read(_HASHED_AT_ONCE):
                progress(0.95)
                digest.update(block)
    except OSError as error:
        raise RecordingError(f"{path.name} cannot be read: {error.strerror or error}.") from error
    return digest.hexdigest()


def r_height(result: dsp.Calibration) -> float:
    """Measure the usual largest deflection near an R peak.

    With several leads, the peak may be another lead's.
    """
    reach = round(0.04 * result.fs / result.settings.pace)
    around = result.r_peaks[:: 1 + len(result.r_peaks) // 1000, None] + np.arange(-reach, reach + 1)
    heights = np.fmax.reduce(np.abs(result.corrected[around.clip(0, len(result.corrected) - 1)]), axis=1)
    return float(np.median(heights[heights > 0])) if np.any(heights > 0) else 0.0
