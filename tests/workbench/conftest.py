import sys

import numpy as np
import pytest

import dsp
from tests.workbench.bench import Bench
from workbench.cli import main


@pytest.fixture(autouse=True)
def data_folder(monkeypatch, tmp_path):
    """No test reaches the user's accounts or presets."""
    monkeypatch.setattr("platformdirs.user_data_path", lambda name, **_: tmp_path / "data" / name)
    return tmp_path / "data" / "ecg-workbench"


@pytest.fixture(autouse=True)
def quick_pins(monkeypatch):
    """No test waits for a PIN's slow hash."""
    monkeypatch.setattr("workbench.auth.vault._SCRYPT_LOG2_COST", 4)


@pytest.fixture
def without_torch(monkeypatch):
    """PyTorch is neither found nor imported. None in `sys.modules` would say so too, but trips scipy."""

    class Refuser:
        def find_spec(self, name, path=None, target=None):
            if name == "torch":
                raise ModuleNotFoundError("No module named 'torch'", name=name)

    monkeypatch.delitem(sys.modules, "torch", raising=False)
    monkeypatch.setattr(sys, "meta_path", [Refuser(), *sys.meta_path])
    monkeypatch.setattr("dsp.identification.classifiers.find_spec", lambda _: None)


@pytest.fixture
def command(capsys):
    """Run `ecg-workbench`, and return its status, output and errors."""

    def command(*words):
        try:
            status = main(list(map(str, words)))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def make_bench(tmp_path):
    if sys.platform != "linux":
        pytest.skip("needs Linux's pseudo-terminals")
    benches = []

    def make_bench(sketch="frames"):
        benches.append(Bench(tmp_path / f"port{len(benches)}", sketch))
        return benches[-1]

    yield make_bench
    for bench in benches:
        bench.unplug()


@pytest.fixture
def write(tmp_path):
    """Write lines, text or bytes to a file, and return its path."""

    def write(content, name="recording.csv", encoding="utf-8"):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def write_ecg(write):
    """Write a synthetic ECG, or the signal given, as an ordinary CSV in mV."""

    def write_ecg(name="ecg.csv", signal=None, fs=250, duration_s=20, **arguments):
        if signal is None:
            arguments = {"heart_rate_bpm": 72, "wander_mv": 0.3, "noise_mv": 0.005, **arguments}
            signal = dsp.synthesize(duration_s, fs, **arguments).signal
        rows = (
            f"{time_s:.3f},{value:.4f}"
            for time_s, value in zip(np.arange(len(signal)) / fs, signal, strict=True)
        )
        return write(["time (s),ECG (mV)", *rows], name)

    return write_ecg


@pytest.fixture
def write_wfdb(tmp_path):
    """Write a 16-bit WFDB record from a header's text and columns of counts."""

    def write_wfdb(header, *columns, folder=""):
        path = tmp_path / folder / "rec.hea"
        path.parent.mkdir(exist_ok=True)
        path.write_text(header, encoding="utf-8")
        np.column_stack(columns).astype("<i2").tofile(path.with_suffix(".dat"))
        return path

    return write_wfdb
