"""Heart rate variability of a result."""

from dataclasses import asdict, replace

import numpy as np

import dsp
from workbench.formatting import format_count
from workbench.progress import Progress
from workbench.pyramid import Pyramid
from workbench.studies.errors import StudyError
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.sheet import Block, Cell, Chart, Note, Series, Sheet, Span, Table, cell_text
from workbench.studies.sinus import describe_left_out

OVERRULED = "A measure marked * is overruled: by the usual rules it is withheld, and it may mislead."
_MOST_POINTS = 4000  # of a series in a chart, so that a day's beats draw quickly


def hrv_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """Show the HRV of the selection. Raises `StudyError` where the file's timing is too poor for it."""
    recording = outcome.recording
    if not recording.intervals_reliable:
        raise StudyError(
            f"HRV is withheld: {recording.timing_fault}, so the intervals between beats are wrong."
        )
    return sheet_of_hrv(outcome.name, outcome.calibration.rhythm, outcome.hrv)


def describe_intervals_left_out(hrv: dsp.Hrv) -> str:
    """Say how many intervals are not normal, and why. Empty if all are."""
    counts = {dsp.HRV_CAUSES[cause]: count for cause, count in hrv.left_out.items()}
    return describe_left_out(counts, len(hrv.is_normal), "interval")


def labels_by_reason(reasons: dict[str, str]) -> list[str]:
    """Write a sentence for each reason, which names the measures that it applies to."""
    return [
        f"{', '.join(dsp.HRV_SPECS[key].label for key in reasons if reasons[key] == reason)}. {reason}"
        for reason in dict.fromkeys(reasons.values())
    ]


def describe_method(settings: dsp.HrvSettings) -> str:
    """Say how the intervals are treated before they are measured."""
    text = (
        f"Intervals that are not normal are {'left out' if settings.abnormal == 'omit' else 'interpolated'}."
    )
    if settings.detrend_lambda:
        text += f" The slow trend is removed, with lambda {settings.detrend_lambda:g}."
    if settings.band_edges_hz:
        text += f" The bands have their edges at {', '.join(f'{hz:g}' for hz in settings.band_edges_hz)} Hz."
    return text


def star_if_overruled(value: Cell, is_overruled: bool) -> Cell:
    """Put a star on a value that would have been withheld."""
    return f"{cell_text(value)} *" if is_overruled else value


def sheet_of_hrv(name: str, rhythm: dsp.Rhythm, settings: dsp.HrvSettings) -> Sheet:
    """Measure and show the HRV of a rhythm, whether it was found in an ECG or in a file of intervals."""
    hrv = dsp.measure_hrv(rhythm, settings=settings)
    normal = int(hrv.is_normal.sum())
    count = len(hrv.is_normal)
    percent = 100 * hrv.abnormal_fraction
    used_percent = 100 * hrv.used_fraction
    left_out = describe_intervals_left_out(hrv)
    share = f"{normal} of {format_count(count, 'interval')} are normal, from one sinus beat to the next."
    share += (
        f" They fill {used_percent:.1f} % of the time. {percent:.1f} % of the readable ones are not normal."
    )
    blocks: list[Block] = [Note(f"{share} {describe_method(settings)}")]
    if left_out:
        blocks.append(Note(left_out))
    if hrv.overruled:
        blocks.append(Note(OVERRULED, is_warning=True))
    if hrv.withheld:
        blocks.append(
            Note(f"{len(hrv.withheld)} of the {len(hrv.measures)} measures are withheld, as listed below.")
        )
    if normal > 1:
        charts = [_tachogram(hrv), _poincare(hrv), *_spectrum(hrv)]
        blocks += [
            replace(chart, title=f"{chart.title} (overruled)") if hrv.overruled else chart for chart in charts
        ]
    for domain in dict.fromkeys(spec.domain for spec in dsp.HRV_SPECS.values()):
        specs = {
            key: spec
            for key, spec in dsp.HRV_SPECS.items()
            if spec.domain == domain and key not in hrv.withheld
        }
        rows = [
            (f"{spec.label} *" if key in hrv.overruled else spec.label, hrv.measures[key], spec.unit)
            for key, spec in specs.items()
        ]
        if rows:
            blocks.append(
                Table(f"{domain} measures", ("", "Value", "Unit"), rows, [s.help for s in specs.values()])
            )
    for verdict, reasons in (("Withheld", hrv.withheld), ("Overruled", hrv.overruled)):
        blocks += [Note(f"{verdict}: {text}") for text in labels_by_reason(reasons)]
    data = {
        "intervals": count,
        "normal_intervals": normal,
        "abnormal_percent": percent,
        "used_percent": used_percent,
        "left_out": hrv.left_out,
        "hrv_settings": asdict(settings),
        "measures": hrv.measures,
        "withheld": hrv.withheld,
        "overruled": hrv.overruled,
    }
    csv_rows: list[tuple[Cell, ...]] = [
        (
            key,
            value,
            dsp.HRV_SPECS[key].unit,
            int(key in hrv.overruled),
            hrv.withheld.get(key) or hrv.overruled.get(key),
        )
        for key, value in hrv.measures.items()
    ]
    csv_rows.append(("abnormal_percent", percent, "%", 0, describe_method(settings)))
    csv_rows.append(("used_percent", used_percent, "%", 0, left_out))
    return Sheet(
        f"HRV of {name}", blocks, data, Table("", ("measure", "value", "unit", "overruled", "note"), csv_rows)
    )


