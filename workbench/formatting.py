"""Numbers, times and units as the window and the command line both print them."""

import math
import numbers
from collections.abc import Sequence

import dsp

STAGE_KEYS = ("raw", "s1", "s2", "s3")  # as in `Calibration.metrics`, by stage
STAGE_NAMES = ("Raw", "s1 Spikes", "s2 QVRi", "s3 PQ cluster")
LAST_STAGE = 3  # s3; stage 0 is the raw signal
NO_VALUE = "-"
DRIFT_TITLE = "Drift metrics (↓ lower is better)"
# The other metrics describe the ECG or what was removed, and neither direction is better.
_BETTER_WHEN_LOWER = ("remaining_drift", "pq_offset")
_FIGURE_SPECS = dsp.METRIC_SPECS | dsp.REPORT_SPECS
# Steps between ticks that are round on a clock.
_CLOCK_STEPS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800)


def format_number(value: float | None, digits: int = 3) -> str:
    """Write a number with that many significant digits, or `NO_VALUE` if there is none."""
    if value is None or not math.isfinite(value):
        return NO_VALUE
    if isinstance(value, numbers.Integral) or 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def format_row(values: Sequence[float | None]) -> list[str]:
    """Write one figure across the stages. What is only rounding error beside the others is shown as 0."""
    noise = 1e-12 * max((abs(value) for value in values if value is not None), default=0.0)
    return [format_number(0 if value and abs(value) < noise else value) for value in values]


def format_quantity(value: float | None, unit: str) -> str:
    """Write a number with its unit."""
    text = format_number(value)
    return text if text == NO_VALUE else f"{text} {unit}".rstrip()


def format_clock(seconds: float, decimals: int = 0) -> str:
    """Write a time as 4:53, or as 1:04:53 from an hour on."""
    minutes, rest = divmod(round(abs(seconds), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    sign = "-" if round(seconds, decimals) < 0 else ""
    return f"{sign}{hours}:{minutes:02}:{tail}" if hours else f"{sign}{minutes}:{tail}"


def clock_step_s(least_s: float) -> float:
    """Find the shortest round step between the ticks of a time axis."""
    return next((step for step in _CLOCK_STEPS_S if step >= least_s), 3600 * math.ceil(least_s / 3600))


def decimals_for(step: float) -> int:
    """Count the decimals that it takes to tell ticks `step` apart."""
    return max(0, -math.floor(math.log10(step) + 1e-9))


def format_rate(fs: float | None, fs_source: str) -> str:
    """Write a sampling rate, and where it came from."""
    if fs is None:
        return "rate not yet known"
    return f"{round(fs, 1) if fs_source == 'measured' else fs:g} Hz ({fs_source})"


def format_count(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 beat" and "2 beats"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def format_setting(spec: dsp.SettingSpec, value: object) -> str:
    """Write a setting's value as its label, or as a number with its unit."""
    return dict(spec.choices).get(value) or f"{value:g} {spec.unit}".rstrip()


def figure_unit(template: str, signal_unit: str) -> str:
    """Put the signal's unit into the unit of a figure's spec."""
    return template.replace("{unit}", signal_unit)


def figure_label(name: str, signal_unit: str) -> str:
    """Label a metric, or a figure in a stage's report, with its unit."""
    spec = _FIGURE_SPECS[name]
    return f"{spec.label}, {figure_unit(spec.unit, signal_unit)}" if spec.unit else spec.label


def metric_label(name: str, signal_unit: str) -> str:
    """Label a row of a table under `DRIFT_TITLE`. An arrow says that lower is better."""
    label = figure_label(name, signal_unit)
    return f"{label} ↓" if name in _BETTER_WHEN_LOWER else label


def parse_clock(text: str) -> float:
    """Turn "90", "1:30" or "1:01:30.5" into seconds. Raises `ValueError`."""
    try:
        parts = [float(part) for part in text.strip().split(":")]
    except ValueError:
        parts = []
    if not 0 < len(parts) <= 3 or not all(map(math.isfinite, parts)) or (parts[1:] and "-" in text):
        raise ValueError(f"A time is written as 90 or 1:30, not {text!r}.")
    return float(sum(part * 60**place for place, part in enumerate(reversed(parts))))
