import base64
import json
import pickle
import zlib
from pathlib import Path

import numpy as np
import pytest

import dsp
from workbench.studies.errors import StudyError
from workbench.studies.identification.model import load_model, save_model
from workbench.studies.identification.naming import name_signal

FORMAT_1 = Path(__file__).with_name("model_format_1.ecgmodel")  # of synthetic people; never rewrite it


def packed(values):
    data = np.asarray(values, "<f4").tobytes()
    return {"shape": np.shape(values), "crc32": zlib.crc32(data), "data": base64.b64encode(data).decode()}


def test_format_1_scores_as_it_did_and_needs_no_shipped_matcher(monkeypatch):
    monkeypatch.setattr("dsp.biometrics.matcher.PARAMETERS_FILE", "gone.npz")
    phase_s = np.arange(2500) / 250 % 1
    waves = ((0.33, 0.15, 0.03), (0.5, 1, 0.015), (0.53, -0.2, 0.015), (0.76, 0.3, 0.06))
    signal = sum(height * np.exp(-(((phase_s - at_s) / width_s) ** 2)) for at_s, height, width_s in waves)
    naming = name_signal(load_model(FORMAT_1), signal, 250)
    assert naming.person == "김"
    assert [each.score for each in naming.candidates] == pytest.approx([0.8091, -0.2506], abs=2e-3)


def test_saving_again_loses_nothing(tmp_path):
    save_model(load_model(FORMAT_1), path := tmp_path / "again.ecgmodel")
    before, after = (json.loads(each.read_text()) | {"workbench_version": ""} for each in (FORMAT_1, path))
    assert before == after


def test_two_people_in_one_signal_are_pointed_out():
    signal = np.concatenate([dsp.synthesize(25, 250, person=person).signal for person in (0, 1)])
    assert "more than one person" in name_signal(load_model(FORMAT_1), signal, 250).warnings[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "newer"),
        ({"format_version": 0}, "no such format version"),
        ({"format": "ecg-workbench preset"}, "not a model"),
        ({"method": "forest"}, "no method named 'forest'"),
        ({"method": "cnn"}, r'pip install "\.\[deep\]"'),
        ({"people": ["Ada", "Ada"]}, "name of their own"),
        ({"people": ["Ada", []]}, "name of their own"),
        ({"people": ["Ada"]}, "2 to 1000 people"),
        ({"people": ["A", "B", "C"]}, "wrong shape"),
        ({"threshold": float("nan")}, "not finite"),
        ({"threshold": "0.5"}, "threshold"),
        ({"arrays": {}}, "is missing"),
    ],
)
def test_a_wrong_header_is_refused(write, without_torch, change, cause):
    with pytest.raises(StudyError, match=cause):
        load_model(write(json.dumps(json.loads(FORMAT_1.read_text()) | change), "m.ecgmodel"))


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("weights", packed(np.full((8, 2), np.nan)), "not finite"),
        ("weights", packed(np.full((8, 2), 3e38)), "too large"),
        ("weights", packed(np.ones((7, 2))), "wrong shape"),
        ("weights", packed(np.ones(8)), "wrong shape"),
        ("weights", {"shape": [10**12, 10**12]}, "size of its shape"),
        ("weights", {"shape": [-8, -2]}, "no valid shape"),
        ("weights", {"crc32": 1}, "checksum"),
        ("weights", {"data": "é"}, "not base64"),
        ("embeddings", packed(np.ones((2, 9))), "wrong shape"),
        ("outlines", packed(np.full((2, 88), np.inf)), "not finite"),
        ("extra", packed([1.0]), "does not belong"),
    ],
)
def test_a_wrong_array_is_refused_by_name(write, name, change, cause):
    content = json.loads(FORMAT_1.read_text())
    content["arrays"][name] = content["arrays"].get(name, {}) | change
    with pytest.raises(StudyError, match=f"damaged: the array '{name}' .*{cause}"):
        load_model(write(json.dumps(content), "m.ecgmodel"))


@pytest.mark.parametrize(
    "content", [b"", pickle.dumps({"people": []}), FORMAT_1.read_bytes()[:5000], b"[]"], ids=len
)
def test_another_kind_of_file_is_refused(write, content):
    with pytest.raises(StudyError, match="not a model"):
        load_model(write(content, "m.ecgmodel"))
