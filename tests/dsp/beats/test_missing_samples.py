import numpy as np

import dsp

FS = 500


def test_no_r_peak_is_placed_on_a_missing_sample():
    ecg = dsp.synthesize(30, FS, noise_mv=0.01)
    signal = ecg.signal.copy()
    for r_peak in ecg.r_peaks[2:-2:3]:
        signal[r_peak - 2 : r_peak + 3] = np.nan
    found = dsp.detect_r_peaks(signal, FS)
    assert len(found) >= 2 * len(ecg.r_peaks) // 3
    assert np.isfinite(signal[found]).all()
