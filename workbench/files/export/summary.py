"""The figures and settings of a result, as JSON."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

import dsp
from workbench import __version__
from workbench.files.atomic import write_atomically
from workbench.files.export.content import Lead
from workbench.files.own_formats import (
    SUMMARY_FORMAT,
    SUMMARY_FORMAT_VERSION,
)
from workbench.files.recording import Recording

_QUALITY_KEYS = (
    *("label", "score", "snr_db", "clipped_fraction", "flat_fraction", "unusable_fraction"),
    *("readable_fraction", "explanation", "interference_hz", "interference_fraction"),
)


def summarize(recording: Recording, result: dsp.Calibration, leads: Sequence[Lead] = ()) -> dict[str, Any]:
    """Gather all of a result but its samples, as strict JSON types. It is one of `leads`, if any."""
    fs = recording.fs
    summary = {
        "format": SUMMARY_FORMAT,
        "format_version": SUMMARY_FORMAT_VERSION,
        "workbench_version": __version__,
        "file": recording.files[0].name,
        "column": recording.column,
        "fs": fs,
        "fs_source": recording.fs_source,
        "unit": recording.unit,
        "samples": len(recording.signal),
        "duration_s": recording.duration_s,
        "span_s": (result.span.start / fs, result.span.stop / fs),
        "stage": result.stage,
        "settings": asdict(result.settings),
        "edits": asdict(result.edits),
        "beats": len(result.r_peaks),
        "annotated_beats": len(recording.annotated_beats) or None,
        "heart_rate_bpm": result.heart_rate_bpm,
        "heart_rate_reliable": recording.intervals_reliable,
        "rhythm": dsp.measure_rhythm(result) if recording.intervals_reliable else None,
        "episodes": [
            {"start_s": start / fs, "stop_s": stop / fs, "kind": kind}
            for start, stop, kind in result.episodes
            if recording.intervals_reliable
        ],
        "unplaced_loss": recording.unplaced_loss,
        "quality": {name: getattr(result.quality, name) for name in _QUALITY_KEYS}
        | {"unusable_by_reason": dict(result.quality.unusable_by_reason)},
        "unusable": [
            {"start_s": stretch.start / fs, "stop_s": stretch.stop / fs, "reason": stretch.reason}
            for stretch in result.unusable
        ],
        "metrics": result.metrics,
        "reports": result.reports,
        "timings": result.timings,
        "notes": [dsp.SELF_CHECK_NOTE] if "s3" in result.reports else [],
        "warnings": [*recording.warnings, *result.warnings],
    }
    if leads:
        summary["leads"] = [summarize(*lead) for lead in leads]
    return {key: strict_json(value) for key, value in summary.items()}


def strict_json(value: Any) -> Any:
    """Convert a value for JSON: plain types for numpy's, and None for what is not finite."""
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [strict_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_summary(path: Path, summary: dict[str, Any], sources: Sequence[Path]) -> None:
    """Write a summary as JSON. The files in `sources` are never overwritten."""
    with write_atomically(path, sources) as stream:
        stream.write(json.dumps(summary, indent=2, allow_nan=False).encode() + b"\n")
