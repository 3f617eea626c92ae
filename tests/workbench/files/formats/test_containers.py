"""JSON, MATLAB, NumPy, Excel, EDF and WFDB's annotations."""

import datetime
import json

import edfio
import numpy as np
import openpyxl
import pytest
import wfdb
from numpy.testing import assert_allclose
from scipy.io import savemat

import dsp
from workbench.files import Mark, RecordingError, limits, read_recording

ECG_MV = dsp.synthesize(10, 250, heart_rate_bpm=70, noise_mv=0.01).signal.round(4)
TIMES_S = np.arange(len(ECG_MV)) / 250
NOISE = np.random.default_rng(0).normal(0, 1, len(ECG_MV))
LIST, PAIRS = ECG_MV.tolist(), np.column_stack([TIMES_S, ECG_MV])
START = datetime.datetime(2026, 1, 5, 23, 59, 55)
DATES = [START + datetime.timedelta(seconds=time_s) for time_s in TIMES_S]

DOCUMENTS = {
    "nested": {"patient": {"name": "SURNAME"}, "fs": 250, "data": [{"RR": [800] * 30, "ECG": LIST}]},
    "values inside": {"ECG": {"samplingRate": "250 Hz", "values": LIST}, "ppg": [1, 2] * 4000},
    "strings": {"sample_rate_hz": 250, "ecg": list(map(str, LIST))},
    "parallel lists": {"time": TIMES_S.tolist(), "a": NOISE.tolist(), "b": LIST},
    "pairs": PAIRS.tolist(),
    "records": [
        {"time": f"{date:%FT%T.%f}Z", "ecg": v, "id": "x"} for date, v in zip(DATES, LIST, strict=True)
    ],
    "packets": [{"fs": 250, "ECG": LIST[start : start + 73]} for start in range(0, len(LIST), 73)],
}


@pytest.mark.parametrize("document", DOCUMENTS.values(), ids=DOCUMENTS)
def test_json(write, document):
    recording = read_recording(write(json.dumps(document, indent=1), "a.json", "utf-16"))
    assert recording.fs == 250
    assert_allclose(recording.signal, ECG_MV)


def test_json_lines_with_a_unit_and_a_null(write):
    lines = [json.dumps({"t": t, "ECG": None if t == 1 else 1000 * v, "unit": "uV"}) for t, v in PAIRS]
    recording = read_recording(write(lines, "a.jsonl"))
    assert_allclose(recording.signal, np.where(TIMES_S == 1, np.nan, ECG_MV))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[" * 100_000, "nested deeper than the limit of 64"),
        ('{"ECG": [1, 2,', "broken at line 1"),
        ('{"ECG": [1, 2, 3]}', "no samples"),
        (json.dumps({"ECG": [*LIST, "x"], "other": LIST}), "other than plain numbers"),
        ('{"format": "ecg-workbench summary"}', "holds figures"),
    ],
    ids=["deep", "cut", "short", "text", "summary"],
)
def test_json_refusals(write, text, cause):
    with pytest.raises(RecordingError, match=cause):
        read_recording(write(text, "a.json"), fs=250)


@pytest.mark.parametrize(
    ("variables", "version"),
    [
        ({"ecg": ECG_MV, "Fs": 250, "name": "SURNAME"}, "5"),
        ({"record": {"fs": 250.0, "data": np.vstack([NOISE, ECG_MV]), "labels": ["a", "b"]}}, "5"),
        ({"val": PAIRS}, "4"),
    ],
)
def test_matlab(tmp_path, variables, version):
    savemat(tmp_path / "a.mat", variables, format=version)
    recording = read_recording(tmp_path / "a.mat")
    assert recording.fs == 250
    assert_allclose(recording.signal, ECG_MV)


