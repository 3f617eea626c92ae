import json
import re

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb

import dsp
from workbench.files.source import Source
from workbench.studies.outcome import run_workspace
from workbench.studies.paper import Paper
from workbench.studies.workspace import Workspace, read_workspace

FS = 250
SEGMENTS = ("--segment", "rest", 0, "1:05", "--segment", "task", "1:15", "2:20")


def rest_then_task(person=0):
    parts = (
        dsp.synthesize(70, FS, person=person, heart_rate_bpm=bpm, wander_mv=0.2, noise_mv=0.005)
        for bpm in (60, 90)
    )
    return np.concatenate([part.signal for part in parts])


@pytest.fixture
def run(command):
    def run(*words):
        status, output, errors = command(*words)
        assert status == 0, errors
        return json.loads(output) if "--json" in words else output

    return run


@pytest.fixture
def path(write_ecg):
    return write_ecg(signal=rest_then_task())


def test_three_recordings_with_two_segments_and_edits_become_one_table(run, write_ecg, tmp_path):
    for person in range(3):
        path = write_ecg(f"study/p{person}.csv", rest_then_task(person))
        beats_s = run("beats", path, "--json")["time_s"]
        edits = ("--odd-beat", beats_s[10], "--unusable", 100, 100 + 6.5 * person + 0.01)
        run("workspace", path, "-o", path.with_suffix(".ecgw"), *SEGMENTS, *edits)
    outputs = ("--signals", "edf", "--beat-tables", "--into", tmp_path / "study" / "out")
    for _ in range(2):  # the second run must not take the first one's files for recordings
        run("batch", tmp_path / "study", "-o", tmp_path / "study" / "all.csv", "--jobs", 1, *outputs)
    table = pd.read_csv(tmp_path / "study" / "all.csv")
    assert list(zip(table.file, table.segment, strict=True)) == [
        (f"p{person}.csv", name) for person in range(3) for name in ("rest", "task")
    ]
    rest, task = table[::2], table[1::2]
    assert list(table.mean_hr) == pytest.approx([60, 90] * 3, abs=1)
    assert list(task.readable_percent) == pytest.approx([100, 90, 80], abs=4)
    assert (rest.abnormal_percent > 0).all()
    assert (rest.qt_ms.to_numpy() > task.qt_ms.to_numpy() + 30).all()
    assert {*dsp.HRV_SPECS, "pr_ms", "qrs_ms", "st_level"} < set(table)
    alone = run("view", "hrv", tmp_path / "study" / "p1.ecgw", "--span", 0, 65, "--json")["measures"]
    assert table.rmssd[2] == pytest.approx(alone["rmssd"], rel=1e-5)
    beats = pd.read_csv(tmp_path / "study" / "out" / "p1_beats.csv")
    assert (beats.odd[10], beats.segment[10], beats.segment.iloc[-1]) == (1, "rest", "task")
    plain = run("batch", tmp_path / "study", "--ignore-workspaces", "--jobs", 1, *outputs, "--json")
    assert [row["segment"] for row in plain["files"]] == ["whole"] * 3


def test_a_recording_whose_workspace_cannot_be_used_fails_and_says_so(command, path, write):
    write("{", "ecg.ecgw")
    status, output, _ = command("batch", path.parent, "--jobs", 1)
    assert status == 1
    assert "ecg.ecgw was not used" in output


def test_the_beats_go_out_under_the_names_of_the_library(run, path, tmp_path):
    run("beats", path, "-o", tmp_path / "beats.csv")
    table, whole = pd.read_csv(tmp_path / "beats.csv"), run_workspace(Workspace(Source(path))).result
    for name, values in dsp.measure_beats(whole).items():
        np.testing.assert_allclose(table[name], values, atol=1e-3)
    part = run("beats", path, "--span", "1:00", 90, "--json")
    assert part["qt_ms"] == pytest.approx(list(table.qt_ms[table.time_s.between(60, 90)]), abs=1e-3)


def test_a_span_has_no_edge_effects(run, path, tmp_path):
    run("calibrate", path, "-o", tmp_path / "whole.csv")
    run("calibrate", path, "--span", 80, 100, "-o", tmp_path / "part.csv")
    whole, part = pd.read_csv(tmp_path / "whole.csv"), pd.read_csv(tmp_path / "part.csv")
    pd.testing.assert_frame_equal(part, whole[80 * FS : 100 * FS].reset_index(drop=True))
    summary = run("calibrate", path, "--span", 80, 100, "--json")
    assert (summary["span_s"], summary["heart_rate_bpm"]) == ([80, 100], pytest.approx(90, abs=2))


