"""Everything about one result, for someone who was not there."""

import platform
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from datetime import datetime
from importlib import metadata
from importlib.util import find_spec

import numpy as np

import dsp
from workbench import __version__
from workbench.files import RecordingError
from workbench.formatting import (
    DRIFT_TITLE,
    STAGE_KEYS,
    STAGE_NAMES,
    format_clock,
    format_number,
    format_rate,
    format_setting,
    metric_label,
)
from workbench.progress import Progress, ignore_progress
from workbench.studies.errors import StudyError
from workbench.studies.fidelity import fidelity_sheet
from workbench.studies.hrv import hrv_sheet
from workbench.studies.outcome import CalibrationOutcome, compact_samples
from workbench.studies.rhythm import rhythm_sheet
from workbench.studies.sheet import Block, Chart, Heading, Note, Sheet, Span, Table, trace
from workbench.studies.strips import STRIP_S, strip_around, strip_charts, unusable_spans
from workbench.studies.study_table import segments_sheet
from workbench.studies.trouble import trouble_sheet
from workbench.studies.validation import validation_sheet
from workbench.studies.views import beats_sheet, lead_table, report_rows, respiration_sheet, spectrum_sheet

_LIBRARIES = ("numpy", "scipy", "pandas", "wfdb", "cvxpy", "matplotlib")
_MOST_ROWS = 20  # of a table of places, so that the page stays short


def report_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """Gather everything about one result."""
    recording = outcome.recording
    blocks: list[Block] = [*(Note(text, is_warning=True) for text in outcome.warnings), *_overview(outcome)]
    if len(outcome.recordings) > 1:
        blocks += [Heading("Leads"), *_leads(outcome)]
    for stage in range(1, outcome.stage + 1):
        progress(0.1 * stage)
        blocks += [Heading(STAGE_NAMES[stage]), *_stage(replace(outcome, stage=stage))]
    blocks += [Heading("Metrics and timings"), *_figures(outcome)]
    sections: dict[str, Callable[[CalibrationOutcome, Progress], Sheet]] = {
        "What is kept": fidelity_sheet,
        "Trouble spots": trouble_sheet,
    }
    if outcome.markup.segments:
        sections["Segments"] = segments_sheet
    if recording.annotated_beats:
        sections["Validation"] = validation_sheet
    sections |= {
        "Rhythm": rhythm_sheet,
        "Mean beat": beats_sheet,
        "Spectrum": spectrum_sheet,
        "Heart rate variability": hrv_sheet,
    }
    if recording.respiration_column:
        sections["Respiration"] = respiration_sheet
    for number, (heading, build) in enumerate(sections.items()):
        progress(0.4 + 0.6 * number / len(sections))
        try:
            blocks += [Heading(heading), *map(_shortened, build(outcome, ignore_progress).blocks)]
        except (StudyError, RecordingError, dsp.SignalError) as error:
            blocks += [Heading(heading), Note(str(error))]
    blocks += [Heading("Settings and versions"), *_provenance(outcome)]
    return Sheet(f"Report on {outcome.name}", blocks, outcome.summary())


def _shortened(block: Block) -> Block:
    if isinstance(block, Table) and block.spans and len(block.rows) > _MOST_ROWS:
        return replace(block, title=f"{block.title} ({_MOST_ROWS} are listed)", rows=block.rows[:_MOST_ROWS])
    return block


def _overview(outcome: CalibrationOutcome) -> Iterator[Block]:
    recording = outcome.recording
    result = outcome.result
    fs = recording.fs
    length = len(recording.signal)
    yield Table(
        "Recording",
        ("Column", "Rate", "Unit", "Length"),
        [
            (
                recording.column,
                format_rate(fs, recording.fs_source),
                recording.unit,
                format_clock(recording.duration_s),
            )
        ],
    )
    rate = format_number(result.heart_rate_bpm)
    if not recording.intervals_reliable:
        rate += " (unreliable)"
    quality = f"{result.quality.label}, {result.quality.score:.0f} of 100"
    yield Table(
        "Heart",
        ("Beats", "Heart rate, bpm", "Quality", "Readable"),
        [(len(result.r_peaks), rate, quality, result.quality.explanation)],
    )
    corrected, baseline = compact_samples(result, length)
    selection = [Span(*outcome.span_s, "selection")] if outcome.span_s else []
    before = [trace("raw", recording.signal, fs, "raw", "faint"), trace("baseline", baseline, fs, "baseline")]
    for title, series in (
        ("The whole recording, before", before),
        (f"The whole recording, {outcome.stage_text}", [trace("", corrected, fs, "corrected")]),
    ):
        yield Chart(
            title,
            "",
            recording.unit,
            series,
            [*unusable_spans(outcome.whole.result, slice(0, length)), *selection],
            wide=True,
            is_time=True,
        )


