import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

import dsp
from dsp.filters import band_pass
from dsp.noise.low_pass import low_pass


@pytest.mark.parametrize("fs", [250, 500, 976.6])
@pytest.mark.parametrize("hum_hz", [50, 60])
def test_hum_is_found_and_notched_out_to_the_very_ends(fs, hum_hz):
    plain = dsp.synthesize(12.31, fs, noise_mv=0.005)
    humming = dsp.synthesize(12.31, fs, noise_mv=0.005, hum_mv=0.2, hum_hz=hum_hz)
    assert dsp.find_hum(plain.signal, fs) is None
    assert dsp.find_hum(humming.signal, fs) == hum_hz
    result = dsp.calibrate(humming.signal, fs, 1, dsp.Settings(notch_hz=hum_hz))
    assert np.abs(result.corrected + result.baseline - plain.signal).max() < 0.03


@pytest.mark.parametrize("signal", [[], np.zeros(5000), np.full(5000, np.nan)])
def test_no_signal_has_no_hum(signal):
    assert dsp.find_hum(signal, 500) is None


def test_a_filter_above_nyquist_is_skipped_aloud():
    result = dsp.calibrate(dsp.synthesize(10, 100).signal, 100, settings=dsp.Settings(notch_hz=60))
    assert "60 Hz filter was skipped" in " ".join(result.warnings)


def test_the_filters_match_scipy():
    signal = 100 + np.random.default_rng(0).normal(size=3001)
    expected = sosfiltfilt(butter(4, 45, fs=500, output="sos"), signal)
    np.testing.assert_allclose(low_pass(signal, 500, 45)[100:-100], expected[100:-100], atol=1e-6)
    expected = sosfiltfilt(butter(2, (10, 32), "bandpass", fs=180, output="sos"), signal)
    np.testing.assert_allclose(band_pass(signal, 180, (10, 32))[100:-100], expected[100:-100], atol=5e-3)
