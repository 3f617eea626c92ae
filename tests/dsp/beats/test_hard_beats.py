"""Beats that have little energy in the QRS's band, or no one tallest wave."""

import numpy as np
import pytest

import dsp


def waves(fs, duration_s, centres_s, shape):
    """At each centre, Gaussian waves given as (delay, height, SD). A height may differ from beat to beat."""
    time_s = np.arange(round(duration_s * fs))[:, None] / fs
    return sum(
        (height * np.exp(-0.5 * ((time_s - centres_s - delay_s) / width_s) ** 2)).sum(axis=1)
        for delay_s, height, width_s in shape
    )


def noise(length, rms=0.01):
    return np.random.default_rng(0).normal(0, rms, length)


NARROW = [(-0.16, 0.15, 0.02), (0, 1.2, 0.012), (0.03, -0.3, 0.01), (0.25, 0.25, 0.045)]
SMOOTH = [(0, 2, 0.036), (0.2, -1.8, 0.06)]


@pytest.mark.parametrize("fs", [128, 360])
def test_large_smooth_ventricular_beats_are_marked_on_their_first_wave(fs):
    beats_s = np.arange(0.5, 59.5, 0.75)
    is_wide = np.arange(len(beats_s)) % 6 == 3
    beats_s[is_wide] -= 0.27
    signal = waves(fs, 60, beats_s[~is_wide], NARROW) + waves(fs, 60, beats_s[is_wide], SMOOTH)
    found_s = dsp.calibrate(signal + noise(len(signal)), fs).r_peaks / fs
    np.testing.assert_allclose(found_s, beats_s, atol=0.03)


def test_a_fast_ventricular_run_has_its_beats():
    run_s = np.arange(20.2, 25, 0.29)
    usual_s = np.r_[np.arange(0.5, 20, 0.8), np.arange(26, 49.5, 0.8)]
    signal = waves(250, 50, usual_s, NARROW) + waves(250, 50, run_s, [(0, 2, 0.035), (0.14, -0.9, 0.045)])
    found_s = dsp.calibrate(signal + noise(len(signal)), 250).r_peaks / 250
    # The first of the run has no wave before it, and so resembles no other.
    in_run_s = found_s[(found_s > run_s[0] + 0.1) & (found_s < usual_s[usual_s > 25][0] - 0.1)]
    np.testing.assert_allclose(in_run_s, run_s[1:], atol=0.03)


@pytest.mark.parametrize(
    ("fs", "apart_s", "width_s"), [(256, 0.07, 0.025), (500, 0.05, 0.018), (128, 0.06, 0.02)]
)
def test_the_mark_keeps_to_one_wave_while_r_and_s_trade_heights(fs, apart_s, width_s):
    beats_s = np.arange(0.5, 89.5, 0.8)
    sway = 0.3 * np.sin(beats_s / 7)
    shape = [(0, 1.4 + sway, width_s), (apart_s, -1.3 + sway, width_s), (0.3, 0.25, 0.05)]
    result = dsp.calibrate(waves(fs, 90, beats_s, shape) + noise(90 * fs), fs)
    assert len(result.r_peaks) == len(beats_s)
    assert np.ptp(result.beat_times_s - beats_s) < 0.025


@pytest.mark.parametrize("rate_bpm", [50, 70, 90])
def test_a_wide_paced_qrs_is_no_pulse_wave(rate_bpm):
    signal = waves(500, 20, np.arange(0.5, 19.7, 60 / rate_bpm), [(0, -2, 0.04), (0.3, 0.5, 0.06)])
    result = dsp.calibrate(signal + noise(len(signal), 0.005), 500)
    assert result.heart_rate_bpm == pytest.approx(rate_bpm, rel=0.01)


def test_weak_noisy_beats_under_a_larger_hum_have_a_rate():
    ecg = dsp.synthesize(20, 500, heart_rate_bpm=66, hum_mv=3, noise_mv=0.16)
    assert dsp.calibrate(ecg.signal, 500).heart_rate_bpm == pytest.approx(66, rel=0.02)
