import numpy as np
import pytest

import dsp

FS = 500


def with_longer_qt(signal, fs, peaks, by_s, from_s=0.06, to_s=0.2):
    """Each of these beats has its ST segment stretched, so that the rest of its T wave comes `by_s` later."""
    delays = np.zeros(len(signal))
    for peak in peaks:
        since_s = (np.arange(len(signal)) - peak) / fs
        delays += np.interp(since_s, [from_s, to_s, 0.52, 0.62], [0, by_s * fs, by_s * fs, 0])
    return np.interp(np.arange(len(signal)) - delays, np.arange(len(signal)), signal)


@pytest.fixture(scope="module")
def ecg():
    return dsp.synthesize(90, FS, heart_rate_bpm=60, wander_mv=0.2, noise_mv=0.01)


def test_every_column_has_an_entry_for_each_beat_and_the_limits_are_in_order(ecg):
    result = dsp.calibrate(ecg.signal, FS)
    table = dsp.measure_beats(result)
    assert list(table) == list(dsp.BEAT_SPECS)
    assert {len(values) for values in table.values()} == {len(result.r_peaks)}
    order = ("p_onset_s", "p_end_s", "qrs_onset_s", "time_s", "qrs_end_s", "t_peak_s", "t_end_s")
    assert (np.diff([table[name][1:-1] for name in order], axis=0) > 0).all()
    np.testing.assert_allclose(table["qt_ms"], 1000 * (table["t_end_s"] - table["qrs_onset_s"]))
    np.testing.assert_allclose(table["rr_ms"][1:], np.diff(ecg.r_peaks) / FS * 1000, atol=4)
    np.testing.assert_allclose(table["qtc_ms"], table["qt_ms"] / np.cbrt(table["rr_ms"] / 1000))
    assert np.isnan(table["rr_ms"][0])


@pytest.mark.parametrize("person", range(4))
@pytest.mark.parametrize("by_ms", [40, -40])
@pytest.mark.parametrize("changed", [np.s_[1::2], np.s_[30:31], np.s_[40:]], ids=["alternate", "one", "step"])
def test_a_qt_that_changes_between_beats_is_measured_as_such(person, by_ms, changed):
    ecg = dsp.synthesize(90, FS, person=person, heart_rate_bpm=60, wander_mv=0.2, noise_mv=0.01)
    signal = with_longer_qt(ecg.clean, FS, ecg.r_peaks[changed], by_ms / 1000) + ecg.signal - ecg.clean
    qt_ms = dsp.measure_beats(dsp.calibrate(signal, FS))["qt_ms"]
    expected_ms = np.zeros(len(qt_ms))
    expected_ms[changed] = by_ms
    errors_ms = (qt_ms - expected_ms - np.nanmedian(qt_ms[expected_ms == 0]))[1:-1]
    assert np.abs(errors_ms).max() < 8


def test_the_st_level_follows_a_depression(ecg):
    signal = ecg.signal.copy()
    for peak in ecg.r_peaks[40:60]:
        signal -= np.interp((np.arange(len(signal)) - peak) / FS, [0.04, 0.07, 0.2, 0.3], [0, 0.1, 0.1, 0])
    level_mv = dsp.measure_beats(dsp.calibrate(signal, FS))["st_level"]
    assert np.median(level_mv[40:60]) - np.median(level_mv[:40]) == pytest.approx(-0.1, abs=0.01)


def test_an_ectopic_beat_has_its_own_limits():
    table = dsp.measure_beats(
        dsp.calibrate(dsp.synthesize(90, FS, ectopic_every=7, noise_mv=0.01).signal, FS)
    )
    is_odd = table["odd"] == 1
    assert is_odd.sum() > 10
    assert np.nanmedian(table["qrs_ms"][is_odd]) > np.nanmedian(table["qrs_ms"][~is_odd]) + 30
    assert np.isnan(table["pr_ms"][is_odd]).mean() > 0.8


def test_nothing_is_measured_across_a_gap(ecg):
    signal = ecg.signal.copy()
    signal[ecg.r_peaks[20] + 54 : ecg.r_peaks[24] - 250] = np.nan
    result = dsp.calibrate(signal, FS)
    table, before = dsp.measure_beats(result), np.argmin(np.abs(result.r_peaks - ecg.r_peaks[20]))
    assert np.isnan([table["qt_ms"][before], table["st_level"][before], table["rr_ms"][before + 1]]).all()
    assert np.isfinite([table["qrs_ms"][before], table["qt_ms"][before + 1]]).all()


