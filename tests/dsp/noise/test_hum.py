import numpy as np
import pytest

import dsp


def filtered(signal, fs, **settings):
    result = dsp.calibrate(signal, fs, 1, dsp.Settings(**settings))
    return result.corrected + result.baseline


def hum(frequencies_hz, fs, harmonics):
    phase = 2 * np.pi * np.cumsum(frequencies_hz) / fs
    return 0.2 * sum(size * np.sin(order * phase + order) for order, size in enumerate(harmonics, start=1))


@pytest.mark.parametrize("fs", [250, 360, 500, 976.6])
@pytest.mark.parametrize(
    ("notch_hz", "from_hz", "to_hz", "harmonics"),
    [
        (50, 50, 50, [1, 0.4, 0.5]),
        (50, 49.5, 49.5, [1]),
        (50, 49.4, 50.6, [1, 0.3, 0.3]),
        (60, 60.3, 60.3, [0.05, 1]),
        (16.7, 16.6, 16.8, [1, 0, 0.3]),
        (23, 23, 23, [1]),
    ],
)
def test_under_a_tenth_of_the_hum_is_left(fs, notch_hz, from_hz, to_hz, harmonics):
    plain = dsp.synthesize(30, fs, wander_mv=0.3, noise_mv=0.005).signal
    added = hum(np.linspace(from_hz, to_hz, len(plain)), fs, harmonics)
    assert np.std(filtered(plain + added, fs, notch_hz=notch_hz) - plain) < 0.1 * np.std(added)


def test_a_notch_in_the_band_of_the_qrs_leaves_the_qrs():
    plain = dsp.synthesize(30, 500, noise_mv=0.005).signal
    assert np.abs(filtered(plain, 500, notch_hz=16.7) - plain).max() < 0.02


def test_hum_that_starts_midway_goes_within_two_seconds():
    plain = dsp.synthesize(40, 500, noise_mv=0.005).signal
    added = hum(np.full(len(plain), 50.2), 500, [1, 0, 0.4]) * (np.arange(len(plain)) > 15_000)
    error = filtered(plain + added, 500, notch_hz=50) - plain
    assert max(np.std(error[:14_500]), np.std(error[16_000:])) < 0.01


@pytest.mark.parametrize("cutoff_hz", [1, 12.5, 150])
def test_the_low_pass_halves_a_sine_at_any_cutoff(cutoff_hz):
    plain, sine = (
        dsp.synthesize(20, 1000).signal,
        0.05 * np.sin(2 * np.pi * cutoff_hz * np.arange(20_000) / 1000),
    )
    left = filtered(plain + sine, 1000, lowpass_hz=cutoff_hz) - filtered(plain, 1000, lowpass_hz=cutoff_hz)
    np.testing.assert_allclose(left[4000:-4000], sine[4000:-4000] / 2, atol=1e-3)


@pytest.mark.parametrize("notch_hz", [1, 7.3, 24, 48.9, 3000])
@pytest.mark.parametrize("fs", [50, 100, 8000])
def test_any_notch_gives_a_finite_result_on_the_shortest_signal(fs, notch_hz):
    assert np.isfinite(filtered(dsp.synthesize(2, fs).signal, fs, notch_hz=notch_hz)).all()


@pytest.mark.parametrize("name", ["notch_hz", "lowpass_hz"])
@pytest.mark.parametrize("bad", [0, -50, np.nan, np.inf, "50", True])
def test_what_is_no_frequency_is_refused(name, bad):
    with pytest.raises(ValueError, match=f"{name} must be None or a number"):
        dsp.Settings(**{name: bad})
