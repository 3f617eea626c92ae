"""The dialog that asks for a file's rate, column or unit, and lets them be corrected."""

import math
from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from workbench.files import RecordingError, ads1292r
from workbench.files.units import parse_unit
from workbench.gui.source import Source
from workbench.gui.widgets import plain_label

_FROM_FILE = "From the file"
_UNITS = {
    _FROM_FILE: None,
    **{unit: unit for unit in ("mV", "µV", "V", "counts")},
    "AD8232 on a 5 V, 10-bit ADC": "4.44 µV",
    **{f"ADS1292R at gain {gain}": f"{ads1292r.mv_per_count(gain) * 1e6:.4f} nV" for gain in ads1292r.GAINS},
}


class ReadingDialog(QDialog):
    """`needed` names the field that may not be left to the file: "fs", "column" or neither."""

    def __init__(
        self, parent: QWidget, source: Source, message: str, columns: Sequence[str], needed: str = ""
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Rate, column and unit")
        self._path, self._needed = source.path, needed
        self.rate = QLineEdit("" if source.fs is None else f"{source.fs:.10g}")
        self.rate.setPlaceholderText("For example 250" if needed == "fs" else _FROM_FILE)
        self.column = QComboBox(placeholderText="Choose the ECG")
        self.column.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        if needed != "column":
            self.column.addItem(_FROM_FILE)
        for name in columns:
            self.column.addItem(name, name)
        self.column.setCurrentIndex(self.column.findData(source.column) if source.column else -1)
        if source.column and needed != "column" and self.column.currentIndex() < 0:
            self.column.addItem(source.column, source.column)  # given by position
            self.column.setCurrentText(source.column)
        if needed != "column" and self.column.currentIndex() < 0:
            self.column.setCurrentIndex(0)
        self.unit = QComboBox(editable=True)
        self.unit.setToolTip("Or type the size of one count, such as 4.44 uV")
        self.unit.addItems(list(_UNITS))
        self.unit.setCurrentText(
            next((text for text, unit in _UNITS.items() if unit == source.unit), source.unit or "")
        )
        self.problem = plain_label(faint=True, wrap=True)
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )

        form = QFormLayout(self)
        form.addRow(plain_label(f"{source.path.name}\n{message}", wrap=True))
        form.addRow("Sampling &rate, Hz", self.rate)
        form.addRow("&Column", self.column)
        form.addRow("&Unit of the numbers", self.unit)
        form.addRow(self.problem)
        form.addRow(self.buttons)
        self.setMinimumWidth(440)

        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        for changed in (self.rate.textChanged, self.column.currentIndexChanged, self.unit.currentTextChanged):
            changed.connect(self._validate)
        (self.column if needed == "column" else self.rate).setFocus()
        self._validate()

    def source(self) -> Source:
        """Raises `RecordingError` while a field is not acceptable."""
        if self.column.currentIndex() < 0:
            raise RecordingError("Choose the column that holds the ECG.")
        text = self.unit.currentText().strip()
        unit = _UNITS.get(text, text or None)
        if unit is not None:
            parse_unit(unit)
        return Source(self._path, self._rate_hz(), self.column.currentData(), unit)

    def _rate_hz(self) -> float | None:
        text = self.rate.text().lower().strip().removesuffix("hz").replace(",", ".")
        if not text and self._needed != "fs":
            return None
        try:
            rate_hz = float(text)
        except ValueError:
            rate_hz = math.nan
        if not 0 < rate_hz < math.inf:
            raise RecordingError("Enter the number of samples a second.")
        return rate_hz

    def _validate(self) -> None:
        problem = ""
        try:
            self.source()
        except RecordingError as error:
            problem = str(error)
        self.problem.setText(problem)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(not problem)
