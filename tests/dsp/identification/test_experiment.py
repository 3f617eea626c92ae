from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dsp.identification import Decisions, Identifier, det_curve, equal_error_rate, run_experiment


@pytest.fixture(scope="module")
def experiment(people):
    return run_experiment(people)


def test_people_are_told_apart_and_strangers_are_unknown(people, experiment):
    assert experiment.beats.right.mean() > 0.95
    assert experiment.five_beats.right.all()
    assert list(np.bincount(experiment.five_beats.people)) == [len(each.test[0]) - 4 for each in people]
    assert np.mean(experiment.five_beats.best >= experiment.identifier.threshold) > 0.9
    assert set(experiment.strangers.people) == {0, 1, 2, 3}
    assert experiment.strangers.unknown.mean() > 0.7


def test_the_test_part_changes_neither_the_model_nor_its_threshold(people, experiment):
    swapped = run_experiment([replace(each, test=people[n - 1].test) for n, each in enumerate(people)])
    assert swapped.identifier.threshold == experiment.identifier.threshold
    for name, values in experiment.identifier.arrays.items():
        assert_array_equal(swapped.identifier.arrays[name], values)
    assert not swapped.five_beats.right.any()


def test_a_stranger_is_in_no_training_that_judges_them(people, monkeypatch):
    trained_on, train = [], Identifier.train

    def watched(method, chosen, **options):
        trained_on.append({people.index(each) for each in chosen})
        return train(method, chosen, **options)

    monkeypatch.setattr(Identifier, "train", watched)
    strangers = run_experiment(people).strangers
    assert [{0, 1, 2, 3} - each for each in trained_on] == [set(), {0}, {1}, {2}, {3}]
    assert list(dict.fromkeys(strangers.people)) == [0, 1, 2, 3]


@pytest.mark.parametrize(("fs", "gain"), [(133, 300.0), (1000, -0.001)])
def test_rate_gain_and_polarity_do_not_change_the_name(beats_of, experiment, fs, gain):
    for person in range(4):
        decisions = experiment.identifier.score(beats_of(person, 10, fs, seed=5, gain=gain)).decisions
        assert set(decisions.argmax(axis=1)) == {person}


def test_two_people_get_a_threshold_and_no_figure_for_strangers(people):
    fractions = []
    experiment = run_experiment(people[:2], progress=fractions.append)
    assert experiment.strangers is None
    assert 0.5 < experiment.identifier.threshold < 1.1
    assert fractions == sorted(fractions)
    assert 0 <= fractions[0] < fractions[-1] <= 1


def test_error_rates_of_known_scores():
    own, others = np.array([0.4, 0.7, 0.8, 0.9]), np.array([0.1, 0.2, 0.3, 0.5])
    _, accepted, missed = det_curve(own, others)
    assert_allclose(4 * accepted, [4, 3, 2, 1, 1, 0, 0, 0, 0])
    assert_allclose(4 * missed, [0, 0, 0, 0, 1, 1, 2, 3, 4])
    assert equal_error_rate(own, others)[0] == 0.25
    assert equal_error_rate(own[1:], others) == (0, pytest.approx(0.6))


def test_confusion_has_a_row_for_each_true_person():
    decisions = Decisions(np.array([[0.9, 0.1], [0.2, 0.8], [0.3, 0.7]]), np.array([0, 0, 1]))
    assert decisions.confusion().tolist() == [[1, 1], [0, 1]]
    assert (decisions.own.tolist(), decisions.others.tolist()) == ([0.9, 0.2, 0.7], [[0.1], [0.8], [0.3]])
