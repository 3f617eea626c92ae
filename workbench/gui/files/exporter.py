"""Saving what the window shows. Exports have their own worker, so a moved slider does not cancel one."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QWidget

from workbench.files.atomic import write_atomically
from workbench.files.samples import sample_paths
from workbench.formatting import STAGE_KEYS
from workbench.gui.actions import Actions
from workbench.gui.state.messages import Messages, Remedy
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import confirm
from workbench.gui.worker import Worker
from workbench.progress import Progress, part_of
from workbench.studies.catalogue import with_span_named
from workbench.studies.errors import describe_error
from workbench.studies.exporting import export_outcome, has_file_marks
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.output.page import sheet_html
from workbench.studies.output.saving import SHEET_KINDS, save_sheet
from workbench.studies.report import report_sheet
from workbench.studies.segments import describe_span
from workbench.studies.sheet import Sheet

FILTERS = {
    ".csv": "Samples as CSV (*.csv)",
    ".edf": "Samples as EDF+ (*.edf)",
    ".hea": "Samples and beats as a WFDB record (*.hea)",
    ".json": "Metrics and settings as JSON (*.json)",
    ".html": "Report as a web page (*.html)",
    ".png": "PNG picture (*.png)",
    ".svg": "SVG drawing (*.svg)",
}


class Exporter(QObject):
    def __init__(
        self,
        window: QWidget,
        state: ViewState,
        actions: Actions,
        messages: Messages,
        draw_plot: Callable[[str], bytes],
    ) -> None:
        """`draw_plot` takes ".png" or ".svg" and returns the content of such a file."""
        super().__init__(window)
        self._window = window
        self._state = state
        self._messages = messages
        self._draw_plot = draw_plot
        self._folder: Path | None = None
        self.worker = Worker(self)
        actions.bind(
            export_samples=partial(self.choose_destination, ".csv", ".edf", ".hea"),
            export_summary=partial(self.choose_destination, ".json"),
            export_plot=partial(self.choose_destination, ".png", ".svg"),
            report=partial(self.choose_destination, ".html"),
        )

    def may_close(self) -> bool:
        """Tell whether the window may close, and ask first if an export is being written."""
        question = "An export is still being written. Discard it and quit?"
        return not self.worker.busy or confirm(self._window, question)

    def choose_destination(self, *suffixes: str) -> None:
        """Ask where to export the result in view, and export it."""
        if (outcome := self._state.outcome) is None:
            return
        stem = f"{outcome.recording.files[0].stem}_"
        stem += "report" if ".html" in suffixes else STAGE_KEYS[outcome.stage]
        title = f"Export the selection, {describe_span(outcome.span_s)}" if outcome.span_s else "Export"
        if chosen := self.ask_path(title, stem, {suffix: FILTERS[suffix] for suffix in suffixes}):
            self.export(*chosen)

    def ask_path(self, title: str, stem: str, filters: Mapping[str, str]) -> tuple[Path, str] | None:
        """Ask where to save. Returns the path, and which of the suffixes in `filters` gives the format."""
        source = outcome.recording.files[0] if (outcome := self._state.outcome) else None
        folder = source.parent if source and source not in sample_paths() else Path.home()
        dialog = QFileDialog(self._window, title, acceptMode=QFileDialog.AcceptMode.AcceptSave)
        suffix_of = {name: suffix for suffix, name in filters.items()}
        dialog.setNameFilters(list(suffix_of))
        dialog.setDefaultSuffix(next(iter(filters)))
        dialog.filterSelected.connect(lambda name: dialog.setDefaultSuffix(suffix_of[name]))
        dialog.setDirectory(str(self._folder or (folder if os.access(folder, os.W_OK) else Path.home())))
        # With no ending of its own, the name takes that of the chosen format.
        dialog.selectFile(re.sub(r"[^\w-]+", "_", stem))  # WFDB allows no spaces
        chosen = None
        if dialog.exec():
            path = Path(dialog.selectedFiles()[0])
            self._folder = path.parent
            named = path.suffix.lower()
            chosen = path, named if named in filters else suffix_of[dialog.selectedNameFilter()]
        dialog.deleteLater()
        return chosen

    def export(self, path: Path, kind: str) -> None:
        """Save what is shown now. `kind` is a key of `FILTERS`."""
        if (outcome := self._state.outcome) is None or not self._is_free(path):
            return
        work: Callable[[Progress], None]
        if kind in (".png", ".svg"):
            work = partial(_write_bytes, path, outcome, self._draw_plot(kind))
        elif kind == ".html":
            work = partial(_write_report, path, outcome)
        else:
            question = "Export the file's own event marks too? They may hold a person's name."
            with_marks = (
                kind in (".edf", ".hea") and has_file_marks(outcome) and confirm(self._window, question)
            )

            def work(progress: Progress) -> None:
                export_outcome(outcome, path, kind, with_file_marks=with_marks, progress=progress)

        self._submit(path, work)

    def save_sheet(
        self, sheet: Callable[[], Sheet], stem: str, *suffixes: str, spare: Sequence[Path] = ()
    ) -> None:
        """Ask for a path, and save a sheet there. `sheet` is called off the GUI thread."""
        filters = {suffix: f"{SHEET_KINDS[suffix]} (*{suffix})" for suffix in suffixes or SHEET_KINDS}
        outcome = self._state.outcome
        spare = [*spare, *(outcome.recording.files if outcome else ())]
        if (chosen := self.ask_path("Save", stem, filters)) and self._is_free(chosen[0]):
            self._submit(chosen[0], lambda progress: save_sheet(sheet(), chosen[0], spare, progress))

    def save_content(
        self, content: Callable[[Progress], bytes], stem: str, filters: Mapping[str, str]
    ) -> None:
        """Ask for a path, and save bytes there. `content` is called off the GUI thread."""
        if outcome := self._state.outcome:
            chosen = self.ask_path("Save", f"{outcome.recording.files[0].stem}_{stem}", filters)
            if chosen and self._is_free(chosen[0]):
                self._submit(
                    chosen[0], lambda progress: _write_bytes(chosen[0], outcome, content(progress), progress)
                )

    def _is_free(self, path: Path) -> bool:
        if self.worker.busy:
            self._messages.error(
                f"{path.name} was not exported. Wait for the export in progress, or cancel it."
            )
        return not self.worker.busy

    def _submit(self, path: Path, work: Callable[[Progress], None]) -> None:
        self.worker.submit(
            f"Exporting {path.name}",
            work,
            lambda _: self._messages.notice(f"Exported {path}", _way_to_open(path)),
            lambda error: self._messages.error(f"Nothing was exported. {describe_error(error)}"),
        )


def _way_to_open(path: Path) -> Remedy | None:
    remedy = Remedy("Open it", partial(QDesktopServices.openUrl, QUrl.fromLocalFile(path)))
    return remedy if path.suffix.lower() in (".html", ".png", ".svg", ".pdf") else None


def _write_bytes(path: Path, outcome: CalibrationOutcome, content: bytes, progress: Progress) -> None:
    with write_atomically(path, outcome.recording.files) as stream:
        stream.write(content)


def _write_report(path: Path, outcome: CalibrationOutcome, progress: Progress) -> None:
    sheet = with_span_named(report_sheet(outcome, part_of(progress, 0.0, 0.4)), outcome)
    content = sheet_html(sheet, part_of(progress, 0.4, 1.0))
    _write_bytes(path, outcome, content, progress)
