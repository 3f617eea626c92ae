"""A result scored against the annotations that came with its recording."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import dsp
from workbench.formatting import format_clock, format_count
from workbench.progress import Progress
from workbench.pyramid import Indices
from workbench.studies.errors import StudyError
from workbench.studies.kind_scores import HOW_SCORED, KindScores, kind_tables, score_kinds, tally_data
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.sheet import Block, Chart, Note, Sheet, Span, Table, histogram

_MATCH_S = 0.15  # as in ANSI/AAMI EC57
_UNANNOTATED_S = 10.0  # with no annotated beat for this long, the annotator was not looking
_PD_B_LIMIT_UV = 25.0  # the limit of the PD-B criterion: a PQ level this near to zero is right
_POINT_REACH_S = (0.25, 0.05)  # before and after a QRS onset: where that beat's PQ point may be
_MOST_LISTED = 200  # wrong beats in the table, so that it stays quick to draw


class NotAnnotatedError(StudyError):
    """The recording has no annotated beats."""


class Criterion(NamedTuple):
    """A limit that a figure must meet."""

    label: str
    limit: float
    is_floor: bool

    def verdict(self, value: float | None) -> str:
        """Say whether a value meets the criterion."""
        if value is None:
            return "not scored"
        return "pass" if (value >= self.limit if self.is_floor else value < self.limit) else "fail"


# The PQ limits are a first pass mark for the figures of Le et al., EUSIPCO 2019. Those for beats are ours.
CRITERIA = {
    "sensitivity_percent": Criterion("Beats: sensitivity, %", 99, True),
    "predictivity_percent": Criterion("Beats: positive predictivity, %", 99, True),
    "pd_a_percent": Criterion("PD-A: PQ point inside the segment, %", 98, True),
    "pd_b_percent": Criterion("PD-B: PQ median within 25 µV of zero, %", 95, True),
    "pq_mean_uv": Criterion("PQ error, mean, µV", 15, False),
    "pq_std_uv": Criterion("PQ error, deviation, µV", 25, False),
}


class BeatMatch(NamedTuple):
    offsets: Indices  # found less annotated, for each pair
    missed: Indices
    extra: Indices


def match_beats(found: Indices, annotated: Indices, fs: float) -> BeatMatch:
    """Pair the beats that were found with the annotated ones.

    Pairs are mutually nearest, and within 150 ms. Only the annotated stretches count.
    """
    after = np.searchsorted(annotated, found)
    fenced = np.r_[-np.inf, annotated, np.inf]
    is_near = np.minimum(found - fenced[after], fenced[after + 1] - found) <= _MATCH_S * fs
    found = found[is_near | (fenced[after + 1] - fenced[after] <= _UNANNOTATED_S * fs)]
    if not len(found):
        return BeatMatch(found, annotated, found)
    partner = _nearest(annotated, found)
    offsets = found[partner] - annotated
    paired = (np.abs(offsets) <= _MATCH_S * fs) & (
        _nearest(found, annotated)[partner] == np.arange(len(annotated))
    )
    return BeatMatch(offsets[paired], annotated[~paired], np.delete(found, partner[paired]))


def _nearest(points: Indices, others: Indices) -> Indices:
    nearest: Indices = np.searchsorted((others[:-1] + others[1:]) / 2, points)
    return nearest


def validation_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """Score a result against its recording's annotations. Raises `StudyError` if there are none."""
    recording = outcome.recording
    result = outcome.result
    if not recording.annotated_beats:
        raise NotAnnotatedError(
            "This recording has no annotations to score against. A WFDB record keeps them beside its header, "
            "in a file such as NAME.atr."
        )
    fs = recording.fs
    span = outcome.samples
    annotated = np.unique(recording.annotated_beats)
    if not len(annotated := annotated[(annotated >= span.start) & (annotated < span.stop)]):
        raise StudyError("There are no annotated beats in this span.")
    match = match_beats(result.r_peaks, annotated, fs)
    hits = len(match.offsets)
    segments, origin = _pq_segments(outcome, annotated)
    segments = segments[(segments[:, 0] >= span.start) & (segments[:, 1] < span.stop)]
    inside, errors = _score_pq(result, segments)
    errors_uv = 1000 * errors if recording.unit == "mV" else errors[:0]
    figures = {
        "sensitivity_percent": 100 * hits / len(annotated),
        "predictivity_percent": 100 * hits / (hits + len(match.extra)) if hits + len(match.extra) else None,
        "pd_a_percent": 100 * float(inside.mean()) if len(inside) else None,
        "pd_b_percent": 100 * float(np.mean(errors_uv < _PD_B_LIMIT_UV)) if len(errors_uv) else None,
        "pq_mean_uv": float(errors_uv.mean()) if len(errors_uv) else None,
        "pq_std_uv": float(errors_uv.std()) if len(errors_uv) else None,
    }
    verdicts = {name: criterion.verdict(figures[name]) for name, criterion in CRITERIA.items()}
    basis = dict.fromkeys(CRITERIA, f"{len(segments)} {origin} PQ segments" if len(segments) else "")
    basis |= dict.fromkeys(
        ("sensitivity_percent", "predictivity_percent"), format_count(len(annotated), "annotated beat")
    )
    rows = [
        (
            each.label,
            figures[name],
            f"{'≥' if each.is_floor else '<'} {each.limit:g}",
            verdicts[name].upper() if verdicts[name] == "fail" else verdicts[name],
            basis[name],
        )
        for name, each in CRITERIA.items()
    ]
    kinds = _score_automatic_kinds(outcome, annotated, progress)
    blocks: list[Block] = [
        Table(
            outcome.stage_text.capitalize(),
            ("", "Value", "Criterion", "Verdict", "Against"),
            rows,
            wide=True,
        ),
        *_notes(outcome, annotated, origin),
        *kind_tables(kinds),
        *_kind_notes(outcome),
        _disagreements(match, fs),
    ]
    if len(errors_uv):
        edges = np.linspace(0, max(2 * _PD_B_LIMIT_UV, float(np.percentile(errors_uv, 99))), 41)
        series = [histogram("", errors_uv, edges, "isoelectric")]
        limit = Span(_PD_B_LIMIT_UV, _PD_B_LIMIT_UV, "PD-B")
        blocks.append(Chart("PQ error of each beat", "|PQ median|, µV", "% of beats", series, [limit]))
    return Sheet(
        f"Validation of {outcome.name}",
        blocks,
        {
            **figures,
            "verdicts": verdicts,
            "passed": "fail" not in verdicts.values(),
            "annotated_beats": len(annotated),
            "missed_s": match.missed / fs,
            "extra_s": match.extra / fs,
            "pq_segments": len(segments),
            "pq_segments_from": origin,
            "kinds": {name: tally_data(tally) for name, tally in kinds.tallies.items()},
            "confusion": kinds.confusion,
            "is_reference": _is_reference(outcome),
        },
    )


