import json

import pytest

from workbench.studies.workspace import read_workspace

AUTO = ("--notch-hz", "auto")


@pytest.mark.parametrize(("hum_mv", "hum_hz", "word"), [(0.2, 50, "50"), (0.2, 60, "60"), (0, 50, "off")])
def test_auto_gives_the_samples_of_the_right_notch(command, write_ecg, tmp_path, hum_mv, hum_hz, word):
    path = write_ecg(hum_mv=hum_mv, hum_hz=hum_hz)
    status, printed, _ = command("calibrate", path, *AUTO, "-o", tmp_path / "auto.csv")
    assert command("calibrate", path, "--notch-hz", word, "-o", tmp_path / "set.csv")[0] == status == 0
    assert (tmp_path / "auto.csv").read_bytes() == (tmp_path / "set.csv").read_bytes()
    assert (f"at {hum_hz} Hz, so the notch is on" in printed) == bool(hum_mv)


@pytest.mark.parametrize(("hum_mv", "notch_hz"), [(0.2, 60), (0, None)])
def test_auto_overrides_a_workspace_and_what_it_found_is_stored(
    command, write_ecg, tmp_path, hum_mv, notch_hz
):
    saved = tmp_path / "a.ecgw"
    assert command("workspace", write_ecg(hum_mv=hum_mv, hum_hz=60), "--notch-hz", 17, "-o", saved)[0] == 0
    assert command("workspace", saved, *AUTO, "-o", saved)[0] == 0
    assert read_workspace(saved).settings.notch_hz == notch_hz


def test_each_file_of_a_batch_gets_its_own_notch(command, write_ecg):
    write_ecg("study/a.csv", hum_mv=0.2, hum_hz=50)
    write_ecg("study/b.csv", hum_mv=0.2, hum_hz=60)
    folder = write_ecg("study/c.csv").parent
    batch = json.loads(command("batch", folder, *AUTO, "--jobs", 1, "--json")[1])
    first, second, third = (row["message"] or "" for row in batch["files"])
    assert "50 Hz, so the notch is on" in first and "60 Hz, so the notch is on" in second
    assert "notch" not in third
    assert batch["settings"]["notch_hz"] == "auto"


def test_a_comparison_can_change_to_auto(command, write_ecg):
    status, printed, _ = command("compare", write_ecg(hum_mv=0.2, hum_hz=60), "--change", "notch-hz=auto")
    assert status == 0 and "Off → 60" in printed


def test_auto_is_refused_where_it_has_no_meaning(command, write_ecg):
    status, _, errors = command("preset", "save", "mine", *AUTO)
    assert status == 2 and "no recording" in errors
    assert "mine" not in command("preset", "list")[1]
    status, _, errors = command("calibrate", write_ecg(), "--lowpass-hz", "auto")
    assert status == 2 and "a number or off, not 'auto'" in errors
