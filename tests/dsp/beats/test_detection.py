import numpy as np
import pytest

import dsp


@pytest.mark.parametrize("fs", [100, 133.5, 250, 360, 500, 1000, 2000])
@pytest.mark.parametrize("rate_bpm", [30, 60, 120, 180, 220])
def test_every_beat_is_found_at_any_rate(fs, rate_bpm, beat_errors):
    ecg = dsp.synthesize(30, fs, person=rate_bpm, heart_rate_bpm=rate_bpm, wander_mv=0.3, noise_mv=0.01)
    assert beat_errors(dsp.detect_r_peaks(ecg.signal, fs), ecg, tolerance_s=0.015) == (0, 0)


@pytest.mark.parametrize("seed", range(6))
def test_scale_offset_and_polarity_change_nothing(seed):
    rng = np.random.default_rng(seed)
    ecg = dsp.synthesize(20, 360, person=seed, wander_mv=0.3, noise_mv=0.02, ectopic_every=6)
    gain = (-1) ** seed * 10 ** rng.uniform(-6, 6)
    changed = gain * (ecg.signal + rng.uniform(-1e4, 1e4))
    np.testing.assert_array_equal(dsp.detect_r_peaks(changed, 360), dsp.detect_r_peaks(ecg.signal, 360))


def test_t_waves_taller_than_r_are_no_beats(add_waves, beat_errors):
    ecg = dsp.synthesize(30, 500, noise_mv=0.01)
    tall = ecg.signal + add_waves(ecg, ecg.r_peaks / 500 + 0.25, 1.8, 0.04)
    assert beat_errors(dsp.detect_r_peaks(tall, 500), ecg) == (0, 0)


@pytest.mark.parametrize("every", [1, 2, 5])
def test_wide_beats_are_found(every, beat_errors):
    ecg = dsp.synthesize(40, 250, ectopic_every=every, wander_mv=0.2, noise_mv=0.01)
    assert beat_errors(dsp.detect_r_peaks(ecg.signal, 250), ecg) == (0, 0)


def test_spikes_and_hum_are_no_beats(beat_errors):
    ecg = dsp.synthesize(30, 500, spike_count=15, hum_mv=0.05, noise_mv=0.01)
    assert beat_errors(dsp.detect_r_peaks(ecg.signal, 500), ecg) == (0, 0)


def test_beats_are_found_under_hum_as_tall_as_they_are(beat_errors):
    ecg = dsp.synthesize(30, 500, hum_mv=0.6, noise_mv=0.01)
    assert beat_errors(dsp.detect_r_peaks(ecg.signal, 500), ecg) == (0, 0)


def test_a_long_pause_stays_empty():
    ecg = dsp.synthesize(90, 250)
    signal = ecg.clean.copy()
    signal[ecg.r_peaks[30] - 60 : ecg.r_peaks[60] - 60] = 0
    signal += np.random.default_rng(0).normal(0, 0.02, len(signal))
    found = dsp.detect_r_peaks(signal, 250)
    assert len(found) == len(ecg.r_peaks) - 30


NOT_ECG = {
    "empty": np.zeros(0),
    "short": np.arange(10.0),
    "flat": np.full(5000, 3.0),
    "missing": np.full(5000, np.nan),
    "ramp": np.arange(5000.0),
    "slow sine": np.sin(np.arange(15000) / 80),
    "hum": np.sin(np.arange(15000) * np.pi / 5),
    **{f"noise {seed}": np.random.default_rng(seed).normal(size=15000) for seed in range(3)},
    "random walk": np.cumsum(np.random.default_rng(3).normal(size=15000)),
}


@pytest.mark.parametrize("name", NOT_ECG)
def test_no_beats_is_an_empty_index_array(name):
    found = dsp.detect_r_peaks(NOT_ECG[name], 500)
    assert len(found) == 0
    assert found.dtype.kind == "i"
