"""Drift metrics before and after each stage."""

from collections.abc import Sequence

import numpy as np

from dsp.arrays import Floats, Indices, Spans, median, overlaps
from dsp.beats.pq import levels_at
from dsp.curve import Curve

Figures = dict[str, float | None]

_LOW_FREQUENCY_HZ = 0.5  # the slowest heart rate that we serve; what is slower is surely wander
_PROBES = 20_000  # a longer signal is sampled evenly, but never more sparsely than `_LEAST_PROBE_HZ`
_LEAST_PROBE_HZ = 5  # ten times `_LOW_FREQUENCY_HZ`


def drift_metrics(
    raw: Floats,
    signal: Floats,
    fs: float,
    pace: float,
    baselines: Sequence[Curve],
    pq_points: Indices,
    tp_points: Indices,
    unusable: Spans,
) -> list[Figures]:
    """Measure the figures of `METRIC_SPECS` for `raw`, then for the despiked `signal` less each baseline.

    Unusable spans are left out.
    """
    stride = int(np.clip(len(signal) // _PROBES, 1, fs // _LEAST_PROBE_HZ))
    probes = np.arange(0, len(signal), stride)
    usable = ~overlaps(probes, probes + 1, *unusable)
    samples = signal[probes]
    adult_fs = fs / pace
    pq_levels = levels_at(signal, adult_fs, pq_points)
    tp_levels = levels_at(signal, adult_fs, tp_points)
    figures: list[Figures] = []
    for baseline in (Curve.zero(), *baselines):
        removed = baseline.at(probes)
        left = ((samples if figures else raw[probes]) - removed)[usable]
        left = left[np.isfinite(left)]
        removes = len(left) > 0 and len(baseline.positions) > 1
        pq_left = pq_levels - baseline.at(pq_points)
        tp_left = tp_levels - baseline.at(tp_points)
        figures.append(
            {
                "remaining_drift": float(tp_left.std()) if len(tp_left) > 1 else None,
                "pq_offset": float(np.sqrt(np.mean(pq_left**2))) if len(pq_left) else None,
                "mad_from_zero": float(median(np.abs(left).astype(np.float32))) if len(left) else None,
                "std_baseline": float(removed[usable].std()) if removes else None,
                "var_grad_baseline": _slope_variance(baseline, fs, unusable) if removes else None,
                "lf_power_frac": _low_frequency_share(
                    (removed - removed[usable].mean()) * usable, fs / stride
                )
                if removes
                else None,
            }
        )
    return figures


def _slope_variance(baseline: Curve, fs: float, unusable: Spans) -> float | None:
    durations_s = np.diff(baseline.positions) / fs
    rises = np.diff(baseline.values)
    if len(unusable[0]):
        usable = ~overlaps(baseline.positions[:-1], baseline.positions[1:], *unusable)
        durations_s, rises = durations_s[usable], rises[usable]
    total_s = durations_s.sum()
    if not total_s:
        return None
    return max(0.0, float(np.sum(rises**2 / durations_s) / total_s - (rises.sum() / total_s) ** 2))


def _low_frequency_share(centred: Floats, fs: float) -> float | None:
    from scipy.fft import next_fast_len, rfft

    length = next_fast_len(len(centred), real=True)
    total = float(np.sum(centred**2))
    low = rfft(centred, length)[: int(_LOW_FREQUENCY_HZ * length / fs) + 1]
    return min(1.0, 2 * float(np.sum(np.abs(low) ** 2)) / length / total) if total else None
