"""A folder of recordings, through the window's settings."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit

import dsp
from workbench.files.leads import parse_leads
from workbench.files.source import Source
from workbench.gui.files.exporter import Exporter
from workbench.gui.state.view_state import ViewState
from workbench.gui.tools.page import ToolPage, choice_box
from workbench.gui.tools.path_box import FolderBox
from workbench.gui.tools.reading_fields import typed_rate
from workbench.studies.batch import BatchOptions, batch_sheet, sources_of
from workbench.studies.errors import StudyError
from workbench.studies.sheet import Sheet
from workbench.studies.workspace import Workspace

_HINT = (
    "Measures every recording in a folder and its subfolders: with its saved workspace if it has one, and "
    "otherwise with the current settings. A double click on a row opens that file."
)


class BatchPage(ToolPage):
    def __init__(self, state: ViewState, exporter: Exporter) -> None:
        super().__init__(state, exporter, _HINT)
        self.folder = FolderBox()
        self.folder.chosen.connect(self.run)
        self.add_option("Folder", self.folder)
        self.rate = QLineEdit(placeholderText="each file's own")
        self.rate.setMaximumWidth(7 * self.fontMetrics().height())
        self.rate.setToolTip("A rate in Hz overrides that of every file")
        self.add_option("Rate", self.rate)
        self.leads = QLineEdit(placeholderText="one")
        self.leads.setMaximumWidth(7 * self.fontMetrics().height())
        self.leads.setToolTip("all, or names with commas between")
        self.add_option("Leads", self.leads)
        self.into = FolderBox()
        self.signals = choice_box({None: "None", ".csv": "CSV", ".edf": "EDF+", ".hea": "WFDB"})
        self.beat_tables = QCheckBox("Tables of beats")
        bar = self.add_bar()
        self._layout.removeItem(bar)
        self._layout.insertLayout(1, bar)
        for label, editor in (
            ("Also write signals", self.signals),
            ("", self.beat_tables),
            ("Into", self.into),
        ):
            self.add_option(label, editor, bar)

    def run(self) -> None:
        try:
            folder = self.folder.path()
            fs = typed_rate(self.rate)
            kind = self.signals.currentData()
            with_beats = self.beat_tables.isChecked()
            options = BatchOptions(
                into=self.into.path() if kind or with_beats else None,
                signal_kind=kind,
                with_beat_tables=with_beats,
            )
        except StudyError as error:
            self.show_error(error)
            return
        source = Source(folder, fs, leads=parse_leads(self.leads.text()))
        state = self._state
        hrv = state.outcome.hrv if state.outcome else dsp.HrvSettings()
        work = partial(
            batch_sheet, Workspace(source, state.settings, stage=state.stage, hrv=hrv), options=options
        )
        self.start("Batch", work, partial(self._show_batch, folder))

    def _show_batch(self, folder: Path, sheet: Sheet) -> None:
        self._sources = sources_of(sheet, folder)
        self.show_sheet(sheet)
