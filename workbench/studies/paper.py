"""The corrected signal on ECG paper, laid out in millimetres. The window and the PDF draw the same pages."""

import io
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from workbench.formatting import STAGE_NAMES, format_clock
from workbench.progress import Progress
from workbench.pyramid import Values
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.output.picture import drawing, plain_text

SPEEDS_MM_PER_S = (25, 50)  # the two usual speeds of ECG paper
MM_PER_MV = 10  # the usual gain of ECG paper
PAGE_MM = (297.0, 210.0)  # A4, on its side
GRID_MM = (15.0, 20.0, 280.0, 200.0)  # left, top, right and bottom
GRID_COLOURS = {1: "#f6cfcf", 5: "#e39898"}  # by the millimetres between lines
_TRACE_LEFT_MM = 30.0  # from the page's edge, on a bold line of the grid
_TRACE_MM = 250.0  # the width of a row: 10 s at 25 mm/s
_MOST_ROWS = 6  # on a page, so that each has at least 3 mV of height
_MOST_PAGES = 200  # of a PDF; more is slow to draw, and a span should be selected
_TWELVE = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")


class PaperPage(NamedTuple):
    """Millimetres count from the top left corner."""

    lines: list[tuple[Values, Values]]
    labels: list[tuple[float, float, str]]  # each at the left end of its baseline


class _Strip(NamedTuple):
    lead: int
    start_s: float
    left_mm: float = 0.0
    width_mm: float = _TRACE_MM


def grid_lines(every_mm: int) -> list[tuple[tuple[float, float], tuple[float, float]]]:
    """List the two ends of each line of the grid, in mm."""
    left, top, right, bottom = GRID_MM
    upright = [((x, top), (x, bottom)) for x in np.arange(left, right + 0.5, every_mm).tolist()]
    return upright + [((left, y), (right, y)) for y in np.arange(top, bottom + 0.5, every_mm).tolist()]


def _rows_with_room(outcome: CalibrationOutcome) -> int:
    """Fewer for a tall ECG, so that the rows do not run into each other."""
    heights_mm = [
        MM_PER_MV
        * np.ptp(np.quantile(np.nan_to_num(each.excerpt(0, round(60 * each.fs))[0]), (0.002, 0.998)))
        for each in outcome.calibrations
    ]
    return int(np.clip((GRID_MM[3] - GRID_MM[1]) / (max(heights_mm) + 5), 3, _MOST_ROWS))


