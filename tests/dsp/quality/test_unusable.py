import numpy as np
import pytest

import dsp

FS = 250
START, STOP = 25 * FS, 35 * FS


def spoil(reason, person):
    options = {"person": person, "wander_mv": 0.2, "noise_mv": 0.01}
    ecg = dsp.synthesize(60, FS, **options)
    signal = ecg.signal.copy()
    if reason == "artefact":
        signal = dsp.synthesize(60, FS, burst_s=(25, 35), **options).signal
    else:
        signal[START:STOP] = {"gap": np.nan, "flat": signal[START], "clipped": 5.0}[reason]
    return ecg, signal


@pytest.mark.parametrize("person", range(3))
@pytest.mark.parametrize("reason", ["gap", "flat", "clipped", "artefact"])
def test_a_bad_stretch_is_marked_and_stays_local(reason, person):
    ecg, signal = spoil(reason, person)
    result, intact = dsp.calibrate(signal, FS), dsp.calibrate(ecg.signal, FS)

    (stretch,) = result.unusable
    assert stretch.reason == reason
    assert START - 0.8 * FS <= stretch.start <= START
    assert STOP <= stretch.stop <= STOP + 0.8 * FS
    assert reason in " ".join(result.warnings)

    far = np.ones(len(signal), bool)
    far[START - FS : STOP + FS] = False
    np.testing.assert_array_equal(result.r_peaks[far[result.r_peaks]], intact.r_peaks[far[intact.r_peaks]])
    assert np.abs(result.corrected - intact.corrected)[far].max() < 0.03
    assert not np.any((result.r_peaks >= START) & (result.r_peaks < STOP))
    assert np.isnan(result.rr_intervals_s).sum() == 1
    assert result.heart_rate_bpm == pytest.approx(intact.heart_rate_bpm, rel=0.02)
    assert result.metrics["s3"]["mad_from_zero"] == pytest.approx(
        intact.metrics["s3"]["mad_from_zero"], rel=0.15
    )
    assert result.quality.score < intact.quality.score
    kept = ~result.spike_mask
    np.testing.assert_allclose((result.corrected + result.baseline)[kept], signal[kept], atol=1e-9)


@pytest.mark.parametrize("rate_bpm", [50, 80, 130])
def test_an_ecg_after_a_long_quiet_stretch_is_no_artefact(rate_bpm):
    ecg = dsp.synthesize(60, FS, heart_rate_bpm=rate_bpm, noise_mv=0.02)
    signal = ecg.signal.copy()
    signal[: 40 * FS] = np.random.default_rng(0).normal(0, 0.001, 40 * FS)
    result = dsp.calibrate(signal, FS)
    assert result.unusable == (dsp.Stretch(0, pytest.approx(40 * FS, abs=FS), "no beats"),)
    assert len(result.r_peaks) == pytest.approx(np.sum(ecg.r_peaks > 40 * FS), abs=1)


def test_single_missing_samples_cost_no_beat(beat_errors):
    ecg = dsp.synthesize(30, FS, noise_mv=0.01)
    signal = ecg.signal.copy()
    signal[50::97] = np.nan
    result = dsp.calibrate(signal, FS)
    assert not result.unusable
    assert beat_errors(result.r_peaks, ecg) == (0, 0)
    np.testing.assert_array_equal(np.isnan(result.corrected), np.isnan(signal))


def test_ventricular_tachycardia_is_not_hidden_as_artefact():
    signal = dsp.synthesize(60, FS, noise_mv=0.01).signal
    phase = 2 * np.pi * 3.5 * np.arange(STOP - START) / FS
    signal[START:STOP] = run = 1.2 * np.sin(phase) + 0.3 * np.sin(2 * phase)
    result = dsp.calibrate(signal, FS)
    assert [stretch.reason for stretch in result.unusable] == ["fast wave"]
    assert np.corrcoef(result.corrected[START:STOP], run)[0, 1] > 0.95


def test_clipped_r_tips_lower_the_score_and_keep_their_beats(beat_errors):
    ecg = dsp.synthesize(30, 500, noise_mv=0.01)
    result = dsp.calibrate(np.minimum(ecg.signal, 0.6), 500)
    assert not result.unusable
    assert beat_errors(result.r_peaks, ecg) == (0, 0)
    assert result.quality.clipped_fraction == pytest.approx(np.mean(ecg.signal >= 0.6), rel=0.05)
    assert result.quality.score < 90
    assert "clipped" in " ".join(result.warnings)


def test_quality_falls_with_noise_and_not_with_wander():
    def quality(**options):
        return dsp.calibrate(dsp.synthesize(30, 500, **options).signal, 500).quality

    qualities = [quality(noise_mv=noise_mv) for noise_mv in (0.01, 0.11, 0.2)]
    assert [each.label for each in qualities] == ["good", "fair", "poor"]
    assert quality(noise_mv=0.02).snr_db - quality(noise_mv=0.04).snr_db == pytest.approx(6, abs=1)
    assert quality(noise_mv=0.01, wander_mv=0.5).label == "good"
