"""What a user has noted on a recording: event marks, and named segments."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from workbench.files import Mark, Recording
from workbench.formatting import format_clock
from workbench.studies.errors import StudyError

MOST_SEGMENTS = 5000  # each is measured by itself; this holds a day in windows of 20 s
MOST_LETTERS = 200  # of a mark's text or a segment's name: a label, and no note
SpanS = tuple[float, float]


class Segment(NamedTuple):
    name: str
    start_s: float
    stop_s: float
    is_named_by_file: bool = False  # after one of the file's own marks, which may hold a person's name


class SegmentRule(NamedTuple):
    """Segments that can be made only once the recording is read."""

    from_marks: bool = False
    window_s: float | None = None
    step_s: float | None = None

    def windows(self, span_s: SpanS) -> list[Segment]:
        """Make the rule's windows within a span, if it asks for any."""
        if self.window_s is None:
            return []
        return _windows(span_s, self.window_s, self.window_s if self.step_s is None else self.step_s)


@dataclass(frozen=True)
class Markup:
    added_marks: tuple[Mark, ...] = ()
    hidden_marks: tuple[Mark, ...] = ()  # of the file's own
    segments: tuple[Segment, ...] = ()

    def marks(self, recording: Recording) -> tuple[Mark, ...]:
        """List the file's event marks that are not hidden, and the added ones, in time order."""
        hidden = set(self.hidden_marks)
        return tuple(sorted([*(mark for mark in recording.marks if mark not in hidden), *self.added_marks]))

    def with_mark(self, sample: int, text: str) -> "Markup":
        """Add an event mark."""
        return replace(
            self, added_marks=tuple(sorted({*self.added_marks, Mark(sample, _checked_text(text, "mark"))}))
        )

    def without_mark(self, mark: Mark) -> "Markup":
        """Take back an added mark, or hide one of the file's own."""
        if mark in self.added_marks:
            return replace(self, added_marks=tuple(each for each in self.added_marks if each != mark))
        return replace(self, hidden_marks=(*self.hidden_marks, mark))

    def with_segments(self, new: Iterable[Segment]) -> "Markup":
        """Add segments. Each takes the place of any other of its name."""
        by_name = {each.name: each for each in self.segments}
        for segment in new:
            name = _checked_text(segment.name, "segment")
            check_span(segment[1:3], f"The segment {name!r}")
            by_name[name] = segment._replace(name=name)
        if len(by_name) > MOST_SEGMENTS:
            raise StudyError(f"There can be up to {MOST_SEGMENTS} segments, not {len(by_name)}.")
        return replace(self, segments=tuple(sorted(by_name.values(), key=lambda each: each[1:3])))

    def without_segment(self, name: str) -> "Markup":
        """Remove the segment of that name."""
        if name not in (each.name for each in self.segments):
            raise StudyError(f"There is no segment {name!r}.")
        return replace(self, segments=tuple(each for each in self.segments if each.name != name))

    def without_segments(self) -> "Markup":
        """Remove every segment."""
        return replace(self, segments=())

    def by_rule(self, rule: SegmentRule, recording: Recording, span_s: SpanS | None) -> "Markup":
        """Add the segments that the rule makes within the span."""
        span_s = span_s or (0.0, recording.duration_s)
        made = self._between_marks(recording, span_s) if rule.from_marks else []
        return self.with_segments([*made, *rule.windows(span_s)])

    def _between_marks(self, recording: Recording, span_s: SpanS) -> list[Segment]:
        """From each mark to the next, and from the last to the end."""
        marks = [
            mark for mark in self.marks(recording) if span_s[0] <= mark.sample / recording.fs < span_s[1]
        ]
        if not marks:
            raise StudyError("There are no event marks to make segments from.")
        stops_s = [*(mark.sample / recording.fs for mark in marks[1:]), span_s[1]]
        counts = dict[str, int]()
        segments = []
        for mark, stop_s in zip(marks, stops_s, strict=True):
            if stop_s > (mark.sample + 1) / recording.fs:
                text = mark.text.strip()[: MOST_LETTERS - 10] or "mark"
                counts[text] = counts.get(text, 0) + 1
                name = f"{text} ({counts[text]})" if counts[text] > 1 else text
                segments.append(
                    Segment(name, mark.sample / recording.fs, stop_s, mark not in self.added_marks)
                )
        return segments


def check_span(span_s: SpanS, what: str = "A span") -> None:
    """Raise `StudyError` unless a span runs forwards from 0 or later."""
    if not 0 <= span_s[0] < span_s[1] < np.inf:
        raise StudyError(
            f"{what} must run forwards from 0 or later, not from {span_s[0]:g} to {span_s[1]:g} s."
        )


def samples_of(span_s: SpanS, recording: Recording, what: str = "The span") -> slice:
    """Turn a span into a slice of the recording, or raise `StudyError`.

    It may end up to a second after the recording, as a time read off a clock may.
    """
    check_span(span_s, what)
    start, stop = (min(round(time_s * recording.fs), len(recording.signal)) for time_s in span_s)
    if span_s[1] > recording.duration_s + 1 or stop - start < 2:
        raise StudyError(
            f"{what}, from {span_s[0]:g} to {span_s[1]:g} s, must hold some samples between 0 and "
            f"{recording.duration_s:g} s."
        )
    return slice(start, stop)


def describe_span(span_s: SpanS) -> str:
    """Write a span as in "0:30 to 2:30"."""
    decimals = 0 if all(float(time_s).is_integer() for time_s in span_s) else 1
    return " to ".join(format_clock(time_s, decimals) for time_s in span_s)


def _windows(span_s: SpanS, window_s: float, step_s: float) -> list[Segment]:
    """Only whole ones, since most measures depend on the length."""
    room_s = span_s[1] - span_s[0]
    if not (1 <= window_s <= room_s + 1e-6 and step_s >= 1):
        raise StudyError(f"A window must last from 1 to {room_s:g} s, and its step must be 1 s or more.")
    starts_s = span_s[0] + step_s * np.arange(int((room_s - window_s) / step_s + 1e-6) + 1)
    return [Segment(describe_span((at, at + window_s)), at, at + window_s) for at in starts_s.tolist()]


def _checked_text(text: str, noun: str) -> str:
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    if not 0 < len(text) <= MOST_LETTERS:
        raise StudyError(f"A {noun} needs a text of 1 to {MOST_LETTERS} characters.")
    return text
