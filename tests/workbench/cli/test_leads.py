"""Several leads, from the file to every kind of output."""

import csv
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dsp
from workbench.files import RecordingError, read_leads, read_recording
from workbench.files.tables.column_names import lead_labels

ECG = dsp.synthesize(20, 250, heart_rate_bpm=66, noise_mv=0.005, wander_mv=0.2).signal.round(4)
COLUMNS = {"I (mV)": ECG, "Resp": np.sin(np.arange(5000) / 200), "II (mV)": -2 * ECG, "V1 (mV)": np.nan * ECG}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "study").mkdir()
    table = pd.DataFrame({"time_s": np.arange(5000) / 250, **COLUMNS})
    table.to_csv(path := tmp_path / "study" / "leads.csv", index=False)
    return path


def test_all_is_every_lead_and_no_other_signal(path):
    table = pd.read_csv(path).fillna(0)
    table.to_csv(path, index=False)
    leads = read_leads(path)
    assert [lead.column for lead in leads] == ["I (mV)", "II (mV)", "V1 (mV)"]
    for lead in leads:
        assert_array_equal(lead.signal, read_recording(path, column=lead.column).signal)
    assert [lead.column for lead in read_leads(path, ["ii", 2])] == ["II (mV)", "I (mV)"]


@pytest.mark.parametrize(
    ("leads", "cause"), [(["I", "I"], "given twice"), (["I", "X"], "no signal column 'X'"), ([], "From 1")]
)
def test_wrong_leads_are_named(path, leads, cause):
    with pytest.raises(RecordingError, match=cause):
        read_leads(path, leads)


def test_the_summary_has_one_for_each_lead_and_names_a_dead_one(path, command):
    pd.read_csv(path).fillna(0).to_csv(path, index=False)
    summary = json.loads(command("calibrate", path, "--leads", "all", "--column", "II", "--json")[1])
    assert (
        summary["column"] == "II (mV)"
        and "Lead V1 (mV) is poor: 0 % readable; flat 100 %." in summary["warnings"]
    )
    assert [(lead["beats"], lead["quality"]["label"]) for lead in summary["leads"]] == [
        (summary["beats"], label) for label in ("good", "good", "poor")
    ]
    assert "leads" not in json.loads(command("calibrate", path, "--json")[1])
    assert "Lead V1 (mV): poor" in command("calibrate", path, "--leads", "all")[1]
    assert "must be one of the leads" in command("calibrate", path, "--leads", "I,II", "--column", "V1")[2]
    for view in ("trouble", "hrv", "beats", "spectrum"):
        assert command("view", view, path, "--leads", "all", "--column", "V1")[0] in (0, 2)


@pytest.mark.parametrize("name", ["out.csv", "out.edf", "out.hea"])
def test_an_export_carries_the_leads(path, command, tmp_path, name):
    assert command("calibrate", path, "--leads", "I,II", "-o", tmp_path / name)[0] == 0
    again = read_leads(tmp_path / name)
    assert_allclose([lead.signal for lead in again], [ECG, -2 * ECG], atol=2e-4)
    corrected = read_recording(tmp_path / name, column="II corrected").signal
    assert_allclose(corrected, dsp.calibrate_leads([ECG, -2 * ECG], 250)[1].corrected, atol=2e-4)


def test_no_name_or_formula_goes_out_as_a_lead_s_label():
    names = ["ECG II (mV)", "aVR", "MLII", "CM5", "Kim Minsu", "=cmd()", "ECG", "ECG"]
    assert lead_labels(names) == ["II", "aVR", "MLII", "CM5", "lead5", "lead6", "lead7", "lead8"]


def test_the_workspace_its_script_the_report_and_the_batch_carry_the_leads(path, command, tmp_path):
    saved = tmp_path / "a.ecgw"
    beat_s = dsp.detect_r_peaks(ECG, 250)[5] / 250
    command("workspace", path, "--leads", "I,II", "--column", "II", "--remove-r-peak", beat_s, "-o", saved)
    summary = json.loads(command("calibrate", saved, "--json")[1])
    assert summary["column"] == "II (mV)"
    assert [lead["beats"] for lead in summary["leads"]] == [len(dsp.detect_r_peaks(ECG, 250)) - 1] * 2
    exec(command("workspace", saved, "--python")[1], names := {})
    assert len(names["results"]) == 2 and names["result"].metrics == summary["metrics"]
    command("report", saved, "-o", tmp_path / "report.html")
    assert "The rest of this report is about II (mV)." in (tmp_path / "report.html").read_text(
        encoding="utf-8"
    )
    command("batch", path.parent, "--leads", "I,II", "-o", tmp_path / "table.csv")
    rows = csv.DictReader((tmp_path / "table.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [(row["file"], row["column"]) for row in rows] == [
        ("leads.csv", "I (mV)"),
        ("leads.csv", "II (mV)"),
    ]


def test_twelve_real_leads_are_read_in_one_pass_as_each_is_alone(shared_data):
    leads = read_leads(header := shared_data / "wfdb" / "1.hea")
    assert len(leads) == 12
    for lead in leads:
        alone = read_recording(header, column=lead.column)
        assert_array_equal(lead.signal, alone.signal)
        assert lead.annotated_pq == alone.annotated_pq


def test_a_lead_with_no_values_comes_back_as_a_gap(write_wfdb, command):
    header = "rec 2 250 5000\nrec.dat 16 1000/mV 16 0 0 0 0 I\nrec.dat 16 1000/mV 16 0 0 0 0 II\n"
    path = write_wfdb(header, np.full(5000, -32768), np.rint(1000 * ECG))
    leads = json.loads(command("calibrate", path, "--leads", "all", "--json")[1])["leads"]
    assert [lead["quality"]["explanation"] for lead in leads] == ["0 % readable; gap 100 %", "100 % readable"]


def test_a_logger_s_status_column_has_no_say_in_the_beats(shared_data, command):
    summary = json.loads(
        command("calibrate", shared_data / "ads1292r" / "E.csv", "--leads", "all", "--json")[1]
    )
    assert [(lead["column"], lead["heart_rate_bpm"]) for lead in summary["leads"]] == [
        ("Channel 1", pytest.approx(75, abs=3)),
        ("Channel 3", None),
    ]
