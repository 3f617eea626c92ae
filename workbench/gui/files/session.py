"""The open file: its result, and what is being computed to replace it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

import dsp
from workbench.files.source import Source
from workbench.formatting import LAST_STAGE
from workbench.gui.files.analysis import FileAnalysis, analyse_file, analyse_workspace, reanalyse
from workbench.gui.state.messages import Messages
from workbench.gui.state.session import SignalSession, Snapshot, describe_heart
from workbench.gui.worker import Worker
from workbench.progress import Progress
from workbench.studies.editing.user_work import Change, UserWork
from workbench.studies.errors import StudyError, describe_error
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.segments import SpanS
from workbench.studies.workspace import Workspace, is_workspace, read_workspace

_EDIT_REFUSED = "The edit was not made."


class FileSession(SignalSession):
    """Computes the result that the user's work asks for, and keeps none of that work itself.

    A request that fails or is cancelled leaves the result as it was, and the work returns to it.
    """

    opened = Signal(object, object)  # before it takes the view: the outcome, and its workspace's Path or None
    file_refused = Signal(object, object)  # its Source, and the error
    workspace_refused = Signal(object, object, object)  # its Path, the Workspace, and the error

    def __init__(self, work: UserWork, messages: Messages, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.worker = Worker(self)
        self.may_leave: Callable[[], bool] = lambda: True  # asked when another file is ready to be shown
        self._work = work
        self._messages = messages
        self._analysis: FileAnalysis | None = None
        self._selected: CalibrationOutcome | None = None  # kept, since selecting takes time
        work.subscribe(self._follow)
        self.worker.cancelled.connect(lambda: self._stay() if work.is_locked else self._settle())

    @property
    def settings(self) -> dsp.Settings:
        return self._work.settings

    @property
    def takes_settings(self) -> bool:
        return not self._work.is_locked

    @property
    def title(self) -> str:
        if self._analysis is None:
            return ""
        title = self._analysis.outcome.name
        if path := self._work.workspace_path:
            title = f"{path.name} ({title})"
        return f"{title}, unsaved" if self._work.is_unsaved else title

    def snapshot(self, stage: int, lead: str = "", selection_s: SpanS | None = None) -> Snapshot | None:
        if (analysis := self._analysis) is None:
            return None
        selected = self._selected
        if (
            not selected
            or selected.calibrations is not analysis.outcome.calibrations
            or selected.span_s != selection_s
        ):
            selected = self._selected = analysis.outcome.selecting(selection_s)
        focus = selected.lead_names.index(lead) if lead in selected.lead_names else selected.focus
        markup = self._work.markup
        outcome = replace(selected, stage=stage, focus=focus, markup=markup, hrv=self._work.hrv)
        views = tuple(by_stage[stage] for by_stage in analysis.views)
        if markup.added_marks or markup.hidden_marks:
            views = tuple(replace(view, marks=markup.marks(outcome.recording)) for view in views)
        vitals = describe_heart(outcome.calibration, is_reliable=outcome.recording.intervals_reliable)
        return Snapshot(
            stage=stage,
            views=views,
            focus=focus,
            settings=outcome.calibration.settings,
            vitals=f"Selection: {vitals}" if selection_s else vitals,
            calibration=outcome.calibration,
            outcome=outcome,
            hum_hz=analysis.hum_hz,
        )

    def open(self, source: Source) -> None:
        """Open a recording or a workspace."""
        if not is_workspace(source.path):
            analyse = partial(analyse_file, source, self.settings)
            self._open(source.path, analyse, self._show_file, partial(self.file_refused.emit, source))
            return
        try:
            self.open_workspace(source.path.absolute(), read_workspace(source.path))
        except StudyError as error:
            self._messages.error(f"{source.path.name} was not opened. {error}")

    def open_workspace(self, path: Path, workspace: Workspace, *, is_as_saved: bool = True) -> None:
        """Open a workspace that has been read from `path`, and perhaps changed since."""
        show = partial(self._show_file, path=path, workspace=workspace, is_as_saved=is_as_saved)
        refuse = partial(self.workspace_refused.emit, path, workspace)
        self._open(path, partial(analyse_workspace, workspace), show, refuse)

    def set_settings(self, settings: dsp.Settings) -> None:
        self._work.set_settings(settings)

    def set_leads(self, leads: str | tuple[str, ...], focus: str) -> None:
        """Read these leads of the same file. The settings and the edits stay."""
        if self.takes_settings and (workspace := self._work.workspace(LAST_STAGE, focus)):
            alone = not isinstance(leads, str) and len(leads) == 1
            column = leads[0] if alone else None
            source = workspace.source._replace(leads=() if alone else leads, column=column)
            analyse = partial(analyse_workspace, replace(workspace, source=source))
            self._open(source.path, analyse, self._show, self._refuse_leads)

    def _follow(self, change: Change) -> None:
        self.settings_changed.emit(self)
        if change & (Change.MARKUP | Change.HRV):
            self.changed.emit(self)
        if Change.EDITS in change:
            self._recalibrate(_EDIT_REFUSED)
        elif Change.SETTINGS in change:
            self._recalibrate("The setting was not changed.")

    def _refuse_leads(self, error: Exception) -> None:
        self._messages.error(f"The leads were not changed. {describe_error(error)}")

    def _show(self, analysis: FileAnalysis) -> None:
        self._analysis = analysis
        self._settle()
        self.changed.emit(self)

    def _open(
        self,
        path: Path,
        analyse: Callable[[Progress], FileAnalysis],
        show: Callable[[FileAnalysis], None],
        report: Callable[[Exception], None],
    ) -> None:
        def refuse(error: Exception) -> None:
            self._stay()
            report(error)

        self._work.lock()
        self.worker.submit(f"Opening {path.name}", analyse, show, refuse)

    def _recalibrate(self, if_refused: str) -> None:
        def refuse(error: Exception) -> None:
            self._settle()
            self._messages.error(f"{if_refused} {describe_error(error)}")

        if self._analysis is not None:  # with no file, settings wait for a batch or the first file
            analyse = partial(reanalyse, self._analysis, self._work.settings, self._work.edits)
            self.worker.submit("Calibrating", analyse, self._show, refuse)

    def _show_file(
        self,
        analysis: FileAnalysis,
        path: Path | None = None,
        workspace: Workspace | None = None,
        is_as_saved: bool = True,
    ) -> None:
        work = self._work
        saved_before = work.saved
        if not self.may_leave():
            self._stay()
            return
        saved_to = work.workspace_path if work.saved is not saved_before else None
        if path and saved_to and path.resolve() == saved_to.resolve():
            self._stay()
            self.open(Source(path))  # the answer saved over it, so `analysis` is out of date
            return
        self._analysis = analysis
        self.saved_selection_s = workspace.span_s if workspace else None
        outcome = analysis.outcome
        hrv = workspace.hrv if workspace else work.hrv
        work.begin(replace(outcome.workspace, hrv=hrv), outcome.recording.fs, path, is_as_saved=is_as_saved)
        self.opened.emit(outcome, path)
        self.arrived.emit(self, workspace.stage if workspace else None)

    def _stay(self) -> None:
        """Stay with the file that is open. An edit whose run gave way to the opening is run again."""
        if self._analysis is not None and self._work.edits != self._analysis.outcome.calibration.edits:
            self._work.unlock()
            self._recalibrate(_EDIT_REFUSED)
        else:
            self._settle()

    def _settle(self) -> None:
        if self._analysis is None:
            self._work.unlock()
        else:
            self._work.settle_on(self._analysis.outcome.workspace)
