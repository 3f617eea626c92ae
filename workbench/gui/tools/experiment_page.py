"""The injection experiment and the sweep of a setting."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QPushButton

import dsp
from workbench.files.source import Source
from workbench.formatting import format_setting
from workbench.gui.files.exporter import Exporter
from workbench.gui.panels.setting_controls import number_box
from workbench.gui.state.view_state import ViewState
from workbench.gui.tools.page import ToolPage, choice_box
from workbench.gui.tools.path_box import FileBox
from workbench.gui.tools.reading_fields import reading_fields, typed_reading
from workbench.gui.widgets import plain_tooltip
from workbench.gui.worker import Result
from workbench.progress import Progress, part_of
from workbench.studies.errors import StudyError
from workbench.studies.injection import (
    SWEEPABLE,
    InjectionExperiment,
    Sweep,
    injection_sheet,
    read_noise,
    sweep,
)
from workbench.studies.trials import DESIGN_SPECS, ERROR_LABELS, InjectionDesign

_INJECTION_HINT = (
    "Adds known wander, level shifts and spikes to a clean ECG, and measures the error that your settings "
    "and each method leave, and what they keep of the heart's changes. Press Run."
)
_SWEEP_HINT = (
    "Tries values of one setting on the same trials, and plots the error. Choose one, and press Run."
)


class InjectionPage(ToolPage):
    def __init__(self, state: ViewState, exporter: Exporter, hint: str = _INJECTION_HINT) -> None:
        super().__init__(state, exporter, hint)
        self.base = choice_box({False: "Synthetic ECG", True: "This recording"})
        self.base.setToolTip("In a recording, the median beats are the clean ECG, and the rest is noise")
        self.add_option("Into", self.base)
        self.boxes = {
            name: number_box(spec, getattr(InjectionDesign(), name)) for name, spec in DESIGN_SPECS.items()
        }
        self.noise = FileBox("none: synthetic wander")
        self.noise.setToolTip("Recorded noise to add in place of the synthetic wander, such as bw.hea")
        self.noise_rate, self.noise_column = reading_fields()
        noise_bar = self.add_bar()
        for label, editor in (
            ("Noise file", self.noise),
            ("Rate", self.noise_rate),
            ("Column", self.noise_column),
        ):
            self.add_option(label, editor, noise_bar)
        design_bar = self.add_bar()
        for name, box in self.boxes.items():
            box.setToolTip(plain_tooltip(DESIGN_SPECS[name].help))
            self.add_option(DESIGN_SPECS[name].label, box, design_bar)

    def start_experiment(
        self,
        label: str,
        study: Callable[[InjectionExperiment, Progress], Result],
        on_done: Callable[[Result], object],
    ) -> None:
        """Run work on the experiment that the options describe, or show why there is none."""
        try:
            experiment = self.experiment()
            path = self.noise.path()
            source = Source(path, *typed_reading(self.noise_rate, self.noise_column)) if path else None
        except StudyError as error:
            self.show_error(error)
            return

        def work(progress: Progress) -> Result:
            fields = {"fs": "Fill in Rate.", "column": "Fill in Column."}
            noise = read_noise(source, part_of(progress, 0.0, 0.02), fields) if source else None
            self._sources = noise.files if noise else ()
            return study(replace(experiment, noise=noise), part_of(progress, 0.02, 1.0))

        self.start(label, work, on_done)

    def experiment(self) -> InjectionExperiment:
        """Make the experiment that the options describe."""
        state = self._state
        if state.outcome is None and self.base.currentData():
            raise StudyError("Open a recording first, or inject into synthetic ECG.")
        values: dict[str, Any] = {}
        for name, box in self.boxes.items():
            box.interpretText()
            values[name] = type(getattr(InjectionDesign(), name))(box.value())
        base = state.outcome if self.base.currentData() else None
        return InjectionExperiment(InjectionDesign(**values), state.settings, state.stage, base)

    def run(self) -> None:
        self.start_experiment("Injecting", injection_sheet, self.show_sheet)


class SweepPage(InjectionPage):
    def __init__(self, state: ViewState, exporter: Exporter) -> None:
        super().__init__(state, exporter, _SWEEP_HINT)
        self.setting = choice_box({name: dsp.SETTING_SPECS[name].label for name in SWEEPABLE})
        self.setting.setCurrentIndex(SWEEPABLE.index("flexibility"))
        self.error = choice_box({name: label.partition(",")[0] for name, label in ERROR_LABELS.items()})
        self.add_option("Sweep", self.setting)
        self.add_option("Minimise", self.error)
        self.apply_button = QPushButton()
        self.apply_button.hide()
        self.bar.insertWidget(self.bar.indexOf(self.run_button), self.apply_button)
        self._best: dict[str, Any] = {}
        self.apply_button.clicked.connect(self._apply)
        state.settings_changed.connect(self._offer_best)

    def run(self) -> None:
        name = self.setting.currentData()
        error = self.error.currentData()
        self.start_experiment(
            "Sweeping",
            lambda experiment, progress: sweep(experiment, name, error, progress),
            self._show_sweep,
        )

    def show_error(self, error: Exception) -> None:
        self.apply_button.hide()
        super().show_error(error)

    def _show_sweep(self, found: Sweep) -> None:
        self._best = {found.name: found.best}
        self.show_sheet(found.sheet)
        self._offer_best(self._state.settings)
        self.apply_button.show()

    def _offer_best(self, settings: dsp.Settings) -> None:
        for name, value in self._best.items():
            text = format_setting(dsp.SETTING_SPECS[name], value)
            is_set = getattr(settings, name) == value
            self.apply_button.setText(f"{text} is set" if is_set else f"Apply {text}")
            self.apply_button.setEnabled(not is_set)

    def _apply(self) -> None:
        self._state.set_settings(replace(self._state.settings, **self._best))
