"""The table of beats, with any of its columns over time."""

import math
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QPushButton, QTableView

import dsp
from workbench.formatting import NO_VALUE, format_clock, format_number
from workbench.gui.editing.kind_menu import kind_menu
from workbench.gui.files.exporter import Exporter
from workbench.gui.state.view_state import ViewState
from workbench.gui.tools.page import choice_box
from workbench.gui.tools.view_page import ViewPage
from workbench.progress import Progress, ignore_progress
from workbench.studies.beat_table import Columns, beat_columns, beat_table_sheet, column_label, trend_chart
from workbench.studies.catalogue import with_span_named
from workbench.studies.editing.user_work import UserWork
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.sheet import Sheet, Span

Index = QModelIndex | QPersistentModelIndex


class BeatModel(QAbstractTableModel):
    """Cells are worded only when they come into view, so a day's beats scroll freely."""

    def __init__(self) -> None:
        super().__init__()
        self.columns: Columns = {}
        self._names: list[str] = []
        self._unit = ""

    def set_columns(self, columns: Columns, unit: str) -> None:
        """Replace the whole table."""
        self.beginResetModel()
        self.columns = columns
        self._names = [name for name in columns if name not in ("lead", "letter")]
        self._unit = unit
        self.endResetModel()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.columns.get("time_s", ()))

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self._names)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        is_name = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return column_label(self._names[section], self._unit).removesuffix(", s") if is_name else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        name = self._names[index.column()]
        value = self.columns[name][index.row()]
        if isinstance(value, str) or math.isnan(value):
            return value if isinstance(value, str) else NO_VALUE
        if name.endswith("_s"):
            return format_clock(value, 3)
        return format_number(value) if name == "st_level" else f"{value:.0f}"


class BeatPage(ViewPage):
    def __init__(self, state: ViewState, exporter: Exporter, work: UserWork) -> None:
        super().__init__(state, exporter, "Measuring the beats", self._trend_sheet)
        self._work = work
        self._trend = "qt_ms"
        self.model = BeatModel()
        self.table = QTableView()
        self.table.setModel(self.model)
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QTableView.SelectionMode.ExtendedSelection)
        self.table.setToolTip("Click a row to go to that beat. Right-click the chosen rows to set their kind")
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.table.horizontalHeader().setResizeContentsPrecision(30)
        self._layout.addWidget(self.table, stretch=1)
        self.trend = choice_box({name: spec.label for name, spec in dsp.BEAT_SPECS.items() if name != "odd"})
        self.trend.setCurrentIndex(self.trend.findData(self._trend))
        self.add_option("Plot", self.trend)
        self.relabel_button = QPushButton("Set kind")
        self.relabel_button.setToolTip("Change the kind of the beats in the chosen rows")
        menu = kind_menu(self, self._relabel)
        self.relabel_button.setMenu(menu)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(lambda: menu.popup(QCursor.pos()))
        self.relabel_button.setEnabled(False)
        self.add_option("", self.relabel_button)
        self.trend.currentIndexChanged.connect(self._choose_trend)
        for changed in (self.table.selectionModel().selectionChanged, self.model.modelReset):
            changed.connect(self._enable_relabelling)
        for signal in (self.table.clicked, self.table.activated):
            signal.connect(self._go_to)

    def show_sheet(self, sheet: Sheet) -> None:
        row = self.table.currentIndex().row()
        scrolled = self.table.verticalScrollBar().value()
        self.model.set_columns(sheet.data["columns"], sheet.data["unit"])
        self.table.resizeColumnsToContents()
        self.table.selectRow(row)
        self.table.verticalScrollBar().setValue(scrolled)
        super().show_sheet(sheet)

    def run(self) -> None:
        if (outcome := self._state.outcome) and self._recording() is not outcome.recording:
            self.model.set_columns({}, "")
        super().run()

    def save(self) -> None:
        if (outcome := self._state.outcome) is not None:
            trends = (self._trend,)
            self._exporter.save_sheet(
                lambda: with_span_named(beat_table_sheet(outcome, ignore_progress, trends), outcome),
                f"{outcome.recording.files[0].stem}_beats",
                *(".csv", ".json", ".png", ".svg"),
            )

    def _trend_sheet(self, outcome: CalibrationOutcome, progress: Progress) -> Sheet:
        columns = beat_columns(outcome, progress)
        return Sheet(
            "",
            [trend_chart(outcome, columns, self._trend)],
            {"columns": columns, "unit": outcome.recording.unit},
        )

    def _choose_trend(self) -> None:
        self._trend = self.trend.currentData()
        self.run()

    def _go_to(self, index: QModelIndex) -> None:
        if len(self.table.selectionModel().selectedRows()) > 1:
            return  # the user is choosing beats to label
        time_s = self.model.columns["time_s"][index.row()]
        limits_s = [
            self.model.columns[name][index.row()]
            for name in ("p_onset_s", "qrs_onset_s", "qrs_end_s", "t_end_s")
        ]
        known_s = [time_s, *filter(math.isfinite, limits_s)]
        self._state.go_to(Span(min(known_s), max(known_s), f"{self.model.columns['kind'][index.row()]} beat"))

    def _enable_relabelling(self) -> None:
        self.relabel_button.setEnabled(self.table.selectionModel().hasSelection())

    def _relabel(self, kind: str | None) -> None:
        rows = [index.row() for index in self.table.selectionModel().selectedRows()]
        if rows and (outcome := self._state.outcome):
            times_s = self.model.columns["time_s"][rows].tolist()
            self._work.set_beat_kind((round(time_s * outcome.recording.fs) for time_s in times_s), kind)
