import pickle

import numpy as np
import pytest

import dsp
from dsp.calibration import live_fit

FS = 250
FIELDS = ("corrected", "baseline", "spike_mask", "r_peaks", "odd_beats", "pq_points", "pq_levels", "knots")


def stream(signal, sizes, fs=FS):
    live, cuts = dsp.LiveCalibrator(fs), np.cumsum(sizes)
    return [*map(live.push, np.split(signal, cuts[cuts < len(signal)])), live.flush()]


def joined(outputs, name, stage=3):
    return np.concatenate([getattr(output.at_stage(stage), name) for output in outputs])


@pytest.fixture(scope="module")
def ecg():
    return dsp.synthesize(
        24, FS, seed=1, wander_mv=0.3, jump_count=1, spike_count=4, noise_mv=0.005, ectopic_every=9
    )


@pytest.fixture(scope="module")
def outputs(ecg):
    return stream(ecg.signal, [1] * len(ecg.signal))


def test_the_chunk_size_changes_nothing(ecg, outputs):
    for sizes in ([10**6], np.random.default_rng(0).integers(0, 400, 100)):
        others = stream(ecg.signal, sizes)
        for name in FIELDS:
            np.testing.assert_array_equal(joined(others, name), joined(outputs, name), err_msg=name)


def test_it_is_never_more_than_the_lag_behind(outputs):
    finished = np.cumsum([len(output.corrected) for output in outputs[:-1]])
    assert [output.start for output in outputs[1:]] == finished.tolist()
    assert (np.arange(1, len(finished) + 1) - finished)[5 * FS :].max() <= 0.6 * FS


def test_it_comes_close_to_the_offline_result(ecg, outputs, eps):
    offline = dsp.calibrate(ecg.signal, FS)
    assert eps(joined(outputs, "corrected"), ecg.clean) < 0.2
    assert eps(joined(outputs, "corrected", 1), offline.at_stage(1).corrected) < 0.5
    np.testing.assert_allclose(joined(outputs, "r_peaks"), ecg.r_peaks, atol=2)
    np.testing.assert_array_equal(joined(outputs, "spike_mask"), offline.spike_mask)
    np.testing.assert_allclose(joined(outputs, "odd_beats"), offline.odd_beats, atol=2)
    assert np.median(np.abs(joined(outputs, "pq_levels"))) < 0.01


@pytest.mark.parametrize("stage", range(4))
def test_corrected_and_baseline_add_up_to_the_input(ecg, outputs, stage):
    kept = ~joined(outputs, "spike_mask", stage)
    total = joined(outputs, "corrected", stage) + joined(outputs, "baseline", stage)
    np.testing.assert_allclose(total[kept], ecg.signal[kept], atol=1e-12)


def test_the_baseline_has_no_steps_at_the_joins():
    ecg = dsp.synthesize(15, FS, wander_mv=0.5, noise_mv=0.01)
    assert np.abs(np.diff(joined(stream(ecg.signal, [10**6]), "baseline"))).max() < 0.02


def test_a_lead_that_is_off_at_first_and_again_later():
    ecg = dsp.synthesize(26, FS, wander_mv=0.1, noise_mv=0.005)
    signal = ecg.signal + 3
    signal[: 6 * FS] = signal[16 * FS : 19 * FS] = np.nan
    outputs = stream(signal, [10**6])
    corrected = joined(outputs, "corrected")
    np.testing.assert_array_equal(np.isnan(corrected), np.isnan(signal))
    assert outputs[0].unusable == (dsp.Stretch(0, 6 * FS, "gap"), dsp.Stretch(16 * FS, 19 * FS, "gap"))
    assert np.nanmax(np.abs(corrected[6 * FS :])) < 2
    assert np.abs(corrected - ecg.clean)[np.r_[10 * FS : 15 * FS, 20 * FS : 25 * FS]].max() < 0.08


@pytest.mark.parametrize("signal", [[], [1.0, 2.0], np.full(2000, 512), np.full(2000, np.nan)])
def test_a_stream_with_nothing_in_it_comes_back_whole(signal):
    live = dsp.LiveCalibrator(FS)
    assert len(live.push(signal).corrected) + len(live.flush().corrected) == len(signal)
    assert len(live.flush().corrected) == 0
    assert live.recent() is None


