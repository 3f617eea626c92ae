from dataclasses import replace

import numpy as np
import pytest

import dsp

FS = 1000


def rhythm_of(intervals_s, **options):
    return dsp.find_rhythm(np.rint(FS * np.r_[0, np.cumsum(intervals_s)]).astype(int), FS, **options)


def test_the_extremes_of_rate_are_placed_and_ignore_one_false_or_missed_beat():
    slow, usual, fast = [1.2] * 30, [0.8] * 30, [0.5] * 30
    figures = dsp.measure_rhythm(rhythm_of([*slow, 2.4, *slow, *usual, *fast, 0.2, 0.3, *fast]))
    assert (figures["lowest_rate_bpm"], figures["highest_rate_bpm"]) == pytest.approx((50, 120))
    assert figures["lowest_rate_at_s"] < 75 < 98 < figures["highest_rate_at_s"]
    assert (figures["pauses"], figures["longest_pause_s"]) == (1, pytest.approx(2.4))


def test_no_rate_or_pause_is_taken_across_a_gap():
    gaps = [dsp.Stretch(FS * start_s + 1, FS * (start_s + 9), "gap") for start_s in (8, 25)]
    figures = dsp.measure_rhythm(rhythm_of([*[1] * 8, 9, *[1] * 8, 9, *[1] * 8], unusable=gaps))
    assert (figures["lowest_rate_bpm"], figures["mean_rate_bpm"], figures["pauses"]) == (None, 60, 0)


def test_fibrillation_is_a_share_of_the_readable_time():
    rhythm = rhythm_of([*[1] * 80, 20], unusable=[dsp.Stretch(80 * FS + 1, 100 * FS, "gap")])
    rhythm = replace(rhythm, episodes=(dsp.Episode(0, 20 * FS, "fibrillation"),))
    figures = dsp.measure_rhythm(rhythm)
    assert (figures["fibrillation_percent"], figures["sinus_beats"]) == (pytest.approx(25, abs=0.01), 62)
    assert dsp.measure_rhythm(rhythm.within(10 * FS, 30 * FS))["fibrillation_percent"] == 50


def test_fibrillation_that_only_another_lead_shows_does_not_raise_the_share():
    rhythm = rhythm_of([1] * 100, unusable=[dsp.Stretch(0, 40 * FS, "noise")])
    rhythm = replace(rhythm, episodes=(dsp.Episode(0, 55 * FS, "fibrillation"),))
    assert dsp.measure_rhythm(rhythm)["fibrillation_percent"] == pytest.approx(25, abs=0.01)


def test_with_no_beats_the_counts_are_zero_and_the_rest_is_none():
    figures = dsp.measure_rhythm(dsp.find_rhythm([], FS))
    assert list(figures) == list(dsp.RHYTHM_SPECS)
    assert set(figures.values()) == {0, None}
