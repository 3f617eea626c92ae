import numpy as np
import pytest

from workbench.pyramid import Pyramid


@pytest.mark.parametrize("count", [1, 999, 70_001, 1_000_003])
def test_no_peak_is_hidden_or_moved_at_any_zoom(count):
    rng = np.random.default_rng(count)
    values = rng.standard_cauchy(count)
    pyramid = Pyramid(values)
    for width in np.geomspace(1, count, 40).astype(int):
        start = rng.integers(0, count - width + 1)
        positions, drawn = pyramid.window(start, start + width, 300)
        assert len(drawn) <= 2 * 302
        assert np.all(np.diff(positions) >= 0)
        assert np.isin(drawn, values).all()
        for sign in (1, -1):
            peak = start + np.argmax(sign * values[start : start + width])
            nearby = np.abs(positions - peak) <= 2 * width / 300
            assert (sign * drawn[nearby]).max() >= sign * values[peak]


def test_a_gap_shows_only_where_a_whole_bin_is_missing():
    values = np.ones(1_000_000)
    values[::1000] = values[400_000:500_000] = np.nan
    positions, drawn = Pyramid(values).window(0, len(values), 500)
    missing = positions[np.isnan(drawn)]
    assert 400_000 <= missing.min() < 404_000
    assert 496_000 < missing.max() <= 500_000


def test_windows_beyond_the_ends_are_cut():
    pyramid = Pyramid(np.arange(10.0))
    assert list(pyramid.window(-5, 50, 100)[0]) == list(range(10))
    assert len(pyramid.window(20, 30, 100)[1]) == len(Pyramid(np.empty(0)).window(-1, 1, 100)[1]) == 0