def _score_automatic_kinds(outcome: CalibrationOutcome, annotated: Indices, progress: Progress) -> KindScores:
    """Without the user's labels, which may have been copied from these very annotations."""
    result = outcome.calibration
    unlabelled = replace(result.edits, normal_beats=(), odd_beats=(), beat_kinds=())
    if unlabelled != result.edits:
        result = outcome.recalibrated(result.settings, outcome.stage, progress, unlabelled).calibration
    match = match_beats(result.r_peaks, annotated, result.fs)
    is_found = ~np.isin(annotated, match.missed)
    partners = np.full(len(annotated), -1)
    partners[is_found] = annotated[is_found] + match.offsets
    return score_kinds(outcome.recording, result, annotated, partners, match.extra)


def _is_reference(outcome: CalibrationOutcome) -> bool:
    """By WFDB's custom, people checked what is in NAME.atr. Other files may be a detector's, or our own."""
    return any(
        path.suffix.lower() == ".atr" and path.is_file() for path in outcome.recording.annotation_files
    )


def _kind_notes(outcome: CalibrationOutcome) -> list[Note]:
    text = HOW_SCORED
    if not outcome.recording.annotated_rhythms:
        text += " No rhythm is annotated here, so fibrillation is not scored."
    if outcome.calibration.rhythm.is_relabelled.any():
        text += " The kinds that you gave were set aside, so these are the automatic ones."
    if _is_reference(outcome):
        return [Note(text)]
    doubt = "The annotations are not from an .atr file. Their kinds may be a program's, or all just N."
    return [Note(text), Note(doubt, is_warning=True)]


