import numpy as np
import pytest
from scipy.ndimage import median_filter

import dsp

FS = 250


@pytest.fixture(scope="module")
def signal():
    return dsp.synthesize(30, FS, wander_mv=0.4).signal


def run(signal, method, stage=2):
    return dsp.calibrate(signal, FS, stage, dsp.Settings(method=method))


def test_the_high_pass_is_that_of_stage_1_and_has_no_knots(signal):
    result = run(signal, "highpass")
    assert np.allclose(result.baseline, result.at_stage(1).baseline)
    assert len(result.knots) == result.reports["s2"]["knot_count"] == 0


def test_two_medians_match_the_plain_filters(signal):
    expected = median_filter(median_filter(signal, 51), 151)
    assert np.abs(run(signal, "medians").baseline - expected).max() < 0.01


def test_two_medians_need_no_beats():
    wave = np.sin(np.arange(20 * FS) / FS) + 1e-3 * np.random.default_rng(0).standard_normal(20 * FS)
    assert not any("fell back" in warning for warning in run(wave, "medians").warnings)


def test_the_spline_passes_through_the_knots(signal):
    result = run(signal, "spline")
    assert len(result.knots) > 25
    assert np.abs(result.corrected[result.knots]).max() < 0.01


def test_stage_3_levels_any_method_by_the_clusters_that_it_shows(signal):
    result = run(signal, "highpass", 3)
    clusters, second = result.pq_clusters(), result.at_stage(2)
    assert np.allclose(clusters.samples, second.corrected[clusters.points[:, None] + clusters.offsets])
    assert np.allclose(clusters.bias, (result.baseline - second.baseline)[clusters.points], atol=0.005)
    assert result.metrics["s3"]["pq_offset"] < 0.1 * result.metrics["s2"]["pq_offset"]
    assert len(second.pq_clusters().points) == 0
