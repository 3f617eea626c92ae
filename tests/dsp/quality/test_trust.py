"""Each kind of fault gives the right heart rate, or none, and is named."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, sosfiltfilt

import dsp
import dsp.ppg

FS = 250
ECG = dsp.synthesize(90, FS, heart_rate_bpm=60, noise_mv=0.01, wander_mv=0.05)
TIME_S = np.arange(len(ECG.signal)) / FS
NOISE = np.random.default_rng(0).standard_normal(len(TIME_S))


def between(start_s, stop_s):
    return (start_s <= TIME_S) & (stop_s > TIME_S)


def sine(frequency_hz):
    return np.sin(2 * np.pi * frequency_hz * TIME_S)


def band_noise(low_hz, high_hz):
    noise = sosfiltfilt(butter(2, (low_hz, high_hz), "band", fs=FS, output="sos"), NOISE)
    return noise / noise.std()


def assert_finds_every_beat(result):
    assert_allclose(result.r_peaks, ECG.r_peaks, atol=3)


def stretches_s(result):
    return [(round(start / FS), round(stop / FS), reason) for start, stop, reason in result.unusable]


def test_a_clean_recording_is_good_in_every_second():
    quality = dsp.calibrate(ECG.signal, FS).quality
    assert len(quality.scores) == 90 and min(quality.scores) > 90
    assert (quality.label, quality.explanation) == ("good", "100 % readable")


@pytest.mark.parametrize(
    ("signal", "look"),
    [
        (sine(50.2) + 0.02 * NOISE, "mains hum"),
        (np.round(512 + 700 * sine(59.9) + 3 * NOISE).clip(0, 1023), "mains hum"),
        (sine(16.7) + 0.02 * NOISE, "interference"),
        (dsp.ppg.synthesize(90, FS).signal, "a pulse wave"),
        (NOISE, "noise"),
        (NOISE.cumsum(), "noise"),
        (band_noise(1, 15), "noise"),
        (np.round(70 + NOISE[:90].cumsum()).repeat(FS), "noise"),
    ],
    ids=["hum", "clipped hum", "railway", "pulse", "white", "random walk", "motion", "steps"],
)
def test_no_ecg_has_no_heart_rate_and_is_named(signal, look):
    result = dsp.calibrate(signal, FS)
    assert (result.heart_rate_bpm, len(result.r_peaks), result.quality.label) == (None, 0, "poor")
    assert f"It looks like {look}" in result.warnings[0]


@pytest.mark.parametrize("fill", ["held", "zero", "line"])
def test_a_dropout_is_no_interval(fill):
    lost, signal = TIME_S % 12 > 10.5, ECG.signal + 0.4
    signal = {
        "held": signal[np.maximum.accumulate(np.arange(len(lost)) * ~lost)],
        "zero": signal * ~lost,
        "line": np.interp(TIME_S, TIME_S[~lost], signal[~lost]),
    }[fill]
    result = dsp.calibrate(signal, FS)
    assert result.heart_rate_bpm == pytest.approx(60, abs=1) and np.nanmax(result.rr_intervals_s) < 1.3
    assert [stretch.reason for stretch in result.unusable] == ["dropout"] * 7
    assert 0.75 < result.quality.readable_fraction < 0.9 and "dropout" in result.quality.explanation


@pytest.mark.parametrize("has_p_waves", [False, True], ids=["sinus arrest", "heart block"])
def test_a_true_pause_counts_as_an_interval(has_p_waves):
    first, last = ECG.r_peaks[[40, 45]]
    silent = np.zeros(len(TIME_S), bool)
    silent[first + FS // 2 : last - FS // 3] = True
    for peak in ECG.r_peaks[41:45] if has_p_waves else ():
        silent[peak - FS // 3 : peak - FS // 14] = False
    result = dsp.calibrate(ECG.signal - ECG.clean * silent, FS)
    assert result.unusable == () and result.quality.label == "good"
    assert result.rr_intervals_s.max() == pytest.approx((last - first) / FS, abs=0.02)
    assert "There is a pause of 5." in result.warnings[0] or "There is a pause of 4." in result.warnings[0]


@pytest.mark.parametrize(
    "wave",
    [0.7 * np.sin(2 * np.pi * 4.5 * TIME_S + sine(0.3)), 0.4 * band_noise(4, 7), 0.08 * band_noise(4, 7)],
    ids=["flutter", "coarse fibrillation", "fine fibrillation"],
)
def test_a_ventricular_wave_is_no_pause_and_keeps_its_shape(wave):
    result = dsp.calibrate(np.where(between(30.5, 50.5), wave + 0.01 * NOISE, ECG.signal), FS)
    ((start_s, stop_s, reason),) = stretches_s(result)
    assert reason == "fast wave" and abs(start_s - 30.5) < 2 and abs(stop_s - 50.5) < 2
    assert result.heart_rate_bpm == pytest.approx(60, abs=1.5) and np.nanmax(result.rr_intervals_s) < 2
    assert np.corrcoef(result.corrected[between(32, 49)], wave[between(32, 49)])[0, 1] > 0.97
    said = " ".join(result.warnings)
    assert "may be ventricular" in said and "fibrillation." not in said and "pause" not in said


@pytest.mark.parametrize(
    ("wave", "name", "frequency_hz", "share"),
    [
        (0.8 * sine(20) * (TIME_S % 10 < 4), "interference", 20, 0.4),
        (0.6 * sine(16.7), "interference", 16.7, 1),
        (3 * sine(50) * between(45, 90), "hum", 50, 0.5),
    ],
    ids=["stimulator", "railway", "hum from midway"],
)
def test_beats_are_found_through_interference_which_stays_in_the_output(wave, name, frequency_hz, share):
    result = dsp.calibrate(signal := ECG.signal + wave, FS)
    assert_finds_every_beat(result)
    quality = result.quality
    assert (quality.interference, quality.label) == (name, "fair")
    assert quality.interference_hz == pytest.approx(frequency_hz, abs=0.2)
    assert quality.interference_fraction == pytest.approx(share, abs=0.03)
    assert_allclose(
        (result.corrected + result.baseline)[~result.spike_mask], signal[~result.spike_mask], atol=1e-6
    )
    assert_allclose(dsp.detect_r_peaks(signal, FS), ECG.r_peaks, atol=3)


def test_a_stream_keeps_its_interference_too():
    signal, live = (ECG.signal + 0.6 * sine(16.7))[: 20 * FS], dsp.LiveCalibrator(FS)
    outputs = [*map(live.push, np.split(signal, 100)), live.flush()]
    assert_allclose(np.concatenate([each.corrected + each.baseline for each in outputs]), signal, atol=1e-6)
    assert live.recent().heart_rate_bpm == pytest.approx(60, abs=2)


def test_the_notch_that_a_warning_names_makes_the_recording_good():
    signal = ECG.signal + 0.6 * sine(16.7)
    assert "A notch at 16.7 Hz takes it out." in " ".join(dsp.calibrate(signal, FS).warnings)
    assert dsp.calibrate(signal, FS, settings=dsp.Settings(notch_hz=16.7)).quality.label == "good"


@pytest.mark.parametrize("length_s", [3, 20])
def test_beats_are_found_at_a_tenth_of_the_gain(length_s):
    gain = np.convolve(np.where(between(30.3, 30.3 + length_s), 0.1, 1), np.full(25, 0.04), "same")
    assert_finds_every_beat(dsp.calibrate(ECG.signal * gain, FS))


@pytest.mark.parametrize("height", [1.2, 2])
def test_a_peaked_t_wave_taller_than_r_is_not_a_beat(height):
    delays_s = TIME_S[:, None] - ECG.r_peaks / FS - 0.26
    waves = height * ECG.clean.max() * np.exp(-0.5 * (delays_s / 0.03) ** 2).sum(axis=1)
    assert_finds_every_beat(dsp.calibrate(ECG.signal + waves, FS))


def test_heavy_motion_shows_in_its_own_seconds_and_in_the_whole():
    result = dsp.calibrate(ECG.signal + 1.5 * band_noise(1, 15) * between(30, 60), FS)
    scores = np.array(result.quality.scores)
    assert scores[32:58].max() < 40 and min(scores[:24].min(), scores[66:].min()) > 90
    assert result.quality.label != "good" and result.quality.readable_fraction == pytest.approx(
        2 / 3, abs=0.06
    )
    assert result.heart_rate_bpm == pytest.approx(60, abs=1)


def test_beats_that_the_user_adds_overrule_the_verdict():
    signal = np.where(between(30.5, 40.5), 0.4 * band_noise(4, 7), ECG.signal)
    assert dsp.calibrate(signal, FS).unusable
    added = ECG.r_peaks[between(30.5, 40.5)[ECG.r_peaks]]
    result = dsp.calibrate(signal, FS, edits=dsp.Edits(added_r_peaks=added))
    assert result.unusable == () and np.isin(added, result.r_peaks).all()


@pytest.mark.parametrize("person", range(4))
def test_beat_times_are_finer_than_a_sample(person):
    fine = dsp.synthesize(120, 130 * 40, person=person, heart_rate_bpm=160, noise_mv=0.01, wander_mv=0.1)
    result = dsp.calibrate(fine.signal[::40], 130)
    true_s = fine.r_peaks / fine.fs
    true_s = true_s[np.abs(true_s[:, None] - result.beat_times_s).argmin(axis=0)]
    assert result.r_peaks.dtype.kind == "i" and np.std(result.beat_times_s - true_s) < 0.0003

    def rmssd(**times):
        return dsp.measure_hrv(result.r_peaks, 130, **times).measures["rmssd"]

    assert rmssd(beat_times_s=result.beat_times_s) == pytest.approx(rmssd(beat_times_s=true_s), abs=0.1)
    assert rmssd() > rmssd(beat_times_s=true_s) + 1


@pytest.mark.parametrize("times_s", [[1, 2], [1, 3, 2], [1, 2, np.nan]])
def test_beat_times_must_fit_the_peaks(times_s):
    with pytest.raises(dsp.SignalError, match="one time for each R peak"):
        dsp.measure_hrv([250, 500, 750], FS, beat_times_s=times_s)
