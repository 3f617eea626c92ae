"""What the mouse does in each mode."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QInputDialog, QWidget

from workbench.files import Mark
from workbench.formatting import format_clock, format_count
from workbench.gui.editing.kind_menu import kind_menu
from workbench.gui.state.messages import Messages
from workbench.gui.state.mouse_tool import MouseTool, Point
from workbench.gui.state.view_state import ViewState
from workbench.studies.editing.placing import MarkKind, check_usable, snap_to_peak
from workbench.studies.editing.user_work import UserWork
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.segments import describe_span
from workbench.studies.sheet import Span
from workbench.studies.strips import describe_calipers, read_calipers

_WIDEST_REACH_S = 0.4  # further out, a click cannot say which beat it means
_ZOOM_IN = "Zoom in until single beats show, and click again."


class _FileTool(MouseTool):
    def __init__(self, state: ViewState) -> None:
        self._state = state

    @property
    def _outcome(self) -> CalibrationOutcome:
        assert self._state.outcome is not None
        return self._state.outcome.whole

    @property
    def _fs(self) -> float:
        return self._outcome.recording.fs

    def _sample(self, point: Point) -> int:
        return min(max(0, round(point.time_s * self._fs)), len(self._outcome.recording.signal) - 1)

    def _nearest(self, marks: Sequence[int], point: Point) -> int | None:
        distances = np.abs(np.asarray(marks) - point.time_s * self._fs)
        is_near = len(marks) and distances.min() <= point.reach_s * self._fs
        return int(marks[int(distances.argmin())]) if is_near else None


class MarkTool(_FileTool):
    def __init__(self, kind: MarkKind, state: ViewState, work: UserWork, messages: Messages) -> None:
        super().__init__(state)
        self._kind: MarkKind = kind
        self._work = work
        self._messages = messages
        self._held: int | None = None
        self.title = "R peaks" if kind == "r_peaks" else "Knots"
        self.hint = "Click to add, drag to move, right-click to delete or restore."
        if kind == "r_peaks":
            self.hint += " Shift: no snapping to a peak."
        if kind == "knots" and not len(self._outcome.calibration.knots):
            self.hint = "This result has no knots: see its method and warnings."

    def grab(self, point: Point) -> bool:
        self._held = self._under(point)
        return self._held is not None

    def drag(self, start: Point, point: Point, *, is_done: bool) -> None:
        time_s = self._sample(point) / self._fs
        self._state.set_highlight(None if is_done else Span(time_s, time_s, format_clock(time_s, 3)))
        if is_done and self._held is not None and (to := self._place(point)) is not None and to != self._held:
            self._work.move_mark(self._kind, self._held, to)

    def click(self, point: Point) -> None:
        if self._held is None and (at := self._place(point)) is not None:
            self._work.add_mark(self._kind, at)

    def right_click(self, point: Point) -> None:
        if (at := self._under(point)) is not None:
            self._work.remove_mark(self._kind, at)
        elif (at := self._nearest(self._work.removed(self._kind), point)) is not None:
            self._work.restore_mark(self._kind, at)

    def _under(self, point: Point) -> int | None:
        added = self._work.added(self._kind)  # also those that went unused
        marks = np.union1d(getattr(self._outcome.result, self._kind), np.array(added, np.intp))
        return self._nearest(marks.tolist(), point) if point.reach_s <= _WIDEST_REACH_S else None

    def _place(self, point: Point) -> int | None:
        at = self._sample(point)
        result = self._outcome.calibration
        if self._kind == "r_peaks" and not point.is_exact:
            at = snap_to_peak(result, at)
        try:
            if point.reach_s > _WIDEST_REACH_S:
                raise StudyError(_ZOOM_IN)
            check_usable(result, self._kind, at)
        except StudyError as error:
            self._messages.notice(str(error))
            return None
        return at


class UnusableTool(_FileTool):
    title = "Unusable"
    hint = "Drag over a stretch to leave it out. Right-click a stretch that you marked to remove the mark."

    def __init__(self, state: ViewState, work: UserWork) -> None:
        super().__init__(state)
        self._work = work

    def drag(self, start: Point, point: Point, *, is_done: bool) -> None:
        first, last = sorted(map(self._sample, (start, point)))
        self._state.set_highlight(None if is_done else Span(first / self._fs, last / self._fs))
        if is_done and last > first:
            self._work.mark_unusable(first, last + 1)

    def right_click(self, point: Point) -> None:
        self._work.unmark_unusable(self._sample(point))


class KindTool(_FileTool):
    title = "Kind of beat"
    hint = "Click a beat, or drag over several, and choose a kind. Right-click for the automatic kind."

    def __init__(self, parent: QWidget, state: ViewState, work: UserWork, messages: Messages) -> None:
        super().__init__(state)
        self._parent = parent
        self._work = work
        self._messages = messages

    def drag(self, start: Point, point: Point, *, is_done: bool) -> None:
        first, last = sorted(map(self._sample, (start, point)))
        peaks = self._outcome.calibration.r_peaks
        beats = peaks[slice(*np.searchsorted(peaks, (first, last + 1)))].tolist()
        label = format_count(len(beats), "beat")
        self._state.set_highlight(None if is_done else Span(first / self._fs, last / self._fs, label))
        if is_done and beats:
            self._offer_kinds(beats)

    def click(self, point: Point) -> None:
        if (at := self._beat_under(point)) is not None:
            self._offer_kinds([at])

    def right_click(self, point: Point) -> None:
        if (at := self._beat_under(point)) is not None:
            self._work.set_beat_kind([at], None)

    def _beat_under(self, point: Point) -> int | None:
        if point.reach_s > _WIDEST_REACH_S:
            self._messages.notice(_ZOOM_IN)
            return None
        peaks = self._outcome.calibration.r_peaks
        return self._nearest(peaks.tolist(), point._replace(reach_s=2 * point.reach_s))

    def _offer_kinds(self, beats: list[int]) -> None:
        menu = kind_menu(self._parent, partial(self._work.set_beat_kind, beats))
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(QCursor.pos())


class EventTool(_FileTool):
    title = "Event marks"
    hint = "Click to add one or to change its text, drag to move it, right-click to delete it."

    def __init__(self, parent: QWidget, state: ViewState, work: UserWork, messages: Messages) -> None:
        super().__init__(state)
        self._parent = parent
        self._work = work
        self._messages = messages

    def grab(self, point: Point) -> bool:
        return self._under(point) is not None

    def drag(self, start: Point, point: Point, *, is_done: bool) -> None:
        time_s = self._sample(point) / self._fs
        self._state.set_highlight(None if is_done else Span(time_s, time_s, format_clock(time_s, 3)))
        if is_done and (mark := self._under(start)):
            self._put(mark, self._sample(point), mark.text)

    def click(self, point: Point) -> None:
        mark = self._under(point)
        text, is_given = QInputDialog.getText(
            self._parent, "Event mark", "Its text:", text=mark.text if mark else ""
        )
        if is_given:
            self._put(mark, mark.sample if mark else self._sample(point), text)

    def right_click(self, point: Point) -> None:
        if mark := self._under(point):
            self._work.set_markup(self._work.markup.without_mark(mark))

    def _under(self, point: Point) -> Mark | None:
        marks = {mark.sample: mark for mark in self._work.markup.marks(self._outcome.recording)}
        return None if (at := self._nearest(list(marks), point)) is None else marks[at]

    def _put(self, old: Mark | None, sample: int, text: str) -> None:
        try:
            self._work.set_markup(
                (self._work.markup.without_mark(old) if old else self._work.markup).with_mark(sample, text)
            )
        except StudyError as error:
            self._messages.error(str(error))


class SelectionTool(_FileTool):
    title = "Select"
    hint = "Drag over a span, or click a segment. Right-click for the whole recording."

    def drag(self, start: Point, point: Point, *, is_done: bool) -> None:
        first, last = sorted(map(self._sample, (start, point)))
        span_s = first / self._fs, (last + 1) / self._fs
        self._state.set_highlight(None if is_done else Span(*span_s, describe_span(span_s)))
        if is_done and last > first:
            self._state.select(span_s)

    def click(self, point: Point) -> None:
        for _, start_s, stop_s, _ in reversed(self._outcome.markup.segments):
            if start_s <= point.time_s < min(stop_s, self._outcome.recording.duration_s) - 2 / self._fs:
                self._state.select((start_s, min(stop_s, self._outcome.recording.duration_s)))
                return

    def right_click(self, point: Point) -> None:
        self._state.select(None)


class Calipers(_FileTool):
    title = "Calipers"
    hint = "Drag from one point to another. Drag either line to move it."

    def __init__(self, state: ViewState) -> None:
        super().__init__(state)
        self._ends: list[int] = []
        self._fixed = 0

    def grab(self, point: Point) -> bool:
        held = self._nearest(self._ends, point)
        self._fixed = self._sample(point) if held is None else sum(self._ends) - held
        return True

    def drag(self, start: Point, point: Point, *, is_done: bool) -> None:
        self._ends = sorted((self._fixed, self._sample(point)))
        self.refresh()

    def refresh(self) -> None:
        if self._ends and self._ends[1] < len(self._outcome.recording.signal):
            reading = read_calipers(self._outcome.result, *self._ends)
            first_s, last_s = (end / self._fs for end in self._ends)
            where = f"{format_clock(first_s, 3)} to {format_clock(last_s, 3)}"
            self.hint = f"{where}: {describe_calipers(reading, self._outcome.recording.unit)}."
            self._state.set_highlight(Span(first_s, last_s, f"{reading['interval_ms']:.0f} ms"))
            self._state.set_mouse_tool(self)
