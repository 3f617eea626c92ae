import numpy as np
import pytest

from workbench.files.tables.timeline import measure_timeline


@pytest.mark.parametrize("fs", [100, 128, 133.5, 250, 360, 500, 512, 976.6, 1000, 2000])
@pytest.mark.parametrize("decimals", [3, 6])
def test_rounded_stamps_give_the_rate_and_no_gap(fs, decimals):
    timeline = measure_timeline((np.arange(20 * int(fs)) / fs).round(decimals), 1.0)
    assert timeline.fs == pytest.approx(fs, rel=1e-4)
    assert len(timeline.gap_lengths) == 0


@pytest.mark.parametrize("seed", range(20))
def test_lost_rows_return_to_their_place(seed):
    rng = np.random.default_rng(seed)
    fs = rng.choice([125, 250, 360, 500])
    kept = np.ones(30 * fs, dtype=bool)
    for start in rng.integers(10, 27 * fs, 6):
        kept[start : start + rng.choice([1, 2, 17, 2 * fs])] = False
    rows = np.flatnonzero(kept)
    timeline = measure_timeline((rows / fs + rng.uniform(0, 1e6)).round(3), 1.0)
    assert timeline.fs == fs
    np.testing.assert_array_equal(
        timeline.place(rows.astype(float)), np.where(kept, np.arange(len(kept)), np.nan)
    )


@pytest.mark.parametrize("jitter", [0.1, 0.3, 0.49])
def test_jitter_is_not_taken_for_gaps(jitter):
    stamps = (np.arange(5000) + np.random.default_rng(0).uniform(-jitter, jitter, 5000)) / 250
    timeline = measure_timeline(stamps, 1.0)
    assert timeline.fs == pytest.approx(250, rel=1e-3)
    assert len(timeline.gap_lengths) == 0


@pytest.mark.parametrize(("burst", "spread_s"), [(5, 0), (10, 1e-5), (73, 1e-5), (250, 0)])
def test_bursts_give_the_mean_rate_and_keep_a_long_gap(burst, spread_s):
    rows = np.arange(30, 10_000)
    stamps = rows // burst * burst / 250 + rows % burst * spread_s + 4 * (rows >= 20 * burst)
    timeline = measure_timeline(stamps, 1.0)
    assert timeline.fs == pytest.approx(250, rel=2e-3)
    assert timeline.gap_lengths == pytest.approx([1000], abs=3)
    assert "coarse" in timeline.warnings[0]


def test_a_drifting_rate_is_reported():
    timeline = measure_timeline(np.cumsum(np.linspace(0.0036, 0.0044, 10_000)), 1.0)
    assert "not steady" in timeline.warnings[0]


@pytest.mark.parametrize(
    ("step", "fs"), [(0.004, 250), (4, 250), (4e3, 250), (4e6, 250), (1, None), (30, None)]
)
def test_the_unit_is_inferred_only_where_one_fits(step, fs):
    assert measure_timeline(np.arange(1000.0) * step, None).fs == fs
