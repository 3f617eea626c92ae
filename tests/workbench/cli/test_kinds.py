"""What the kinds of the beats change in the commands' results. Most kinds here are a user's labels."""

import json
from dataclasses import replace

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb

import dsp
from workbench.files import read_recording
from workbench.files.source import Source
from workbench.studies.outcome import run_workspace
from workbench.studies.workspace import Workspace, write_workspace

FS = 250
KINDS = {10: "V", 11: "V", 20: "V", 21: "V", 22: "V", 23: "V", 30: "S", 31: "S", 32: "S", 40: "P", 50: "Q"}


@pytest.fixture
def run(command):
    def run(*words):
        status, output, errors = command(*words, "--json")
        assert (status, errors) == (0, "")
        return json.loads(output)

    return run


@pytest.fixture
def labelled(write_ecg):
    """Write an ECG, and a workspace in which the beats with these numbers have these kinds."""

    def labelled(kinds, signal=None):
        path = write_ecg("study/ecg.csv", signal, duration_s=100)
        outcome = run_workspace(Workspace(Source(path)))
        peaks = outcome.result.r_peaks.tolist()
        edits = dsp.Edits(beat_kinds=[(peaks[row], kind) for row, kind in kinds.items() if row < len(peaks)])
        write_workspace(path.with_suffix(".ecgw"), replace(outcome.workspace, edits=edits))
        return path.with_suffix(".ecgw")

    return labelled


@pytest.fixture
def fibrillation(monkeypatch):
    """Every result has fibrillation from its start to this time."""

    def fibrillation(stop_s):
        episodes = (dsp.Episode(0, stop_s * FS, "fibrillation"),)
        monkeypatch.setattr(dsp.Calibration, "episodes", episodes)

    return fibrillation


def test_the_view_the_table_and_the_report_count_alike(run, command, labelled, tmp_path):
    path = labelled(KINDS)
    expected = {
        **{"ventricular_beats": 6, "supraventricular_beats": 3, "paced_beats": 1, "unclassified_beats": 1},
        **{"ventricular_couplets": 1, "ventricular_runs": 1, "longest_ventricular_run": 4, "pauses": 0},
        **{"supraventricular_runs": 1, "fibrillation_percent": 0},
    }
    view = run("view", "rhythm", path)
    (row,) = run("batch", path.parent, "--jobs", 1)["files"]
    report = run("report", path, "-o", tmp_path / "report.html")
    for figures in (view, row, report["rhythm"]):
        assert expected.items() <= figures.items()
        assert 60 < figures["lowest_rate_bpm"] < 72 < figures["highest_rate_bpm"] < 85
    assert [each["beats"] for each in view["episodes"]] == [2, 4, 3]
    assert "ventricular couplet" in (tmp_path / "report.html").read_text("utf-8")
    assert "3 supraventricular, 6 ventricular, 1 paced, 1 of unknown kind" in row["wave_note"]
    assert "3 at a ventricular beat" in row["hrv_left_out"]
    assert "pacemaker" in row["message"]
    assert run("view", "rhythm", path, "--span", 14, 100)["ventricular_beats"] == 4


def test_the_table_of_beats_has_each_kind_and_no_st_of_a_paced_beat(run, labelled, tmp_path):
    run("beats", labelled(KINDS), "-o", tmp_path / "beats.csv")
    beats = pd.read_csv(tmp_path / "beats.csv")
    assert beats.letter[beats.sinus == 0].to_dict() == KINDS
    assert list(beats.kind[9:11]) == ["normal", "ventricular"]
    assert list(beats.st_level[39:42].isna()) == [False, True, False]


def test_the_beats_of_a_span_keep_their_own_kinds(run, labelled):
    path = labelled(KINDS)
    whole = run("beats", path)
    part = run("beats", path, "--span", 14, 60)
    first = whole["time_s"].index(part["time_s"][0])
    assert part["letter"] == whole["letter"][first : first + len(part["letter"])]
    assert set(part["letter"]) == set(dsp.BEAT_KINDS)


def test_a_runs_rate_is_that_of_the_intervals_inside_it(run, labelled):
    path = labelled(KINDS)
    (found,) = [each for each in run("view", "rhythm", path)["episodes"] if each["kind"] == "ventricular run"]
    assert found["beats"] == 4
    assert found["rate_bpm"] == pytest.approx(60_000 / np.mean(run("beats", path)["rr_ms"][21:24]), abs=0.1)


def test_qtc_is_not_taken_from_a_beat_that_follows_another_kind(run, labelled):
    (row,) = run("view", "segments", labelled(dict.fromkeys(range(0, 200, 2), "V")))["segments"]
    assert row["qt_ms"] > 300
    assert row["qtc_ms"] is None


def test_st_and_the_mean_beat_are_of_the_sinus_beats_when_those_are_few(run, labelled):
    ecg = dsp.synthesize(100, FS, heart_rate_bpm=60, noise_mv=0.005)
    signal = ecg.signal.copy()
    others = [row for row in range(len(ecg.r_peaks) - 1) if row % 3]
    for at in ecg.r_peaks[others]:  # the same QRS, so that only the kind tells them apart
        signal[at + 12 : at + 62] += 0.3 * np.hanning(50)
    path = labelled(dict.fromkeys(others, "V"), signal)
    true_st = dsp.average_beat(dsp.calibrate(ecg.signal, FS)).st_level
    (row,) = run("view", "segments", path)["segments"]
    mean = run("view", "beats", path)
    assert (row["st_level"], mean["st_level"]) == pytest.approx((true_st, true_st), abs=0.02)
    assert f"{len(others)} ventricular" in mean["left_out"]


