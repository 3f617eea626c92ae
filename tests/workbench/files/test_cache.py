"""However many leads are read, a file is unpacked and parsed once, and nothing of that outlives the read."""

import gzip
import json
import pkgutil
import zipfile
from unittest.mock import Mock

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat, wavfile

import dsp
from workbench.files import ChoiceNeededError, read_leads

ECG = dsp.synthesize(4, 250).signal.round(3)
LEADS = {"I": ECG, "II": 2 * ECG, "V1": -ECG}
TABLE = np.column_stack(list(LEADS.values()))


def write_matlab(path):
    savemat(path, LEADS)


def write_biopac_matlab(path):
    savemat(path, {"data": TABLE, "isi": 4, "isi_units": "ms", "labels": list(LEADS), "units": ["mV"] * 3})


def write_hdf5(path):
    with pytest.importorskip("h5py").File(path, "w") as file:
        file.update(LEADS)


def write_json(path):
    path.write_text(json.dumps({name: values.tolist() for name, values in LEADS.items()}))


def write_workbook(path):
    workbook = openpyxl.Workbook()
    for row in [list(LEADS), *TABLE.tolist()]:
        workbook.active.append(row)
    workbook.save(path)


def write_gzip(path):
    write_matlab(inner := path.with_suffix(""))
    path.write_bytes(gzip.compress(inner.read_bytes()))


def write_zip(path):
    write_matlab(inner := path.with_suffix(".mat"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("README.txt", "Read me.\n")
        archive.write(inner, inner.name)


@pytest.mark.parametrize(
    ("name", "write", "costly_step"),
    [
        ("a.mat", write_matlab, "scipy.io.loadmat"),
        ("biopac.mat", write_biopac_matlab, "scipy.io.loadmat"),
        ("a.h5", write_hdf5, "workbench.files.formats.hdf5._datasets"),
        ("a.npz", lambda path: np.savez(path, **LEADS), "numpy.load"),
        ("a.json", write_json, "workbench.files.formats.json_file.whole_text"),
        ("a.xlsx", write_workbook, "workbench.files.formats.spreadsheet.check_archive"),
        ("a.wav", lambda path: wavfile.write(path, 250, TABLE), "scipy.io.wavfile.read"),
        ("a.mat.gz", write_gzip, "gzip.open"),
        ("a.mat.gz", write_gzip, "scipy.io.loadmat"),
        ("a.zip", write_zip, "scipy.io.loadmat"),
    ],
)
def test_all_leads_come_from_one_pass(tmp_path, monkeypatch, name, write, costly_step):
    write(path := tmp_path / name)
    monkeypatch.setattr(costly_step, spy := Mock(wraps=pkgutil.resolve_name(costly_step)))
    recordings = read_leads(path, fs=250, unit="mV")
    assert_allclose(np.column_stack([each.signal for each in recordings]), TABLE)
    assert spy.call_count == 1


def test_the_preview_that_lists_the_leads_does_not_cut_them_short(tmp_path, monkeypatch):
    monkeypatch.setattr("workbench.files.formats.sample_lines.bare.BLOCK_CHARACTERS", 1000)
    np.savetxt(path := tmp_path / "a.txt", ECG.reshape(-1, 20), "%.3f", ",")
    (recording,) = read_leads(path, fs=250)
    assert_allclose(recording.signal, ECG)


def test_what_was_unpacked_is_removed_after_the_last_lead_or_a_refusal(tmp_path, monkeypatch):
    write_zip(path := tmp_path / "a.zip")
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    assert len(read_leads(path, fs=250)) == 3
    assert not list(scratch.iterdir())
    with pytest.raises(ChoiceNeededError, match="V6") as refusal:  # its traceback keeps the request alive
        read_leads(path, ["I", "V6"], fs=250)
    assert refusal.value.columns == tuple(LEADS)
    assert not list(scratch.iterdir())
