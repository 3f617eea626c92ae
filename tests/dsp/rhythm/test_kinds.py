import numpy as np
import pytest

import dsp


def kinds_of(result):
    return "".join(result.beat_kinds)


def episodes_of(result):
    return [episode.kind for episode in result.episodes]


@pytest.fixture(scope="module")
def mixed(heart, sinus_s):
    """Two minutes with early beats of both kinds."""
    letters, intervals_s = np.full(140, "N"), sinus_s(140)
    for letter, beats, pause in (("V", [15, 48, 77, 110], 1.35), ("S", [30, 62, 95, 125], 1.15)):
        letters[beats] = letter
        intervals_s[beats] *= 0.65
        intervals_s[np.add(beats, 1)] *= pause
    return "".join(letters), intervals_s, heart(letters, intervals_s)


@pytest.mark.parametrize("fs", [100, 128, 360, 500, 1000])
def test_early_beats_get_their_kinds_at_any_rate(heart, mixed, fs):
    letters, intervals_s, _ = mixed
    assert kinds_of(dsp.calibrate(heart(letters, intervals_s, fs).signal, fs)) == letters


@pytest.mark.parametrize("gain", [-1, 1e-9, 1e9])
def test_polarity_and_unit_change_no_kind(mixed, gain):
    letters, _, ecg = mixed
    assert kinds_of(dsp.calibrate(gain * ecg.signal, ecg.fs)) == letters


@pytest.mark.parametrize("gain", [0.5, 2])
def test_a_change_of_height_changes_no_kind(mixed, gain):
    letters, _, ecg = mixed
    signal = ecg.signal.copy()
    signal[ecg.r_peaks[40] + 110 : ecg.r_peaks[100] + 110] *= gain
    result = dsp.calibrate(signal, ecg.fs)
    assert kinds_of(result) == letters and dsp.measure_hrv(result).measures["rmssd"] is not None


def test_single_beats_of_another_height_stay_normal(mixed):
    letters, _, ecg = mixed
    signal = ecg.signal.copy()
    for beat, gain in ((8, 0.5), (22, 1.8), (55, 0.6), (85, 1.5)):
        signal[ecg.r_peaks[beat] - 70 : ecg.r_peaks[beat] + 110] *= gain
    assert kinds_of(dsp.calibrate(signal, ecg.fs)) == letters


@pytest.mark.parametrize("settings", [{}, {"notch_hz": 50}, {"lowpass_hz": 40}, {"method": "spline"}])
def test_hum_and_the_filters_change_no_kind(mixed, settings):
    letters, _, ecg = mixed
    signal = ecg.signal + 0.05 * np.sin(2 * np.pi * 50 * np.arange(len(ecg.signal)) / ecg.fs)
    assert kinds_of(dsp.calibrate(signal, ecg.fs, settings=dsp.Settings(**settings))) == letters


def test_the_kinds_are_the_same_at_every_stage(mixed):
    letters, _, ecg = mixed
    assert {kinds_of(dsp.calibrate(ecg.signal, ecg.fs, stage)) for stage in range(4)} == {letters}


def test_in_bigeminy_the_usual_beat_is_the_one_that_is_not_early(heart):
    letters = "VN" * 30 + "V"
    result = dsp.calibrate(heart(letters, np.resize([0.55, 1.15], 61)).signal, 250)
    assert kinds_of(result) == letters and episodes_of(result) == ["bigeminy"]


def test_a_bundle_branch_block_that_comes_and_goes_is_normal(heart, sinus_s):
    result = dsp.calibrate(heart("N" * 60 + "B" * 50 + "N" * 40, sinus_s(150)).signal, 250)
    assert set(result.beat_kinds) == {"N"}


def test_deep_breathing_gives_no_early_beats(heart, sinus_s):
    result = dsp.calibrate(heart("N" * 120, sinus_s(120, depth=0.16)).signal, 250)
    assert set(result.beat_kinds) == {"N"} and not result.episodes


@pytest.mark.parametrize(("letter", "name"), [("S", "supraventricular run"), ("V", "ventricular run")])
def test_a_long_run_is_found_and_leaves_the_hrv_of_the_rest(heart, sinus_s, letter, name):
    letters = "N" * 70 + letter * 50 + "N" * 70
    intervals_s = np.r_[sinus_s(70), np.full(50, 0.42), 1.1, sinus_s(69)]
    result = dsp.calibrate(heart(letters, intervals_s).signal, 250)
    assert kinds_of(result) == letters and episodes_of(result) == [name]
    hrv = dsp.measure_hrv(result)
    assert hrv.left_out == {"run": 51}
    assert hrv.measures["sdnn"] == pytest.approx(
        1000 * np.r_[intervals_s[1:70], intervals_s[121:]].std(), 0.03
    )


def test_a_rhythm_that_is_mostly_a_run_gets_no_hrv(heart, sinus_s):
    intervals_s = np.r_[sinus_s(80), np.full(100, 0.45)]
    ecg = heart("N" * 80 + "S" * 100, intervals_s)
    edits = dsp.Edits(beat_kinds=[(at, "S") for at in ecg.r_peaks[80:]])
    assert "not normal" in dsp.measure_hrv(dsp.calibrate(ecg.signal, 250, edits=edits)).withheld["sdnn"]


def test_all_leads_share_the_kinds_although_one_hides_them_and_one_is_dead(heart, mixed):
    letters, intervals_s, ecg = mixed
    blind = heart(letters.replace("V", "F"), intervals_s).signal
    assert "V" not in kinds_of(dsp.calibrate(blind, ecg.fs))
    results = dsp.calibrate_leads([blind, np.zeros(len(blind)), ecg.signal], ecg.fs)
    assert [kinds_of(result) for result in results] == [letters] * 3


def test_the_users_label_wins(mixed):
    letters, _, ecg = mixed
    edits = dsp.Edits(
        beat_kinds=[(ecg.r_peaks[15], "N"), (ecg.r_peaks[3], "V")], normal_beats=[ecg.r_peaks[30]]
    )
    kinds = kinds_of(dsp.calibrate(ecg.signal, ecg.fs, edits=edits))
    assert [(at, kind) for at, kind in enumerate(kinds) if kind != letters[at]] == [
        (3, "V"),
        (15, "N"),
        (30, "N"),
    ]


def test_the_blocks_of_a_long_recording_join_with_no_seam(heart, sinus_s):
    letters = ("N" * 11 + "V") * 400
    intervals_s = sinus_s(4800) * np.resize([1.3] + [1] * 10 + [0.7], 4800)
    assert kinds_of(dsp.calibrate(heart(letters, intervals_s, 125).signal, 125)) == letters


@pytest.mark.parametrize("count", range(3, 10))
def test_a_few_beats_are_normal(heart, sinus_s, count):
    assert kinds_of(dsp.calibrate(heart("N" * count, sinus_s(count)).signal, 250)) == "N" * count


def test_an_animals_sudden_change_of_rate_is_no_run_and_no_fibrillation(heart, sinus_s, fibrillation_s):
    intervals_s = np.r_[sinus_s(40), np.full(30, 0.5), sinus_s(40), fibrillation_s(60)]
    ecg = heart("N" * 40 + "S" * 30 + "N" * 40 + "F" * 60, intervals_s)
    assert {"supraventricular run", "fibrillation"} <= set(episodes_of(dsp.calibrate(ecg.signal, 250)))
    result = dsp.calibrate(ecg.signal, 6 * 250, settings=dsp.Settings(subject="mouse"))
    assert not result.episodes and set(result.beat_kinds) == {"N", "Q"}
