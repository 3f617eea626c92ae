"""Stepping from one trouble spot to the next, and saving a picture of one."""

from collections.abc import Callable
from functools import partial
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject

import dsp
from workbench.formatting import format_clock
from workbench.gui.actions import Actions
from workbench.gui.files.exporter import Exporter
from workbench.gui.state.messages import Messages, Remedy
from workbench.gui.state.view_state import ViewState
from workbench.gui.worker import Worker
from workbench.studies.errors import describe_error
from workbench.studies.sheet import Span
from workbench.studies.strips import strip_sheet
from workbench.studies.trouble import TroubleSpot, find_trouble, worst_first


class TroubleTour(QObject):
    def __init__(self, state: ViewState, actions: Actions, messages: Messages, exporter: Exporter) -> None:
        super().__init__(state)
        self._state = state
        self._messages = messages
        self._exporter = exporter
        self.worker = Worker(self)
        self._found: WeakKeyDictionary[dsp.Calibration, list[TroubleSpot]] = WeakKeyDictionary()
        self._spot: TroubleSpot | None = None  # the last one visited
        self._is_by_severity = False
        state.replaced.connect(self._forget)
        actions.bind(
            next_trouble=partial(self._with_spots, partial(self._step, 1)),
            previous_trouble=partial(self._with_spots, partial(self._step, -1)),
            worst_trouble=partial(self._with_spots, self._worst),
            snapshot=self._save_picture,
        )

    def _forget(self) -> None:
        self.worker.cancel()
        self._spot = None

    def _with_spots(self, go: Callable[[list[TroubleSpot]], None]) -> None:
        if (outcome := self._state.outcome) is None:
            return
        calibration = outcome.whole.calibration
        known = self._found.get(calibration)

        def take(spots: list[TroubleSpot]) -> None:
            self._found[calibration] = spots
            if spots:
                go(spots)
            else:
                self._messages.notice("No trouble spot was found.")

        self.worker.submit(
            "Looking for trouble",
            lambda _: known or find_trouble(calibration),
            take,
            lambda error: self._messages.error(describe_error(error)),
        )

    def _in_view(self) -> TroubleSpot | None:
        start_s, stop_s = self._state.span_s
        return self._spot if self._spot and start_s <= self._spot.middle_s <= stop_s else None

    def _step(self, direction: int, spots: list[TroubleSpot]) -> None:
        """From the spot in view, or else from the near edge of the view. Past the end it starts over."""
        here = self._in_view()
        from_s = here.middle_s if here else self._state.span_s[direction < 0]
        ordered = spots[::direction]
        ahead = (spot for spot in ordered if direction * (spot.middle_s - from_s) > 0)
        self._visit(next(ahead, ordered[0]), spots)
        self._is_by_severity = False

    def _worst(self, spots: list[TroubleSpot]) -> None:
        """Asked again, it goes on to the next worst."""
        ordered = worst_first(spots)
        here = self._in_view()
        place = ordered.index(here) + 1 if self._is_by_severity and here and here in ordered else 0
        self._visit(ordered[place % len(ordered)], spots)
        self._is_by_severity = True

    def _visit(self, spot: TroubleSpot, spots: list[TroubleSpot]) -> None:
        self._spot = spot
        self._state.go_to(Span(spot.start_s, spot.stop_s, spot.reason))
        self._messages.notice(
            f"Trouble spot {spots.index(spot) + 1} of {len(spots)}, at {format_clock(spot.start_s, 1)}: "
            f"{spot.reason}. It ranks {worst_first(spots).index(spot) + 1} by severity.",
            Remedy("Save a snapshot…", self._save_picture),
        )

    def _save_picture(self) -> None:
        if (outcome := self._state.outcome) is not None:
            remark = spot.reason if (spot := self._in_view()) else ""
            stem = f"{outcome.recording.files[0].stem}_at_{self._state.span_s[0]:.0f}s"
            sheet = partial(strip_sheet, outcome, *self._state.span_s, remark)
            self._exporter.save_sheet(sheet, stem, ".png", ".svg", ".html")
