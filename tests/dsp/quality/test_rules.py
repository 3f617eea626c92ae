"""Each rule alone, on evidence that is made up to lie just on either side of its limits."""

import numpy as np
import pytest

from dsp.arrays import no_indices
from dsp.beats.detection import Detection
from dsp.beats.shapes import MainWave
from dsp.quality import rules
from dsp.quality.evidence import BeatEvidence

FS = 100
NOWHERE = (no_indices(), no_indices())


def evidence(times_s=range(1, 60), *, prominence=20, likeness=0.99, doubt=0, is_under_wave=False, **measures):
    """A minute of faultless beats, unless told otherwise. `measures` stand in for what would be measured."""
    r_peaks = np.round(np.array(times_s) * FS).astype(int)
    prominence, likeness, doubt = (
        np.broadcast_to(each, len(r_peaks)) for each in (prominence, likeness, doubt)
    )
    made = BeatEvidence(
        np.zeros(60 * FS),
        FS,
        Detection(r_peaks, prominence, likeness, r_peaks, doubt),
        NOWHERE,
        is_under_wave,
    )
    usual = {
        "usual_sharpness": 1.8,
        "usual_stepness": 0.1,
        "main_wave": MainWave(0.25, 0.3),
        "rate_bpm": 60,
        "snr_db": np.full(len(r_peaks), 15),
    }
    vars(made).update(usual | measures)
    return made


def remainder(kept=59, readable_share=1.0):
    return rules.Remainder(np.arange(59) < kept, readable_share)


def without(start_s, stop_s):
    return [time_s for time_s in np.arange(1, 60, 0.5) if not start_s < time_s < stop_s]


def seconds(spans):
    return [(round(start / FS), round(stop / FS)) for start, stop in zip(*spans, strict=True)]


@pytest.mark.parametrize(
    ("sharpness", "rate_bpm", "holds"), [(0.45, 135, True), (0.55, 135, False), (0.45, 145, False)]
)
def test_a_pulse_wave_is_smooth_and_not_fast(sharpness, rate_bpm, holds):
    assert rules.is_pulse_wave(evidence(usual_sharpness=sharpness, rate_bpm=rate_bpm)) == holds


@pytest.mark.parametrize(
    ("width_s", "opposite", "holds"), [(0.17, 0.5, False), (0.19, 0.5, True), (0.17, 0.7, True)]
)
def test_one_brief_smooth_wave_is_a_wide_qrs_and_no_pulse(width_s, opposite, holds):
    assert rules.is_pulse_wave(evidence(usual_sharpness=0.3, main_wave=MainWave(width_s, opposite))) == holds


def test_a_staircase_does_not_come_back():
    assert rules.is_staircase(evidence(usual_stepness=0.85))
    assert not rules.is_staircase(evidence(usual_stepness=0.75))


@pytest.mark.parametrize(
    ("gap_s", "is_dead", "holds"), [((20, 23), True, True), ((20, 23), False, False), ((57, 60), True, False)]
)
def test_a_dropout_is_dead_and_lies_between_beats(gap_s, is_dead, holds):
    assert rules.are_dropouts(evidence(without(*gap_s), are_gaps_dead=np.array([is_dead])))[-1] == holds


@pytest.mark.parametrize(
    ("stop_s", "is_dead", "is_quiet", "holds"),
    [
        (22.5, False, False, True),
        (22.5, False, True, False),
        (22.5, True, False, False),
        (21.5, False, False, False),
    ],
)
def test_a_restless_gap_is_long_and_neither_quiet_nor_dead(stop_s, is_dead, is_quiet, holds):
    made = evidence(without(20, stop_s), are_gaps_dead=np.array([is_dead]), is_gap_quiet=lambda _: is_quiet)
    assert rules.are_restless(made).tolist() == [holds]


@pytest.mark.parametrize(
    ("stop_s", "drift", "usual", "holds"),
    [(23, 0.9, 0.1, True), (23, 0.7, 0.1, False), (23, 0.9, 0.2, False), (21.5, 0.9, 0.1, False)],
)
def test_an_overload_is_a_long_gap_that_drifts_far_more_than_usual(stop_s, drift, usual, holds):
    made = evidence(without(20, stop_s), gap_drift=lambda _: (drift, usual))
    assert rules.are_overloads(made).tolist() == [holds]


@pytest.mark.parametrize(
    ("times_s", "likeness", "raggedness", "found"),
    [
        ([22], 0.8, 1.6, [(20, 24)]),
        ([22], 0.95, 1.6, []),
        ([22], 0.8, 1.4, []),
        (np.arange(20.5, 24, 0.5), 0.8, 1.6, []),
    ],
    ids=["a twitch", "the usual shape", "an escape beat", "beats in noise"],
)
def test_a_twitch_is_a_ragged_stray_in_a_pause(times_s, likeness, raggedness, found):
    all_s = np.sort([*without(20, 24), *times_s])
    made = evidence(
        all_s,
        likeness=np.where(np.isin(all_s, times_s), likeness, 0.99),
        raggedness_over_usual=lambda r_peaks: np.full(len(r_peaks), raggedness),
    )
    assert seconds(rules.find_twitches(made)) == found


