import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dsp
from workbench.files import read_recording
from workbench.files.samples import sample_paths
from workbench.files.source import Source
from workbench.studies import presets
from workbench.studies.errors import StudyError
from workbench.studies.outcome import SourceChangedError, SourceMissingError, run_workspace
from workbench.studies.script import python_script
from workbench.studies.workspace import Workspace, read_workspace, write_workspace

HERE = Path(__file__).parent
SETTINGS = dsp.Settings(method="classic", classic_cutoff_hz=0.35, notch_hz=50)
EDITS = dsp.Edits(added_r_peaks=[700], removed_r_peaks=[958], added_knots=[1510], unusable=[(3000, 3400)])


@pytest.fixture
def saved(write_ecg, tmp_path):
    outcome = run_workspace(Workspace(Source(write_ecg("study/it's 심전도.csv")), SETTINGS, EDITS, 2))
    write_workspace(path := tmp_path / "study" / "a.ecgw", outcome.workspace)
    return path, outcome


def test_a_workspace_and_its_script_give_the_same_bits(saved):
    path, outcome = saved
    assert read_workspace(path) == outcome.workspace
    assert np.array_equal(run_workspace(read_workspace(path)).result.corrected, outcome.result.corrected)
    names = {}
    exec(python_script(read_workspace(path)), names)
    assert np.array_equal(names["corrected"], outcome.result.corrected)
    assert names["result"].edits == EDITS


def test_a_workspace_and_its_script_carry_the_kinds_that_a_user_gave(saved):
    path, outcome = saved
    labels = list(zip(outcome.result.r_peaks[4:20].tolist(), "SVPQ" * 4, strict=True))
    write_workspace(path, replace(outcome.workspace, edits=replace(EDITS, beat_kinds=labels)))
    assert json.loads(path.read_text())["format_version"] == 3
    names = {}
    exec(python_script(read_workspace(path)), names)
    for result in (names["result"], run_workspace(read_workspace(path)).result):
        assert "".join(result.beat_kinds[4:20]) == "SVPQ" * 4


def test_a_workspace_moves_with_its_folder(saved, tmp_path):
    moved = saved[0].parent.rename(tmp_path / "elsewhere")
    assert run_workspace(read_workspace(moved / "a.ecgw")).sha256 == saved[1].sha256


def test_a_changed_or_missing_recording_is_named(saved):
    path, outcome = saved
    with outcome.source.path.open("a") as stream:
        stream.write("20.000,0.1\n")
    with pytest.raises(SourceChangedError, match="content differs"):
        run_workspace(read_workspace(path))
    outcome.source.path.unlink()
    with pytest.raises(SourceMissingError, match="no longer at"):
        run_workspace(read_workspace(path))


def test_new_annotations_leave_a_workspace_valid(write_wfdb):
    import wfdb

    counts = np.round(200 * dsp.synthesize(10, 250).signal)
    header = write_wfdb("rec 1 250 2500\nrec.dat 16 200 16 0 0 0 0 II\n", counts)
    workspace = run_workspace(Workspace(Source(header))).workspace
    wfdb.wrann("rec", "atr", np.array([100]), ["N"], write_dir=str(header.parent))
    assert len(workspace.sha256) == 2
    assert run_workspace(workspace).recording.annotated_beats == (100,)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 4}, "newer ECG Workbench"),
        ({"format": "other"}, "not a workspace"),
        ({"stage": 7}, "no stage 7"),
        ({"source": None}, "'source' is missing"),
        ({"settings": {"flexibility": 99}}, "flexibility must be"),
        ({"settings": {"colour": 1}}, "no setting 'colour'"),
        ({"edits": {"added_knots": ["x"]}}, "sample indices"),
        ({"edits": {"unusable": [5]}}, "damaged"),
        ({"edits": {"beat_kinds": [[700, "X"]]}}, "kind is one of N, S, V, P, Q, not 'X'"),
        ({"edits": {"beat_kinds": [700]}}, "damaged"),
        ({"edits": {"knots": []}}, "no kind of edit 'knots'"),
        ({"edits": {"added_knots": 5}}, "'added_knots' is missing or of the wrong type"),
    ],
)
def test_a_damaged_workspace_is_refused_with_its_cause(saved, change, cause):
    path = saved[0]
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(StudyError, match=cause):
        read_workspace(path)


def test_files_of_format_1_open_whole(tmp_path):
    """These two files stand for what users have stored, and are never rewritten."""
    workspace = read_workspace(Path(shutil.copy(HERE / "workspace_format_1.ecgw", tmp_path)))
    assert (workspace.settings, workspace.edits, workspace.stage) == (SETTINGS, EDITS, 2)
    assert workspace.source[1:4] == (250.0, "ECG", "mV")
    assert presets.read_preset(HERE / "preset_format_1.json") == ("Gentle", SETTINGS)


def test_the_column_that_a_workspace_names_reads_the_same(shared_data):
    paths = [
        shared_data / "layouts" / name
        for name in json.loads((shared_data / "layouts/expected.json").read_text())
    ]
    read = 0
    for path in [*paths, shared_data / "wfdb/rec_1.hea", *sample_paths()]:
        try:
            first = read_recording(path, 250)
        except ValueError:
            continue
        assert np.array_equal(read_recording(path, 250, first.column).signal, first.signal, equal_nan=True), (
            path
        )
        read += 1
    assert read > 20


@pytest.mark.parametrize("name", ["Gentle", "../up", "CON", "심전도 <b>", "a" * 60])
def test_a_preset_keeps_any_name_inside_its_folder(tmp_path, name):
    presets.save_preset(presets.Preset(name, SETTINGS))
    presets.save_preset(presets.Preset(name.upper(), replace(SETTINGS, flexibility=0.5)))
    assert [path.parent.name for path in tmp_path.rglob("*.json")] == ["presets"]
    assert presets.find_preset(name).settings.flexibility == 0.5
    presets.delete_preset(name)
    assert presets.list_presets() == ([], [])


def test_a_damaged_preset_is_reported_and_the_others_are_listed(tmp_path):
    presets.save_preset(presets.Preset("Good", SETTINGS))
    (tmp_path / "data/ecg-workbench/presets/bad.json").write_text("{")
    found, (problem,) = presets.list_presets()
    assert [preset.name for preset in found] == ["Good"]
    assert "bad.json" in problem


def test_a_key_that_is_given_twice_is_refused(saved):
    saved[0].write_text(saved[0].read_text().replace('"unusable"', '"added_knots": [], "unusable"'))
    with pytest.raises(StudyError, match="'added_knots' is given twice"):
        read_workspace(saved[0])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_workspace_outlasts_a_windows_editor(saved, encoding):
    path, outcome = saved
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert read_workspace(path) == outcome.workspace
