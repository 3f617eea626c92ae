"""What an export holds, in whichever format it is written."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import NamedTuple

import dsp
from workbench.files.own_formats import SAMPLES_FORMAT, SAMPLES_FORMAT_VERSION
from workbench.files.recording import Recording
from workbench.files.tables.column_names import lead_labels


class Lead(NamedTuple):
    """One lead of a file, with its result at the stage that is exported."""

    recording: Recording
    result: dsp.Calibration


class Event(NamedTuple):
    """The samples [start, stop), or a moment if there are none."""

    start: int
    stop: int
    text: str


def describe_samples(
    recording: Recording, result: dsp.Calibration, *, with_settings: bool = True
) -> list[str]:
    """Describe exported samples in a few lines. None of them comes from the source's header."""
    lines = [
        f"format: {SAMPLES_FORMAT}, version {SAMPLES_FORMAT_VERSION}",
        f"sampling rate: {recording.fs:.12g} Hz",
        f"stage: {result.stage}",
    ]
    if with_settings:
        lines.append(
            "settings: " + " ".join(f"{name}={value}" for name, value in asdict(result.settings).items())
        )
    if result.span.start:
        lines.append(f"from: {result.span.start / recording.fs:.12g} s")
    if result.edits:
        lines.append(f"edits: {len(result.edits)}")
    if recording.unplaced_loss:
        lines.append(f"unplaced loss: {recording.unplaced_loss:.6f}")
    return lines


def lead_prefixes(leads: Sequence[Lead]) -> list[str]:
    """Give the label with which each lead's columns begin. A single lead needs none."""
    return lead_labels([lead.recording.column for lead in leads]) if len(leads) > 1 else [""]