def _tachogram(hrv: dsp.Hrv) -> Chart:
    normal_ms = np.where(hrv.is_normal, hrv.intervals_ms, np.nan)
    beats, thinned_ms = Pyramid(normal_ms).window(0, len(normal_ms), _MOST_POINTS)
    low, high = 0.9 * float(np.nanmin(normal_ms)), 1.1 * float(np.nanmax(normal_ms))
    series = [Series("normal", hrv.times_s[beats], thinned_ms, times_s=hrv.times_s[beats])]
    if len(others := np.flatnonzero(~hrv.is_normal)):
        others = others[:: -(-len(others) // _MOST_POINTS)]
        at_edge_ms = np.clip(hrv.intervals_ms[others], low, high)  # a gap of a minute would flatten the rest
        series.append(
            Series(
                "not normal (at the edge if beyond it)",
                hrv.times_s[others],
                at_edge_ms,
                "spike",
                "crosses",
                hrv.times_s[others],
            )
        )
    return Chart("Tachogram", "", "RR, ms", series, wide=True, is_time=True)


def _poincare(hrv: dsp.Hrv) -> Chart:
    this_ms, next_ms = hrv.poincare_ms
    every = max(1, len(this_ms) // _MOST_POINTS)
    times_s = hrv.times_s[:-1][hrv.is_normal[:-1] & hrv.is_normal[1:]]
    series = [Series("", this_ms[::every], next_ms[::every], "corrected", "points", times_s[::every])]
    sd1 = hrv.measures["sd1"]
    sd2 = hrv.measures["sd2"]
    if sd1 is not None and sd2 is not None and len(this_ms):
        angles = np.linspace(0, 2 * np.pi, 100)
        along = sd2 * np.cos(angles) / np.sqrt(2)
        across = sd1 * np.sin(angles) / np.sqrt(2)
        centre_ms = float(this_ms.mean())
        series.append(
            Series("SD1 and SD2", centre_ms + along - across, centre_ms + along + across, "accent", "bold")
        )
    return Chart("Poincaré plot", "RR, ms", "next RR, ms", series, square=True)


def _spectrum(hrv: dsp.Hrv) -> list[Chart]:
    series = [Series("", hrv.frequencies_hz, hrv.power_ms2_per_hz)]
    bands = [Span(low, high, name.upper()) for name, (low, high) in hrv.bands_hz.items()]
    return (
        [Chart("Spectrum of the intervals", "Hz", "ms²/Hz", series, bands)] if len(hrv.frequencies_hz) else []
    )
