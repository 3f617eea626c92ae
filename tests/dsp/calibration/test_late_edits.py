"""A long recording is calibrated in blocks of half an hour, and an edit may lie in any of them."""

import numpy as np

import dsp

FS = 100


def test_edits_after_the_first_half_hour_stand_where_they_were_put():
    ecg = dsp.synthesize(120, FS, heart_rate_bpm=60, noise_mv=0.005)
    repeats = 31
    last_start = (repeats - 1) * len(ecg.signal)
    removed, odd, before_added = (last_start + ecg.r_peaks[[20, 40, 60]]).tolist()
    added = before_added + FS // 2
    edits = dsp.Edits(removed_r_peaks=[removed], odd_beats=[odd], added_r_peaks=[added])
    result = dsp.calibrate(np.tile(ecg.signal, repeats), FS, edits=edits)
    assert added in result.r_peaks
    assert np.abs(result.r_peaks - removed).min() > FS // 2
    assert np.abs(result.odd_beats - odd).min() <= 2
