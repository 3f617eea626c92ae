"""The default baseline, and stage 3 on top of it: what they keep of the heart."""

from dataclasses import replace

import numpy as np
import pytest

import dsp
from dsp.baseline.methods import METHODS

FS = 250
TIME_S = np.arange(60 * FS) / FS
FLUTTER = 0.1 * np.sin(2 * np.pi * 4.7 * TIME_S) + 0.04 * np.sin(2 * np.pi * 9.4 * TIME_S)


@pytest.fixture(scope="module")
def ecg():
    """Its wander has a fast part too, as real wander does."""
    ecg = dsp.synthesize(60, FS, heart_rate_bpm=65, wander_mv=0.5, noise_mv=0.005)
    fast = 0.03 * np.sin(2 * np.pi * 1.3 * TIME_S + 4 * np.sin(0.7 * TIME_S))
    return replace(ecg, signal=ecg.signal + fast, baseline=ecg.baseline + fast)


def through(signal, added, **settings):
    plain, changed = (
        dsp.calibrate(each, FS, 3, dsp.Settings(**settings)).corrected for each in (signal, signal + added)
    )
    return changed - plain


def kept(signal, added, **settings):
    return through(signal, added, **settings) @ added / (added @ added)


def test_every_method_on_offer_has_its_own_implementation(ecg):
    methods = [method for method, _ in dsp.SETTING_SPECS["method"].choices]
    assert methods == list(METHODS)
    assert (
        len(
            {
                dsp.calibrate(ecg.signal, FS, 2, dsp.Settings(method=each)).baseline.tobytes()
                for each in methods
            }
        )
        == 6
    )


@pytest.mark.parametrize("seed", range(3))
def test_any_change_in_the_st_segment_and_t_wave_comes_through(ecg, add_waves, seed):
    rng, beats_s = np.random.default_rng(seed), ecg.r_peaks / FS
    added = add_waves(
        ecg, beats_s + rng.uniform(0.13, 0.24, len(beats_s)), rng.normal(0, 0.08, len(beats_s)), 0.03
    )
    assert kept(ecg.signal, added) > 0.97
    assert kept(ecg.signal, added, method="adaptive") < 0.8


def test_a_late_t_wave_is_spared_too(ecg, add_waves):
    beats_s = ecg.r_peaks / FS
    late = add_waves(ecg, beats_s + 0.4, 0.3, 0.035)
    alternans = add_waves(ecg, beats_s + 0.4, np.resize([0.04, -0.04], len(beats_s)), 0.035)
    assert kept(ecg.signal + late, alternans) > 0.85


@pytest.mark.parametrize(("method", "least"), [("diastolic", 0.8), ("adaptive", 0.5)])
def test_p_waves_that_stand_alone_lose_their_weight_and_are_kept(ecg, add_waves, method, least):
    assert kept(ecg.signal, add_waves(ecg, np.arange(0.3, 60, 1.37), 0.15, 0.02), method=method) > least


def test_flutter_is_kept_and_invents_no_drift(ecg):
    assert kept(ecg.signal, FLUTTER) > 0.97
    assert np.std(through(ecg.clean, FLUTTER) - FLUTTER) < 0.015
    assert np.std(through(ecg.clean, FLUTTER, method="adaptive") - FLUTTER) > 0.03


def test_stage_3_stands_back_in_flutter_and_says_so(ecg):
    result = dsp.calibrate(ecg.signal + FLUTTER, FS)
    np.testing.assert_allclose(result.baseline, result.at_stage(2).baseline, atol=1e-9)
    assert result.reports["s3"]["unlevelled_percent"] == 100
    assert "no isoelectric PQ" in result.warnings[-1]
    assert result.at_stage(2).warnings == dsp.calibrate(ecg.signal, FS).warnings == ()


def test_stage_3_stands_back_only_where_the_flutter_is(ecg):
    result = dsp.calibrate(ecg.signal + FLUTTER * (TIME_S > 30), FS)
    bias = result.baseline - result.at_stage(2).baseline
    assert np.ptp(bias[38 * FS :]) < 1e-9 < 0.0005 < np.ptp(bias[: 22 * FS])
    assert result.reports["s3"]["unlevelled_percent"] == pytest.approx(50, abs=10)


@pytest.mark.parametrize("person", range(5))
def test_stage_3_lowers_the_pq_distance_and_adds_no_drift(ecg, person):
    result = dsp.calibrate(dsp.synthesize(60, FS, person=person, noise_mv=0.005).signal + ecg.baseline, FS)
    second, third = result.metrics["s2"], result.metrics["s3"]
    assert third["pq_offset"] < 0.95 * second["pq_offset"]
    assert third["remaining_drift"] <= second["remaining_drift"]


def test_stage_3_does_not_level_a_p_wave_that_lands_on_the_pq_segment(ecg, add_waves):
    point = dsp.calibrate(ecg.clean, FS).pq_points[20]
    assert through(ecg.clean, add_waves(ecg, [point / FS], 0.15, 0.02))[point] > 0.12
