"""One recording, judged as a stream would be."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dsp import ppg
from workbench.auth import Presence, Wearer, policy
from workbench.formatting import format_clock
from workbench.progress import Progress, part_of
from workbench.studies.errors import StudyError
from workbench.studies.ppg.folder import LIMITS
from workbench.studies.ppg.reading import rate_warnings, read_ppg
from workbench.studies.ppg.track import WEAK_SIGNAL, WORDS, Track
from workbench.studies.sheet import Block, Cell, Note, Sheet, Table

_SHOWN_S = 12.0  # of the wave: about a dozen pulses, each wide enough for its landmarks
_FIDUCIALS = (
    "Systolic amplitude",
    "Width at half height (s)",
    "Interval / amplitude",
    "Crest time (s)",
    "b / a",
)


class JudgedFile(NamedTuple):
    track: Track
    sheet: Sheet
    files: Sequence[Path]


def follow_file(
    path: Path, owner: Path | None, fs: float | None, column: str | None, progress: Progress
) -> JudgedFile:
    """Judge a recording as a stream would be judged.

    The wearer is learned from `owner`, or else from the recording's own first minute.
    """
    recording = read_ppg(path, fs, column, part_of(progress, 0.0, 0.1))
    wearer = Wearer()
    analysis = ppg.analyse(recording.signal, recording.fs)
    pulses = analysis.pulses
    files = list(recording.files)
    if not pulses.clean.any():
        raise StudyError(f"{recording.column!r} has no clean pulses. Check the column and the sampling rate.")
    warnings = [*recording.warnings, *rate_warnings(pulses)]
    if owner is not None:
        try:
            enrolment = read_ppg(owner, fs, column, part_of(progress, 0.1, 0.2))
            wearer.enrol(ppg.analyse(enrolment.signal, enrolment.fs).pulses, partial(progress, 0.2))
        except ValueError as error:
            raise StudyError(f"{owner.name}: {error}") from error
        files += enrolment.files
        warnings += [f"{owner.name}: {warning}" for warning in enrolment.warnings]
    votes = []
    changes = list[tuple[float, Presence]]()
    for now_s in range(1, int(recording.duration_s) + 2):
        pause = partial(progress, 0.2 + 0.8 * min(1.0, now_s / recording.duration_s))
        pause()
        first, last = np.searchsorted(pulses.ends_s, [now_s - 1, now_s])
        votes.append(wearer.observe(pulses[first:last], now_s, pause))
        if not changes or changes[-1][1] is not wearer.presence:
            changes.append((float(now_s) if changes else 0.0, wearer.presence))
    track = Track(analysis, 0.0, ppg.Votes.joined(votes), tuple(changes), wearer.is_telling)
    if wearer.is_telling is False:
        warnings.append(WEAK_SIGNAL)
    if not len(track.votes.scores):
        warnings.append(
            f"There is no verdict. Learning takes {policy.WEARER_LEARNING_S:g} s of clean pulses."
        )
    return JudgedFile(track, _sheet(path.name, track, warnings), files)


def _sheet(name: str, track: Track, warnings: Sequence[str]) -> Sheet:
    pulses = track.analysis.pulses
    accepted = track.votes.accepted
    counts = {each.name.lower(): int(np.sum(pulses.conditions == each)) for each in ppg.PulseCondition}
    medians = np.median(pulses.fiducials[pulses.clean], axis=0).tolist()
    alarms = [(at_s, state) for at_s, state in track.changes if state in (Presence.CHANGED, Presence.AWAY)]
    summary = f"{len(pulses)} pulses at {pulses.rate_bpm:.0f} bpm: "
    summary += ", ".join(f"{count} {condition}" for condition, count in counts.items()) + "."
    if track.analysis.inverted:
        summary += " The signal was upside down."
    if len(accepted):
        summary += f" {accepted.sum()} of {len(accepted)} windows were accepted."
    if alarms:
        summary += f" A login would have ended at {format_clock(alarms[0][0])}."
    start_s = max(0.0, float(pulses.onsets_s[np.argmin(pulses.clean)]) - _SHOWN_S / 2)
    span_s = start_s, start_s + _SHOWN_S
    rows: list[list[Cell]] = [[label, value] for label, value in zip(_FIDUCIALS, medians, strict=True)]
    blocks: list[Block] = [
        Note(summary),
        *(Note(text, is_warning=True) for text in warnings),
        track.wave_chart(*span_s),
        track.vote_chart(),
        Table("Clean pulses", ["Feature", "Median"], rows),
    ]
    if alarms:
        blocks.append(Table("Alarms", ["At", "Verdict"], [[format_clock(t), WORDS[s]] for t, s in alarms]))
    data = {
        "pulses": counts,
        "pulse_rate_bpm": pulses.rate_bpm,
        "inverted": track.analysis.inverted,
        "fiducials": dict(zip(ppg.FIDUCIALS, medians, strict=True)),
        "tells_wearers_apart": track.is_telling,
        "windows": len(accepted),
        "accepted_percent": 100 * float(accepted.mean()) if len(accepted) else None,
        "alarms": [{"time_s": at_s, "verdict": state.value} for at_s, state in alarms],
        "warnings": list(warnings),
        "limits": LIMITS,
    }
    return Sheet(f"PPG of {name}", [*blocks, Note(LIMITS)], data)