def test_the_stream_may_go_on_after_a_flush(ecg):
    live = dsp.LiveCalibrator(FS)
    outputs = [live.push(ecg.signal[:1500]), live.flush(), live.push(ecg.signal[1500:2500]), live.flush()]
    np.testing.assert_allclose(joined(outputs, "corrected", 0), ecg.signal[:2500])


def test_memory_stops_growing():
    live, sizes = dsp.LiveCalibrator(50), []
    for _ in range(2):
        live.push(np.full(50 * 70, 1.0))
        sizes.append(len(pickle.dumps(live)))
    assert sizes[1] <= sizes[0] + 16


def test_settings_change_while_streaming():
    ecg = dsp.synthesize(12, FS, hum_mv=0.2)
    live = dsp.LiveCalibrator(FS)
    humming = live.push(ecg.signal[: 8 * FS])
    live.settings = dsp.Settings(notch_hz=50)
    quiet = live.push(ecg.signal[8 * FS :])
    errors = [
        np.std(out.corrected - ecg.clean[out.start :][: len(out.corrected)]) for out in (humming, quiet)
    ]
    assert errors[1] < 0.02 < 0.1 < errors[0]
    assert live.recent().heart_rate_bpm == pytest.approx(60 * FS / np.diff(ecg.r_peaks).mean(), rel=0.01)
    with pytest.raises(dsp.SignalError, match="too slow"):
        live.settings = dsp.Settings(solver="cvxpy")


def test_the_beats_are_analysed_about_once_each_and_the_baseline_is_carried_on_between(monkeypatch):
    ecg, runs, run_stages = (
        dsp.synthesize(25, FS, heart_rate_bpm=60, wander_mv=0.4, noise_mv=0.01),
        [],
        live_fit.run_stages,
    )
    monkeypatch.setattr(live_fit, "run_stages", lambda *arguments: runs.append(1) or run_stages(*arguments))
    carried = stream(ecg.signal, [10**6])
    assert 20 <= len(runs) <= 28
    monkeypatch.setattr(live_fit.LiveFit, "carried_on", lambda *_: None)
    analysed = stream(ecg.signal, [10**6])
    np.testing.assert_array_equal(joined(carried, "r_peaks"), joined(analysed, "r_peaks"))
    for stage, limit_mv in ((1, 1e-9), (3, 0.01)):
        assert np.std(joined(carried, "baseline", stage) - joined(analysed, "baseline", stage)) < limit_mv


def test_single_t_waves_come_through(add_waves):
    ecg = dsp.synthesize(25, FS, wander_mv=0.5, noise_mv=0.005)
    added = add_waves(ecg, ecg.r_peaks[6::4] / FS + 0.2, 0.2, 0.035)
    plain, changed = (
        joined(stream(signal, [10**6]), "corrected") for signal in (ecg.signal, ecg.signal + added)
    )
    assert (changed - plain) @ added / (added @ added) > 0.95


@pytest.mark.parametrize("remove_spikes", [True, False])
def test_spikes_at_every_place_in_a_hop_are_removed_or_kept(remove_spikes):
    ecg = dsp.synthesize(30, FS, noise_mv=0.005)
    spiked = ecg.signal.copy()
    spiked[np.arange(300, 7300, 139)[:, None] + np.arange(2)] += 3
    live = dsp.LiveCalibrator(FS, settings=dsp.Settings(remove_spikes=remove_spikes))
    outputs = [live.push(spiked), live.flush()]
    total = joined(outputs, "corrected") + joined(outputs, "baseline")
    np.testing.assert_allclose(
        total, ecg.signal if remove_spikes else spiked, atol=0.3 if remove_spikes else 1e-12
    )
    assert joined(outputs, "spike_mask")[spiked != ecg.signal].mean() == remove_spikes


@pytest.mark.parametrize("stage", range(3))
def test_an_earlier_stage_is_that_of_a_later_stream(ecg, outputs, stage):
    output = dsp.LiveCalibrator(FS, stage).push(ecg.signal[: 10 * FS])
    np.testing.assert_allclose(output.corrected, joined(outputs, "corrected", stage)[: len(output.corrected)])
