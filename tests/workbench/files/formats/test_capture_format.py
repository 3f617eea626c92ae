import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from workbench.files import ChoiceNeededError, RecordingError, read_recording
from workbench.files.errors import ExportError
from workbench.files.export.capture_writer import CaptureHeader, CaptureWriter

VALUES = np.array([338, 340, np.nan, 675, 675, -8_388_608, 512.0])
LEAD_OFF = np.array([0, 0, 0, 1, 1, 0, 0], bool)
SIGNAL = np.where(LEAD_OFF, np.nan, VALUES)


@pytest.fixture
def record(tmp_path):
    def record(marks=None, mv_per_value=None, fs=133.5):
        with CaptureWriter(path := tmp_path / "out.csv", False, ()) as writer:
            writer.describe(CaptureHeader("device", mv_per_value, fs, "measured"))
            writer.append(VALUES[:, None], LEAD_OFF, marks or {})
        return path

    return record


def test_samples_gaps_and_leads_off_come_back(record):
    recording = read_recording(path := record())
    assert_array_equal(recording.signal, SIGNAL)
    assert (recording.fs, recording.fs_source, recording.unit) == (133.5, "measured", "counts")
    assert recording.leads_off == ((3, 5),)
    assert "\n3,675,1,\n" in path.read_text()


@pytest.mark.parametrize("mv_per_value", [0.00444, 4.808e-5, 1.0, 1000.0])
def test_the_scale_comes_back(record, mv_per_value):
    assert_allclose(read_recording(record(mv_per_value=mv_per_value)).signal, SIGNAL * mv_per_value)


@pytest.mark.parametrize("text", ["=1+1", "007", "NA", "", "'a'", 'a,"b"', "a;=1;'", "# fs: 9 Hz", "기침"])
def test_a_mark_stays_text(record, text):
    path = record({2: text})
    assert read_recording(path).marks == ((2, text),)
    *_, cell = next(csv.reader([path.read_text(encoding="utf-8").splitlines()[8]]))
    assert all(part.startswith("'") for part in cell.split(";"))


def test_an_unfinished_file_has_the_latest_rate(tmp_path):
    with CaptureWriter(path := tmp_path / "out.csv", False, ()) as writer:
        writer.append(VALUES[:, None], LEAD_OFF, {})
        with pytest.raises(ChoiceNeededError, match="sampling rate"):
            read_recording(path)
        for count, fs in enumerate((12_345.67, 133.0), start=2):
            writer.describe(CaptureHeader("device", None, fs, "measured"))
            writer.append(VALUES[:, None], LEAD_OFF, {})
            recording = read_recording(path)
            assert recording.fs == fs
            assert_array_equal(recording.signal, np.tile(SIGNAL, count))


def test_a_row_cut_anywhere_is_left_out(record):
    whole = (path := record({6: "end"})).read_bytes()
    for length in range(whole.rindex(b"6,512") + 1, len(whole)):
        path.write_bytes(whole[:length])
        recording = read_recording(path)
        assert_array_equal(recording.signal, SIGNAL[:-1])
        assert "cut off" in recording.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version 1", "version 3", "Update ECG Workbench"),
        ("1,340,0,\n", "", "sample 1 is missing"),
        ("1,340,0,", "1,340", "sample 1 is missing or malformed"),
        ("1,340,0,", "1,3x0,0,", "damaged"),
        ("1,340,0,", "1,3,40,0,", "damaged"),
        ("sample,ecg", "time,ecg", "lacks the line"),
    ],
)
def test_damage_is_refused(record, old, new, words):
    path = record()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(RecordingError, match=words):
        read_recording(path)


def test_an_old_file_goes_only_when_asked_and_when_there_is_something_to_replace_it(write):
    path = write("precious" * 999)
    for overwrite, sources, words in ((False, (), "exists already"), (True, (path,), "never overwritten")):
        with pytest.raises(ExportError, match=words):
            CaptureWriter(path, overwrite, sources)
    with CaptureWriter(path, True, ()) as writer:
        writer.describe(CaptureHeader("device", None, 500, "device"))
        assert path.read_text() == "precious" * 999
        writer.append(VALUES[:, None], LEAD_OFF, {})
    assert_array_equal(read_recording(path).signal, SIGNAL)
