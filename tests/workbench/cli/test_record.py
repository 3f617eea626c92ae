import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbench.cli import main, record
from workbench.devices.capture import Capture
from workbench.devices.simulator import SKETCHES, SimulatedBoard
from workbench.files import read_recording


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.csv"


@pytest.fixture
def run(monkeypatch, out):
    def run(bench, *options):
        monkeypatch.setattr(record, "Capture", partial(Capture, clock=bench))
        bench.allow(20)
        return main(["record", "--port", bench.port, "--seconds", "8", "-o", str(out), *options])

    return run


@pytest.fixture
def launch(checkout):
    processes = []

    def launch(*words, **options):
        command = [sys.executable, "-m", "workbench", *map(str, words)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen(command, cwd=checkout, **pipes, **options))
        return processes[-1]

    yield launch
    for process in processes:
        with process:
            process.kill()


def is_part_of_the_simulation(signal):
    counts = SimulatedBoard(SKETCHES["frames"]).counts
    return signal.astype(counts.dtype).tobytes() in np.tile(counts, 2).tobytes()


@pytest.mark.parametrize(
    ("sketch", "fs", "skipped"), [("frames", 500, 0), ("text", 500, 1), ("slow-text", 133.5, 1)]
)
def test_each_sketch_is_recorded_at_its_true_rate(run, make_bench, out, capsys, sketch, fs, skipped):
    bench = make_bench(sketch)
    assert run(bench, "--unit", "ad8232") == 0
    recording = read_recording(out)
    assert recording.fs == pytest.approx(fs, rel=0.002)
    assert recording.duration_s == pytest.approx(8, abs=0.02)
    assert_allclose(recording.signal, 0.00444 * bench.board.counts[skipped:][: len(recording.signal)])
    assert ("The link is the limit" in capsys.readouterr().out) == (sketch == "slow-text")


def test_a_link_that_never_returns_ends_on_time_with_a_gap(run, make_bench, out, capsys):
    bench = make_bench()
    bench.spoil = lambda data: bench.unplug() if bench.now_s() > 3 else data
    assert run(bench) == 0
    signal = read_recording(out).signal
    assert len(signal) == 4000 and np.isnan(signal[1500:]).all() and not np.isnan(signal[:1450]).any()
    assert "1 dropout" in capsys.readouterr().out


def test_an_existing_file_is_replaced_only_when_asked_and_only_by_samples(run, make_bench, out, capsys):
    out.write_text("precious")
    assert run(make_bench()) == 2
    assert "--overwrite" in capsys.readouterr().err
    (silent := make_bench()).spoil = lambda _: b""
    assert run(silent, "--overwrite") == 2
    assert "sends nothing" in capsys.readouterr().err and out.read_text() == "precious"
    assert run(make_bench(), "--overwrite") == 0
    assert read_recording(out).unit == "counts"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "There is no port"),
        (["--port", "nonsense://x"], "not a port"),
        (["--seconds", "nan"], "--seconds must be"),
        (["--baud", "0"], "--baud must be"),
        (["--unit", "feet"], "The unit must be"),
        (["-o", "no/such/folder.csv"], "cannot be written"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_no_file(out, command, options, words):
    status, _, err = command("record", "--port", f"{out}.port", "--seconds", 1, "-o", out, *options)
    (line,) = err.splitlines()
    assert status == 2 and words in line and not out.exists()


def test_a_killed_recording_from_the_socket_holds_all_that_came(launch, out):
    board = launch("simulate", "--tcp", 0)
    port = board.stdout.readline().strip()
    assert port.startswith("socket://127.0.0.1:")
    recorder = launch("record", "--port", port, "--seconds", 999, "-o", out)
    while not out.exists() or out.stat().st_size < 3000:
        with pytest.raises(subprocess.TimeoutExpired):
            recorder.wait(0.1)
    recorder.kill()
    recorder.wait()
    recording = read_recording(out)
    assert recording.fs == 500 and len(recording.signal) > 200 and is_part_of_the_simulation(recording.signal)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's pseudo-terminals")
def test_a_disk_that_takes_no_more_ends_the_recording_at_once(launch, out):
    import resource

    port = launch("simulate").stdout.readline().strip()
    recorder = launch("record", "--port", port, "--seconds", 999, "-o", out)
    resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (3000, 3000))
    (line,) = recorder.communicate(timeout=60)[1].splitlines()
    assert recorder.returncode == 2 and "cannot be written: File too large" in line
    signal = read_recording(out).signal
    assert len(signal) > 200 and is_part_of_the_simulation(signal)
