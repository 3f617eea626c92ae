"""What a recorder does to the signal: calibration pulses, an overload, repeated samples. And true pauses."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import dsp

FS = 250
ECG = dsp.synthesize(60, FS, heart_rate_bpm=70, noise_mv=0.01)
TIME_S = np.arange(len(ECG.signal)) / FS
START, STOP = ECG.r_peaks[[30, 36]] - round(0.28 * FS)
NOISE = np.random.default_rng(0).standard_normal(len(TIME_S))


def reasons(result):
    return [stretch.reason for stretch in result.unusable]


def paused():
    signal = ECG.signal.copy()
    signal[START:STOP] -= ECG.clean[START:STOP]
    return signal


@pytest.mark.parametrize(("period_s", "width_s"), [(0.5, 0.25), (1, 0.1), (2, 0.2)])
@pytest.mark.parametrize("height", [0.4, 4])
@pytest.mark.parametrize("is_filtered", [False, True])
def test_calibration_pulses_are_no_beats_and_leave_the_ecg_readable(period_s, width_s, height, is_filtered):
    pulses = height * (TIME_S % period_s < width_s)
    if is_filtered:
        pulses = sosfilt(butter(1, (0.1, 40), "bandpass", fs=FS, output="sos"), pulses) + 0.005 * NOISE
    signal = np.r_[pulses, ECG.signal]
    result = dsp.calibrate(signal, FS)
    assert reasons(result) == ["calibration"] and not result.quality.clipped_fraction
    assert result.r_peaks[0] > len(pulses) and len(result.r_peaks) == pytest.approx(len(ECG.r_peaks), abs=2)
    np.testing.assert_allclose(result.corrected + result.baseline, signal, atol=1e-4)


def test_a_square_qrs_with_its_t_wave_is_no_calibration_pulse():
    phase_s = TIME_S % 1
    signal = (phase_s < 0.1) - 0.3 * np.exp(-0.5 * ((phase_s - 0.35) / 0.06) ** 2) + 0.005 * NOISE
    assert "calibration" not in reasons(dsp.calibrate(signal, FS))


@pytest.mark.parametrize(("height", "decay_s"), [(3, 1.0), (-5, 0.6), (2.5, 2.0)])
def test_an_overload_is_no_pause_and_no_interval(height, decay_s):
    since_s = np.maximum(TIME_S - START / FS, 0)
    swing = height * np.minimum((since_s / 0.3) ** 2, 1) * np.exp(-np.maximum(since_s - 0.5, 0) / decay_s)
    result = dsp.calibrate(paused() + swing, FS)
    assert reasons(result) == ["overload"] and "pause" not in " ".join(result.warnings)
    np.testing.assert_allclose(result.rr_intervals_s[np.isfinite(result.rr_intervals_s)], 60 / 70, rtol=0.1)


@pytest.mark.parametrize("wander_mv", [0, 0.3, 1.0])
def test_a_true_pause_under_wander_stays_a_pause(wander_mv):
    result = dsp.calibrate(paused() + wander_mv * np.sin(2 * np.pi * 0.2 * TIME_S), FS)
    assert not result.unusable and "pause" in " ".join(result.warnings)


def test_a_twitch_in_a_pause_is_no_beat():
    signal = paused()
    signal[(START + STOP) // 2 :][: FS // 2] += 0.25 * NOISE[: FS // 2]
    r_peaks = dsp.calibrate(signal, FS).r_peaks
    assert len(r_peaks) == len(ECG.r_peaks) - 6 and not np.any((r_peaks > START) & (r_peaks < STOP))


def test_an_escape_beat_in_a_pause_is_a_beat():
    middle = (START + STOP) // 2
    since_s = TIME_S - middle / FS
    escape = 1.4 * np.exp(-0.5 * (since_s / 0.025) ** 2) - 0.5 * np.exp(-0.5 * ((since_s - 0.26) / 0.06) ** 2)
    result = dsp.calibrate(paused() + escape, FS)
    assert not result.unusable and np.abs(result.r_peaks - middle).min() < 3


@pytest.mark.parametrize("true_fs", [53, 125, 190])
def test_repeated_samples_are_warned_of_with_the_true_rate(true_fs):
    held = np.interp(np.floor(TIME_S * true_fs) / true_fs, TIME_S, ECG.signal)
    (warning,) = [each for each in dsp.calibrate(held, FS).warnings if "repeat" in each]
    assert float(warning.split("about ")[1].split()[0]) == pytest.approx(true_fs, rel=0.08)


@pytest.mark.parametrize("level_mv", [0.005, 0.02, 0.1])
@pytest.mark.parametrize("fs", [125, 1000])
def test_a_coarse_converter_is_not_said_to_repeat(level_mv, fs):
    signal = np.round(dsp.synthesize(30, fs, noise_mv=0.004).signal / level_mv)
    result = dsp.calibrate(signal, fs)
    assert result.heart_rate_bpm and "repeat" not in " ".join(result.warnings)