def _leads(outcome: CalibrationOutcome) -> Iterator[Block]:
    yield Note(
        f"The beats were found from all of them. The rest of this report is about {outcome.recording.column}."
    )
    yield lead_table(outcome)
    span = strip_around(outcome, _busiest_s(outcome))
    for lead in outcome.each_lead():
        yield replace(strip_charts(lead, span)[1], title=f"{lead.recording.column}, {outcome.stage_text}")


def _stage(outcome: CalibrationOutcome) -> Iterator[Block]:
    result = outcome.result
    unit = outcome.recording.unit
    span = strip_around(outcome, _busiest_s(outcome))
    yield Note(
        f"This is where the stage changes the signal most, from {format_clock(span.start / result.fs)}."
    )
    before, after = strip_charts(outcome, span)
    if outcome.stage > 1:
        earlier = outcome.calibration.at_stage(outcome.stage - 1).excerpt(span.start, span.stop)[0]
        ghost = trace(
            f"after {STAGE_KEYS[outcome.stage - 1]}", earlier, result.fs, "accent", "faint", span.start
        )
        after = replace(after, series=[ghost, *after.series])
    yield from (before, after)
    yield Table("", ("This stage", "Value"), report_rows(result.reports[STAGE_KEYS[outcome.stage]], unit))
    if outcome.stage == 3:
        yield Note(dsp.SELF_CHECK_NOTE)


def _busiest_s(outcome: CalibrationOutcome) -> float:
    """The middle of the strip with the most spikes, or else in which the stage changes the PQ levels most."""
    result = outcome.result
    at = result.span.start + np.flatnonzero(result.spike_mask[result.span])
    weights = None
    if outcome.stage > 1 or not len(at):
        changes = result.pq_levels - outcome.calibration.at_stage(outcome.stage - 1).pq_levels
        at = result.pq_points
        weights = np.abs(changes - np.median(changes)) if len(changes) else None
    if not len(at):
        return float(result.span.start / result.fs + STRIP_S / 2)
    return (float(np.argmax(np.bincount((at / result.fs // STRIP_S).astype(int), weights))) + 0.5) * STRIP_S


def _figures(outcome: CalibrationOutcome) -> Iterator[Block]:
    result = outcome.result
    unit = outcome.recording.unit
    yield Table(
        DRIFT_TITLE,
        ("", *result.metrics),
        [
            (metric_label(name, unit), *(stage[name] for stage in result.metrics.values()))
            for name in dsp.METRIC_SPECS
        ],
        [spec.help for spec in dsp.METRIC_SPECS.values()],
    )
    yield Table(
        "Timings of this run",
        ("Function", "Stage", "Calls", "Total, ms", "Mean, ms"),
        [
            (name, f"s{t['stage']}", t["calls"], t["total_ms"], t["mean_ms"])
            for name, t in result.timings.items()
        ],
    )


def _provenance(outcome: CalibrationOutcome) -> Iterator[Block]:
    settings = outcome.calibration.settings
    defaults = dsp.Settings()
    yield Table(
        "Settings",
        ("", "Value", "Default, if another"),
        [
            (
                spec.label,
                format_setting(spec, value),
                "" if value == default else format_setting(spec, default),
            )
            for name, spec in dsp.SETTING_SPECS.items()
            for value, default in [(getattr(settings, name), getattr(defaults, name))]
        ],
    )
    made = datetime.now().astimezone().isoformat(" ", "minutes")
    yield Table("Versions", ("", "Version"), [*versions(), ("Made", made)])
    if edits := outcome.calibration.edits:
        counts = {
            name.replace("_", " ").replace(" r ", " R "): len(each) for name, each in asdict(edits).items()
        }
        yield Table("Edits", list(counts), [list(counts.values())], wide=True)
    yield Note(
        f"SHA-256 of the recording's {'files' if outcome.sha256[1:] else 'file'}: {', '.join(outcome.sha256)}"
    )
    yield Note("ECG Workbench is a research tool and not a medical device.")


def versions() -> list[tuple[str, str]]:
    """List the versions of all that a result depends on."""
    libraries = ((name, metadata.version(name)) for name in _LIBRARIES if find_spec(name))
    system = f"{platform.system()} {platform.machine()}"
    return [
        ("ECG Workbench", __version__),
        ("Python", platform.python_version()),
        *libraries,
        ("System", system),
    ]
