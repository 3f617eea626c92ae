"""The dialog that asks for a file's rate, column or unit, and shows what each answer would give."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from workbench.files import ChoiceNeededError, RecordingError
from workbench.files.formats import ads1292r
from workbench.files.preview import Preview, preview_recording
from workbench.files.source import Source
from workbench.files.units import parse_unit
from workbench.formatting import format_rate
from workbench.gui.plots.preview import PreviewPlot
from workbench.gui.widgets import ElidedLabel, plain_label, set_bold
from workbench.gui.worker import Worker
from workbench.palette import Theme
from workbench.studies.errors import describe_error

_TYPING_PAUSE_MS = 200  # before the preview is made anew, so that not every key starts one
_USUAL_BPM = (40, 180)  # outside these, a wrong sampling rate is the likelier cause
_RATE_PROBLEM = "Enter the number of samples a second."
_FROM_FILE = "From the file"
_UNITS = {
    _FROM_FILE: None,
    **{unit: unit for unit in ("mV", "µV", "V", "counts")},
    "AD8232 on a 5 V, 10-bit ADC": "4.44 µV",
    "AD8232 on a 3.3 V, 12-bit ADC": "0.7324 µV",
    "BITalino, 10 bits": "2.9297 µV",
    **{f"ADS1292R at gain {gain}": f"{ads1292r.mv_per_count(gain) * 1e6:.4f} nV" for gain in ads1292r.GAINS},
}


class ReadingDialog(QDialog):
    """`needed` names the field that may not be left to the file: "fs", "column" or neither."""

    def __init__(
        self,
        parent: QWidget,
        source: Source,
        message: str,
        columns: Sequence[str],
        needed: str,
        theme: Theme,
        worker: Worker,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Rate, column and unit")
        self._path = source.path
        self._worker = worker
        self._lacks_rate = needed == "fs"
        self.rate = QLineEdit("" if source.fs is None else f"{source.fs:.10g}")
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
        self.remember = QCheckBox("Re&member this for files of the same layout")
        self.remember.setChecked(True)
        self.plot = PreviewPlot(theme)
        self.finding = plain_label(wrap=True)
        self.problem = plain_label(faint=True, wrap=True)
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._arrange(message, offers_to_remember=bool(needed) or source.is_remembered)

        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(self._stop_previewing)
        self._pause.timeout.connect(self._request_preview)
        for changed in (self.rate.textChanged, self.column.currentIndexChanged, self.unit.currentTextChanged):
            changed.connect(self._follow_edit)
        (self.column if needed == "column" else self.rate).setFocus()
        self._validate()
        self._request_preview()

    def _arrange(self, message: str, *, offers_to_remember: bool) -> None:
        name = ElidedLabel()
        name.setText(self._path.name)
        set_bold(name)
        form = QFormLayout(self)
        for widget in (name, plain_label(message, wrap=True), self.plot, self.finding):
            form.addRow(widget)
        form.addRow("&Column", self.column)
        form.addRow("Sampling &rate, Hz", self.rate)
        form.addRow("&Unit of the numbers", self.unit)
        form.addRow("", self.remember)
        form.setRowVisible(self.remember, offers_to_remember)
        form.addRow(self.problem)
        form.addRow(self.buttons)
        for earlier, later in pairwise((self.column, self.rate, self.unit, self.remember)):
            self.setTabOrder(earlier, later)
        self.resize(720, 500)

    def source(self) -> Source:
        """Return the file with the answers as they stand.

        Raises `RecordingError` while a field is not acceptable.
        """
        source = self._entered()
        if source.fs is None and self._lacks_rate:
            raise RecordingError(_RATE_PROBLEM)
        return source

    def _entered(self) -> Source:
        if self.column.currentIndex() < 0:
            raise RecordingError("Choose the column that holds the ECG.")
        text = self.unit.currentText().strip()
        unit = _UNITS.get(text, text or None)
        if unit is not None:
            parse_unit(unit)
        return Source(self._path, self._rate_hz(), self.column.currentData(), unit)

    def _rate_hz(self) -> float | None:
        text = self.rate.text().lower().strip().removesuffix("hz").replace(",", ".")
        if not text:
            return None
        try:
            rate_hz = float(text)
        except ValueError:
            rate_hz = math.nan
        if not 0 < rate_hz < math.inf:
            raise RecordingError(_RATE_PROBLEM)
        return rate_hz

    def _validate(self) -> None:
        problem = ""
        try:
            self.source()
        except RecordingError as error:
            problem = str(error)
        self.problem.setText(problem)
        self.rate.setPlaceholderText("For example 250" if self._lacks_rate else _FROM_FILE)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(not problem)

    def _follow_edit(self) -> None:
        self._worker.cancel()
        self._validate()
        self._pause.start()

    def _stop_previewing(self) -> None:
        self._pause.stop()
        self._worker.cancel()

    def _request_preview(self) -> None:
        try:
            # Until a column is chosen, the first is shown.
            is_open = self.column.currentIndex() < 0
            source = Source(self._path, column=self.column.itemData(0)) if is_open else self._entered()
        except RecordingError:
            self.plot.display(None)
            self.finding.setText("A preview appears here once the fields below can be read.")
            return
        self.finding.setText("Reading…")
        work = partial(preview_recording, source.path, source.fs, source.column, source.unit)
        self._worker.submit("Previewing", work, self._show_preview, self._show_refusal)

    def _show_preview(self, preview: Preview) -> None:
        self._lacks_rate |= preview.fs is None
        self.plot.display(preview)
        self.finding.setText(_describe(preview))
        self._validate()

    def _show_refusal(self, error: Exception) -> None:
        self._lacks_rate |= isinstance(error, ChoiceNeededError) and error.argument == "fs"
        self.plot.display(None)
        self.finding.setText(describe_error(error))
        self._validate()


def _describe(preview: Preview) -> str:
    if preview.fs is None:
        return f"The start of {preview.column!r}. With a rate, its heart rate is shown here as a check."
    where = f"{preview.column!r} at {format_rate(preview.fs, preview.fs_source)}"
    bpm = preview.heart_rate_bpm
    if bpm is None:
        return f"No beats at the start of {where}. {preview.why_no_beats or 'Check the column and the rate.'}"
    doubt = "" if _USUAL_BPM[0] <= bpm <= _USUAL_BPM[1] else " That is unusual: check the rate."
    if preview.unplaced_loss:
        doubt = f" It reads too high, since {100 * preview.unplaced_loss:.1f} % of the rows are lost."
    return f"{bpm:.0f} bpm at the start of {where}.{doubt}"
