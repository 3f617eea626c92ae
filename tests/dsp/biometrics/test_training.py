import numpy as np
import pytest

import dsp
from dsp.biometrics.embedding import embed
from dsp.biometrics.matcher import Matcher
from dsp.biometrics.mean_beat import mean_beat
from dsp.biometrics.training import Examples, contrastive_loss, train


def test_the_gradients_match_finite_differences():
    rng = np.random.default_rng(0)
    sizes = {"direct": (5, 4), "hidden_in": (5, 6), "hidden_bias": (6,), "hidden_out": (6, 4)}
    weights, inputs = {name: rng.normal(size=size) for name, size in sizes.items()}, rng.normal(size=(8, 5))
    loss, gradients = contrastive_loss(weights, inputs)
    for name, size in sizes.items():
        nudge = 1e-7 * rng.normal(size=size)
        moved = contrastive_loss(weights | {name: weights[name] + nudge}, inputs)[0]
        assert moved - loss == pytest.approx(np.sum(gradients[name] * nudge), rel=1e-3)


def test_a_trained_matcher_tells_unseen_people_apart_and_keeps_nobody():
    def signal(person, seed):
        return dsp.synthesize(6, 250, person=person, seed=seed, noise_mv=0.03).signal

    people, visits = np.divmod(np.arange(240), 2)
    beats = [mean_beat(signal(*who), 250) for who in zip(people, visits, strict=True)]
    shapes, rr_s = np.array([beat.shape for beat in beats]), np.array([beat.rr_s for beat in beats])
    parameters = train(Examples(shapes, rr_s, people, visits, 0 * people, people >= 0), steps=60)
    assert (embed(parameters, shapes, rr_s) @ parameters["cohort"].T).max() < 0.99

    matcher, unseen = Matcher(parameters), range(500, 510)
    enrolled = [matcher.template([signal(person, 0)], 250) for person in unseen]
    named = [
        np.argmax(matcher.scores(enrolled, matcher.template([signal(person, 1)], 250))) for person in unseen
    ]
    assert np.mean(named == np.arange(10)) >= 0.9
    assert matcher.version != dsp.load_matcher().version