def test_numpy(tmp_path):
    for array in (PAIRS, PAIRS.T, np.rec.fromarrays(PAIRS.T, names="time,ecg")):
        np.save(tmp_path / "a.npy", array)
        assert_allclose(read_recording(tmp_path / "a.npy").signal, ECG_MV)
    np.savez(tmp_path / "a.npz", signal=ECG_MV, peaks=np.arange(30), fs=360, unit="mV")
    recording = read_recording(tmp_path / "a.npz")
    assert (recording.fs, recording.unit, len(recording.signal)) == (360, "mV", len(ECG_MV))


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([{}] * 30), "Python objects"),
        (np.ones((30, 2, 2)), "3 dimensions"),
        (np.ones((1100, 1100), "i1"), "limit"),
    ],
    ids=["pickle", "cube", "wide"],
)
def test_numpy_refusals(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(RecordingError, match=cause):
        read_recording(tmp_path / "a.npy", fs=250)


def write_workbook(path, times):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes"])
    sheet = workbook.create_sheet("SURNAME")
    for row in [["Name", "SURNAME"], [], ["Time", "ECG (mV)"], *zip(times, LIST, strict=False)]:
        sheet.append(row)
    workbook.save(path)


@pytest.mark.parametrize(
    "times", [TIMES_S, DATES, [date.time() for date in DATES]], ids=["s", "dates", "clock"]
)
def test_excel(tmp_path, times):
    write_workbook(tmp_path / "a.xlsx", times)
    recording = read_recording(tmp_path / "a.xlsx")
    assert (recording.fs, recording.unit, recording.warnings) == (250, "mV", ())
    assert_allclose(recording.signal, ECG_MV)


def write_edf(path, label="EKG", file=edfio.Edf, signal=edfio.EdfSignal):
    signals = [
        signal(NOISE[::5].copy(), 50, label="X1"),
        signal(1000 * ECG_MV, 250, label=label, physical_dimension="uV"),
    ]
    patient = edfio.Patient(name="SURNAME", birthdate=datetime.date(1980, 2, 3))
    file(signals, patient=patient, annotations=[edfio.EdfAnnotation(2, None, "stood up")]).write(path)
    return path


@pytest.mark.parametrize("label", ["EKG", "X2"])
@pytest.mark.parametrize(
    "kind", [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)], ids=["EDF", "BDF"]
)
def test_edf(tmp_path, kind, label):
    recording = read_recording(write_edf(tmp_path / "a.rec", label, *kind))
    assert (recording.fs, recording.unit, recording.column) == (250, "mV", label)
    assert recording.marks == (Mark(500, "stood up"),)
    assert_allclose(recording.signal, ECG_MV, atol=1e-4)


def test_an_edf_that_pauses_and_is_cut_short(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+8\x14\x14", b"+9\x14\x14")
    path.write_bytes(content[:-100])
    recording = read_recording(path)
    assert_allclose(recording.signal, np.insert(ECG_MV[:2250], 2000, [np.nan] * 250), atol=1e-4)
    assert "does not match its header" in recording.warnings[0]


def test_wfdb_annotations_and_an_unnamed_lead(write_wfdb, tmp_path):
    header = "rec 2 250 2500\nrec.dat 16 1000 16 0 0 0 0 A\nrec.dat 16 1000 16 0 0 0 0 B\n"
    path = write_wfdb(header, 1000 * NOISE, 1000 * ECG_MV)
    samples, notes = np.array([5, 100, 300, 9000]), ["(AFIB", "", "", ""]
    wfdb.wrann("rec", "atr", samples, ["+", "N", "V", "N"], aux_note=notes, write_dir=str(tmp_path))
    recording = read_recording(path)
    assert (recording.column, recording.annotated_beats) == ("B", (100, 300))
    assert recording.marks == (Mark(5, "AFIB"), Mark(300, "V"))
    paced = ["/", "t", "/", "V", "/"]
    wfdb.wrann("rec", "atr", np.arange(1, 6) * 50, paced, write_dir=str(tmp_path))
    assert read_recording(path).marks == (Mark(200, "V"),)
    path.with_suffix(".atr").write_bytes(b"odd")
    assert "rec.atr are damaged" in read_recording(path).warnings[-1]


WRITERS = {
    "a.edf": write_edf,
    "a.npy": lambda path: np.save(path, PAIRS),
    "a.npz": lambda path: np.savez(path, ecg=ECG_MV),
    "a.xlsx": lambda path: write_workbook(path, TIMES_S[:200]),
    "a.json": lambda path: path.write_text(json.dumps(DOCUMENTS["nested"])),
    "a.mat": lambda path: savemat(path, {"ecg": ECG_MV}, do_compression=True),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_file_is_read_or_refused_without_naming_anyone(tmp_path, write, name):
    WRITERS[name](tmp_path / name)
    whole, rng, refusals = (tmp_path / name).read_bytes(), np.random.default_rng(0), []
    for trial in range(25):
        content = bytearray(whole[: rng.integers(1, len(whole))] if trial % 3 == 0 else whole)
        content[rng.integers(min(len(content), 1100))] = rng.integers(256)
        try:
            read_recording(write(bytes(content), f"{trial}{name}"), fs=250)
        except RecordingError as error:
            refusals.append(str(error))
    assert refusals
    assert not any("SURNAME" in refusal or "\n" in refusal for refusal in refusals)


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        ("MOST_FILE_BYTES", "a.edf"),
        ("MOST_SAMPLES", "a.edf"),
        ("MOST_SAMPLES", "a.npy"),
        *(("MOST_UNPACKED_BYTES", name) for name in ("a.npz", "a.xlsx", "a.json", "a.mat")),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, name):
    WRITERS[name](tmp_path / name)
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(RecordingError, match="limit"):
        read_recording(tmp_path / name, fs=250)
