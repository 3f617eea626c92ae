import numpy as np
import pytest

import dsp


def drawn(fs, intervals_s, p_height=0.15):
    """Half-sine waves: P from -180 to -80 ms, QRS from -40 to 40 ms, T from 160 to 360 ms."""
    peaks_s = np.cumsum(intervals_s)
    time_s = np.arange(round((peaks_s[-1] + 1) * fs)) / fs
    signal = np.random.default_rng(0).normal(0, 0.005, len(time_s))
    for start_s, stop_s, height in ((-0.18, -0.08, p_height), (-0.04, 0.04, 1), (0.16, 0.36, 0.3)):
        for peak_s in peaks_s:
            signal += height * np.sin(np.pi * np.clip((time_s - peak_s - start_s) / (stop_s - start_s), 0, 1))
    return signal, np.round(peaks_s * fs).astype(int)


@pytest.mark.parametrize(("fs", "scale"), [(100, 1), (360, -1e-6), (2000, 4000)])
def test_known_waves_at_any_rate_scale_and_polarity(fs, scale):
    signal, peaks = drawn(fs, np.full(20, 0.8))
    beat = dsp.average_beat(scale * signal, fs, peaks)
    marks_s = [-0.18, -0.13, -0.08, -0.04, 0, 0.04, 0.26, 0.36]
    assert list(beat.marks_s.values()) == pytest.approx(marks_s, abs=0.021)
    found = beat.intervals_ms
    assert [found["RR"], found["PR"], found["QT"]] == pytest.approx([800, 140, 400], abs=25)
    assert found["QTc (Bazett)"] == pytest.approx(found["QT"] * 1.118, rel=0.001)
    assert found["QTc (Fridericia)"] == pytest.approx(found["QT"] * 1.077, rel=0.001)
    assert beat.st_level / scale == pytest.approx(0, abs=0.01)


def test_st_level_is_taken_against_pq():
    signal, peaks = drawn(500, np.full(20, 0.8))
    signal[peaks[:, None] + np.arange(15, 130)] += 0.2
    assert dsp.average_beat(signal + 3, 500, peaks).st_level == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("rate_bpm", [30, 120, 200])
def test_marks_keep_their_order_at_any_heart_rate(rate_bpm):
    ecg = dsp.synthesize(30, 250, heart_rate_bpm=rate_bpm, noise_mv=0.02)
    beat = dsp.average_beat(ecg.signal, ecg.fs, ecg.r_peaks)
    assert np.all(np.diff([mark for mark in beat.marks_s.values() if mark is not None]) > 0)
    assert 60 < beat.intervals_ms["QRS"] < 130
    assert beat.marks_s["t_peak"] == pytest.approx(0.24 * min(np.sqrt(60 / rate_bpm), 1.25), rel=0.15)


def test_no_p_wave_in_fibrillation():
    signal, peaks = drawn(250, np.random.default_rng(1).uniform(0.55, 1.1, 30), p_height=0)
    beat = dsp.average_beat(signal + 0.05 * np.sin(np.arange(len(signal)) * 0.15), 250, peaks)
    assert beat.marks_s["p_peak"] is beat.intervals_ms["PR"] is None
    assert beat.intervals_ms["QT"] == pytest.approx(400, abs=30)


def test_other_shapes_gaps_and_jitter_do_not_reach_the_mean():
    ecg = dsp.synthesize(300, 250, heart_rate_bpm=70, ectopic_every=5)
    plain = dsp.synthesize(60, 250, heart_rate_bpm=70)
    ecg.signal[5000:5500] = np.nan
    jitter = np.random.default_rng(0).choice([0, 0, 6], len(ecg.r_peaks))
    beat = dsp.average_beat(ecg.signal, 250, ecg.r_peaks + jitter)
    assert 0.75 < beat.count / len(ecg.r_peaks) <= 0.8
    assert beat.beats.shape == (200, len(beat.times_s))
    expected = dsp.average_beat(plain.signal, 250, plain.r_peaks)
    assert beat.mean == pytest.approx(np.interp(beat.times_s, expected.times_s, expected.mean), abs=0.06)


def test_too_few_beats_are_refused_with_the_reason():
    signal, peaks = drawn(250, np.full(6, 0.8))
    for reason, arguments in {
        "3 beats;": {"r_peaks": []},
        "normal": {"r_peaks": peaks, "odd_beats": peaks[2:]},
        "readable": {"r_peaks": peaks, "unusable": [dsp.Stretch(0, len(signal), "artefact")]},
    }.items():
        with pytest.raises(dsp.SignalError, match=reason):
            dsp.average_beat(signal, 250, **arguments)
    with pytest.raises(dsp.SignalError, match="one shape"):
        dsp.average_beat(signal * 0, 250, peaks)