@pytest.mark.parametrize("cause", ["paced", "fibrillation"])
def test_a_recording_with_no_sinus_beat_says_why_it_has_no_figures(
    run, command, labelled, fibrillation, cause
):
    path = labelled(dict.fromkeys(range(200), "P") if cause == "paced" else {})
    if cause == "fibrillation":
        fibrillation(100)
    (row,) = run("view", "segments", path)["segments"]
    assert [row[name] for name in ("st_level", "qt_ms", "sdnn")] == [None] * 3
    assert cause in row["wave_note"]
    assert cause in row["sdnn_withheld"]
    assert row["wave_note"] in command("view", "segments", path)[1]
    status, _, errors = command("view", "beats", path)
    assert status == 2
    assert cause in errors


def test_a_minute_keeps_its_hrv_through_a_dropout_and_states_the_share(run, write_ecg):
    signal = dsp.synthesize(130, FS, heart_rate_bpm=65, noise_mv=0.005).signal
    segment = ("--segment", "rest", 30, 90)
    (whole,) = run("view", "segments", write_ecg(signal=signal), *segment)["segments"]
    signal[50 * FS : 52 * FS] = np.nan
    path = write_ecg(signal=signal)
    (row,) = run("batch", path.parent, *segment, "--jobs", 1)["files"]
    assert (row["sdnn"], row["rmssd"]) == pytest.approx((whole["sdnn"], whole["rmssd"]), rel=0.1)
    assert 88 < row["hrv_used_percent"] < 97
    hrv = run("view", "hrv", path, "--span", 30, 90)
    assert (hrv["used_percent"], hrv["left_out"]) == (row["hrv_used_percent"], {"unreadable": 1})


def test_a_long_recording_shows_sdann(command, write):
    rr_ms = np.repeat([800, 900, 800, 900, 800], 380) + np.tile([0, 10], 950)
    assert "  SDANN " in command("view", "hrv", write(["rr_ms", *map(str, rr_ms)]))[1]


def test_a_file_of_intervals_gives_no_count_that_needs_shapes(run, write):
    rr_ms = [*[800, 820] * 30, 500, 1100, *[800, 820] * 30, 2400, *[800, 820] * 30]
    rhythm = run("view", "rhythm", write(["rr_ms", *map(str, rr_ms)]))
    assert (rhythm["unclassified_beats"], rhythm["pauses"], rhythm["longest_pause_s"]) == (1, 1, 2.4)
    assert (rhythm["ventricular_beats"], rhythm["supraventricular_runs"]) == (None, None)


def test_wfdb_has_standard_symbols_and_rhythm_notes(run, labelled, tmp_path):
    run("calibrate", labelled(KINDS), "-o", tmp_path / "out.hea")
    found = wfdb.rdann(str(tmp_path / "out"), "qrs")
    beats = [symbol for symbol in found.symbol if symbol != "+"]
    assert {row: each for row, each in enumerate(beats) if each != "N"} == KINDS | {40: "/"}
    assert list(filter(None, found.aux_note)) == ["(N", "(VT", "(N", "(SVTA", "(N"]


def test_a_spans_rhythm_notes_stand_at_their_beats(run, labelled, tmp_path):
    run("calibrate", labelled(KINDS), "--span", 14, 60, "-o", tmp_path / "out.hea")
    found = wfdb.rdann(str(tmp_path / "out"), "qrs")
    assert found.sample[found.aux_note.index("(VT")] == found.sample[found.symbol.index("V")]


def test_edf_has_the_kinds_beside_the_released_annotations(run, labelled, tmp_path):
    run("calibrate", labelled(KINDS), "-o", tmp_path / "out.edf")
    texts = [each.text for each in edfio.read_edf(tmp_path / "out.edf").annotations]
    counts = [texts.count(text) for text in ("R odd", "beat: ventricular", "episode: ventricular run")]
    assert counts == [len(KINDS), 6, 1]


@pytest.mark.parametrize("ending", [".hea", ".edf"])
def test_an_export_opens_again_with_its_kinds_and_fibrillation(run, labelled, fibrillation, tmp_path, ending):
    path = labelled(KINDS)
    fibrillation(5)
    run("calibrate", path, "-o", tmp_path / f"out{ending}")
    again = read_recording(tmp_path / f"out{ending}")
    assert {row: kind for row, kind in enumerate(again.annotated_kinds) if kind != "N"} == KINDS
    start, stop = again.annotated_rhythms[:2]
    assert (start.text, stop.text, stop.sample / FS) == ("AFIB", "N", pytest.approx(5, abs=1))


def test_the_ventricular_beats_of_a_real_record_stay_out_of_its_st_and_qrs(run, shared_data):
    (row,) = run("view", "segments", shared_data / "wfdb" / "208.hea", "--column", "V1")["segments"]
    assert (row["st_level"], row["qrs_ms"]) == (pytest.approx(0, abs=0.04), pytest.approx(93, abs=10))