@pytest.mark.parametrize(("gap_s", "holds"), [((55.5, 60), True), ((56.5, 60), False), ((20, 30), False)])
def test_an_open_gap_is_long_and_lacks_a_beat_on_one_side(gap_s, holds):
    assert rules.are_open(evidence(without(*gap_s))).tolist() == [holds]


@pytest.mark.parametrize(("last_s", "doubt", "found"), [(30, 0.4, [(20, 30)]), (30, 0.13, []), (21, 1.0, [])])
def test_a_doubtful_stretch_has_much_doubt_for_long(last_s, doubt, found):
    times_s = np.arange(1, 60)
    made = evidence(doubt=np.where((times_s >= 20) & (times_s <= last_s), doubt, 0))
    assert seconds(rules.find_doubtful(made)) == found


@pytest.mark.parametrize(
    ("prominence", "sharpness", "wave_hz", "found"),
    [(3, 1.0, 4, [(19, 31)]), (6, 1.0, 4, []), (3, 1.2, 4, []), (3, 1.0, 1.2, [])],
    ids=["a wave", "clear beats", "sharp beats", "every crest counted"],
)
def test_a_fast_wave_has_blunt_unclear_beats_at_only_some_crests(prominence, sharpness, wave_hz, found):
    is_inside = np.abs(np.arange(1, 60) - 25) <= 5
    made = evidence(
        prominence=np.where(is_inside, prominence, 20),
        likeness=0.9,
        sharpness_of=lambda _: sharpness,
        wave_hz=lambda *_: wave_hz,
    )
    assert seconds(rules.find_fast_waves(made)) == found


@pytest.mark.parametrize(
    ("stop_s", "prominence", "holds"), [(26.5, 3, True), (26.5, 6, False), (28.7, 3, False), (21.5, 6, True)]
)
def test_an_island_has_few_unclear_beats_or_one(stop_s, prominence, holds):
    unsure = (np.array([10 * FS, round(stop_s * FS)]), np.array([round(20.5 * FS), 40 * FS]))
    starts, _ = rules.find_islands(evidence(prominence=prominence, likeness=0.9), unsure)
    assert starts.tolist() == ([2050] if holds else [])


@pytest.mark.parametrize(
    ("suspicion", "faults", "readable_share"),
    [
        (None, {"doubt": 0.07, "snr_db": np.full(59, 3.5)}, 0.55),
        (rules.is_mostly_unreadable, {}, 0.45),
        (rules.is_under_wave, {"is_under_wave": True, "prominence": 2.5}, 1),
        (None, {"is_under_wave": True, "prominence": 3}, 1),
        (rules.is_doubted, {"doubt": 0.09}, 1),
        (rules.is_doubted, {"doubt": 0.04, "usual_sharpness": 1.2, "prominence": 5}, 1),
        (None, {"doubt": 0.04, "usual_sharpness": 1.2}, 1),
        (None, {"doubt": 0.04, "prominence": 5}, 1),
        (rules.are_beats_unalike, {"snr_db": np.full(59, 2.5)}, 1),
    ],
)
def test_each_suspicion_has_its_own_cause(suspicion, faults, readable_share):
    raised = [rule for rule in rules.SUSPICIONS if rule(evidence(**faults), remainder(59, readable_share))]
    assert raised == ([suspicion] if suspicion else [])


@pytest.mark.parametrize(
    ("beats", "left", "holds"),
    [
        ({"likeness": 0.93}, remainder(), True),
        ({"likeness": 0.91}, remainder(), False),
        ({"likeness": 0.5, "snr_db": np.full(59, 19)}, remainder(), True),
        ({"likeness": 0.96, "prominence": 5}, remainder(), False),
        ({"prominence": 5}, remainder(), True),
        ({"prominence": 5, "is_under_wave": True}, remainder(), False),
        ({"prominence": 5}, remainder(25, 0.4), False),
        ({"prominence": 5}, remainder(35, 0.4), True),
        ({}, remainder(2), False),
        ({"likeness": np.where(np.arange(59) < 28, 0.99, 0.5)}, remainder(), True),
        ({"likeness": np.where(np.arange(59) < 25, 0.99, 0.5)}, remainder(), False),
    ],
)
def test_sure_beats_stand_out_and_are_alike_or_else_are_twins(beats, left, holds):
    assert rules.has_enough_sure_beats(evidence(**beats), left) == holds


@pytest.mark.parametrize(
    ("sharpness", "stepness", "snr_db", "holds"),
    [(0.6, 0.7, 6, True), (0.4, 0.7, 6, False), (0.6, 0.9, 6, False), (0.6, 0.7, 4, False)],
)
def test_a_lead_shows_the_beats_of_others_if_they_look_like_a_qrs_in_it(sharpness, stepness, snr_db, holds):
    assert rules.shows_beats(np.full(9, sharpness), np.full(9, stepness), np.full(9, snr_db)) == holds
