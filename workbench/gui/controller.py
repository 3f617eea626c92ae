"""The window's state: which result is shown, at which stage, and what is being computed to replace it."""

from functools import partial

from PySide6.QtCore import QObject, Signal

import dsp
from workbench.files import ChoiceNeededError
from workbench.gui.analysis import (
    LAST_STAGE,
    Analysis,
    Shown,
    UnusableRecordingError,
    analyse_file,
    reanalyse,
)
from workbench.gui.source import Source
from workbench.gui.worker import Worker, describe_error


class Controller(QObject):
    """A request that fails or is cancelled leaves `shown` as it was, and the settings return to match it."""

    shown_changed = Signal(object)  # Shown
    opened = Signal(object)  # Shown, after shown_changed
    opening_changed = Signal(bool)
    settings_changed = Signal(object)  # dsp.Settings
    choice_needed = Signal(object, object)  # Source, ChoiceNeededError
    failed = Signal(str)
    retry_possible = Signal(object, object)  # Source, UnusableRecordingError; after failed

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.worker = Worker(self)
        self.shown: Shown | None = None
        self.settings = dsp.Settings()
        self._stage = LAST_STAGE
        self._opening = False

    def open(self, source: Source) -> None:
        self._set_opening(True)
        work = partial(analyse_file, source, self.settings)
        self.worker.submit(
            f"Opening {source.path.name}", work, self._show_file, partial(self._refuse_file, source)
        )

    def set_stage(self, stage: int) -> None:
        self._stage = stage
        if self.shown is not None and self.shown.stage != stage:
            self._show(self.shown.analysis)

    def set_settings(self, settings: dsp.Settings) -> None:
        if self.shown is None or self._opening or settings == self.settings:
            return
        self._adopt(settings)
        work = partial(reanalyse, self.shown.analysis, settings)
        self.worker.submit("Calibrating", work, self._show, self._refuse_settings)

    def reset_settings(self) -> None:
        """To what the file would open with."""
        if self.shown is not None:
            self.set_settings(dsp.Settings(notch_hz=self.shown.analysis.hum_hz))

    def cancel(self) -> None:
        self.worker.cancel()
        self._settle()

    def _show(self, analysis: Analysis) -> None:
        self.shown = Shown.of(analysis, self._stage)
        self.shown_changed.emit(self.shown)

    def _show_file(self, analysis: Analysis) -> None:
        self._show(analysis)
        self._settle()
        self.opened.emit(self.shown)

    def _refuse_file(self, source: Source, error: Exception) -> None:
        self._settle()
        if isinstance(error, ChoiceNeededError):
            self.choice_needed.emit(source, error)
        else:
            self.failed.emit(f"{source.path.name} was not opened. {describe_error(error)}")
        if isinstance(error, UnusableRecordingError):
            self.retry_possible.emit(source, error)

    def _refuse_settings(self, error: Exception) -> None:
        self._settle()
        self.failed.emit(f"The setting was not changed. {describe_error(error)}")

    def _settle(self) -> None:
        self._set_opening(False)
        if self.shown is not None:
            self._adopt(self.shown.analysis.calibration.settings)

    def _adopt(self, settings: dsp.Settings) -> None:
        self.settings = settings
        self.settings_changed.emit(settings)

    def _set_opening(self, opening: bool) -> None:
        self._opening = opening
        self.opening_changed.emit(opening)
