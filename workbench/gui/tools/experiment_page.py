"""The injection experiment and the sweep of a setting."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QPushButton

import dsp
from workbench.formatting import format_setting
from workbench.gui.panels.setting_controls import number_box
from workbench.gui.tools.page import ToolPage, choice_box
from workbench.gui.widgets import plain_tooltip
from workbench.studies.errors import StudyError
from workbench.studies.injection import SWEEPABLE, Experiment, Sweep, injection_sheet, sweep
from workbench.studies.trials import DESIGN_SPECS, ERROR_LABELS, Design

if TYPE_CHECKING:
    from workbench.gui.window import MainWindow

_INJECTION_HINT = (
    "Adds known wander, level shifts and spikes to a clean ECG, and measures the error that your settings "
    "and each method leave. Press Run."
)
_SWEEP_HINT = (
    "Tries values of one setting on the same trials, and plots the error. Choose one, and press Run."
)


class InjectionPage(ToolPage):
    def __init__(self, window: "MainWindow", hint: str = _INJECTION_HINT) -> None:
        super().__init__(window, hint)
        self.base = choice_box({False: "Synthetic ECG", True: "This recording"})
        self.base.setToolTip("Of a recording, the calmer minutes are levelled and taken as the truth")
        self.add_option("Into", self.base)
        self.boxes = {name: number_box(spec, getattr(Design(), name)) for name, spec in DESIGN_SPECS.items()}
        design_bar = self.add_bar()
        for name, box in self.boxes.items():
            box.setToolTip(plain_tooltip(DESIGN_SPECS[name].help))
            self.add_option(DESIGN_SPECS[name].label, box, design_bar)

    def experiment(self) -> Experiment | None:
        shown = None if self._window.live.showing else self._window.controller.shown
        if shown is None and self.base.currentData():
            self.show_error(StudyError("Open a recording first, or inject into synthetic ECG."))
            return None
        values: dict[str, Any] = {}
        for name, box in self.boxes.items():
            box.interpretText()
            values[name] = type(getattr(Design(), name))(box.value())
        base = shown.outcome if shown and self.base.currentData() else None
        return Experiment(Design(**values), *self._window.tuning(), base)

    def run(self) -> None:
        if experiment := self.experiment():
            self.start("Injecting", partial(injection_sheet, experiment), self.show_sheet)


class SweepPage(InjectionPage):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window, _SWEEP_HINT)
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
        window.docks.settings.changed.connect(self._offer_best)

    def run(self) -> None:
        if experiment := self.experiment():
            work = partial(sweep, experiment, self.setting.currentData(), self.error.currentData())
            self.start("Sweeping", work, self._show_sweep)

    def show_error(self, error: Exception) -> None:
        self.apply_button.hide()
        super().show_error(error)

    def _show_sweep(self, found: Sweep) -> None:
        self._best = {found.name: found.best}
        self.show_sheet(found.sheet)
        self._offer_best(self._window.tuning()[0])
        self.apply_button.show()

    def _offer_best(self, settings: dsp.Settings) -> None:
        for name, value in self._best.items():
            text, is_set = format_setting(dsp.SETTING_SPECS[name], value), getattr(settings, name) == value
            self.apply_button.setText(f"{text} is set" if is_set else f"Apply {text}")
            self.apply_button.setEnabled(not is_set)

    def _apply(self) -> None:
        self._window.set_settings(replace(self._window.tuning()[0], **self._best))
