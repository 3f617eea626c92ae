"""The studies of a file of RR intervals or beat times: what timing alone can tell."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import dsp
from workbench.files.intervals import BeatSeries, read_intervals
from workbench.progress import Progress
from workbench.studies.errors import StudyError
from workbench.studies.hrv import sheet_of_hrv
from workbench.studies.rhythm import sheet_of_rhythm
from workbench.studies.segments import SpanS, check_span, describe_span
from workbench.studies.sheet import Heading, Note, Sheet
from workbench.studies.study_table import Row, rhythm_results, segments_to_measure, sheet_of_rows
from workbench.studies.workspace import Workspace

_TICKS_HZ = 20_000  # at which the beats are counted, as if they were samples
_END_SLACK_S = 1.0  # by which a span may end after the last beat, as a time read off a clock may


class _IntervalFile(NamedTuple):
    workspace: Workspace
    beats: BeatSeries
    whole: dsp.Rhythm

    @property
    def name(self) -> str:
        return self.workspace.source.path.name

    @property
    def span_s(self) -> SpanS:
        return self.workspace.span_s or (0.0, float(self.beats.times_s[-1]))

    def part(self, span_s: SpanS, what: str = "The span") -> dsp.Rhythm:
        """The rhythm of a span. Its beats were judged in the whole file, so it has no edge effects."""
        check_span(span_s, what)
        last_s = self.beats.times_s[-1]
        if span_s[1] > last_s + _END_SLACK_S or span_s[0] >= last_s:
            raise StudyError(f"{what} must lie within the {last_s:.0f} s that the file's beats cover.")
        return self.whole.within(round(span_s[0] * _TICKS_HZ), round(span_s[1] * _TICKS_HZ) + 1)


def _read(workspace: Workspace, progress: Progress) -> _IntervalFile:
    beats = read_intervals(workspace.source, progress)
    peaks = np.rint(beats.times_s * _TICKS_HZ).astype(np.intp)
    gaps = [dsp.Stretch(int(peaks[row]) + 1, int(peaks[row + 1]), "gap") for row in beats.gap_rows]
    if peaks[0]:
        gaps.append(dsp.Stretch(0, int(peaks[0]), "gap"))
    subject = workspace.settings.subject
    whole = dsp.find_rhythm(peaks, _TICKS_HZ, unusable=gaps, beat_times_s=beats.times_s, subject=subject)
    return _IntervalFile(workspace, beats, whole)


def _hrv(file: _IntervalFile) -> Sheet:
    return sheet_of_hrv(file.name, file.part(file.span_s), file.workspace.hrv)


def _rhythm(file: _IntervalFile) -> Sheet:
    return sheet_of_rhythm(file.name, file.part(file.span_s), has_shapes=False)


def _segments(file: _IntervalFile) -> Sheet:
    return sheet_of_rows(file.name, _rows(file), "", file.workspace.hrv)


def _report(file: _IntervalFile) -> Sheet:
    hrv = _hrv(file)
    rhythm = _rhythm(file)
    blocks = [Heading("Heart rate variability"), *hrv.blocks, Heading("Rhythm"), *rhythm.blocks]
    if file.workspace.markup.segments or file.workspace.rule.window_s:
        blocks += [Heading("Segments"), *_segments(file).blocks]
    return Sheet(f"Report on {file.name}", blocks, {**hrv.data, "rhythm": rhythm.data}, hrv.csv_table)


INTERVAL_VIEWS: dict[str, Callable[[_IntervalFile], Sheet]] = {
    "hrv": _hrv,
    "rhythm": _rhythm,
    "segments": _segments,
    "report": _report,
}


def interval_file_sheet(view: str, workspace: Workspace, progress: Progress) -> Sheet:
    """Show one of `INTERVAL_VIEWS`, under notes that say how the file was read."""
    file = _read(workspace, progress)
    sheet = INTERVAL_VIEWS[view](file)
    origin = f"From {file.beats.column}, {describe_span(file.span_s)}."
    zero = "the file's own zero" if file.beats.times_s[0] else "the first beat"
    notes = [
        *(Note(text, is_warning=True) for text in file.beats.warnings),
        Note(f"{origin} Time counts from {zero}. Beats are judged by timing alone."),
    ]
    data = {**sheet.data, "span_s": file.span_s, "warnings": file.beats.warnings}
    return replace(sheet, blocks=[*notes, *sheet.blocks], data=data)


def interval_rows(workspace: Workspace, progress: Progress) -> list[Row]:
    """Measure each segment into a row of the study's table."""
    return _rows(_read(workspace, progress))


def _rows(file: _IntervalFile) -> list[Row]:
    workspace = file.workspace
    if workspace.rule.from_marks:
        raise StudyError("A file of intervals has no event marks to make segments from.")
    markup = workspace.markup.with_segments(workspace.rule.windows(file.span_s))
    rows = []
    for name, start_s, stop_s, _ in segments_to_measure(markup.segments, workspace.span_s, file.span_s[1]):
        row: Row = {"lead": file.beats.column, "segment": name, "start_s": start_s, "stop_s": stop_s}
        try:
            rhythm = file.part((start_s, stop_s), f"The segment {name!r}")
        except StudyError as error:
            rows.append(row | {"status": "failed", "message": str(error)})
            continue
        row |= rhythm_results(rhythm, workspace.hrv, has_shapes=False)
        missing = sum(each.stop - each.start for each in rhythm.unusable)
        row |= {
            "status": "ok",
            "duration_s": stop_s - start_s,
            "column": file.beats.column,
            "beats": len(rhythm.r_peaks),
            "heart_rate_bpm": row["mean_rate_bpm"],
            "readable_percent": 100 * (1 - missing / (rhythm.span.stop - rhythm.span.start)),
            "wave_note": "A file of intervals has no waves to measure.",
            "message": " ".join(file.beats.warnings),
        }
        rows.append(row)
    return rows
