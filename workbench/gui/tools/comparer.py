"""Pinning a result, and keeping its difference from the current one up to date."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject

import dsp
from workbench.gui.actions import Actions
from workbench.gui.state.messages import Messages
from workbench.gui.state.view_state import Pin, ViewState
from workbench.gui.worker import Worker
from workbench.progress import Progress
from workbench.pyramid import Pyramid
from workbench.studies.compare import compare, run_other_method
from workbench.studies.errors import describe_error
from workbench.studies.outcome import compact_samples


class Comparer(QObject):
    def __init__(self, state: ViewState, actions: Actions, messages: Messages) -> None:
        super().__init__(state)
        self._state = state
        self._messages = messages
        self.worker = Worker(self)
        self._is_pinning = False
        self.worker.cancelled.connect(self.unpin)
        state.changed.connect(self._compare)
        methods = (method for method, _ in dsp.SETTING_SPECS["method"].choices)
        actions.bind(
            pin=self._pin_current,
            unpin=self.unpin,
            largest_difference=self._go_to_largest,
            **{f"pin_{method}": partial(self._pin_method, method) for method in methods},
        )

    def unpin(self) -> None:
        """Stop comparing."""
        self._is_pinning = False
        self.worker.cancel()
        self._state.set_pin(None)

    def _compare(self) -> None:
        pin = self._state.pin
        current = self._state.outcome
        if pin is None:
            return
        if current is None or pin.outcome.recordings != current.recordings:
            self.unpin()
            return
        if self._is_pinning:
            return
        pin = Pin(replace(pin.outcome, focus=current.focus), pin.traces)

        def work(progress: Progress) -> Pin:
            comparison = compare(pin.outcome, current, progress)
            return pin._replace(comparison=comparison, difference=Pyramid(comparison.difference))

        self._state.set_pin(pin)
        self.worker.submit("Comparing", work, self._state.set_pin, self._fail)

    def _pin_current(self) -> None:
        if (snapshot := self._state.snapshot) and snapshot.outcome:
            self._pin(Pin(snapshot.outcome, tuple(view.corrected for view in snapshot.views)))

    def _pin_method(self, method: str) -> None:
        if (current := self._state.outcome) is None:
            return

        def work(progress: Progress) -> Pin:
            outcome = run_other_method(current, method, progress)
            samples = (
                compact_samples(lead.result, len(lead.recording.signal)) for lead in outcome.each_lead()
            )
            return Pin(outcome, tuple(Pyramid(corrected) for corrected, _ in samples))

        self._is_pinning = True
        self.worker.submit("Calibrating", work, self._pin, self._fail)

    def _pin(self, pin: Pin) -> None:
        self._is_pinning = False
        if (current := self._state.outcome) and current.recordings == pin.outcome.recordings:
            self._state.traces_wanted.emit()
            self._state.set_pin(pin)
            self._compare()

    def _go_to_largest(self) -> None:
        if (pin := self._state.pin) and (comparison := pin.comparison):
            self._state.reveal(comparison.largest_at_s, comparison.largest_at_s)

    def _fail(self, error: Exception) -> None:
        self.unpin()
        self._messages.error(f"Nothing was compared. {describe_error(error)}")