@pytest.mark.parametrize("fs", [72, 128, 360, 1000, 3600])
@pytest.mark.parametrize("scale", [1, -800])
def test_the_intervals_depend_little_on_rate_and_scale(fs, scale):
    def medians_ms(fs, scale):
        signal = scale * dsp.synthesize(30, fs, heart_rate_bpm=60, noise_mv=0.005).signal
        table = dsp.measure_beats(dsp.calibrate(signal, fs))
        return [np.nanmedian(table[name]) for name in ("pr_ms", "qrs_ms", "qt_ms")]

    assert medians_ms(fs, scale) == pytest.approx(medians_ms(FS, 1), abs=8 + 1500 / fs)


def test_no_ecg_gives_an_empty_table():
    signal = np.random.default_rng(0).normal(size=5000)
    assert {len(values) for values in dsp.measure_beats(dsp.calibrate(signal, FS)).values()} == {0}


def test_a_dead_lead_has_the_beats_of_the_others_and_no_waves(ecg):
    table = dsp.measure_beats(dsp.calibrate_leads([ecg.signal, np.zeros(len(ecg.signal))], FS)[1])
    assert np.isnan([table[name] for name in ("pr_ms", "qrs_ms", "qt_ms", "st_level")]).all()


def test_a_mouse_has_short_intervals_and_no_human_qtc(ecg):
    table = dsp.measure_beats(dsp.calibrate(ecg.signal, 8 * FS, settings=dsp.Settings(subject="mouse")))
    human = dsp.measure_beats(dsp.calibrate(ecg.signal, FS))
    assert 8 * np.nanmedian(table["qt_ms"]) == pytest.approx(np.nanmedian(human["qt_ms"]), rel=0.05)
    assert np.isnan(table["qtc_ms"]).all()


def test_a_span_has_the_samples_of_the_whole_and_figures_of_its_own():
    parts = [dsp.synthesize(60, FS, heart_rate_bpm=bpm, wander_mv=0.3, noise_mv=0.01) for bpm in (60, 100)]
    whole = dsp.calibrate(np.concatenate([part.signal for part in parts]), FS)
    span = dsp.select_span(whole, 65 * FS, 115 * FS)
    assert span.heart_rate_bpm == pytest.approx(100, abs=1)
    assert dsp.select_span(whole, 0, 55 * FS).heart_rate_bpm == pytest.approx(60, abs=1)
    np.testing.assert_array_equal(span.corrected, whole.corrected)
    inside = (whole.r_peaks >= 65 * FS) & (whole.r_peaks < 115 * FS)
    np.testing.assert_array_equal(span.r_peaks, whole.r_peaks[inside])
    assert span.metrics != whole.metrics


def test_a_beat_is_relabelled_either_way():
    ecg = dsp.synthesize(60, FS, ectopic_every=9, noise_mv=0.01)
    before = dsp.calibrate(ecg.signal, FS)
    odd, normal = int(before.odd_beats[1]), int(before.r_peaks[2])
    after = dsp.calibrate(ecg.signal, FS, edits=dsp.Edits(normal_beats=[odd], odd_beats=[normal]))
    assert set(after.odd_beats) == set(before.odd_beats) - {odd} | {normal}
    np.testing.assert_array_equal(after.r_peaks, before.r_peaks)


def test_a_real_t_wave_with_two_lobes_is_read_one_way_throughout(real_recordings):
    (record,) = real_recordings("mitdb", "112")
    qt_ms = dsp.measure_beats(dsp.calibrate(record.signal, record.fs))["qt_ms"]
    assert np.ptp([np.nanmedian(part) for part in np.array_split(qt_ms, 20)]) < 25


def test_real_pre_excitation_that_comes_and_goes_shortens_pr(real_recordings):
    (record,) = real_recordings("mitdb", "230")
    pr_ms = dsp.measure_beats(dsp.calibrate(record.signal, record.fs))["pr_ms"]
    assert min(np.sum(pr_ms < 130), np.sum(pr_ms > 160)) > 50
