"""The drift metrics of every stage, side by side."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

import dsp
from workbench.formatting import NO_VALUE, STAGE_KEYS, format_number, format_row, metric_label
from workbench.gui.state.session import Snapshot
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import plain_label, plain_tooltip, set_bold

_COMPARED = ("pinned", "change")


class MetricsPanel(QWidget):
    def __init__(self, state: ViewState) -> None:
        super().__init__()
        self._state = state
        state.changed.connect(self._draw)
        state.pin_changed.connect(self._draw_pinned)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(8, 2, 8, 4)
        self._grid.setSpacing(0)
        self._names: dict[str, QLabel] = {}
        self.headings = {key: self._add_cell(key, 0, stage) for stage, key in enumerate(STAGE_KEYS)}
        self.cells: dict[tuple[str, str], QLabel] = {}  # by stage and metric
        for row, (name, spec) in enumerate(dsp.METRIC_SPECS.items(), start=1):
            self._names[name] = plain_label(spec.label)
            self._names[name].setContentsMargins(0, 0, 8, 0)
            self._names[name].setToolTip(plain_tooltip(spec.help))
            self._grid.addWidget(self._names[name], row, 0)
            for stage, key in enumerate(STAGE_KEYS):
                self.cells[key, name] = self._add_cell(NO_VALUE, row, stage)
        for column, key in enumerate(_COMPARED, start=len(STAGE_KEYS)):
            self.cells[key, ""] = self._add_cell(key, 0, column)
            for row, name in enumerate(dsp.METRIC_SPECS, start=1):
                self.cells[key, name] = self._add_cell(NO_VALUE, row, column)
        # On the columns, since a label with a least width of its own lets its number be cut off.
        for stage in range(len(STAGE_KEYS)):
            self._grid.setColumnMinimumWidth(stage + 1, self.fontMetrics().horizontalAdvance("0") * 7)
        self._draw_pinned()
        self._grid.setRowStretch(len(dsp.METRIC_SPECS) + 1, 1)

    def _add_cell(self, text: str, row: int, stage: int) -> QLabel:
        cell = plain_label(text)
        cell.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        cell.setContentsMargins(0, 1, 8, 1)
        cell.setBackgroundRole(QPalette.ColorRole.Base)
        self._grid.addWidget(cell, row, stage + 1)
        return cell

    def _draw(self, snapshot: Snapshot) -> None:
        active = STAGE_KEYS[snapshot.stage]
        metrics = snapshot.calibration.metrics if snapshot.calibration else {}
        for name in dsp.METRIC_SPECS:
            self._names[name].setText(metric_label(name, snapshot.view.unit))
            texts = format_row([metrics.get(key, {}).get(name) for key in STAGE_KEYS])
            for key, text in zip(STAGE_KEYS, texts, strict=True):
                _show(self.cells[key, name], text, key == active)
        for key, heading in self.headings.items():
            _show(heading, f"▸ {key}" if key == active else key, key == active)

    def _draw_pinned(self) -> None:
        """Beside the active stage's, with the change from them."""
        pin = self._state.pin
        current = self._state.outcome
        for (key, _), cell in self.cells.items():
            if key in _COMPARED:
                cell.setVisible(pin is not None)
        if pin is None or current is None:
            return
        pinned, now = (
            each.calibration.metrics[STAGE_KEYS[each.stage]]
            for each in (pin.comparison.pinned if pin.comparison else pin.outcome, current)
        )
        for name, old in pinned.items():
            new = now.get(name)
            change = f"{100 * (new / old - 1):+z.0f} %" if old and new is not None else NO_VALUE
            self.cells["pinned", name].setText(format_number(old))
            self.cells["change", name].setText(change)


def _show(cell: QLabel, text: str, active: bool) -> None:
    cell.setText(text)
    if cell.autoFillBackground() != active:
        cell.setAutoFillBackground(active)
        set_bold(cell, active)
