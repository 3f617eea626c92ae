import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dsp
from workbench.files import read_recording

FS = 250
ECG = dsp.synthesize(60, FS, heart_rate_bpm=66, noise_mv=0.01)
TIME_S = np.arange(len(ECG.signal)) / FS
WANDERS = [0.4 * np.sin(2 * np.pi * hz * TIME_S) for hz in (0.11, 0.17, 0.23)]
CLEAN = [ECG.clean, -0.5 * np.roll(ECG.clean, 5), 2 * np.roll(ECG.clean, -3)]
NOISE = np.random.default_rng(0).standard_normal((3, len(TIME_S)))
LEADS = np.add(CLEAN, WANDERS) + 0.01 * NOISE
MOTION = np.convolve(NOISE[0], np.hanning(15), "same")


def assert_all_beats(results):
    for result in results:
        assert_array_equal(result.r_peaks, results[0].r_peaks)
    assert_allclose(results[0].r_peaks, ECG.r_peaks, atol=6)


@pytest.mark.parametrize("stage", range(4))
def test_each_lead_has_its_own_baseline_on_the_same_beats(stage):
    done = []
    results = dsp.calibrate_leads(LEADS, FS, stage, progress=done.append)
    assert_all_beats(results)
    assert done == sorted(done) and done[-1] == 1
    for result, lead, clean in zip(results, LEADS, CLEAN, strict=True):
        assert (result.stage, result.quality.label) == (stage, "good")
        assert_allclose(result.corrected + result.baseline, lead, atol=1e-9)
        assert stage < 2 or np.std(result.corrected - clean) < 0.03


def test_one_lead_is_as_calibrate_gives_it():
    (result,) = dsp.calibrate_leads([LEADS[0]], FS)
    assert_array_equal(result.corrected, dsp.calibrate(LEADS[0], FS).corrected)


@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize(
    ("dead", "reason"),
    [
        (np.zeros(len(TIME_S)), "flat"),
        (np.full(len(TIME_S), np.nan), "gap"),
        (NOISE[1], "noise"),
        (dsp.synthesize(60, FS, heart_rate_bpm=55, noise_mv=0.01).signal, "out of step"),
    ],
    ids=["flat", "missing", "noise", "another heart"],
)
def test_a_dead_lead_spoils_no_other_and_says_so(dead, reason, place):
    results = dsp.calibrate_leads(np.insert(LEADS[:2], place, dead, axis=0), FS)
    assert_all_beats(results)
    lost = results.pop(place)
    assert (lost.heart_rate_bpm, lost.quality.label, lost.unusable) == (
        None,
        "poor",
        ((0, len(dead), reason),),
    )
    assert "This lead cannot be read" in lost.warnings[0]
    for result, without in zip(results, dsp.calibrate_leads(LEADS[:2], FS), strict=True):
        assert_array_equal(result.corrected, without.corrected)


def test_leads_that_are_shaken_in_turn_lose_no_beat_and_keep_their_timing():
    spans = [(TIME_S > 8) & (TIME_S < 22), (TIME_S > 35) & (TIME_S < 50)]
    results = dsp.calibrate_leads(LEADS[:2] + MOTION * spans, FS)
    assert_all_beats(results)
    assert np.abs(np.diff(results[0].r_peaks) - np.diff(ECG.r_peaks)).max() <= 2
    for result, span in zip(results, spans, strict=True):
        assert np.mean(np.array(result.quality.scores)[span[::FS]]) < 40 and result.warnings


def test_a_shaken_lead_does_not_fill_a_true_pause():
    first, last = ECG.r_peaks[[30, 33]]
    paused = LEADS[:2].copy()
    paused[:, first + 130 : last - 80] -= np.array(CLEAN[:2])[:, first + 130 : last - 80]
    results = dsp.calibrate_leads(paused + np.outer([0, 0.12], MOTION), FS)
    assert results[0].rr_intervals_s.max() == pytest.approx((last - first) / FS, abs=0.02)


def test_a_jump_in_every_lead_is_no_beat():
    step = 2.0 * (np.arange(len(TIME_S)) > ECG.r_peaks[20] + 130)
    assert_all_beats(dsp.calibrate_leads(LEADS + step, FS))


def test_an_edited_beat_holds_for_all():
    peaks = dsp.calibrate_leads(LEADS, FS)[0].r_peaks
    edits = dsp.Edits(removed_r_peaks=[peaks[5]], added_r_peaks=[peaks[9] + 110], unusable=[(10_000, 11_000)])
    for result in dsp.calibrate_leads(LEADS, FS, edits=edits):
        assert peaks[5] not in result.r_peaks and peaks[9] + 110 in result.r_peaks
        assert result.unusable == ((10_000, 11_000, "marked"),) and result.edits == edits
        assert not np.any((result.r_peaks > 10_000) & (result.r_peaks < 11_000))


def test_the_blocks_of_a_long_recording_join():
    ecg = dsp.synthesize(3700, 100, noise_mv=0.01)
    for result in dsp.calibrate_leads([ecg.signal, -np.roll(ecg.signal, 2)], 100):
        assert_allclose(result.r_peaks, ecg.r_peaks, atol=3)


@pytest.mark.parametrize(
    ("signals", "cause"),
    [
        (LEADS.T, "a row for each lead"),
        (LEADS[0], "a row for each lead"),
        (list(LEADS[0]), "a row of samples"),
        ([], "a row of samples"),
        ([LEADS[0], LEADS[1][:-1]], "one length"),
        (np.zeros((2, 5000)), "flat"),
        (LEADS[:, :100], "too short"),
    ],
)
def test_what_cannot_be_used_is_named(signals, cause):
    with pytest.raises(dsp.SignalError, match=cause):
        dsp.calibrate_leads(signals, FS)


def test_v1_of_101_misses_no_beat_with_mlii_beside_it(shared_data):
    pair = [read_recording(shared_data / "wfdb" / "101.hea", column=name) for name in ("V1", "MLII")]
    found = dsp.calibrate_leads([lead.signal for lead in pair], 360)[0].r_peaks
    assert np.abs(found[:, None] - pair[0].annotated_beats).min(axis=0).max() < 0.15 * 360
    assert len(found) <= len(pair[0].annotated_beats) + 2


def test_a_lead_that_shows_only_the_ventricular_beats_takes_none_from_another(add_waves):
    ecg = dsp.synthesize(60, FS, heart_rate_bpm=90, noise_mv=0.01, ectopic_every=3)
    ventricular = ecg.r_peaks[1:][np.diff(ecg.r_peaks) < 0.8 * FS * 60 / 90]
    blind = add_waves(ecg, ventricular / FS, -1.5, 0.025) + 0.003 * NOISE[1]
    assert_allclose(dsp.calibrate_leads([ecg.signal, blind], FS)[0].r_peaks, ecg.r_peaks, atol=6)
