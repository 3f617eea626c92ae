"""HRV from a result or a rhythm, where the kinds of the beats choose the intervals."""

from dataclasses import replace

import numpy as np
import pytest

import dsp

FS = 250


def sinus_rhythm(count=300):
    intervals_s = 0.8 + 0.03 * np.sin(np.arange(count) / 2)
    return dsp.find_rhythm(np.round(1000 * np.cumsum(intervals_s)), 1000)


def with_kinds(rhythm, rows, kind):
    kinds = rhythm.beat_kinds.copy()
    kinds[rows] = kind
    return replace(rhythm, beat_kinds=kinds)


def with_fibrillation(rhythm, first, last):
    episode = dsp.Episode(rhythm.r_peaks[first], rhythm.r_peaks[last] + 1, "fibrillation")
    return replace(rhythm, episodes=(episode,))


@pytest.fixture(scope="module")
def ecg():
    return dsp.synthesize(130, FS)


def test_a_result_and_its_span_need_nothing_more(ecg):
    result = dsp.calibrate(ecg.signal, FS)
    by_peaks = dsp.measure_hrv(result.r_peaks, FS, beat_times_s=result.beat_times_s)
    assert by_peaks.measures["rmssd"] > 0
    assert dsp.measure_hrv(result).measures == by_peaks.measures
    part = dsp.measure_hrv(dsp.select_span(result, 60 * FS, 120 * FS))
    assert 60 < part.times_s[0] < part.times_s[-1] < 120
    assert part.measures["sdnn"] > 0


def test_arguments_that_do_not_fit_are_refused():
    rhythm = sinus_rhythm()
    with pytest.raises(TypeError, match="only `settings`"):
        dsp.measure_hrv(rhythm, odd_beats=rhythm.r_peaks[:1])
    with pytest.raises(TypeError, match="sampling rate"):
        dsp.measure_hrv(rhythm.r_peaks)


def test_each_interval_that_is_left_out_has_one_cause():
    rhythm = with_fibrillation(sinus_rhythm(), 100, 109)
    for rows, kind in (([10, 105], "V"), ([20, 21, 22], "S"), ([30], "P"), ([40], "Q")):
        rhythm = with_kinds(rhythm, rows, kind)
    gap = dsp.Stretch(rhythm.r_peaks[50] + 100, rhythm.r_peaks[50] + 200, "gap")
    hrv = dsp.measure_hrv(replace(rhythm, unusable=(gap,)))
    assert hrv.left_out == {
        "unreadable": 1,
        "fibrillation": 11,
        "paced": 2,
        "ventricular": 2,
        "supraventricular": 4,
        "unclassified": 2,
    }
    assert hrv.used_fraction == pytest.approx(277 / 300, abs=0.005)


@pytest.mark.parametrize("settings", [{}, {"overrule": True, "abnormal": "interpolate"}])
def test_pacing_and_fibrillation_give_only_the_rate(settings):
    rhythm = sinus_rhythm()
    spoilt = {"paced": with_kinds(rhythm, slice(None), "P"), "fibrillation": with_fibrillation(rhythm, 0, -1)}
    for word, each in spoilt.items():
        hrv = dsp.measure_hrv(each, settings=dsp.HrvSettings(**settings))
        assert [key for key, value in hrv.measures.items() if value is not None] == ["mean_hr"]
        assert all(word in reason for reason in hrv.withheld.values())


def test_fibrillation_is_not_filled_in():
    rhythm = with_fibrillation(sinus_rhythm(), 100, 150)
    filled = dsp.measure_hrv(rhythm, settings=dsp.HrvSettings(abnormal="interpolate"))
    assert filled.measures["rmssd"] == pytest.approx(dsp.measure_hrv(rhythm).measures["rmssd"])


def test_a_users_label_wins_over_timing():
    peaks = sinus_rhythm().r_peaks.copy()
    peaks[100:] -= 250
    assert not dsp.measure_hrv(peaks, 1000).is_normal[[99, 100]].any()
    assert dsp.measure_hrv(peaks, 1000, normal_beats=[peaks[100] + 20]).is_normal.all()


@pytest.mark.parametrize("start_s", [0, 29, 58])
def test_a_minute_keeps_its_measures_through_a_short_dropout(ecg, start_s):
    signal = ecg.signal[: 60 * FS].copy()
    whole = dsp.measure_hrv(dsp.calibrate(signal, FS))
    signal[start_s * FS : (start_s + 2) * FS] = np.nan
    hrv = dsp.measure_hrv(dsp.calibrate(signal, FS))
    for key in ("sdnn", "rmssd"):
        assert hrv.measures[key] == pytest.approx(whole.measures[key], rel=0.1)
    assert 0.88 < hrv.used_fraction < 58 / 60


def test_a_minute_that_is_half_lost_is_withheld(ecg):
    signal = ecg.signal[: 60 * FS].copy()
    signal[15 * FS : 45 * FS] = np.nan
    assert "in 45 s of it" in dsp.measure_hrv(dsp.calibrate(signal, FS)).withheld["rmssd"]


def test_many_dropouts_do_not_make_a_rhythm_irregular():
    rhythm = sinus_rhythm()
    gaps = tuple(dsp.Stretch(at + 100, at + 200, "gap") for at in rhythm.r_peaks[:-1:4].tolist())
    found = dsp.measure_hrv(replace(rhythm, unusable=gaps))
    assert found.left_out == {"unreadable": 75}
    assert found.measures["sdnn"] == pytest.approx(21, abs=1)
