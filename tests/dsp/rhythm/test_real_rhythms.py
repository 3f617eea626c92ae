"""Right values on real recordings. The networks were fitted on them, so these show no accuracy."""

import numpy as np
import pytest

import dsp


@pytest.fixture
def calibrated(real_recordings):
    return lambda name: dsp.calibrate(real_recordings("mitdb", name)[0].signal, 360)


def test_runs_of_fast_atrial_beats_stay_out_of_hrv(calibrated):
    result = calibrated("209")
    assert np.sum(result.beat_kinds == "S") == pytest.approx(383, rel=0.1)
    hrv = dsp.measure_hrv(dsp.select_span(result, 600 * 360, 900 * 360))
    assert hrv.measures["sdnn"] == pytest.approx(32.5, rel=0.15) and hrv.left_out["run"] > 100


@pytest.mark.parametrize(("name", "abnormal_count"), [("114", 59), ("230", 1)])
def test_a_shape_that_changes_is_still_normal(calibrated, name, abnormal_count):
    result = calibrated(name)
    assert np.sum(result.beat_kinds != "N") == pytest.approx(abnormal_count, abs=15)
    assert dsp.measure_hrv(result).measures["rmssd"] is not None


@pytest.mark.parametrize(("name", "paced_count"), [("102", 2084), ("107", 2078), ("109", 0)])
def test_a_pulse_that_a_holter_has_smeared_is_seen(calibrated, name, paced_count):
    result = calibrated(name)
    assert np.sum(result.beat_kinds == "P") == pytest.approx(paced_count, rel=0.03)
    assert "ventricular run" not in [episode.kind for episode in result.episodes]


def test_the_lead_that_shows_ventricular_beats_poorly_gets_them_from_the_other(shared_data, real_recordings):
    import wfdb

    results = dsp.calibrate_leads(wfdb.rdrecord(str(shared_data / "wfdb" / "208")).p_signal.T, 360)
    (record,) = real_recordings("mitdb", "208")
    for result in results:
        given = result.beat_kinds[np.abs(record.beats[:, None] - result.r_peaks).argmin(axis=1)]
        assert (
            np.mean(given[record.kinds == 2] == "V") > 0.97
            and np.mean(given[record.kinds == 0] == "N") > 0.98
        )
