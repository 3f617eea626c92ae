"""Signals that once gave wrong results, against their right values, where the referee's data is at hand."""

import json

import numpy as np
import pytest

import dsp
from dsp.arrays import nearest_distance
from workbench.auth.gate import check_take
from workbench.auth.take import Take
from workbench.files import read_recording

REPORTS = [
    "calibration-pulses.csv",
    "calibration-pulses-tall.csv",
    "held-samples.csv",
    "mark-flips-r-to-s.csv",
    "overload-as-pause.csv",
    "small-beats-under-hum.csv",
    "wide-paced-qrs.csv",
]


@pytest.mark.parametrize("name", REPORTS)
def test_a_reported_signal_has_its_right_values(shared_data, name):
    expected = json.loads((shared_data / "reports" / "expected.json").read_text())[name]
    recording = read_recording(shared_data / "reports" / name)
    result = dsp.calibrate(recording.signal, recording.fs)
    warnings = " ".join(result.warnings)
    if "heart_rate_bpm" in expected:
        assert result.heart_rate_bpm == pytest.approx(expected["heart_rate_bpm"], rel=0.01)
    for key in {"sdnn", "rmssd"} & set(expected):
        assert dsp.measure_hrv(result).measures[key] == pytest.approx(expected[key], rel=0.1)
    assert expected.get("warns", "") in warnings
    assert "never_warns" not in expected or expected["never_warns"] not in warnings


def test_a_weak_ecg_under_hum_passes_the_login_gate(shared_data):
    recording = read_recording(shared_data / "reports" / "small-beats-under-hum.csv")
    assert check_take(Take(recording.signal, recording.fs)).heart_rate_bpm == pytest.approx(66.8, rel=0.02)


@pytest.mark.parametrize("record_id", ["805", "851", "884"])
def test_smooth_ventricular_beats_are_found(real_recordings, record_id):
    (record,) = real_recordings("svdb", record_id)
    r_peaks = dsp.calibrate(record.signal, record.fs, 1).r_peaks
    assert np.mean(nearest_distance(record.beats, r_peaks) > 0.15 * record.fs) < 0.005


def test_two_leads_of_208_miss_no_more_than_the_better_and_its_overload_is_no_pause(shared_data):
    leads = [read_recording(shared_data / "wfdb" / "208.hea", column=name) for name in ("MLII", "V1")]
    alone = dsp.calibrate(leads[0].signal, 360, 1)
    together = dsp.calibrate_leads([lead.signal for lead in leads], 360, 1)[0]
    true = np.array(leads[0].annotated_beats)
    missed = [np.sum(nearest_distance(true, result.r_peaks) > 54) for result in (together, alone)]
    assert missed[0] <= missed[1] < 20
    assert np.nanmax(alone.rr_intervals_s) < 3
    assert [reason for start, stop, reason in alone.unusable if start < 1385 * 360 < stop] == ["overload"]
