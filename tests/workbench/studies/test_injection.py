from dataclasses import replace

import numpy as np
import pytest

import dsp
from workbench.files.source import Source
from workbench.progress import ignore_progress
from workbench.studies.errors import StudyError
from workbench.studies.injection import Experiment, injection_sheet, sweep
from workbench.studies.outcome import run_workspace
from workbench.studies.trials import Design, Errors, Trial, Truth, make_trials
from workbench.studies.workspace import Workspace

SMALL = Experiment(Design(trials=3), dsp.Settings(), 3)


def test_the_errors_of_a_known_offset_and_gain_are_exact():
    ecg = dsp.synthesize(20, 250)
    errors = Trial(Truth(ecg.clean, 250, ecg.r_peaks), ecg.clean + 0.1).score(dsp.Settings(), 0)
    assert errors.eps == pytest.approx(0.1 / np.sqrt(np.mean(ecg.clean**2)))
    assert errors.st_error_uv == pytest.approx(100)
    taller = Trial(Truth(ecg.clean, 250, ecg.r_peaks), 1.1 * ecg.clean).score(dsp.Settings(), 0)
    assert taller.qrs_area_error_percent == pytest.approx(10)
    assert errors.st_kept_percent == pytest.approx(100)


def test_trials_follow_their_seed():
    first, again, other = (
        [t.disturbed_mv for t in make_trials(Design(3, seed=seed), None)] for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.allclose(first[0], other[0])
    assert not np.allclose(first[0], first[1])


def test_every_method_is_scored_and_plotted():
    sheet = injection_sheet(SMALL, ignore_progress)
    medians = {name: each["median"] for name, each in sheet.data["methods"].items()}
    assert set(medians) == {"current", "adaptive", "classic", "spline", "medians", "highpass"}
    assert medians["adaptive"]["eps"] < medians["classic"]["eps"] < medians["highpass"]["eps"]
    assert medians["medians"]["st_kept_percent"] < 70 < 90 < medians["adaptive"]["st_kept_percent"]
    curve = sheet.charts[0].series[-1]
    assert np.array_equal(curve.x[::2], np.sort(sheet.data["methods"]["highpass"]["trials"]["eps"]))
    assert (curve.y[0], curve.y[-1]) == (0, 100)


def test_a_sweep_finds_a_better_value():
    stiff = replace(SMALL, settings=dsp.Settings(flexibility=0.1))
    found = sweep(stiff, "flexibility", "eps", ignore_progress, [1.0])
    assert found.best == 1.0
    assert [each["value"] for each in found.sheet.data["values"]] == [0.1, 1.0]


def test_a_sweep_never_buys_eps_with_the_st_episode(monkeypatch):
    def score(self, settings, stage):
        return Errors(1 / settings.flexibility, 1, 1, 95 if settings.flexibility < 2.5 else 60)

    monkeypatch.setattr(Trial, "score", score)
    found = sweep(SMALL, "flexibility", "eps", ignore_progress)
    assert found.best == 2.0
    assert "passed over" in found.sheet.blocks[0].text


@pytest.mark.parametrize(("name", "stage"), [("classic_cutoff_hz", 3), ("bias_beats", 2)])
def test_a_setting_with_no_effect_is_not_swept(name, stage):
    with pytest.raises(StudyError, match="no effect"):
        sweep(replace(SMALL, stage=stage), name, "eps", ignore_progress)


def test_a_recording_is_levelled_to_be_the_truth(write_ecg):
    base = run_workspace(Workspace(Source(write_ecg(wander_mv=0.05))))
    calm = replace(SMALL, base=base, design=Design(3, wander_mv=0, shifts=0, spikes=0))
    assert calm.run([(dsp.Settings(), 0)], ignore_progress)[0, :, 0].max() < 1e-9
    short = run_workspace(Workspace(Source(write_ecg(duration_s=5))))
    with pytest.raises(StudyError, match="no clean stretch"):
        injection_sheet(replace(SMALL, base=short), ignore_progress)


def test_one_lucky_trial_does_not_decide_a_sweep(monkeypatch):
    errors = np.full((2, 3, 4), 100.0)
    errors[:, :, 0] = [0.02, 0.3, 0.4], [0.03, 0.31, 0.05]
    monkeypatch.setattr(Experiment, "run", lambda *_: errors)
    assert sweep(Experiment(Design(), dsp.Settings(), 3), "flexibility", "eps", print, [2.0]).best == 1.0
