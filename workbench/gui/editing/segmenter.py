"""Typing a time or a span, and making segments."""

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QInputDialog, QWidget

from workbench.formatting import format_clock, parse_clock
from workbench.gui.actions import Actions
from workbench.gui.state.messages import Messages
from workbench.gui.state.view_state import ViewState
from workbench.studies.editing.user_work import UserWork
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.segments import Segment, SegmentRule, samples_of

_EVERY_SEGMENT = "All of them"


class Segmenter:
    def __init__(
        self, parent: QWidget, state: ViewState, actions: Actions, messages: Messages, work: UserWork
    ) -> None:
        self._parent = parent
        self._state = state
        self._messages = messages
        self._work = work
        steps: dict[str, Callable[[CalibrationOutcome], None]] = {
            "go_to_time": self._go_to_time,
            "type_selection": self._type_selection,
            "name_selection": self._name_selection,
            "segments_from_marks": partial(self._by_rule, SegmentRule(from_marks=True)),
            "segments_as_windows": self._as_windows,
            "remove_segment": self._remove,
        }
        actions.bind(
            clear_selection=partial(state.select, None),
            **{name: partial(self._guarded, step) for name, step in steps.items()},
        )

    def _guarded(self, step: Callable[[CalibrationOutcome], None]) -> None:
        try:
            if self._state.outcome is not None:
                step(self._state.outcome)
        except (StudyError, ValueError) as error:
            self._messages.error(str(error))

    def _ask_times(self, title: str, label: str, counts: tuple[int, ...], *offered_s: float) -> list[float]:
        """Empty if the user cancels."""
        offered = " ".join(
            format_clock(time_s, 0 if float(time_s).is_integer() else 1) for time_s in offered_s
        )
        text, is_given = QInputDialog.getText(self._parent, title, label, text=offered)
        words = re.split(r"\s+to\s+|\s*[-;]\s*|\s+", text.strip()) if is_given else []
        if is_given and len(words) not in counts:
            raise StudyError(f"{text!r} was not understood. {label}")
        return list(map(parse_clock, words))

    def _go_to_time(self, outcome: CalibrationOutcome) -> None:
        for time_s in self._ask_times("Go to", "Type a time, such as 90 or 1:30.", (1,)):
            if time_s > outcome.recording.duration_s:
                raise StudyError(f"The recording ends at {format_clock(outcome.recording.duration_s)}.")
            self._state.reveal(time_s, time_s)

    def _type_selection(self, outcome: CalibrationOutcome) -> None:
        label = "Type its start and its end, such as 0:30 2:30."
        offered_s = outcome.span_s or self._state.span_s
        if times_s := self._ask_times("Select a span", label, (2,), *offered_s):
            samples_of((times_s[0], times_s[1]), outcome.recording)
            self._state.select((times_s[0], times_s[1]))

    def _name_selection(self, outcome: CalibrationOutcome) -> None:
        name, is_given = QInputDialog.getText(self._parent, "Make a segment", "Its name, such as rest:")
        if is_given and outcome.span_s:
            self._work.set_markup(self._work.markup.with_segments([Segment(name, *outcome.span_s)]))
            self._state.select(None)

    def _by_rule(self, rule: SegmentRule, outcome: CalibrationOutcome) -> None:
        self._work.set_markup(self._work.markup.by_rule(rule, outcome.recording, outcome.span_s))
        self._state.select(None)

    def _as_windows(self, outcome: CalibrationOutcome) -> None:
        label = "Type their length, and the step if they are to overlap, such as 5:00 1:00."
        if times_s := self._ask_times("Sliding windows", label, (1, 2), 60):
            self._by_rule(SegmentRule(False, times_s[0], times_s[-1]), outcome)

    def _remove(self, outcome: CalibrationOutcome) -> None:
        markup = self._work.markup
        names = [segment.name for segment in self._work.markup.segments]
        if not names:
            raise StudyError("There are no segments.")
        name, is_given = QInputDialog.getItem(
            self._parent, "Remove a segment", "Which?", [*names, _EVERY_SEGMENT], editable=False
        )
        if is_given:
            self._work.set_markup(
                markup.without_segment(name) if name in names else markup.without_segments()
            )
