import numpy as np
import pytest

import dsp


def beats(intervals_ms):
    return np.round(np.cumsum(np.r_[0, intervals_ms])).astype(int)


def swaying(duration_s):
    """Intervals with 800 ms² at 0.1 Hz and 200 ms² at 0.25 Hz."""
    phase = 2 * np.pi * np.arange(0, duration_s, 0.8)
    return 800 + 40 * np.sin(0.1 * phase) + 20 * np.sin(0.25 * phase)


def test_time_measures_of_a_known_series():
    found = dsp.measure_hrv(beats(np.tile([800, 860, 860, 800], 400)), 1000).measures
    expected = {"mean_nn": 830, "mean_hr": 72.29, "sdnn": 30, "rmssd": 42.43, "sdsd": 42.43, "pnn50": 50}
    expected |= {"triangular_index": 2, "sd1": 30, "sd2": 30, "sd1_sd2": 1}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.002)
    assert found["sampen"] == pytest.approx(0, abs=0.01)


def test_sdnn_is_the_sample_deviation():
    found = dsp.measure_hrv(beats(np.tile([800, 860], 50)), 1000).measures
    assert found["sdnn"] == pytest.approx(30 * np.sqrt(100 / 99), rel=1e-9)


def test_a_step_of_exactly_50_ms_is_not_counted():
    assert dsp.measure_hrv(beats(np.tile([353, 371], 50)), 360).measures["pnn50"] == 0


@pytest.mark.parametrize("unusable", [(), (dsp.Stretch(100_000, 110_000, "gap"),)])
def test_band_powers_are_known(unusable):
    found = dsp.measure_hrv(beats(swaying(320)), 1000, unusable=unusable).measures
    expected = {"lf": 800, "hf": 200, "total_power": 1000, "lf_hf": 4, "lf_nu": 80, "hf_nu": 20}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.06)


def test_nonlinear_measures_of_white_noise():
    found = dsp.measure_hrv(beats(np.random.default_rng(0).normal(800, 15, 9000) * 20), 20_000).measures
    assert found["sampen"] == pytest.approx(2.185, abs=0.05)  # -ln erf(0.1)
    assert found["apen"] == pytest.approx(2.1, abs=0.1)
    assert found["dfa_alpha1"] == pytest.approx(0.58, abs=0.05)  # short boxes raise it from 0.5
    assert found["dfa_alpha2"] == pytest.approx(0.5, abs=0.06)


def test_early_missed_extra_and_odd_beats_and_gaps_are_left_out():
    peaks = beats(swaying(300))
    clean = dsp.measure_hrv(peaks, 1000)
    odd, gap = peaks[250], dsp.Stretch(peaks[300] + 10, peaks[300] + 20, "gap")
    peaks[50] -= 250
    spoilt = np.r_[np.delete(peaks, 100), peaks[200] + 300]
    hrv = dsp.measure_hrv(spoilt, 1000, odd_beats=[odd], unusable=[gap])
    assert clean.is_normal.all()
    assert not hrv.is_normal[[49, 50, 99, 199, 200, 249, 250, 300]].any()
    assert np.sum(~hrv.is_normal) <= 10
    assert len(hrv.poincare_ms[0]) == hrv.is_normal.sum() - 6
    assert hrv.measures["rmssd"] == pytest.approx(clean.measures["rmssd"], rel=0.04)


def test_deep_sinus_arrhythmia_is_normal():
    assert dsp.measure_hrv(beats(950 + 180 * np.sin(np.arange(200) * 0.7)), 1000).is_normal.all()


@pytest.mark.parametrize(
    "intervals_ms", [np.tile([550, 1050], 200), np.random.default_rng(0).gamma(20, 35, 500)]
)
def test_bigeminy_and_fibrillation_keep_only_their_means(intervals_ms):
    hrv = dsp.measure_hrv(beats(intervals_ms), 1000)
    assert {name for name, value in hrv.measures.items() if value is not None} <= {"mean_hr", "mean_nn"}
    assert hrv.measures["mean_hr"] == pytest.approx(60_000 / intervals_ms.mean(), rel=0.01)
    assert "not normal" in hrv.withheld["rmssd"]