@pytest.mark.parametrize("view", ["hrv", "rhythm", "spectrum", "beats", "clusters", "segments"])
def test_every_view_is_of_the_span_and_its_csv_is_one_table(run, path, tmp_path, view):
    first, second = (run("view", view, path, "--span", *span, "--json") for span in ((0, 60), (75, 135)))
    assert first != second
    run("view", view, path, "--span", 0, 60, "-o", tmp_path / "view.csv")
    assert not any(name.startswith("Unnamed") for name in pd.read_csv(tmp_path / "view.csv"))


def test_segments_are_made_from_marks_or_as_windows(run, path, tmp_path):
    saved = tmp_path / "a.ecgw"
    run("workspace", path, "-o", saved, "--mark", 5, "sit", "--mark", 70, "stand", "--mark", 100, "sit")
    rows = run("view", "segments", saved, "--segments-from-marks", "--json")["segments"]
    assert [(row["segment"], row["stop_s"]) for row in rows] == [
        ("sit", 70),
        ("stand", 100),
        ("sit (2)", 140),
    ]
    rows = run("view", "segments", path, "--windows", 60, "--window-step", 30, "--json")["segments"]
    assert [row["start_s"] for row in rows] == [0, 30, 60]
    run("workspace", saved, "-o", saved, "--remove-mark", 70, *SEGMENTS, "--hrv-detrend", 500)
    run("workspace", saved, "-o", saved, "--remove-segment", "rest")
    kept = read_workspace(saved)
    assert [mark.sample for mark in kept.markup.added_marks] == [5 * FS, 100 * FS]
    assert ([each.name for each in kept.markup.segments], kept.hrv.detrend_lambda) == (["task"], 500)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--span", 50, 20), "must run forwards"),
        (("--span", 100, 500), "between 0 and 140"),
        (("--segment", " ", 0, 10), "needs a text"),
        (("--segments-from-marks",), "no event marks"),
        (("--windows", 500), "must last from 1 to 140"),
        (("--hrv-bands", 4, 3, 2, 1), "four rising edges"),
    ],
)
def test_what_cannot_be_measured_is_refused(command, path, words, cause):
    status, _, errors = command("view", "segments", path, *words)
    assert status == 2
    assert cause in errors


def test_an_overruled_measure_is_marked_in_every_output(run, write_ecg, tmp_path):
    path = write_ecg("study/a.csv", duration_s=90, ectopic_every=4)
    usual = run("view", "hrv", path, "--json")
    assert (usual["measures"]["rmssd"], usual["measures"]["mean_hr"]) == (None, pytest.approx(72, abs=1))
    assert usual["abnormal_percent"] == pytest.approx(50, abs=2)
    assert "RMSSD *" in run("view", "hrv", path, "--hrv-overrule", "-o", tmp_path / "hrv.csv")
    assert pd.read_csv(tmp_path / "hrv.csv", index_col="measure").overruled["rmssd"] == 1
    assert "overruled" in run("batch", path.parent, "--jobs", 1, "--hrv-overrule", "-o", tmp_path / "b.csv")
    assert "rmssd" in pd.read_csv(tmp_path / "b.csv").hrv_overruled[0]
    run("report", path, "--hrv-overrule", "-o", tmp_path / "report.html")
    assert "RMSSD *" in (tmp_path / "report.html").read_text()


INTERVALS_MS = np.tile([800, 860, 860, 800], 100)


@pytest.mark.parametrize(
    "lines",
    [
        [f"{ms}" for ms in INTERVALS_MS],
        [f"{ms / 1000}" for ms in INTERVALS_MS],
        ["time;RR-interval [ms]", *(f"10:00:00;{ms}" for ms in INTERVALS_MS)],
        ["hr,IBI (s)", *(f"72,{ms / 1000}" for ms in INTERVALS_MS)],
    ],
)
def test_a_file_of_intervals_opens_for_hrv_alone(run, command, write, lines):
    path = write(lines, "rr.txt")
    measures = run("view", "hrv", path, "--json")["measures"]
    assert (measures["mean_nn"], measures["rmssd"]) == pytest.approx((830, 42.4), abs=0.1)
    status, _, errors = command("calibrate", path)
    assert status == 2
    assert "view hrv" in errors


