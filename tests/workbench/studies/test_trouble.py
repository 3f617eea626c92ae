import numpy as np

import dsp
from workbench.studies.trouble import find_trouble, worst_first

FS = 250


def test_a_clean_recording_has_none():
    assert find_trouble(dsp.calibrate(dsp.synthesize(60, FS, wander_mv=0.1, noise_mv=0.005).signal, FS)) == []


def test_each_kind_is_found_at_its_place():
    ecg = dsp.synthesize(100, FS, heart_rate_bpm=60, noise_mv=0.003)
    signal = ecg.signal.copy()
    signal[10 * FS : 13 * FS] = np.nan
    signal[30 * FS + 50 :] += 2
    signal[70 * FS : 73 * FS] += 0.07 * np.random.default_rng(0).standard_normal(3 * FS)
    missed = ecg.r_peaks[np.searchsorted(ecg.r_peaks, 50 * FS)]
    edits = dsp.Edits(removed_r_peaks=[missed], unusable=[(90 * FS, 93 * FS)])
    spots = find_trouble(dsp.calibrate(signal, FS, edits=edits))
    assert [(round(spot.middle_s, -1), spot.reason.split()[0]) for spot in spots] == [
        (10, "unusable:"),
        (30, "the"),
        (50, "long"),
        (70, "noise"),
    ]
    assert worst_first(spots)[0].severity == max(spot.severity for spot in spots)
