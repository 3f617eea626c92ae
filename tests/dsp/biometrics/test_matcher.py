import numpy as np
import pytest
from scipy.signal import resample_poly

import dsp

PEOPLE = range(8)


def capture(person, seed, duration_s=6, fs=500):
    return dsp.synthesize(duration_s, fs, person=person, seed=seed, wander_mv=0.2, noise_mv=0.02).signal


@pytest.fixture(scope="module")
def matcher():
    return dsp.load_matcher()


@pytest.fixture(scope="module")
def enrolled(matcher):
    return [matcher.template([capture(person, seed, 15) for seed in (0, 1)], 500) for person in PEOPLE]


@pytest.mark.parametrize("person", PEOPLE)
def test_a_person_matches_their_own_template_best(matcher, enrolled, person):
    probe = matcher.template([capture(person, 2)], 500)
    scores = matcher.scores(enrolled, probe)
    assert np.argmax(scores) == person
    assert scores[person] >= matcher.strict_threshold
    assert np.median(scores) < matcher.threshold
    assert scores[3] == pytest.approx(matcher.score(enrolled[3], probe))


@pytest.mark.parametrize(("fs", "gain"), [(133, -225), (250, 1e-3), (1000, -1), (360, 1e6)])
def test_a_score_carries_across_rate_gain_and_polarity(matcher, enrolled, fs, gain):
    signal = capture(1, 2)
    plain = matcher.template([signal], 500)
    changed = matcher.template([gain * (resample_poly(signal, fs, 500, padtype="line") + 2)], fs)
    np.testing.assert_allclose(matcher.scores(enrolled, changed), matcher.scores(enrolled, plain), atol=0.25)
    assert np.corrcoef(matcher.beat_beside(enrolled[1], changed), enrolled[1].beat)[0, 1] > 0.99


def test_takes_of_either_polarity_combine(matcher, enrolled):
    takes = [matcher.template([sign * capture(2, seed, 15)], 500) for seed, sign in ((0, 1), (1, -1))]
    combined = matcher.combine(takes)
    np.testing.assert_allclose(combined.beat, enrolled[2].beat, atol=1e-6)
    assert combined.beat_count == sum(take.beat_count for take in takes)
    assert len(combined.beat) == len(combined.beat_times_s)


def test_hum_a_twitch_and_a_gap_cost_little(matcher, enrolled):
    signal = capture(4, 2, 8)
    plain = matcher.score(enrolled[4], matcher.template([signal], 500))
    signal += 0.2 * np.sin(np.arange(4000) * np.pi / 5)
    signal[1000:1200] += np.random.default_rng(0).normal(0, 0.2, 200)
    signal[2500:2700] = np.nan
    assert matcher.score(enrolled[4], matcher.template([signal], 500)) > plain - 0.4


@pytest.mark.parametrize(
    ("signals", "cause"),
    [
        ([], "no signal"),
        ([np.zeros(3000)], "flat"),
        ([np.arange(200)], "too little"),
        ([np.full(3000, np.nan)], "too little"),
        ([np.random.default_rng(0).normal(size=3000)], "heartbeats"),
    ],
)
def test_what_is_no_ecg_is_refused(matcher, signals, cause):
    with pytest.raises(dsp.SignalError, match=cause):
        matcher.template(signals, 500)


def test_a_template_survives_as_bytes_for_its_own_version_only(matcher, enrolled):
    data = enrolled[0].to_bytes()
    restored = matcher.template_from_bytes(data)
    np.testing.assert_allclose(
        matcher.scores(enrolled, restored), matcher.scores(enrolled, enrolled[0]), atol=1e-4
    )
    with pytest.raises(ValueError, match="another matcher"):
        matcher.template_from_bytes(b"0" + data)
    with pytest.raises(ValueError, match="damaged"):
        matcher.template_from_bytes(data[:-4])


def test_thresholds_rise_as_fewer_may_pass_and_stop_at_what_was_measured(matcher):
    assert (
        matcher.threshold < matcher.strict_threshold < matcher.threshold_for(matcher.least_false_accept_rate)
    )
    with pytest.raises(ValueError, match="false-accept"):
        matcher.threshold_for(matcher.least_false_accept_rate / 2)
    with pytest.raises(ValueError, match="no matcher"):
        dsp.load_matcher("best")


def test_the_signature_has_42_features_a_fresh_hash_and_lets_strangers_in(matcher, enrolled):
    study = dsp.load_matcher("signature")
    first, again, stranger = (study.template([capture(*who)], 500) for who in ((0, 0), (0, 1), (5, 0)))
    assert len(first.features) == len(first.vector) == 42
    assert (first.quantized.min(), first.quantized.max()) == (0, 255)
    assert first.vector[0] == 1.5 * first.features["r_amplitude"]
    assert 30 < first.features["qrs_ms"] < 90
    assert first.heart_rate_bpm == pytest.approx(dsp.calibrate(capture(0, 0), 500).heart_rate_bpm)
    assert first.sha256 != again.sha256
    assert study.score(first, first) == pytest.approx(1)
    assert study.threshold < study.score(first, stranger) < 1
    with pytest.raises(ValueError, match="another matcher"):
        matcher.score(enrolled[0], first)
