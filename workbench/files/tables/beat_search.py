"""Which of several channels holds heartbeats, where no name tells."""

from collections.abc import Mapping

import numpy as np

import dsp
from workbench.files.recording import Samples
from workbench.progress import Progress

EXCERPT_SAMPLES = 30_000  # searched in each channel: 30 s even at 1000 Hz
_TRIAL_RATES_HZ = (125.0, 250.0, 500.0, 1000.0)  # an octave apart, over the usual rates
_FEWEST_BEATS = 4  # with fewer, their median is no usual beat
_FEWEST_LEVELS = 12  # distinct values; a trigger or a marker has fewer
_LEAST_LIKENESS = 0.75  # correlation with the usual beat; the peaks of noise do not repeat
_LEAST_SHARPNESS = 0.45  # share of its height that a beat climbs and falls in 30 ms; a pulse is slower
_FULL_SHARPNESS = 0.7  # the same share, above which only likeness ranks the channels


def rank_by_beats(excerpts: Mapping[str, Samples], fs: float | None, progress: Progress) -> list[str]:
    """List the names of the excerpts that look like an ECG, the clearest first."""
    rates = _TRIAL_RATES_HZ if fs is None else (fs,)
    scores = {}
    for name, values in excerpts.items():
        progress(0.0)  # a chance to cancel
        scores[name] = max(_score(values, rate) for rate in rates)
    return sorted((name for name in scores if scores[name] > 0), key=lambda name: -round(scores[name], 2))


def _score(values: Samples, fs: float) -> float:
    """0 unless the beats resemble each other, and are sharper than the pulses of a PPG or a pressure."""
    values = values[np.abs(values) < 1e15]
    if len(np.unique(values)) < _FEWEST_LEVELS:
        return 0.0
    try:
        peaks = dsp.detect_r_peaks(values, fs)
    except dsp.SignalError:
        return 0.0
    reach = round(0.15 * fs)
    peaks = peaks[(peaks >= reach) & (peaks < len(values) - reach)]
    if len(peaks) < _FEWEST_BEATS or np.median(np.diff(peaks)) > 2.5 * fs:
        return 0.0
    offsets = np.arange(-reach, reach + 1)
    beats = values[peaks[:, None] + offsets]
    beats = beats - np.linspace(beats[:, 0], beats[:, -1], len(offsets)).T
    beats -= beats.mean(axis=1, keepdims=True)
    usual = np.median(beats, axis=0)
    norms = np.linalg.norm(beats, axis=1) * np.linalg.norm(usual)
    likeness = float(np.median(beats @ usual / (norms + 1e-300)))
    # A QRS climbs most of its height, and falls again, within 30 ms each way. A pulse does not.
    # The bound by the beat interval holds at a wrong rate too.
    lag = max(1, round(min(0.03 * fs, 0.05 * float(np.median(np.diff(peaks))))))
    change = usual[lag:] - usual[:-lag]
    height = np.median(np.ptp(values[peaks[:, None] + offsets], axis=1))
    sharpness = float(min(change.max(), -change.min()) / (height + 1e-300))
    is_ecg = likeness >= _LEAST_LIKENESS and sharpness >= _LEAST_SHARPNESS
    return likeness * min(1.0, sharpness / _FULL_SHARPNESS) if is_ecg else 0.0
