"""HRV beside NeuroKit2's on the same beats, against known band powers, and its time on 24 hours.

python tests/benchmarks/hrv.py
"""

import time
import warnings

import neurokit2
import numpy as np
from referee_data import DATA, referee_module

import dsp

NEUROKIT_NAMES = {
    "mean_nn": "MeanNN",
    "sdnn": "SDNN",
    "rmssd": "RMSSD",
    "sdsd": "SDSD",
    "pnn50": "pNN50",
    "triangular_index": "HTI",
    "vlf": "VLF",
    "lf": "LF",
    "hf": "HF",
    "total_power": "TP",
    "lf_hf": "LFHF",
    "lf_nu": "LFn",
    "hf_nu": "HFn",
    "sd1": "SD1",
    "sd2": "SD2",
    "sd1_sd2": "SD1SD2",
    "apen": "ApEn",
    "sampen": "SampEn",
    "dfa_alpha1": "DFA_alpha1",
    "dfa_alpha2": "DFA_alpha2",
}


def neurokit_measures(r_peaks, fs):
    """Its defaults, but with the spectrum left in ms² and its fractions as percentages."""
    with warnings.catch_warnings(action="ignore"):
        found = {
            **neurokit2.hrv_time(r_peaks, fs).iloc[0],
            **neurokit2.hrv_frequency(r_peaks, fs, normalize=False).iloc[0],
            **neurokit2.hrv_nonlinear(r_peaks, fs).iloc[0],
        }
    measures = {key: found.get(f"HRV_{name}", np.nan) for key, name in NEUROKIT_NAMES.items()}
    return measures | {key: 100 * measures[key] for key in ("lf_nu", "hf_nu")}


def neurokit_by_our_definitions(r_peaks, fs, defaults):
    """The measures that it defines otherwise, with our choices put in."""
    intervals_ms = np.diff(r_peaks) * 1000 / fs
    duration_s = intervals_ms.sum() / 1000
    series, _, rate = neurokit2.intervals_process(intervals_ms, interpolate=True)
    bands_hz = [(0.003, 0.04), (0.04, 0.15), (0.15, 0.4)]
    with warnings.catch_warnings(action="ignore"):
        vlf, lf, hf = neurokit2.signal_power(
            series, bands_hz, rate, normalize=False, window=min(duration_s / 2, 300), min_frequency=0.001
        ).iloc[0]
    ties = np.abs(np.abs(np.diff(intervals_ms)) - 50) < 1e-6
    counted_ties = np.sum(np.abs(np.diff(np.diff(r_peaks) / fs * 1000))[ties] > 50)
    return defaults | {
        "pnn50": (defaults["pnn50"] * len(intervals_ms) - 100 * counted_ties) / (len(intervals_ms) - 1),
        "vlf": vlf,
        "lf": lf,
        "hf": hf,
        "total_power": vlf + lf + hf,
        "lf_hf": lf / hf,
        "lf_nu": 100 * lf / (lf + hf),
        "hf_nu": 100 * hf / (lf + hf),
        "dfa_alpha1": neurokit2.fractal_dfa(intervals_ms, scale=np.arange(4, 17), overlap=False)[0],
        "dfa_alpha2": neurokit2.fractal_dfa(intervals_ms, scale=np.arange(16, 65), overlap=False)[0],
    }


def longest_normal_run(r_peaks, fs):
    edges = np.flatnonzero(np.diff(dsp.measure_hrv(r_peaks, fs).is_normal, prepend=False, append=False))
    start, stop = max(edges.reshape(-1, 2), key=np.ptp, default=(0, 0))
    return r_peaks[start : stop + 1]


def compare_on_normal_runs(records):
    differences = []
    for record in records:
        beats = longest_normal_run(record.beats, record.fs)
        if np.ptp(beats) > 600 * record.fs:
            ours, theirs = dsp.measure_hrv(beats, record.fs).measures, neurokit_measures(beats, record.fs)
            peers = (theirs, neurokit_by_our_definitions(beats, record.fs, theirs))
            differences.append(
                [
                    [100 * ((ours[key] or np.nan) / (peer[key] or np.nan) - 1) for key in theirs]
                    for peer in peers
                ]
            )
            print(f"{record.id}: {np.ptp(beats) / record.fs / 60:.0f} min of normal beats")
    print("Size of the difference in %, median and worst: from its defaults, then with our definitions")
    sizes = np.abs(differences)
    for key, middle, worst in zip(
        NEUROKIT_NAMES, np.nanmedian(sizes, 0).T, np.nanmax(sizes, 0).T, strict=True
    ):
        print(f"  {key:18}{middle[0]:8.2f}{worst[0]:8.2f}{middle[1]:8.2f}{worst[1]:8.2f}")


def compare_on_whole_record(record):
    hrv, theirs = dsp.measure_hrv(record.beats, record.fs), neurokit_measures(record.beats, record.fs)
    print(f"All of {record.id}, {np.sum(~hrv.is_normal)} of {len(hrv.is_normal)} intervals left out")
    for key in ("mean_nn", "sdnn", "rmssd", "lf", "hf"):
        print(f"  {key:18}{hrv.measures[key]:9.1f}{theirs[key]:9.1f}")


def beats_with_known_power(duration_s, rr_ms):
    """At 1000 Hz, with 800 ms² at 0.1 Hz and 200 ms² at 0.25 Hz."""
    times_ms = [0.0]
    while times_ms[-1] < 1000 * duration_s:
        phase = 2 * np.pi * (times_ms[-1] + rr_ms) / 1000
        times_ms.append(times_ms[-1] + rr_ms + 40 * np.sin(0.1 * phase) + 20 * np.sin(0.25 * phase))
    return np.round(times_ms).astype(int)


if __name__ == "__main__":
    records = referee_module("recordings").load(DATA, "mitdb")
    compare_on_normal_runs(records)
    compare_on_whole_record(next(record for record in records if record.id == "101"))
    results = {record.id: dsp.measure_hrv(record.beats, record.fs) for record in records}
    print("Not normal, %:", {name: round(100 * np.mean(~hrv.is_normal)) for name, hrv in results.items()})
    print("Withheld whole:", [name for name, hrv in results.items() if "mean_nn" in hrv.withheld])
    for rr_ms in (600, 1000):
        beats = beats_with_known_power(300, rr_ms)
        for name, found in (
            ("ours", dsp.measure_hrv(beats, 1000).measures),
            ("NeuroKit2", neurokit_measures(beats, 1000)),
        ):
            print(f"LF 800 and HF 200 at RR {rr_ms} ms, {name}: {found['lf']:.0f} and {found['hf']:.0f}")
    day = np.cumsum(np.resize(np.diff(records[0].beats), 100_000))
    start = time.perf_counter()
    dsp.measure_hrv(day, 360)
    print(f"100,000 beats: {time.perf_counter() - start:.1f} s")
