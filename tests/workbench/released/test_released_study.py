"""A live recording, a workspace on it and its exports, all of format 2, as the release 583fe3d wrote them.

They hold a synthetic ECG, and are never made again. Only the workspace's full path was changed afterwards.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dsp
from workbench.files import Mark, read_leads, read_recording
from workbench.studies.outcome import run_workspace
from workbench.studies.workspace import read_workspace

FOLDER = Path(__file__).parent / "583fe3d"
EXPORTED = slice(500, 875)  # the selection, from 4 to 7 s


@pytest.fixture(scope="module")
def recorded_mv():
    """The rows of the live recording, read with none of our code."""
    rows = pd.read_csv(FOLDER / "live.csv", skiprows=7)
    return 0.005 * rows[["I", "II"]].mask(rows.lead_off == 1)


def test_a_live_recording_opens_with_its_columns_gaps_and_marks(recorded_mv):
    assert read_recording(FOLDER / "live.csv").column == "II"
    leads = read_leads(FOLDER / "live.csv")
    assert [lead.column for lead in leads] == ["I", "II"]
    for lead in leads:
        assert (lead.fs, lead.unit, lead.leads_off) == (125, "mV", ((1850, 1900),))
        assert lead.marks == (Mark(250, "rest"), Mark(600, '=1+1; "서기"'))
        np.testing.assert_allclose(lead.signal, recorded_mv[lead.column])


def test_a_workspace_opens_with_all_its_work():
    outcome = run_workspace(read_workspace(FOLDER / "study.ecgw"))
    assert (outcome.lead_names, outcome.recording.column) == (("I", "II"), "II")
    assert (outcome.stage, outcome.span_s) == (2, (4, 7))
    assert outcome.result.settings == dsp.Settings(
        method="adaptive", flexibility=0.8, notch_hz=50, remove_spikes=False
    )
    assert outcome.result.edits == dsp.Edits(
        added_r_peaks=[395],
        removed_r_peaks=[1078],
        added_knots=[1272],
        removed_knots=[1320],
        unusable=[(1500, 1600)],
        normal_beats=[459],
        odd_beats=[577],
    )
    assert outcome.markup.marks(outcome.recording) == (Mark(600, '=1+1; "서기"'), Mark(650, "café"))
    assert outcome.markup.segments == (("rest", 2, 4.8, True), ("과제", 5, 14, False))
    assert outcome.hrv == dsp.HrvSettings(
        band_edges_hz=(0.01, 0.05, 0.2, 0.5), detrend_lambda=500, abnormal="interpolate", overrule=True
    )


def test_a_workspaces_edits_still_take_effect():
    result = run_workspace(read_workspace(FOLDER / "study.ecgw")).whole.result
    assert 395 in result.r_peaks
    assert 1272 in result.knots
    assert np.abs(result.r_peaks - 1078).min() > 60
    assert np.abs(result.knots - 1320).min() > 20
    assert np.abs(result.odd_beats - 577).min() <= 2
    normal, odd = (np.abs(result.r_peaks - at).argmin() for at in (459, 577))
    assert result.beat_kinds[normal] == "N"
    assert result.beat_kinds[odd] != "N"
    assert np.flatnonzero(result.rhythm.is_relabelled).tolist() == [normal, odd]
    assert any(start <= 1500 and stop >= 1600 for start, stop, _ in result.unusable)


@pytest.mark.parametrize(
    ("name", "lead", "columns"),
    [
        ("samples.csv", "II", ("raw_mV", "corrected_mV", "baseline_mV")),
        ("leads.csv", "I", ("I_mV", "I_corrected_mV", "I_baseline_mV")),
        ("leads.csv", "II", ("II_mV", "II_corrected_mV", "II_baseline_mV")),
        ("leads.edf", "I", ("I", "I corrected", "I baseline")),
        ("leads.edf", "II", ("II", "II corrected", "II baseline")),
        ("leads.hea", "I", ("I", "I corrected", "I baseline")),
        ("leads.hea", "II", ("II", "II corrected", "II baseline")),
    ],
)
def test_exported_samples_open_with_their_rate_unit_and_gap(recorded_mv, name, lead, columns):
    raw, corrected, baseline = (read_recording(FOLDER / name, column=column) for column in columns)
    assert {(each.fs, each.unit) for each in (raw, corrected, baseline)} == {(125, "mV")}
    np.testing.assert_allclose(raw.signal, recorded_mv[lead][EXPORTED], atol=1e-4)
    # Only the notch lies between them.
    np.testing.assert_allclose(corrected.signal + baseline.signal, raw.signal, atol=0.02)


@pytest.mark.parametrize("name", ["leads.edf", "leads.hea"])
def test_exported_beats_and_marks_open(name):
    recording = read_recording(FOLDER / name)
    assert recording.annotated_beats == (77, 325)
    assert {Mark(125, "과제"), Mark(150, "café")} <= set(recording.marks)