def test_the_counts_of_an_ecg_are_not_taken_for_intervals(command, write):
    counts = 500 + 200 * dsp.synthesize(60, FS, noise_mv=0.01).signal
    status, _, errors = command("view", "hrv", write([f"{count:.0f}" for count in counts], "ecg.txt"))
    assert status == 2
    assert "--fs" in errors


@pytest.fixture
def marked(run, tmp_path):
    """A workspace on an EDF that has a gap and a name in a mark of its own."""
    signal = dsp.synthesize(40, FS, noise_mv=0.005, ectopic_every=10).signal
    signal[20 * FS : 23 * FS] = 0
    lead = edfio.EdfSignal(signal, FS, label="ECG", physical_dimension="mV")
    edfio.Edf([lead], annotations=[edfio.EdfAnnotation(3, None, "Patient Zed")]).write(tmp_path / "a.edf")
    work = ("--segments-from-marks", "--segment", "휴식", 5, 15, "--mark", 8, "café")
    run("workspace", tmp_path / "a.edf", "-o", tmp_path / "a.ecgw", *work)
    return tmp_path / "a.ecgw"


def test_edf_keeps_the_work_and_a_files_own_marks_only_when_asked(run, marked, tmp_path):
    run("calibrate", marked, "-o", tmp_path / "out.edf")
    notes = edfio.read_edf(tmp_path / "out.edf").annotations
    assert {(5, 10, "휴식"), (8, None, "café")} < set(notes)
    assert b"Zed" not in (tmp_path / "out.edf").read_bytes()
    result = run_workspace(read_workspace(marked)).result
    assert [round(note.onset * FS) for note in notes if note.text in ("R", "R odd")] == list(result.r_peaks)
    (bad,) = (note for note in notes if note.text.startswith("BAD_"))
    assert bad.onset <= 20 < 23 <= bad.onset + bad.duration
    run("calibrate", marked, "--file-marks", "--span", 2, 12, "-o", tmp_path / "out.edf")
    assert {(1, None, "Patient Zed"), (3, 7, "휴식")} < set(edfio.read_edf(tmp_path / "out.edf").annotations)


def test_wfdb_keeps_the_work(run, marked, tmp_path):
    run("calibrate", marked, "-o", tmp_path / "out.hea")
    labels = wfdb.rdann(str(tmp_path / "out"), "qrs")
    assert {"N", "V", "~", '"'} == set(labels.symbol)
    assert 8 * FS in labels.sample[np.array(labels.symbol) == '"']
    assert b"Zed" not in (tmp_path / "out.qrs").read_bytes()


def test_a_segments_name_stays_text_in_a_spreadsheet(run, path, tmp_path):
    run("beats", path, "--segment", "=1+1", 0, 60, "-o", tmp_path / "beats.csv")
    assert pd.read_csv(tmp_path / "beats.csv").segment[0] == "'=1+1"


@pytest.mark.parametrize("speed", [25, 50])
def test_paper_is_true_to_scale(run, path, tmp_path, speed):
    outcome = run_workspace(Workspace(Source(path)))
    (pulse_x, pulse_y), (x_mm, y_mm), *_ = Paper(outcome, speed).page(0).lines
    assert (np.ptp(pulse_y), pulse_x[3] - pulse_x[2]) == pytest.approx((10, 0.2 * speed))
    assert x_mm[FS] - x_mm[0] == pytest.approx(speed)
    np.testing.assert_allclose(pulse_y[0] - y_mm, 10 * outcome.result.corrected[: len(y_mm)], atol=1e-6)
    run("paper", path, "--speed", speed, "--span", 0, 10, "-o", tmp_path / "paper.pdf")
    size_pt = re.search(rb"MediaBox \[ 0 0 (\S+) (\S+) \]", (tmp_path / "paper.pdf").read_bytes()).groups()
    assert [float(each) * 25.4 / 72 for each in size_pt] == pytest.approx([297, 210])


def test_twelve_leads_share_one_page(shared_data):
    paper = Paper(run_workspace(Workspace(Source(shared_data / "wfdb" / "1.hea", leads="all"))), 25)
    assert (paper.page_count, len(paper.page(0).lines)) == (1, 12 + 1 + 4)


def test_paper_needs_a_scale(command, path, tmp_path):
    status, _, errors = command("paper", path, "--unit", "counts", "-o", tmp_path / "paper.pdf")
    assert status == 2
    assert "scale" in errors
