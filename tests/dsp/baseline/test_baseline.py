import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

import dsp


def test_stage_1_is_the_zero_phase_high_pass():
    signal = dsp.synthesize(60, 500, wander_mv=0.5).signal
    expected = sosfiltfilt(butter(4, 0.5, "high", fs=500, output="sos"), signal)
    np.testing.assert_allclose(
        dsp.calibrate(signal, 500, 1).corrected[5000:-5000], expected[5000:-5000], atol=0.005
    )


@pytest.mark.parametrize("fs", [100, 133.5, 250, 500, 2000])
@pytest.mark.parametrize("rate_bpm", [30, 70, 140, 220])
def test_wander_goes_at_any_rate(fs, rate_bpm):
    ecg = dsp.synthesize(40, fs, heart_rate_bpm=rate_bpm, wander_mv=0.4)
    error = dsp.calibrate(ecg.signal, fs).corrected - ecg.clean
    # At 30 bpm the knots are too far apart for the fastest wander.
    assert np.std(error) < (0.025 if rate_bpm > 30 else 0.07)
    # At 220 bpm the P wave runs into the QRS, so zero itself is a few tens of uV off.
    assert abs(np.mean(error)) < (0.02 if 30 < rate_bpm < 200 else 0.08)


@pytest.mark.parametrize(("method", "at_knots"), [("diastolic", 0.025), ("adaptive", 0.005)])
def test_each_method_improves_on_the_one_before(eps, method, at_knots):
    ecg = dsp.synthesize(60, 250, wander_mv=0.5, jump_count=3)
    highpass = dsp.calibrate(ecg.signal, 250, 1)
    classic = dsp.calibrate(ecg.signal, 250, 2, dsp.Settings(method="classic"))
    adaptive = dsp.calibrate(ecg.signal, 250, 2, dsp.Settings(method=method))
    errors = [eps(result.corrected, ecg.clean) for result in (highpass, classic, adaptive)]
    assert errors[0] > errors[1] > 3 * errors[2]
    assert adaptive.reports["s2"]["jump_count"] == 3
    assert len(adaptive.r_peaks) == len(ecg.r_peaks)
    assert np.abs(adaptive.pq_levels[np.isin(adaptive.pq_points, adaptive.knots)]).max() < at_knots


@pytest.mark.parametrize("fs", [100, 133.5, 250])
def test_beats_that_fall_between_samples_are_not_odd(fs):
    results = [
        dsp.calibrate(dsp.synthesize(40, fs, person=person, wander_mv=0.3).signal, fs) for person in range(6)
    ]
    assert sum(len(result.odd_beats) for result in results) <= 2


def kept(ecg, added):
    lost = (
        dsp.calibrate(ecg.signal + added, ecg.fs).corrected
        - dsp.calibrate(ecg.signal, ecg.fs).corrected
        - added
    )
    return 1 - np.linalg.norm(lost) / np.linalg.norm(added)


@pytest.mark.parametrize("height_mv", [-0.3, 0.2, 0.8])
def test_an_st_episode_is_kept(height_mv, add_waves):
    ecg = dsp.synthesize(70, 250, wander_mv=0.2, noise_mv=0.01)
    beats_s = ecg.r_peaks / 250
    assert (
        kept(
            ecg,
            add_waves(
                ecg, beats_s + 0.16, np.interp(beats_s, [20, 26, 45, 55], [0, height_mv, height_mv, 0]), 0.06
            ),
        )
        > 0.9
    )


@pytest.mark.parametrize("every", [2, 3, 9])
def test_ventricular_beats_keep_their_shape(every):
    ecg = dsp.synthesize(60, 360, ectopic_every=every, wander_mv=0.2)
    result = dsp.calibrate(ecg.signal, 360)
    assert len(result.odd_beats) == pytest.approx(len(ecg.r_peaks) / every, abs=1)
    assert result.reports["s2"]["jump_count"] == 0
    assert np.abs(result.corrected - ecg.clean)[360:-360].max() < 0.08


def test_the_waves_of_atrial_fibrillation_are_kept(add_waves):
    ecg, rng = dsp.synthesize(60, 250, wander_mv=0.2), np.random.default_rng(0)
    beats_s, time_s = np.cumsum(rng.uniform(0.5, 1.1, 80)), np.arange(15000) / 250
    beats = add_waves(ecg, beats_s, 1.2, 0.01) + add_waves(ecg, beats_s + 0.22, 0.25, 0.04)
    f_waves = 0.05 * np.sin(2 * np.pi * 6 * time_s + 3 * np.sin(time_s))
    left = dsp.calibrate(beats + f_waves + ecg.baseline, 250).corrected - beats
    assert left @ f_waves / (f_waves @ f_waves) > 0.85


def test_stage_3_levels_the_pq_segments():
    ecg = dsp.synthesize(30, 500, wander_mv=0.3, noise_mv=0.005)
    result = dsp.calibrate(ecg.signal + 1.7, 500)
    lead_s = (result.r_peaks[-len(result.pq_points) :] - result.pq_points) / 500
    assert len(result.pq_points) >= len(result.r_peaks) - 1
    assert np.all((lead_s > 0.04) & (lead_s < 0.1))
    assert np.abs(result.pq_levels).max() < 0.01
    report = result.reports["s3"]
    assert report["pd_a_percent"] == report["pd_b_percent"] == 100
    assert report["pq_mean"] < 0.005
    bias = result.baseline - result.at_stage(2).baseline
    assert report["bias"] == pytest.approx(np.median(bias[result.knots]), abs=1e-4)


def test_the_cluster_ignores_what_pulls_a_knot_off():
    ecg = dsp.synthesize(30, 500, noise_mv=0.002)
    point = dsp.calibrate(ecg.signal, 500).pq_points[10]
    ecg.signal[point - 2 : point + 3] += 0.09 * np.hanning(7)[1:-1]
    result = dsp.calibrate(ecg.signal, 500, settings=dsp.Settings(method="spline"))
    level = [abs(result.at_stage(stage).corrected[point - 12 : point - 4].mean()) for stage in (2, 3)]
    assert level[1] < level[0] / 2


def test_the_self_checks_can_fail():
    signal = dsp.synthesize(30, 500, noise_mv=0.1).signal
    report = dsp.calibrate(signal, 500).reports["s3"]
    assert report["pd_a_percent"] < 90
    assert report["pq_mean"] > 0.005
