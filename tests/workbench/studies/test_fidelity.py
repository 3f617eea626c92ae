import json
import re

import numpy as np
import pytest

import dsp
from workbench.files.source import Source
from workbench.progress import ignore_progress
from workbench.studies.cardiac_changes import CHANGES, kept_percent
from workbench.studies.fidelity import lost_changes, measure_fidelity
from workbench.studies.outcome import run_workspace
from workbench.studies.workspace import Workspace


def measured(path, edits=None, unit=None, **settings):
    workspace = Workspace(Source(path, unit=unit), dsp.Settings(**settings), edits or dsp.Edits())
    return measure_fidelity(run_workspace(workspace), ignore_progress)


@pytest.mark.parametrize(("gain", "expected"), [(1, 100), (0.4, 40), (1.25, 75), (0, 0)])
def test_the_share_kept_is_a_gain_and_ignores_missing_samples(gain, expected):
    added = np.sin(np.arange(100.0))
    through = gain * added
    through[40:50] = np.nan
    assert kept_percent(added, through) == pytest.approx(expected)


def test_it_tells_the_methods_and_the_stages_apart(write_ecg):
    path = write_ecg(duration_s=40, wander_mv=0.5)
    raw, first, _, third = measured(path).kept
    assert raw == pytest.approx(dict.fromkeys(CHANGES, 100))
    assert "st" in lost_changes(first)
    assert lost_changes(third) == []
    assert {"single_t", "t_alternans", "flutter"} <= set(
        lost_changes(measured(path, method="adaptive").kept[3])
    )


def test_an_unknown_scale_makes_no_difference(write, write_ecg):
    signal = dsp.synthesize(30, 250, wander_mv=0.5).signal
    small, large = (
        measured(write_ecg(f"{gain}.csv", signal=gain * signal), unit="counts", method="adaptive")
        for gain in (10, 5000)
    )
    assert small.kept[3] == pytest.approx(large.kept[3], abs=0.5)


def test_a_long_recording_is_sampled_where_it_has_beats_and_with_its_edits(write_ecg):
    signal = dsp.synthesize(360, 100, wander_mv=0.3).signal
    signal[6000:12_000] = np.nan
    path = write_ecg(signal=signal, fs=100)
    found = measured(path)
    assert [span.start // 6000 for span in found.spans] == [0, 3, 5]
    peaks = dsp.detect_r_peaks(signal, 100)
    on_t_waves = dsp.Edits(added_knots=peaks[:-1] + 20)
    assert measured(path, on_t_waves).kept[3]["t_alternans"] < 50 < 95 < found.kept[3]["t_alternans"]


def test_the_command_the_comparison_and_the_report_give_one_number(command, write_ecg, tmp_path):
    path = write_ecg(duration_s=30, wander_mv=0.5)
    viewed = json.loads(command("view", "fidelity", path, "--method", "adaptive", "--json")[1])
    compared = json.loads(command("compare", path, "--change", "method=adaptive", "--json")[1])
    assert compared["current"]["kept_percent"] == viewed["kept_percent"] != compared["pinned"]["kept_percent"]
    assert "flutter" in viewed["too_little"]
    command("report", path, "--method", "adaptive", "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert f"Flutter waves {viewed['kept_percent']['flutter']:.0f} %" in page
    assert "Diastolic QVRi is made to keep them" in page
    assert "Drift left, mV ↓" in page
    assert not re.search(r">PD-[AB]|[Ww]ithout annotations", page)


def test_too_few_beats_are_refused_and_leave_the_comparison_standing(command, write_ecg):
    path = write_ecg(duration_s=3)
    assert "It takes 6 beats" in command("view", "fidelity", path)[2]
    assert (
        json.loads(command("compare", path, "--change", "stage=1", "--json")[1])["current"]["kept_percent"]
        == {}
    )