def test_each_measure_waits_for_its_length():
    hrv = dsp.measure_hrv(beats(swaying(80)), 1000)
    assert hrv.measures["hf"] == pytest.approx(200, rel=0.05)
    assert hrv.withheld["lf"] == "Needs 2 min of normal beats; this recording has 1 min 20 s."


@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 30, 700])
def test_few_or_even_beats_give_a_value_or_a_reason(count):
    hrv = dsp.measure_hrv(np.arange(count) * 287, 360)
    assert list(hrv.measures) == list(dsp.HRV_SPECS)
    assert set(hrv.withheld) == {key for key, value in hrv.measures.items() if value is None}
    assert {"lf_hf", "sampen", "dfa_alpha1", "sd1_sd2"} <= set(hrv.withheld)


def test_times_in_seconds_are_not_taken_for_indices():
    with pytest.raises(dsp.SignalError, match="sample indices"):
        dsp.measure_hrv([0.4, 1.2, 2.1], 250)


def measured(intervals_ms, **settings):
    return dsp.measure_hrv(beats(intervals_ms), 1000, settings=dsp.HrvSettings(**settings))


def test_the_bands_can_be_moved():
    found = measured(swaying(600), band_edges_hz=(0.003, 0.04, 0.08, 0.2)).measures
    assert found["hf"] == pytest.approx(800, rel=0.05)
    assert found["lf"] < 10


def test_detrending_removes_a_slow_change_and_keeps_the_breathing():
    steady_ms = swaying(600)
    drifting_ms = steady_ms + np.linspace(-100, 100, len(steady_ms))
    steady, plain, detrended = (
        measured(steady_ms).measures,
        measured(drifting_ms).measures,
        measured(drifting_ms, detrend_lambda=500),
    )
    assert plain["sdnn"] > 2 * steady["sdnn"]
    for name in ("sdnn", "rmssd", "hf", "mean_nn"):
        assert detrended.measures[name] == pytest.approx(steady[name], rel=0.06)
    assert "vlf" in detrended.withheld


@pytest.mark.parametrize("abnormal", ["omit", "interpolate"])
def test_ectopic_beats_do_not_count_and_their_share_is_given(abnormal):
    intervals_ms = swaying(600)
    clean = measured(intervals_ms).measures
    intervals_ms[20:700:50] -= 300
    intervals_ms[21:700:50] += 300
    hrv = measured(intervals_ms, abnormal=abnormal)
    assert hrv.abnormal_fraction == pytest.approx(28 / len(intervals_ms))
    assert hrv.measures["rmssd"] == pytest.approx(clean["rmssd"], rel=0.05)


def test_overruling_gives_what_was_withheld_and_says_so():
    usual, overruled = measured(swaying(80)), measured(swaying(80), overrule=True)
    assert overruled.measures["lf"] == pytest.approx(800, rel=0.1)
    assert overruled.overruled["lf"] == usual.withheld["lf"]
    assert "hf" not in overruled.overruled
    assert not usual.overruled


@pytest.mark.parametrize(
    "settings",
    [
        {"band_edges_hz": (0.4, 0.15, 0.04, 0.003)},
        {"band_edges_hz": (0.04, 0.15)},
        {"detrend_lambda": -1},
        {"abnormal": "x"},
    ],
)
def test_settings_that_cannot_be_used(settings):
    with pytest.raises(ValueError, match=r"four rising edges|lambda must|abnormal"):
        dsp.HrvSettings(**settings)


def test_sdann_is_the_spread_of_the_means_of_five_minutes():
    levels_ms = [750, 800, 1000, 750, 1000, 800]
    found = measured(np.concatenate([np.full(300_000 // level, level) for level in levels_ms]))
    assert found.measures["sdann"] == pytest.approx(np.std(levels_ms, ddof=1), rel=0.01)
    assert "20 min" in measured(swaying(600)).withheld["sdann"]
