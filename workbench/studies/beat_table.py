"""A row for each beat, and any of its columns over time."""

import threading
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

import dsp
from workbench.formatting import figure_unit, format_count
from workbench.progress import Progress, part_of
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.sheet import KIND_LOOKS, Cell, Chart, Note, Sheet, Span, Table, beat_points

Columns = dict[str, NDArray[Any]]
TRENDS = ("rr_ms", "qt_ms", "st_level")
_MOST_SHADED = 40  # segments; more would cover the chart
_MOST_LISTED = 20  # beats on the page; the CSV has them all
_measured: WeakKeyDictionary[dsp.Calibration, dict[int, Columns]] = WeakKeyDictionary()  # and by stage
_measuring = threading.Lock()


def beat_columns(outcome: CalibrationOutcome, progress: Progress) -> Columns:
    """Measure the selection's beats as `dsp.measure_beats` does, with their kinds, segments and lead.

    `kind` is a word, as in the tables of earlier releases, and `letter` is its key in `dsp.BEAT_KINDS`. The
    whole recording is measured once, so that a beat has the same figures in every span.
    """
    whole = outcome.whole.calibration
    with _measuring:
        known = _measured.setdefault(whole, {})
    if outcome.stage not in known:
        known[outcome.stage] = dsp.measure_beats(whole.at_stage(outcome.stage), progress=progress)
    rows = slice(*np.searchsorted(whole.r_peaks, (outcome.samples.start, outcome.samples.stop)))
    peaks = whole.r_peaks[rows]
    columns = {name: values[rows] for name, values in known[outcome.stage].items()}
    if not outcome.recording.intervals_reliable:
        columns |= {name: np.full(len(peaks), np.nan) for name in columns if name.endswith("_ms")}
    segments = np.full(len(peaks), "", object)
    for name, start_s, stop_s, _ in outcome.markup.segments:
        inside = segments[slice(*np.searchsorted(peaks, np.rint(np.multiply((start_s, stop_s), whole.fs))))]
        inside[:] = np.where(inside == "", name, inside + f"; {name}")
    del columns["odd"]  # it is of the stage in view, and the first stages mark no beat as odd
    letters = whole.beat_kinds[rows].tolist()
    return {
        **{name: columns.pop(name) for name in ("time_s", "rr_ms")},
        "kind": np.array([dsp.BEAT_KINDS[letter] for letter in letters], object),
        "quality": columns.pop("quality"),
        "segment": segments,
        **columns,
        "lead": np.full(len(peaks), outcome.recording.column, object),
        "letter": np.array(letters, object),
        "sinus": outcome.calibration.rhythm.is_sinus.astype(int),
        "odd": np.isin(peaks, whole.odd_beats).astype(int),
    }


def column_label(name: str, unit: str) -> str:
    """Label a column of the table, with its unit."""
    if (spec := dsp.BEAT_SPECS.get(name)) is None:
        return name.capitalize()
    return ", ".join(filter(None, (spec.label, figure_unit(spec.unit, unit))))


def trend_chart(outcome: CalibrationOutcome, columns: Columns, name: str) -> Chart:
    """Chart one column over time, with each kind of beat apart."""
    series = [
        beat_points(dsp.BEAT_KINDS[letter], columns["time_s"][rows], columns[name][rows], *look)
        for letter, look in KIND_LOOKS.items()
        if (rows := (columns["letter"] == letter) & np.isfinite(columns[name])).any()
    ]
    label = column_label(name, outcome.recording.unit)
    return Chart(f"{label}, over time", "", label, series, segment_spans(outcome), wide=True, is_time=True)


def segment_spans(outcome: CalibrationOutcome) -> list[Span]:
    """Return the segments as spans to shade a chart with, or none if they would cover it."""
    segments = outcome.markup.segments
    if len(segments) > _MOST_SHADED:
        return []
    return [Span(start_s, stop_s, name) for name, start_s, stop_s, _ in segments]


def beat_table_sheet(
    outcome: CalibrationOutcome, progress: Progress, trends: tuple[str, ...] = TRENDS
) -> Sheet:
    """Tabulate the beats, and chart the columns in `trends`.

    Its CSV has every beat of every lead. The page lists the first of them.
    """
    if unknown := [name for name in trends if name not in dsp.BEAT_SPECS or name == "odd"]:
        raise StudyError(f"There is no column of numbers called {unknown[0]!r}.")
    leads = outcome.each_lead()
    tables = [
        beat_columns(lead, part_of(progress, number / len(leads), (number + 1) / len(leads)))
        for number, lead in enumerate(leads)
    ]
    own = tables[outcome.focus]
    names = list(tables[0])
    joined = {name: np.concatenate([table[name] for table in tables]) for name in names}
    joined |= {
        name: joined[name].round(3 if name.endswith("_ms") else 6)
        for name in names
        if name.endswith(("_s", "_ms"))
    }
    rows: list[tuple[Cell, ...]] = list(zip(*(values.tolist() for values in joined.values()), strict=True))
    listed = [[own[name][row] for name in names[:10]] for row in range(min(len(own["kind"]), _MOST_LISTED))]
    notes = [
        Note(f"{format_count(len(own['kind']), 'beat')}. Kinds and limits are automatic, not a diagnosis.")
    ]
    if not outcome.recording.intervals_reliable:
        notes.append(Note(f"The intervals are withheld: {outcome.recording.timing_fault}.", is_warning=True))
    return Sheet(
        f"Beats of {outcome.name}",
        [
            *notes,
            Table("The first of them", names[:10], listed, wide=True),
            *(trend_chart(outcome, own, name) for name in trends),
        ],
        {"unit": outcome.recording.unit, **joined},
        Table("", names, rows),
    )
