"""What a user has struck out or called odd stays out of a study's results."""

import json

import numpy as np
import pytest

import dsp

FS = 250


@pytest.fixture
def run(command):
    def run(*words):
        status, output, errors = command(*words)
        assert status == 0, errors
        return json.loads(output) if "--json" in words else output

    return run


def test_odd_beats_stay_out_of_the_study_tables_qt_and_st(run, write_ecg, tmp_path):
    normal = dsp.synthesize(20, FS, heart_rate_bpm=60, noise_mv=0.005)
    odd = dsp.synthesize(30, FS, heart_rate_bpm=90, noise_mv=0.005)  # the majority, with a shorter QT
    raised = odd.signal.copy()
    for r_peak in odd.r_peaks[:-1]:
        raised[r_peak + 10 : r_peak + 50] += 0.1 * np.hanning(40)
    path = write_ecg(signal=np.concatenate([normal.signal, raised]))
    labels = [word for r_peak in odd.r_peaks for word in ("--odd-beat", 20 + r_peak / FS)]
    run("workspace", path, "-o", tmp_path / "study.ecgw", *labels)

    (found,) = run("view", "segments", tmp_path / "study.ecgw", "--json")["segments"]
    (normal_only,) = run("view", "segments", path, "--span", 0, 20, "--json")["segments"]
    (unlabelled,) = run("view", "segments", path, "--json")["segments"]
    for name, tolerance in (("qt_ms", 8), ("st_level", 0.01)):
        assert found[name] == pytest.approx(normal_only[name], abs=tolerance)
        assert abs(unlabelled[name] - normal_only[name]) > 3 * tolerance


def test_a_files_own_mark_that_was_removed_starts_no_segment(run, write, tmp_path):
    header = ["# format: ecg-workbench recording, version 1", "# sampling rate: 250 Hz (device)"]
    marks = {2 * FS: "rest", 6 * FS: "slip", 10 * FS: "task"}
    signal = dsp.synthesize(15, FS).signal
    rows = [f"{at},{value:.4f},0,{marks.get(at, '')}" for at, value in enumerate(signal)]
    path = write([*header, "sample,ecg,lead_off,mark", *rows])
    run("workspace", path, "-o", tmp_path / "study.ecgw", "--remove-mark", 6)
    table = run("view", "segments", tmp_path / "study.ecgw", "--segments-from-marks", "--json")["segments"]
    spans = [(row["segment"], row["start_s"], row["stop_s"]) for row in table]
    assert spans == [("rest", 2, 10), ("task", 10, 15)]


def test_the_workspace_command_gives_beats_their_kinds_in_the_order_typed(run, write_ecg, tmp_path):
    ecg = dsp.synthesize(20, FS, heart_rate_bpm=60, noise_mv=0.005)
    beats_s = ecg.r_peaks / FS
    saved = tmp_path / "study.ecgw"
    run(
        *("workspace", write_ecg(signal=ecg.signal), "-o", saved),
        *("--beat-kinds", beats_s[2] - 0.1, beats_s[6] + 0.1, "V"),
        *("--beat-kind", beats_s[3], "s"),
        *("--beat-kind", beats_s[5], "auto"),
    )
    labels = json.loads(saved.read_text())["edits"]["beat_kinds"]
    assert [kind for _, kind in labels] == ["V", "S", "V", "V"]
    np.testing.assert_allclose([at for at, _ in labels], ecg.r_peaks[[2, 3, 4, 6]], atol=2)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--beat-kind", 5, "X"), "kind is N, S, V, P, Q or auto, not 'X'"),
        (("--beat-kind", 50, "V"), "no beat within 0.15 s of 50 s"),
        (("--beat-kinds", 9, 3, "V"), "no beat from 9 to 3 s"),
    ],
)
def test_a_label_that_fits_no_beat_or_kind_is_refused(command, write_ecg, tmp_path, words, cause):
    status, _, errors = command("workspace", write_ecg(), "-o", tmp_path / "a.ecgw", *words)
    assert status == 2
    assert cause in errors
    assert not (tmp_path / "a.ecgw").exists()