class Paper:
    """The pages of the selection, or else of the whole recording."""

    def __init__(self, outcome: CalibrationOutcome, speed_mm_per_s: int) -> None:
        if unscaled := [each.column for each in outcome.recordings if each.unit != "mV"]:
            raise StudyError(
                f"ECG paper is true to scale, and the scale of {unscaled[0]!r} is unknown. Give its unit."
            )
        self._outcome = outcome
        self._speed = speed_mm_per_s
        self._start_s, self._stop_s = outcome.span_s or (0.0, outcome.recording.duration_s)
        self._row_s = _TRACE_MM / speed_mm_per_s
        count = len(outcome.recordings)
        names = [name.lower().partition(" (")[0].removeprefix("lead ") for name in outcome.lead_names]
        self._twelve = [names.index(name) for name in _TWELVE] if sorted(names) == sorted(_TWELVE) else []
        self._row_count = _rows_with_room(outcome)
        self._sheets = 1 if self._twelve else math.ceil(count / self._row_count)  # that one time takes
        self._times = 1 if self._twelve else max(1, self._row_count // count)  # that one sheet holds
        self.page_s = self._times * self._row_s
        self.page_count = self._sheets * math.ceil((self._stop_s - self._start_s) / self.page_s - 1e-6)

    def page_at(self, time_s: float) -> int:
        """Return the number of the first page that shows a moment."""
        return min(max(0, int((time_s - self._start_s) // self.page_s)) * self._sheets, self.page_count - 1)

    def page(self, number: int) -> PaperPage:
        """Lay out one page. They are counted from 0."""
        outcome = self._outcome
        left, top, _, bottom = GRID_MM
        rows = list(self._rows(number))
        settings = outcome.calibration.settings
        filters = {"notch": settings.notch_hz, "low-pass": settings.lowpass_hz}
        facts = [f"{self._speed} mm/s", f"{MM_PER_MV} mm/mV", STAGE_NAMES[outcome.stage]]
        facts += [f"{name} {hz:g} Hz" for name, hz in filters.items() if hz and outcome.stage]
        if not outcome.recording.intervals_reliable:
            facts.append(f"TIMES ARE WRONG: {outcome.recording.timing_fault}")
        page = PaperPage([], [(left, top - 8, outcome.name), (left, top - 3, ", ".join(facts))])
        foot = f"Page {number + 1} of {self.page_count}. Print at actual size. Not for diagnosis."
        page.labels.append((left, bottom + 5, foot))
        pitch_mm = (bottom - top) / len(rows)
        for place, strips in enumerate(rows):
            zero_mm = 5 * round((top + (place + 0.6) * pitch_mm) / 5)
            if strips[0].start_s < self._stop_s:
                pulse_mm = (
                    left + 2 + np.array([0, 1, 1, 1, 1, 2]) + np.array([0, 0, 0, 1, 1, 1]) * 0.2 * self._speed
                )
                page.lines.append((pulse_mm, zero_mm - MM_PER_MV * np.array([0.0, 0, 1, 1, 0, 0])))
            for strip in strips:
                self._draw(page, strip, zero_mm, zero_mm - 0.45 * min(pitch_mm, 30))
        return page

    def _rows(self, number: int) -> Iterator[list[_Strip]]:
        start_s = self._start_s + number // self._sheets * self.page_s
        count = len(self._outcome.recordings)
        if self._twelve:  # the usual four columns, each of its own time, over a strip of lead II
            for row in range(3):
                yield [
                    _Strip(lead, start_s + column * self._row_s / 4, column * _TRACE_MM / 4, _TRACE_MM / 4)
                    for column, lead in enumerate(self._twelve[row::3])
                ]
            yield [_Strip(self._twelve[1], start_s)]
            return
        leads = range(count)[number % self._sheets * self._row_count :][: self._row_count]
        yield from (
            [_Strip(lead, start_s + time * self._row_s)] for time in range(self._times) for lead in leads
        )

    def _draw(self, page: PaperPage, strip: _Strip, zero_mm: float, label_mm: float) -> None:
        result = self._outcome.calibrations[strip.lead].at_stage(self._outcome.stage)
        start = math.ceil(strip.start_s * result.fs)
        stop = round(min(strip.start_s + strip.width_mm / self._speed, self._stop_s) * result.fs)
        if stop > start:
            values = result.excerpt(start, stop)[0]
            left_mm = _TRACE_LEFT_MM + strip.left_mm
            if result.stage == 0 and np.isfinite(values).any():  # raw samples need not lie near zero
                values = values - np.nanmedian(values)
            x_mm = left_mm + (np.arange(start, start + len(values)) / result.fs - strip.start_s) * self._speed
            page.lines.append((x_mm, zero_mm - MM_PER_MV * values))
            label = self._outcome.lead_names[strip.lead]
            if not strip.left_mm:
                label += f"  {format_clock(strip.start_s, 0 if strip.start_s.is_integer() else 1)}"
            page.labels.append((left_mm + 1, label_mm, label))

    def pdf(self, progress: Progress) -> bytes:
        """Draw every page, as the content of a PDF file."""
        from matplotlib.backends.backend_pdf import PdfPages
        from matplotlib.collections import LineCollection
        from matplotlib.figure import Figure

        if self.page_count > _MOST_PAGES:
            raise StudyError(
                f"That is {self.page_count} pages, and the limit is {_MOST_PAGES}. Select a span."
            )
        stream = io.BytesIO()
        with drawing(), PdfPages(stream) as document:
            for number in range(self.page_count):
                progress(number / self.page_count)
                figure = Figure(figsize=(PAGE_MM[0] / 25.4, PAGE_MM[1] / 25.4))
                page = self.page(number)
                axes = figure.add_axes((0, 0, 1, 1), xlim=(0, PAGE_MM[0]), ylim=(PAGE_MM[1], 0))
                axes.set_axis_off()
                for every_mm, colour in GRID_COLOURS.items():
                    axes.add_collection(
                        LineCollection(grid_lines(every_mm), colors=colour, linewidths=0.2 + every_mm / 15)
                    )
                for x_mm, y_mm in page.lines:
                    axes.plot(x_mm, y_mm, color="black", linewidth=0.6)
                for x, y, text in page.labels:
                    axes.text(x, y, plain_text(text))
                document.savefig(figure)
        return stream.getvalue()
