import numpy as np
import pytest

import dsp
from workbench.files import read_recording

TIME_S = np.arange(120 * 250) / 250
PULSE = np.sin(2 * np.pi * 1.2 * TIME_S)


@pytest.mark.parametrize("rate_per_min", [6, 15, 35])
def test_the_rate_survives_pulse_drift_a_jump_and_a_gap(rate_per_min):
    signal = np.sin(2 * np.pi * rate_per_min / 60 * TIME_S) + 0.7 * PULSE + 0.2 * TIME_S + 900 * (TIME_S > 20)
    signal[(TIME_S > 100) & (TIME_S < 110)] = np.nan
    found = dsp.measure_respiration(signal, 250)
    assert found.rate_per_min == pytest.approx(rate_per_min, rel=0.03)
    assert not found.withheld
    assert np.isnan(found.signal[round(105 * found.fs)])
    assert np.median(found.signal[found.breaths]) > 0.4


@pytest.mark.parametrize(
    ("signal", "reason"),
    [
        ([], "no signal"),
        (TIME_S * np.nan, "no signal"),
        (TIME_S * 0 + 7, "flat"),
        (np.minimum(TIME_S, 10), "saturated"),
        (np.sin(TIME_S[:5000]), "needs 30 s"),
        (PULSE, "almost no signal"),
        (np.random.default_rng(0).standard_normal(len(TIME_S)), "No regular"),
        (np.random.default_rng(0).standard_normal(len(TIME_S)).cumsum(), "No regular"),
    ],
)
def test_no_rate_without_breathing(signal, reason):
    found = dsp.measure_respiration(signal, 250)
    assert found.rate_per_min is None
    assert reason in found.withheld


def test_a_real_channel_with_breathing_and_one_without(shared_data):
    recordings = [read_recording(shared_data / f"ads1292r/{name}.csv", column="Channel 2") for name in "EF"]
    breathing, noise = (dsp.measure_respiration(each.signal, each.fs) for each in recordings)
    assert 11 < breathing.rate_per_min < 14
    assert noise.rate_per_min is None
