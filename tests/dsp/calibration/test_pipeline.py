import dataclasses
import json
import subprocess
import sys

import numpy as np
import pytest

import dsp
from dsp import parallel
from dsp.baseline.metrics import drift_metrics
from dsp.calibration import conditioning
from dsp.curve import Curve

MESSY = {"wander_mv": 0.4, "jump_count": 1, "spike_count": 5, "noise_mv": 0.01, "ectopic_every": 11}


@pytest.fixture(scope="module")
def ecg():
    return dsp.synthesize(40, 500, **MESSY)


@pytest.mark.parametrize("stage", range(4))
def test_a_stage_is_the_same_alone_or_taken_from_a_later_one(ecg, stage):
    before = ecg.signal.copy()
    alone, taken = dsp.calibrate(ecg.signal, 500, stage), dsp.calibrate(ecg.signal, 500).at_stage(stage)
    np.testing.assert_array_equal(ecg.signal, before)
    for name in (
        "corrected",
        "baseline",
        "spike_mask",
        "r_peaks",
        "pq_points",
        "pq_levels",
        "knots",
        "odd_beats",
    ):
        np.testing.assert_allclose(getattr(alone, name), getattr(taken, name), atol=1e-12, err_msg=name)
    assert (alone.metrics, alone.reports, alone.warnings) == (taken.metrics, taken.reports, taken.warnings)
    assert alone.timings.keys() == taken.timings.keys()
    for start, stop in ((0, 1), (777, 9001), (19_990, 30_000), (5, 5)):
        expected = alone.corrected[start:stop], alone.baseline[start:stop]
        np.testing.assert_allclose(taken.excerpt(start, stop), expected, atol=1e-9)
    kept = ~alone.spike_mask
    np.testing.assert_allclose((alone.corrected + alone.baseline)[kept], ecg.signal[kept], atol=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_the_result_follows_scale_offset_and_polarity(seed):
    rng = np.random.default_rng(seed)
    fs = rng.uniform(100, 2000)
    signal = dsp.synthesize(20, fs, person=seed, seed=seed, **MESSY).signal
    gain = (-1) ** seed * 10 ** rng.uniform(-5, 6)
    plain, changed = dsp.calibrate(signal, fs), dsp.calibrate(gain * (signal + rng.uniform(-500, 500)), fs)
    np.testing.assert_array_equal(changed.r_peaks, plain.r_peaks)
    np.testing.assert_array_equal(changed.spike_mask, plain.spike_mask)
    np.testing.assert_allclose(changed.corrected / gain, plain.corrected, atol=1e-3)


def test_ten_bit_counts_work(eps):
    ecg = dsp.synthesize(30, 133.5, wander_mv=0.2)
    counts = np.round(338 + 225 * ecg.signal).astype(np.uint16)
    assert eps(dsp.calibrate(counts, 133.5).corrected / 225, ecg.clean) < 0.08


@pytest.mark.parametrize("seed", range(60))
def test_any_signal_gives_a_sound_result_or_a_refusal(seed):
    rng = np.random.default_rng(seed)
    fs, duration_s = rng.choice([50, 64, 100, 133.5, 250, 500, 977, 4000]), rng.choice([2, 2.3, 3, 5, 12])
    options = {"heart_rate_bpm": rng.uniform(20, 260), "noise_mv": rng.choice([0, 0.02, 0.5])}
    signal = dsp.synthesize(
        duration_s, fs, person=seed, ectopic_every=seed % 4, jump_count=seed % 3, **options
    ).signal
    for _ in range(rng.integers(4)):
        start = rng.integers(len(signal))
        signal[start : start + rng.integers(1, len(signal) // 2)] = rng.choice([np.nan, np.inf, 0, 7, 1e300])
    signal = np.round(signal, rng.choice([0, 1, 6]))
    settings = dsp.Settings(
        method=rng.choice(["diastolic", "diastolic", "adaptive", "classic"]),
        notch_hz=50 if seed % 5 == 0 else None,
    )
    known = np.abs(signal) < 1e15
    if known.sum() < 2 * fs or np.ptp(signal[known]) == 0:
        with pytest.raises(dsp.SignalError):
            dsp.calibrate(signal, fs, settings=settings)
        return
    result = dsp.calibrate(signal, fs, settings=settings)
    np.testing.assert_array_equal(np.isfinite(result.corrected), known)
    assert np.isfinite(result.baseline).all()
    for marks in (result.r_peaks, result.pq_points, result.knots):
        assert np.all(np.diff(np.r_[-1, marks, len(signal)]) > 0)
    json.dumps(
        [result.metrics, result.reports, result.timings, dataclasses.asdict(result.quality)], allow_nan=False
    )


@pytest.mark.parametrize(
    ("signal", "fs", "cause"),
    [
        ([], 250, "no samples"),
        (np.arange(100), 250, "too short"),
        (np.full(1000, 512), 250, "flat"),
        (np.full(1000, np.nan), 250, "missing"),
        (np.ones((1000, 2)), 250, "one channel"),
        (["a", "b"], 250, "numbers"),
        (np.ones(1000) * 1j, 250, "complex"),
        *[(np.arange(1000), fs, "sampling rate") for fs in (0, -250, 10, 1e6, np.nan, None)],
    ],
)
def test_bad_input_is_refused_with_its_cause(signal, fs, cause):
    with pytest.raises(dsp.SignalError, match=cause):
        dsp.calibrate(signal, fs)


def test_masked_samples_are_gaps(ecg):
    masked = np.ma.masked_array(ecg.signal, np.arange(len(ecg.signal)) // 1000 == 5)
    assert dsp.calibrate(masked, 500).unusable == (dsp.Stretch(5000, 6000, "gap"),)


def test_no_beats_is_a_result_that_names_its_fallbacks():
    result = dsp.calibrate(np.random.default_rng(0).normal(size=5000), 250)
    assert len(result.r_peaks) == 0
    assert result.heart_rate_bpm is None
    assert result.quality.score == 0
    np.testing.assert_allclose(result.corrected, result.at_stage(1).corrected, atol=1e-9)
    assert [text[:2] for text in result.warnings] == ["No", "s2", "s3"]
    assert len(result.at_stage(1).warnings) == 1


@pytest.mark.parametrize(("true_fs", "stated_fs"), [(133.5, 500), (1000, 250), (500, 125)])
def test_a_wrong_sampling_rate_is_suspected(true_fs, stated_fs):
    signal = dsp.synthesize(60, true_fs, heart_rate_bpm=70, noise_mv=0.01).signal
    assert f"{stated_fs} Hz" in " ".join(dsp.calibrate(signal, stated_fs).warnings)


def test_the_metrics_measure_what_they_say():
    ecg = dsp.synthesize(60, 250)
    wander = 0.5 * np.sin(2 * np.pi * 0.1 * np.arange(15000) / 250)
    result = dsp.calibrate(ecg.signal + wander, 250)
    raw, levelled = result.metrics["raw"], result.metrics["s3"]
    assert raw.keys() == levelled.keys() == dsp.METRIC_SPECS.keys()
    assert raw["remaining_drift"] == pytest.approx(wander.std(), rel=0.05)
    assert raw["pq_offset"] == pytest.approx(wander.std(), rel=0.05)
    assert raw["mad_from_zero"] == pytest.approx(np.median(np.abs(ecg.signal + wander)))
    assert raw["std_baseline"] is None
    assert levelled["remaining_drift"] < 0.02
    assert levelled["mad_from_zero"] == pytest.approx(np.median(np.abs(result.corrected)))
    assert levelled["std_baseline"] == pytest.approx(result.baseline.std())
    assert levelled["var_grad_baseline"] == pytest.approx(np.var(np.diff(result.baseline) * 250), rel=0.01)
    assert levelled["lf_power_frac"] > 0.99
    assert {name for report in result.reports.values() for name in report} == dsp.REPORT_SPECS.keys()


@pytest.mark.parametrize(("frequency_hz", "share"), [(0.4, 1), (0.6, 0)])
def test_the_low_frequency_share_parts_at_half_a_hertz(frequency_hz, share):
    positions = np.arange(0, 15_000, 10.0)
    baseline, none = Curve(positions, np.sin(2 * np.pi * frequency_hz * positions / 250)), np.zeros(0, int)
    figures = drift_metrics(np.zeros(15_000), np.zeros(15_000), 250, 1, [baseline], none, none, (none, none))
    assert figures[1]["lf_power_frac"] == pytest.approx(share, abs=0.01)


def test_the_number_of_threads_changes_nothing(monkeypatch):
    signal = dsp.synthesize(120, 250, **MESSY | {"spike_count": 100}).signal
    monkeypatch.setattr(conditioning, "BLOCK_S", 20)
    together = dsp.calibrate(signal, 250, settings=dsp.Settings(notch_hz=50))
    monkeypatch.setattr(parallel, "_MOST_THREADS", 1)
    np.testing.assert_array_equal(
        dsp.calibrate(signal, 250, settings=together.settings).corrected, together.corrected
    )


def test_timings_count_the_calls_of_this_run(ecg):
    timings = dsp.calibrate(ecg.signal, 500).timings
    assert [timings[name]["stage"] for name in ("remove_spikes", "diastolic_qvri", "cluster_pq")] == [1, 2, 3]
    beats = timings["find_beats"]
    assert beats["calls"] == 2  # once more with the jump taken out
    assert beats["total_ms"] == pytest.approx(2 * beats["mean_ms"])


def test_blocks_join_without_a_seam(monkeypatch):
    signal = dsp.synthesize(200, 250, wander_mv=0.3, spike_count=30, noise_mv=0.01).signal
    whole, whole_peaks = dsp.calibrate(signal, 250), dsp.detect_r_peaks(signal, 250)
    monkeypatch.setattr(conditioning, "BLOCK_S", 20)
    pieces = dsp.calibrate(signal, 250)
    assert pieces.timings["diastolic_qvri"]["calls"] == 10
    np.testing.assert_array_equal(pieces.r_peaks, whole.r_peaks)
    np.testing.assert_array_equal(dsp.detect_r_peaks(signal, 250), whole_peaks)
    assert pieces.reports["s1"]["spike_count"] == whole.reports["s1"]["spike_count"]
    assert np.abs(pieces.baseline - whole.baseline).max() < 0.03


@pytest.mark.parametrize("block_s", [10, 1800])
def test_progress_rises_to_one_and_can_cancel(ecg, monkeypatch, block_s):
    monkeypatch.setattr(conditioning, "BLOCK_S", block_s)
    seen = []
    dsp.calibrate(ecg.signal, 500, progress=seen.append)
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)

    def cancel(done):
        if done > 0.5:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        dsp.calibrate(ecg.signal, 500, progress=cancel)


@pytest.mark.parametrize("name", [name for name, spec in dsp.SETTING_SPECS.items() if not spec.choices])
@pytest.mark.parametrize("method", ["diastolic", "adaptive"])
def test_each_setting_works_at_both_limits_and_is_refused_beyond(ecg, name, method):
    spec = dsp.SETTING_SPECS[name]
    method = "classic" if name.startswith("classic") else method
    signal = ecg.signal.copy()
    signal[ecg.r_peaks[5:30] + 150] += np.linspace(0.1, 0.6, 25)
    signal[ecg.r_peaks[30:35]] += 0.9
    signal[ecg.r_peaks[2:40:3, None] + np.arange(-60, -10)] += 0.03 * np.hanning(50)
    low, high = (
        dsp.calibrate(signal, 500, settings=dsp.Settings(method=method, **{name: value})).at_stage(spec.stage)
        for value in (spec.low, spec.high)
    )
    assert np.abs(low.corrected - high.corrected).max() > 1e-3
    for bad in (spec.high * 2, -1, np.nan, "1", None, True):
        with pytest.raises(ValueError, match=name):
            dsp.Settings(**{name: bad})


def test_importing_dsp_loads_nothing_heavy():
    code = "import sys, dsp; print([name for name in ('scipy', 'cvxpy', 'PySide6') if name in sys.modules])"
    folder = dsp.__path__[0] + "/.."
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, cwd=folder
        ).stdout.strip()
        == "[]"
    )
