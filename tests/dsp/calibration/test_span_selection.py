"""A span is judged by what lies inside it, wherever in the recording that is."""

import numpy as np
import pytest

import dsp

FS = 250


@pytest.fixture(scope="module")
def whole():
    """Unusable from 42 to 57 s, with an ectopic beat in every ten."""
    signal = dsp.synthesize(60, FS, ectopic_every=10, noise_mv=0.01).signal
    return dsp.calibrate(signal, FS, edits=dsp.Edits(unusable=[(42 * FS, 57 * FS)]))


def test_a_late_span_that_is_mostly_unusable_is_poor(whole):
    quality = dsp.select_span(whole, 40 * FS, 60 * FS).quality
    assert quality.label == "poor"
    assert quality.unusable_fraction == pytest.approx(0.75, abs=0.05)
    assert not any(quality.scores[3:16])
    assert dsp.select_span(whole, 10 * FS, 30 * FS).quality.label == "good"


def test_a_span_has_only_its_own_odd_beats(whole):
    inside = whole.odd_beats[(whole.odd_beats >= 10 * FS) & (whole.odd_beats < 30 * FS)]
    assert 0 < len(inside) < len(whole.odd_beats)
    np.testing.assert_array_equal(dsp.select_span(whole, 10 * FS, 30 * FS).odd_beats, inside)


def test_a_beat_in_a_late_span_has_the_quality_of_its_own_second(whole):
    span = dsp.select_span(whole, 30 * FS, 50 * FS)  # which ends in the unusable stretch
    beats = dsp.measure_beats(span)
    expected = [span.quality.scores[r_peak // FS - 30] for r_peak in span.r_peaks]
    assert list(beats["quality"]) == expected
    assert np.median(expected) > span.quality.scores[-1]
