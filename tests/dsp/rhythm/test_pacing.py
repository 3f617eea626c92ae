import numpy as np
import pytest

import dsp


def with_pulses(ecg, at):
    signal = ecg.signal.copy()
    signal[at] += 3
    return signal


@pytest.mark.parametrize(("letter", "delay_s"), [("V", 0.08), ("N", 0.24)], ids=["ventricle", "atrium"])
@pytest.mark.parametrize("remove_spikes", [True, False])
def test_beats_that_follow_a_pulse_are_paced_and_give_no_hrv(heart, letter, delay_s, remove_spikes):
    ecg = heart(letter * 80, np.full(80, 0.9), 500)
    signal = with_pulses(ecg, ecg.r_peaks - round(500 * delay_s))
    result = dsp.calibrate(signal, 500, settings=dsp.Settings(remove_spikes=remove_spikes))
    assert set(result.beat_kinds) == {"P"} and [episode.kind for episode in result.episodes] == ["pacing"]
    assert "80 of 80 beats look paced" in " ".join(result.warnings)
    assert "pacemaker" in dsp.measure_hrv(result).withheld["sdnn"]


def test_only_the_paced_part_is_paced_even_where_a_pulse_does_not_show(heart, sinus_s):
    ecg = heart("N" * 30 + "V" * 30, np.r_[sinus_s(30), np.full(30, 1.0)], 500)
    signal = with_pulses(ecg, np.delete(ecg.r_peaks[30:], [8, 20]) - 40)
    assert "".join(dsp.calibrate(signal, 500).beat_kinds) == "N" * 30 + "P" * 30


def test_one_lead_is_enough_to_show_a_pacemaker(heart):
    ecg = heart("N" * 40, np.full(40, 0.9), 500)
    results = dsp.calibrate_leads([ecg.signal, with_pulses(ecg, ecg.r_peaks - 120)], 500)
    assert set(results[0].beat_kinds) == {"P"}


@pytest.mark.parametrize("source", ["chance", "stimulator"])
def test_other_spikes_are_no_pacemaker(heart, sinus_s, source):
    ecg = heart("N" * 200, sinus_s(200), 500)
    length = len(ecg.signal)
    at = (
        np.random.default_rng(2).integers(length, size=170)
        if source == "chance"
        else np.arange(9, length, 50)
    )
    result = dsp.calibrate(with_pulses(ecg, at), 500)
    assert result.reports["s1"]["spike_count"] > 150 and "P" not in result.beat_kinds