def _pq_segments(outcome: CalibrationOutcome, annotated: Indices) -> tuple[Indices, str]:
    """The first and the last sample of each, and whether they are "annotated", "estimated" or "none"."""
    recording = outcome.recording
    result = outcome.calibration
    if recording.annotated_pq:
        return np.array(recording.annotated_pq), "annotated"
    usual = np.setdiff1d(annotated, [mark.sample for mark in recording.marks])
    try:
        marks_s = dsp.average_beat(
            result.corrected, result.fs, usual, unusable=result.unusable, subject=result.settings.subject
        ).marks_s
    except dsp.SignalError:
        marks_s = {}
    first_s, last_s = marks_s.get("p_end"), marks_s.get("qrs_onset")
    if first_s is None or last_s is None:
        return np.zeros((0, 2), np.intp), "none"
    # The marks count from the peak of the mean beat, which need not be where the annotator clicked.
    offsets = match_beats(result.r_peaks, usual, result.fs).offsets
    peaks = usual + (round(float(np.median(offsets))) if len(offsets) else 0)
    segments = peaks[:, None] + np.rint(np.array([first_s, last_s]) * result.fs).astype(np.intp)
    return segments[(segments[:, 0] >= 0) & (segments[:, 1] < len(recording.signal))], "estimated"


def _score_pq(result: dsp.Calibration, segments: Indices) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Whether each segment holds its beat's one PQ point, and the |median| of each that has samples."""
    points = result.pq_points
    first, last = segments.T
    before, after = (round(reach_s * result.fs) for reach_s in _POINT_REACH_S)
    near = np.searchsorted(points, last + after) - np.searchsorted(points, np.minimum(last - before, first))
    within = np.searchsorted(points, last, "right") - np.searchsorted(points, first)
    corrected = result.corrected
    errors = np.abs([np.median(corrected[start : stop + 1]) for start, stop in segments])
    return (near == 1) & (within == 1), errors[np.isfinite(errors)]


def _notes(outcome: CalibrationOutcome, annotated: Indices, origin: str) -> list[Note]:
    recording = outcome.recording
    notes = []
    first_s, last_s = annotated[[0, -1]] / recording.fs
    if last_s - first_s < 0.9 * recording.duration_s:
        notes.append(
            Note(f"Beats are scored from {format_clock(first_s)} to {format_clock(last_s)}, as annotated.")
        )
    if origin == "estimated":
        text = (
            "The annotations mark beats, and not the end of P or the onset of the QRS. The PQ segment was "
            "measured on the mean beat and laid before each ordinary annotated beat, so the PQ verdicts are "
            "only indicative."
        )
        notes.append(Note(text, is_warning=True))
    elif origin == "none":
        notes.append(
            Note("No PQ segment is annotated, and the mean beat has no P wave to estimate one from.")
        )
    if recording.unit != "mV" and origin != "none":
        notes.append(Note("The signal's scale is unknown, so errors in µV are not scored. Give its unit."))
    if outcome.calibration.edits:
        notes.append(
            Note(
                "The result includes your edits, so this does not score the automatic marks alone.",
                is_warning=True,
            )
        )
    return notes


def _disagreements(match: BeatMatch, fs: float) -> Table | Note:
    found = [(at / fs, "annotated, and not found") for at in match.missed]
    found = sorted(found + [(at / fs, "found, and not annotated") for at in match.extra])[:_MOST_LISTED]
    if not found:
        return Note("Every annotated beat was found, and no other.")
    return Table(
        f"{len(match.missed)} missed and {len(match.extra)} extra",
        ("Time", "Beat"),
        [(format_clock(time_s, 2), text) for time_s, text in found],
        spans=[Span(time_s, time_s, text) for time_s, text in found],
    )
