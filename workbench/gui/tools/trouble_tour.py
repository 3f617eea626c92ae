"""Stepping from one trouble spot to the next, and saving a picture of one."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from workbench.formatting import format_clock
from workbench.gui.worker import Worker
from workbench.studies.errors import describe_error
from workbench.studies.sheet import Span
from workbench.studies.strips import strip_sheet
from workbench.studies.trouble import Spot, worst_first

if TYPE_CHECKING:
    from workbench.gui.window import MainWindow


class TroubleTour:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self.worker = Worker(window)
        self._spot: Spot | None = None  # the last one visited
        self._is_by_severity = False
        window.controller.opened.connect(lambda _: self.forget())

    def handlers(self) -> dict[str, Callable[[], object]]:
        return {
            "next_trouble": partial(self._with_spots, partial(self._step, 1)),
            "previous_trouble": partial(self._with_spots, partial(self._step, -1)),
            "worst_trouble": partial(self._with_spots, self._worst),
            "snapshot": self._snapshot,
        }

    def forget(self) -> None:
        self.worker.cancel()
        self._spot = None

    def _with_spots(self, go: Callable[[list[Spot]], None]) -> None:
        banner = self._window.banner
        if (shown := self._window.controller.shown) is not None:
            self.worker.submit(
                "Looking for trouble",
                lambda _: shown.analysis.trouble,
                lambda spots: go(spots) if spots else banner.show_notice("No trouble spot was found."),
                lambda error: banner.show_error(describe_error(error)),
            )

    def _in_view(self) -> Spot | None:
        start_s, stop_s = self._window.time_view.traces.span_s()
        return self._spot if self._spot and start_s <= self._spot.middle_s <= stop_s else None

    def _step(self, direction: int, spots: list[Spot]) -> None:
        """From the spot in view, or else from the near edge of the view. Past the end it starts over."""
        here, span_s = self._in_view(), self._window.time_view.traces.span_s()
        from_s, ordered = here.middle_s if here else span_s[direction < 0], spots[::direction]
        ahead = (spot for spot in ordered if direction * (spot.middle_s - from_s) > 0)
        self._visit(next(ahead, ordered[0]), spots)
        self._is_by_severity = False

    def _worst(self, spots: list[Spot]) -> None:
        """Asked again, it goes on to the next worst."""
        ordered, here = worst_first(spots), self._in_view()
        place = ordered.index(here) + 1 if self._is_by_severity and here and here in ordered else 0
        self._visit(ordered[place % len(ordered)], spots)
        self._is_by_severity = True

    def _visit(self, spot: Spot, spots: list[Spot]) -> None:
        self._spot, window = spot, self._window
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
