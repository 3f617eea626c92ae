"""Stepping from one trouble spot to the next, and saving a picture of one."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from workbench.formatting import format_clock
from workbench.studies.sheet import Span
from workbench.studies.strips import strip_sheet
from workbench.studies.trouble import Spot, worst_first

if TYPE_CHECKING:
    from workbench.gui.window import MainWindow


class TroubleTour:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._spot: Spot | None = None  # the last one visited
        self._is_by_severity = False

    def handlers(self) -> dict[str, Callable[[], object]]:
        return {
            "next_trouble": partial(self._step, 1),
            "previous_trouble": partial(self._step, -1),
            "worst_trouble": self._worst,
            "snapshot": self._snapshot,
        }

    def _spots(self) -> list[Spot]:
        shown = self._window.controller.shown
        return [] if shown is None else shown.analysis.trouble

    def _in_view(self) -> Spot | None:
        start_s, stop_s = self._window.time_view.traces.span_s()
        return (
            self._spot
            if self._spot in self._spots() and self._spot and start_s <= self._spot.middle_s <= stop_s
            else None
        )

    def _step(self, direction: int) -> None:
        """From the spot in view, or else from the near edge of the view. Past the end it starts over."""
        here, span_s = self._in_view(), self._window.time_view.traces.span_s()
        from_s = here.middle_s if here else span_s[direction < 0]
        spots = self._spots()[::direction]
        self._visit([spot for spot in spots if direction * (spot.middle_s - from_s) > 0] + spots)

    def _worst(self) -> None:
        """From a spot, to the next worst."""
        spots, here = worst_first(self._spots()), self._in_view()
        is_touring = here is not None and here in spots and self._is_by_severity
        self._visit((spots[spots.index(here) + 1 :] if here and is_touring else []) + spots)
        self._is_by_severity = True

    def _visit(self, candidates: list[Spot]) -> None:
        window, self._is_by_severity = self._window, False
        if not candidates:
            window.banner.show_notice("No trouble spot was found in this recording.")
            return
        spot = self._spot = candidates[0]
        spots = self._spots()
        window.desk.go_to(Span(spot.start_s, spot.stop_s, spot.reason))
        window.banner.show_notice(
            f"Trouble spot {spots.index(spot) + 1} of {len(spots)}, at {format_clock(spot.start_s, 1)}: "
            f"{spot.reason}. It ranks {worst_first(spots).index(spot) + 1} by severity."
        )
        window.banner.offer("Save a snapshot…", self._snapshot)

    def _snapshot(self) -> None:
        if (shown := self._window.controller.shown) is None:
            return
        start_s, stop_s = self._window.time_view.traces.span_s()
        start_s, stop_s = max(start_s, 0.0), min(stop_s, shown.recording.duration_s)
        remark = spot.reason if (spot := self._in_view()) else ""
        stem = f"{shown.recording.files[0].stem}_at_{start_s:.0f}s"
        sheet = partial(strip_sheet, shown.outcome, start_s, stop_s, remark)
        self._window.exporter.save_sheet(sheet, stem, ".png", ".svg", ".html")
