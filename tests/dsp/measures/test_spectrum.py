import numpy as np
import pytest

import dsp


def sine(duration_s, fs, frequency_hz):
    return 2 * np.sin(2 * np.pi * frequency_hz * np.arange(round(duration_s * fs)) / fs)


@pytest.mark.parametrize(("duration_s", "frequency_hz"), [(4, 10), (100, 0.25)])
def test_a_sine_keeps_its_frequency_and_power(duration_s, frequency_hz):
    frequencies_hz, power = dsp.power_spectrum(500 + sine(duration_s, 250, frequency_hz), 250)
    assert frequencies_hz[power.argmax()] == pytest.approx(frequency_hz)
    assert power.sum() * frequencies_hz[1] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("duration_s", [20, 200])
def test_a_gap_changes_neither_the_frequencies_nor_the_power(duration_s):
    signal = sine(duration_s, 250, 10)
    whole_hz, _ = dsp.power_spectrum(signal, 250)
    signal[2000:3001] = np.nan
    frequencies_hz, power = dsp.power_spectrum(signal, 250)
    assert np.array_equal(frequencies_hz, whole_hz)
    assert power.sum() * frequencies_hz[1] == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize(("signal", "reason"), [([], "at least"), (np.full(999, np.nan), "missing")])
def test_no_spectrum_is_made_of_nothing(signal, reason):
    with pytest.raises(dsp.SignalError, match=reason):
        dsp.power_spectrum(signal, 250)
