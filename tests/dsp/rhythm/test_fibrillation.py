import numpy as np
import pytest

import dsp


@pytest.fixture(scope="module")
def paroxysm(heart, sinus_s, fibrillation_s):
    return heart("N" * 100 + "F" * 120 + "N" * 100, np.r_[sinus_s(100), fibrillation_s(120), sinus_s(100)])


def test_an_episode_is_found_from_the_signal_and_from_the_times_alone(paroxysm):
    result = dsp.calibrate(paroxysm.signal, paroxysm.fs)
    for rhythm in (result.rhythm, dsp.find_rhythm(paroxysm.r_peaks, paroxysm.fs)):
        (episode,) = (each for each in rhythm.episodes if each.kind == "fibrillation")
        first, last = np.searchsorted(paroxysm.r_peaks, episode[:2])
        assert (episode.kind, first, last) == (
            "fibrillation",
            pytest.approx(100, abs=8),
            pytest.approx(220, abs=8),
        )
        assert set(rhythm.beat_kinds[rhythm.in_fibrillation]) == {"N"}


def test_it_is_warned_of_and_gives_no_hrv_where_it_lies(paroxysm):
    result = dsp.calibrate(paroxysm.signal, paroxysm.fs)
    calm = dsp.select_span(result, 0, paroxysm.r_peaks[85])
    assert "looks like atrial fibrillation" in " ".join(result.warnings) and not calm.warnings
    assert "fibrillation" in dsp.measure_hrv(result).withheld["rmssd"]
    assert dsp.measure_hrv(calm).measures["rmssd"] < 40


def test_a_short_strip_is_one_episode_from_end_to_end(heart, fibrillation_s):
    ecg = heart("F" * 16, fibrillation_s(16))
    assert dsp.calibrate(ecg.signal, ecg.fs).episodes == ((0, len(ecg.signal), "fibrillation"),)


def test_many_early_beats_among_steady_p_waves_are_not_fibrillation(heart, sinus_s):
    rng = np.random.default_rng(1)
    is_early = rng.random(200) < 0.3
    intervals_s = sinus_s(200) * np.where(is_early, rng.uniform(0.55, 0.8, 200), 1)
    intervals_s[1:][is_early[:-1] & ~is_early[1:]] *= 1.15
    result = dsp.calibrate(heart(np.where(is_early, "S", "N"), intervals_s).signal, 250)
    assert not result.rhythm.in_fibrillation.any() and np.mean((result.beat_kinds == "S") == is_early) > 0.97


def test_a_ventricular_beat_in_fibrillation_keeps_its_kind(heart, fibrillation_s):
    letters = ("F" * 19 + "V") * 4 + "F" * 10
    result = dsp.calibrate(heart(letters, fibrillation_s(90)).signal, 250)
    assert "".join(result.beat_kinds) == letters.replace("F", "N") and result.rhythm.in_fibrillation.all()


@pytest.mark.parametrize(("stop", "episode_count"), [(153, 1), (165, 2)])
def test_a_stretch_that_the_user_calls_normal_is_no_fibrillation(paroxysm, stop, episode_count):
    edits = dsp.Edits(beat_kinds=[(at, "N") for at in paroxysm.r_peaks[150:stop]])
    result = dsp.calibrate(paroxysm.signal, paroxysm.fs, edits=edits)
    assert [episode.kind for episode in result.episodes].count("fibrillation") == episode_count
    assert result.rhythm.is_sinus[150:stop].all() == (episode_count == 2)
