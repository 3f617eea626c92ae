"""Marks and intervals of the average beat against LUDB's cardiologists, on the people not used in tuning.

python tests/benchmarks/waves.py [--peers]
"""

import sys
import time
import warnings

import numpy as np
from referee_data import DATA, referee_module

import dsp

COLUMNS = {
    "p_onset": ("p", 0),
    "p_peak": ("p", 1),
    "p_end": ("p", 2),
    "qrs_onset": ("qrs", 0),
    "qrs_end": ("qrs", 2),
    "t_peak": ("t", 1),
    "t_end": ("t", 2),
}
INTERVALS = {
    "P": ("p_onset", "p_end"),
    "PR": ("p_onset", "qrs_onset"),
    "QRS": ("qrs_onset", "qrs_end"),
    "QT": ("qrs_onset", "t_end"),
}
NEUROKIT_NAMES = ("P_Onsets", "P_Peaks", "P_Offsets", "R_Onsets", "R_Offsets", "T_Peaks", "T_Offsets")


def cardiologists_ms(lead, r_peaks):
    """The median of each mark from the given R peaks; NaN for a wave marked in under a third of the beats."""
    offsets = {mark: [] for mark in COLUMNS}
    for onset, peak, end in lead.qrs:
        r_peak = r_peaks[np.abs(r_peaks - peak).argmin()]
        if not onset - 0.02 * lead.fs <= r_peak <= end + 0.02 * lead.fs:
            continue
        own = {
            "p": [wave for wave in lead.p if 0 < onset - wave[1] < 0.35 * lead.fs][-1:],
            "qrs": [(onset, peak, end)],
            "t": [wave for wave in lead.t if 0 < wave[1] - end < 0.5 * lead.fs][:1],
        }
        for mark, (kind, column) in COLUMNS.items():
            offsets[mark] += [1000 * (wave[column] - r_peak) / lead.fs for wave in own[kind]]
    least = max(1, len(offsets["qrs_onset"]) / 3)
    return {mark: np.median(found) if len(found) >= least else np.nan for mark, found in offsets.items()}


def ours_ms(result):
    try:
        beat = dsp.average_beat(
            result.corrected, result.fs, result.r_peaks, odd_beats=result.odd_beats, unusable=result.unusable
        )
    except dsp.SignalError:
        return dict.fromkeys(COLUMNS, np.nan)
    return {mark: np.nan if beat.marks_s[mark] is None else 1000 * beat.marks_s[mark] for mark in COLUMNS}


def neurokit_ms(lead, r_peaks):
    """The median over the beats of its default (wavelet) delineator, given our R peaks."""
    import neurokit2

    with warnings.catch_warnings(action="ignore"):
        try:
            _, waves = neurokit2.ecg_delineate(neurokit2.ecg_clean(lead.signal, lead.fs), r_peaks, lead.fs)
            return {
                mark: 1000 * np.nanmedian(np.array(waves[f"ECG_{name}"], float) - r_peaks) / lead.fs
                for mark, name in zip(COLUMNS, NEUROKIT_NAMES, strict=True)
            }
        except (ValueError, IndexError, KeyError, ZeroDivisionError):
            return dict.fromkeys(COLUMNS, np.nan)


def report(name, found, truth):
    def table(rows):
        marks = {mark: np.array([row[mark] for row in rows]) for mark in COLUMNS}
        return marks | {key: marks[last] - marks[first] for key, (first, last) in INTERVALS.items()}

    found, truth = table(found), table(truth)
    print(f"{name}: found %, then the error in ms: mean, SD, median size")
    for key in truth:
        errors = (found[key] - truth[key])[np.isfinite(truth[key])]
        share, errors = 100 * np.isfinite(errors).mean(), errors[np.isfinite(errors)]
        print(f"  {key:10}{share:6.1f}{errors.mean():7.1f}{errors.std():7.1f}{np.median(abs(errors)):6.1f}")
    without_p = np.isnan(truth["p_peak"]) & np.isfinite(truth["qrs_onset"])
    print(
        f"  P marked in {np.isfinite(found['p_peak'][without_p]).sum()} of {without_p.sum()} leads with none"
    )


def time_a_day():
    ecg = dsp.synthesize(600, 500, noise_mv=0.02)
    signal, r_peaks = (
        np.tile(ecg.signal, 144),
        (ecg.r_peaks + len(ecg.signal) * np.arange(144)[:, None]).ravel(),
    )
    for name, work in (
        ("average_beat", lambda: dsp.average_beat(signal, ecg.fs, r_peaks)),
        ("power_spectrum", lambda: dsp.power_spectrum(signal, ecg.fs)),
        ("measure_respiration", lambda: dsp.measure_respiration(signal, ecg.fs)),
    ):
        start = time.perf_counter()
        work()
        print(f"{name}, 24 hours at 500 Hz: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    leads = [lead for lead in referee_module("recordings").load(DATA, "ludb") if lead.person % 2 == 0]
    pairs = [(lead, dsp.calibrate(lead.signal, lead.fs)) for lead in leads]
    pairs = [(lead, result) for lead, result in pairs if len(result.r_peaks)]
    print(f"{len({lead.person for lead in leads})} people, {len(leads)} leads, {len(pairs)} with beats")
    truth = [cardiologists_ms(lead, result.r_peaks) for lead, result in pairs]
    ours = [ours_ms(result) for _, result in pairs]
    report("Ours", ours, truth)
    second = [number for number, (lead, _) in enumerate(pairs) if lead.lead == "ii"]
    report("Ours, lead II", [ours[number] for number in second], [truth[number] for number in second])
    if "--peers" in sys.argv:
        report("NeuroKit2", [neurokit_ms(lead, result.r_peaks) for lead, result in pairs], truth)
    time_a_day()
