from dataclasses import replace

import numpy as np
import pytest

import dsp
from workbench.auth import AuthError, Take, check_take

FS = 500
TIME_S = np.arange(6 * FS) / FS
NOISE = np.random.default_rng(0).standard_normal(len(TIME_S))
ECG = dsp.synthesize(6, FS, noise_mv=0.01).signal


@pytest.mark.parametrize(
    ("take", "reason"),
    [
        (Take(ECG[:0], FS), "too_short"),
        (Take(ECG[: 5 * FS], FS), "too_short"),
        (Take(ECG, 0), "not_ecg"),
        (Take(ECG, 10), "not_ecg"),
        (Take(ECG * 0 + 512, FS), "flat"),
        (Take(np.where(TIME_S < 3, 0.1, ECG), FS), "flat"),
        (Take(np.where(TIME_S < 3, np.nan, ECG), FS), "gaps"),
        (Take(ECG * np.inf, FS), "gaps"),
        (Take(np.clip(ECG + 2 * np.sin(2 * TIME_S), -1.5, 1.5), FS), "clipped"),
        (Take(np.minimum(ECG, 0.5 * ECG.max()), FS), "clipped"),
        (Take(ECG, FS, leads_off=((100, 400),)), "lead_off"),
        (Take(ECG, FS, leads_off=((100, 140), (900, 940), (2000, 2040))), "lead_off"),
        (Take(NOISE, FS), "few_beats"),
        (Take(np.where(TIME_S < 4.5, 0.01 * NOISE, ECG), FS), "few_beats"),
        (Take(np.where((TIME_S % 3 > 1) & (TIME_S % 3 < 2.2), 0.02, ECG), FS), "gaps"),
    ],
)
def test_a_bad_signal_is_refused_for_its_own_reason(refused, take, reason):
    with refused(reason):
        check_take(take)


def test_a_refusal_says_how_much_was_readable_and_why_the_rest_was_not():
    with pytest.raises(AuthError, match=r"\(50 % readable; flat 50 %\)"):
        check_take(Take(np.where(TIME_S < 3, 0.1, ECG), FS))


@pytest.mark.parametrize(
    "signal",
    [
        np.sin(2 * np.pi * 1.2 * TIME_S),
        np.sin(2 * np.pi * 50 * TIME_S),
        np.sign(np.sin(2 * np.pi * 1.2 * TIME_S)),
        (1.2 * TIME_S) % 1,
        1.0 * ((1.2 * TIME_S) % 1 < 0.04),
        1.0 * ((1.2 * TIME_S) % 1 < 0.1),
        NOISE.cumsum(),
        ECG + 0.7 * NOISE,
    ],
    ids=["sine", "hum", "square", "sawtooth", "clicks", "pulses", "random walk", "drowned"],
)
def test_what_is_no_ecg_is_refused_with_advice(signal):
    with pytest.raises(AuthError, match=r"Check|keep still"):
        check_take(Take(signal + 0.01 * NOISE, FS))


@pytest.mark.parametrize("fs", [133, 500, 1000])
@pytest.mark.parametrize("rate_bpm", [45, 150])
def test_an_ordinary_capture_passes_with_hum_wander_and_either_polarity(fs, rate_bpm):
    ecg = dsp.synthesize(6, fs, heart_rate_bpm=rate_bpm, hum_mv=0.3, wander_mv=0.3, noise_mv=0.02)
    for gain in (200, -200):
        result = check_take(Take(np.round(512 + gain * ecg.signal), fs))
        assert result.heart_rate_bpm == pytest.approx(rate_bpm, rel=0.06)


def test_an_irregular_rhythm_passes_only_if_its_beats_are_clear(refused):
    def take(noise_mv):
        return Take(dsp.synthesize(8, FS, ectopic_every=4, noise_mv=noise_mv).signal, FS)

    assert len(check_take(take(0.01)).r_peaks) > 6
    assert check_take(Take(ECG + 0.1 * NOISE, FS)).quality.snr_db < 10
    with refused("noisy"):
        check_take(take(0.1))


def test_an_excerpt_keeps_its_own_part_of_the_lead_off_marks():
    take = replace(Take(ECG, FS), leads_off=((0, 100), (400, 600), (2900, 3000))).excerpt(1, 2)
    assert (take.duration_s, take.leads_off) == (2, ((0, 100),))


def passes(take):
    try:
        return bool(check_take(take))
    except AuthError:
        return False


@pytest.mark.parametrize(
    ("pack", "least", "most"), [("ecgid", 0.93, 1), ("heartprint", 0.97, 1), ("bidmc", 0, 0.04)]
)
def test_real_ecg_passes_and_real_pulse_waves_do_not(real_takes, pack, least, most):
    assert least <= np.mean([passes(takes[0].excerpt(4, 6)) for takes in real_takes(pack)[:60]]) <= most
