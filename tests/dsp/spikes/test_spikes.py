import numpy as np
import pytest

import dsp
from dsp.spikes.fill import cosh_fill_weights


def mended(signal, fs, **settings):
    result = dsp.calibrate(signal, fs, stage=1, settings=dsp.Settings(**settings))
    return result.corrected + result.baseline, result


@pytest.mark.parametrize("fs", [250, 360, 500, 1000, 2000])
def test_spikes_go(fs):
    options = {"wander_mv": 0.3, "noise_mv": 0.005}
    spiked, plain = dsp.synthesize(30, fs, spike_count=12, **options), dsp.synthesize(30, fs, **options)
    output, result = mended(spiked.signal, fs)
    added = spiked.signal - plain.signal
    assert np.linalg.norm(output - plain.signal) < 0.05 * np.linalg.norm(added)
    assert result.spike_mask[added != 0].all()
    assert result.reports["s1"]["spike_count"] == 12
    assert result.reports["s1"]["masked_s"] == result.spike_mask.sum() / fs < 0.3


@pytest.mark.parametrize("fs", [72, 100, 133.5, 200, 250, 500, 2000])
@pytest.mark.parametrize("person", range(4))
def test_a_clean_ecg_is_left_alone(fs, person):
    _, result = mended(dsp.synthesize(20, fs, person=person, noise_mv=0.01, ectopic_every=5).signal, fs)
    assert not result.spike_mask.any()
    assert result.reports["s1"]["qrs_protection_percent"] == 100


def test_a_tall_spike_goes_at_a_low_rate_too():
    signal = dsp.synthesize(20, 125, noise_mv=0.005).signal
    spiked = signal.copy()
    spiked[1000] += 4
    assert np.abs(mended(spiked, 125)[0] - signal).max() < 0.1


@pytest.mark.parametrize("tail", [-0.25, 0.6])
def test_pacing_spikes_and_their_tails_go_and_the_paced_qrs_stays(tail):
    ecg = dsp.synthesize(20, 500, ectopic_every=1, noise_mv=0.003)
    pulse = 3 * np.r_[1, 1, tail * np.exp(-np.arange(12) / 2.5)]
    paced = ecg.signal.copy()
    for start in ecg.r_peaks[1:] - 35:
        paced[start : start + len(pulse)] += pulse
    assert np.abs(mended(paced, 500)[0] - ecg.signal).max() < 0.2 * pulse.max()


def test_two_spikes_that_nearly_touch_both_go():
    ecg = dsp.synthesize(10, 500, noise_mv=0.003)
    spiked, start = ecg.signal.copy(), ecg.r_peaks[4] + 220
    spiked[start : start + 3] += 3
    spiked[start + 4 : start + 7] -= 2
    assert np.abs(mended(spiked, 500)[0] - ecg.signal).max() < 0.1


def test_caution_spares_a_small_spike_in_a_qrs_only():
    ecg = dsp.synthesize(10, 500, noise_mv=0.003)
    spiked, inside, outside = ecg.signal.copy(), ecg.r_peaks[3] - 2, ecg.r_peaks[6] + 220
    spiked[[inside, outside]] += 0.8
    bold, careful = (mended(spiked, 500, qrs_caution=caution)[1] for caution in (1, 5))
    assert bold.spike_mask[[inside, outside]].tolist() == [True, True]
    assert careful.spike_mask[[inside, outside]].tolist() == [False, True]
    assert bold.reports["s1"]["qrs_protection_percent"] < careful.reports["s1"]["qrs_protection_percent"]


def test_a_pulse_wider_than_the_limit_stays():
    ecg = dsp.synthesize(10, 500, noise_mv=0.003)
    pulsed, start = ecg.signal.copy(), ecg.r_peaks[4] + 200
    pulsed[start : start + 8] += 2
    assert not mended(pulsed, 500)[1].spike_mask.any()
    assert mended(pulsed, 500, spike_max_width_ms=18)[1].spike_mask[start : start + 8].all()


def test_the_fill_meets_both_ends_in_value_and_slope():
    width, (left, left_slope, right, right_slope) = 400, (1.0, 0.01, -2.0, 0.02)
    fill = cosh_fill_weights(width, 1, 20_000) @ [left - left_slope, left, right, right + right_slope]
    assert fill[0] - left == pytest.approx(left_slope, abs=5e-4)
    assert right - fill[-1] == pytest.approx(right_slope, abs=5e-4)


@pytest.mark.parametrize("fs", [750, 1000, 2000, 8000])
@pytest.mark.parametrize("width_ms", [0.01, 0.5, 1.5])
def test_pulses_under_2_ms_go_at_any_rate(fs, width_ms):
    ecg = dsp.synthesize(12, fs, wander_mv=0.2, noise_mv=0.01)
    spiked, starts = ecg.signal.copy(), np.arange(1, 12) * fs + 7
    spiked[starts[:, None] + np.arange(max(1, round(width_ms * fs / 1000)))] += 3
    output, result = mended(spiked, fs)
    assert result.reports["s1"]["spike_count"] == 11
    assert np.abs(output - ecg.signal).max() < 0.15


@pytest.mark.parametrize("notch_hz", [None, 50])
def test_spikes_can_be_kept_and_nothing_else_changes(notch_hz):
    signal = dsp.synthesize(20, 1000, spike_count=15, wander_mv=0.3, noise_mv=0.005).signal
    removed, kept = (
        dsp.calibrate(signal, 1000, 3, dsp.Settings(remove_spikes=each, notch_hz=notch_hz))
        for each in (True, False)
    )
    np.testing.assert_array_equal(kept.r_peaks, removed.r_peaks)
    np.testing.assert_array_equal(kept.baseline, removed.baseline)
    np.testing.assert_allclose(kept.corrected + kept.baseline, signal, atol=0.03 if notch_hz else 1e-12)
    assert not kept.spike_mask.any()
    assert (kept.reports["s1"]["spike_count"], kept.reports["s1"]["masked_s"]) == (15, 0)
