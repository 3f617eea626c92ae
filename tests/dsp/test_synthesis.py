import numpy as np
import pytest

import dsp


def test_the_parts_add_up_and_are_independent():
    calm, messy = dsp.synthesize(300, 250), dsp.synthesize(300, 250, wander_mv=0.4, noise_mv=0.02)
    np.testing.assert_array_equal(calm.signal, messy.clean)
    assert np.std(messy.baseline) == pytest.approx(0.4, rel=0.25)
    assert np.std(messy.signal - messy.clean - messy.baseline) == pytest.approx(0.02, rel=0.02)


def test_the_rhythm_varies_around_the_asked_rate():
    intervals_s = np.diff(dsp.synthesize(120, 500, heart_rate_bpm=75).r_peaks) / 500
    assert intervals_s.mean() == pytest.approx(0.8, rel=0.01)
    assert 0.01 < intervals_s.std() < 0.05


def test_a_person_keeps_their_shape_and_differs_from_others():
    def mean_beat(**options):
        ecg = dsp.synthesize(30, 250, **options)
        return np.mean([ecg.clean[peak - 60 : peak + 100] for peak in ecg.r_peaks[1:-1]], axis=0)

    own = mean_beat(person=1)
    assert np.linalg.norm(own - mean_beat(person=2)) > 10 * np.linalg.norm(own - mean_beat(person=1, seed=5))
