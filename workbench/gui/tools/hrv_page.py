"""HRV with its settings, of the recording in view or of a file of RR intervals."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QLineEdit

import dsp
from workbench.files.source import Source
from workbench.gui.files.exporter import Exporter
from workbench.gui.state.view_state import ViewState
from workbench.gui.tools.page import ToolPage, choice_box
from workbench.gui.tools.path_box import FileBox
from workbench.gui.tools.view_page import ViewPage
from workbench.studies.errors import StudyError
from workbench.studies.hrv import hrv_sheet
from workbench.studies.interval_file import interval_file_sheet
from workbench.studies.workspace import Workspace

_HIGHEST_RATE_HZ = 20_000  # the highest at which an ECG is read


class HrvControls:
    """A bar of a page. `edited` is called with the settings whenever they are changed and sound."""

    def __init__(self, page: ToolPage, edited: Callable[[dsp.HrvSettings], None]) -> None:
        self._page = page
        self._edited = edited
        self.bands = QLineEdit(placeholderText="the subject's")
        self.detrend = QLineEdit(placeholderText="off")
        self.bands.setToolTip("Where VLF, LF and HF start, and HF ends, in Hz: 0.003 0.04 0.15 0.4")
        self.detrend.setToolTip("The lambda of smoothness-priors detrending. 500 is usual")
        self.detrend.setMaximumWidth(4 * page.fontMetrics().height())
        self.abnormal = choice_box({"omit": "Leave out", "interpolate": "Interpolate"})
        self.overrule = QCheckBox("Give what is withheld")
        bar = page.add_bar()
        editors = {
            "Bands, Hz": self.bands,
            "Detrend": self.detrend,
            "Abnormal beats": self.abnormal,
            "": self.overrule,
        }
        for label, editor in editors.items():
            page.add_option(label, editor, bar)
        for signal in (
            self.bands.editingFinished,
            self.detrend.editingFinished,
            self.abnormal.activated,
            self.overrule.clicked,
        ):
            signal.connect(lambda: self._report())

    def show(self, settings: dsp.HrvSettings) -> None:
        """Put these settings into the controls."""
        self.bands.setText(" ".join(f"{hz:g}" for hz in settings.band_edges_hz or ()))
        self.detrend.setText(f"{settings.detrend_lambda:g}" if settings.detrend_lambda else "")
        self.abnormal.setCurrentIndex(self.abnormal.findData(settings.abnormal))
        self.overrule.setChecked(settings.overrule)

    def _report(self) -> None:
        try:
            edges_hz = tuple(map(float, self.bands.text().replace(", ", " ").split())) or None
            settings = dsp.HrvSettings(
                band_edges_hz=edges_hz,  # type: ignore[arg-type]  # it checks their number
                detrend_lambda=float(self.detrend.text()) if self.detrend.text().strip() else None,
                abnormal=self.abnormal.currentData(),
                overrule=self.overrule.isChecked(),
            )
        except ValueError as error:
            self._page.show_error(StudyError(f"These HRV settings cannot be used: {error}"))
        else:
            self._edited(settings)


class HrvPage(ViewPage):
    def __init__(
        self, state: ViewState, exporter: Exporter, set_hrv: Callable[[dsp.HrvSettings], None]
    ) -> None:
        super().__init__(state, exporter, "HRV", hrv_sheet)
        self._set_hrv = set_hrv
        self.controls = HrvControls(self, self._apply)

    def run(self) -> None:
        if self._state.outcome is not None:
            self.controls.show(self._state.outcome.hrv)
        super().run()

    def _apply(self, settings: dsp.HrvSettings) -> None:
        self._set_hrv(settings)
        if self.view.sheet is None and not self.worker.busy:  # it shows why the last ones were refused
            self.run()


class IntervalFilePage(ToolPage):
    def __init__(self, state: ViewState, exporter: Exporter) -> None:
        super().__init__(
            state, exporter, "Choose a file of RR intervals or beat times, such as a chest strap writes."
        )
        self._settings = dsp.HrvSettings()
        self.controls = HrvControls(self, self._apply)
        self.file = FileBox()
        self.unit = choice_box({None: "Automatic", "ms": "ms", "s": "s"})
        self.rate = QDoubleSpinBox(maximum=_HIGHEST_RATE_HZ, suffix=" Hz")
        self.rate.setSpecialValueText("None")
        self.rate.setKeyboardTracking(False)
        self.add_option("File", self.file)
        self.add_option("Unit", self.unit)
        self.add_option("Rate of sample numbers", self.rate)
        self.file.chosen.connect(self.run)
        self.unit.activated.connect(self.run)
        self.rate.valueChanged.connect(self.run)

    def open(self, path: Path) -> None:
        """Measure a file of RR intervals."""
        self.file.text.setText(str(path))
        self.run()

    def run(self) -> None:
        if (path := self.file.path()) is not None:
            self._sources = [path]
            source = Source(path, self.rate.value() or None, unit=self.unit.currentData())
            workspace = Workspace(source, self._state.settings, hrv=self._settings)
            self.start("HRV", partial(interval_file_sheet, "report", workspace), self.show_sheet)

    def _apply(self, settings: dsp.HrvSettings) -> None:
        self._settings = settings
        self.run()
