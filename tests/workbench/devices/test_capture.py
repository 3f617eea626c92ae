import errno
import os
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from numpy.testing import assert_array_equal
from serial.tools import list_ports as serial_ports

from tests.workbench.bench import PATIENCE_S, SteppedClock
from workbench.devices.capture import Capture
from workbench.devices.decoded import Decoded
from workbench.devices.ports import is_virtual, is_wireless, list_ports
from workbench.devices.recorder import Recorder
from workbench.devices.replay import ReplaySource
from workbench.devices.serial_source import SerialSource, explain_refusal
from workbench.devices.simulator import SimulatedBoard, SimulatorSource
from workbench.devices.sketches import SKETCHES
from workbench.devices.source import Origin
from workbench.devices.stream import State
from workbench.devices.wire import StreamDecoder
from workbench.files import read_recording


@pytest.fixture
def start():
    captures = []

    def start(source, clock):
        captures.append(capture := Capture(source, clock))
        subscription = capture.subscribe()
        capture.start()
        return capture, subscription

    yield start
    for capture in captures:
        capture.stop()
        capture.wait()


def samples_of(subscription):
    return Decoded.joined([block.decoded for block in subscription.drain()]).samples


def test_every_consumer_gets_every_sample_from_when_it_joins(start):
    capture, first = start(source := SimulatorSource(seed=0), clock := SteppedClock())
    clock.run(2)
    second, joined_at = capture.subscribe(), capture.status.samples
    clock.run(2)
    sent = source.board.counts[: source.board.sent]
    assert 0 < joined_at < len(sent)
    assert_array_equal(samples_of(first), sent)
    assert_array_equal(samples_of(second), sent[joined_at:])


def test_a_replay_keeps_real_time_and_ends(start, write_ecg):
    recording = read_recording(write_ecg(duration_s=4))
    capture, subscription = start(ReplaySource(recording), clock := SteppedClock())
    clock.run(2)
    assert capture.status.samples == pytest.approx(500, abs=6)
    clock.allow()
    capture.wait(PATIENCE_S)
    assert capture.status.state is State.ENDED
    assert_array_equal(samples_of(subscription), recording.signal)


def test_only_hardware_counts_as_a_device(make_bench, write_ecg):
    sources = [SerialSource(port) for port in ("COM5", "socket://127.0.0.1:1", make_bench().port)]
    sources += [SimulatorSource(seed=0), ReplaySource(read_recording(write_ecg()))]
    assert [source.origin is Origin.DEVICE for source in sources] == [True, False, False, False, False]


@pytest.mark.parametrize(
    ("sketch", "baud"),
    [
        ("frames", 9600),
        ("text", 38400),
        ("frames", 19200),
        ("volts", 230400),
        ("too-slow", 115200),
        ("olimex", 921600),
    ],
)
def test_the_baud_rate_is_found(start, make_bench, sketch, baud):
    bench, termios, noise = make_bench(sketch), pytest.importorskip("termios"), np.random.default_rng(0)

    def at_the_ports_speed(data):
        is_right = termios.tcgetattr(bench.outlet.near_end)[4] == getattr(termios, f"B{baud}")
        return data if is_right else noise.bytes(len(data))

    bench.spoil = at_the_ports_speed
    capture, _ = start(SerialSource(bench.port), bench)
    bench.run(9)
    assert (capture.status.state, capture.status.facts.baud) == (State.STREAMING, baud)


@pytest.mark.parametrize(
    ("spoil", "state", "words"),
    [(lambda _: b"", State.SILENT, "sends nothing"), (lambda _: b"ready\n", State.UNREADABLE, "no samples")],
)
def test_a_port_without_samples_is_explained_and_kept(start, make_bench, spoil, state, words):
    bench = make_bench()
    bench.spoil = spoil
    capture, _ = start(SerialSource(bench.port, 9600), bench)
    bench.run(13)
    assert capture.status.state is state and words in capture.status.message
    bench.spoil = lambda data: data
    bench.run(1)
    assert (capture.status.state, capture.status.message) == (State.STREAMING, "")


def test_a_busy_port_fails_and_leaves_its_owner_alone(start, make_bench):
    bench = make_bench()
    owner, _ = start(SerialSource(bench.port), bench)
    bench.run(1)
    second, subscription = start(SerialSource(bench.port), SteppedClock())
    assert list(subscription) == []
    assert second.status.state is State.FAILED and "is busy" in second.status.message
    bench.run(1)
    assert (owner.status.state, owner.status.lost_samples) == (State.STREAMING, 0)


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (serial.SerialException(errno.EACCES, "could not open port"), "no permission"),
        (serial.SerialException("could not open port 'COM5': PermissionError(13, 'x', None, 5)"), "is busy"),
        (serial.SerialException("could not open port 'COM5': FileNotFoundError(2, 'x', None, 2)"), "no port"),
        (serial.SerialException("Cannot configure port: PermissionError(13, '장치', None, 31)"), "CH340"),
    ],
)
def test_refusals_that_cannot_be_staged_everywhere(error, words):
    assert words in explain_refusal("COM5", error)


def test_a_link_that_goes_quiet_is_reopened_and_its_gap_is_exact(start, make_bench):
    bench = make_bench()
    capture, subscription = start(SerialSource(bench.port), bench)
    bench.run(2)
    bench.spoil = lambda _: b""
    bench.run(20)
    assert capture.status.state is State.RECONNECTING and "gone silent" in capture.status.message
    assert capture.status.samples > 19 * 500  # time goes on meanwhile
    bench.spoil = lambda data: data
    bench.run(3)
    samples = samples_of(subscription)
    known = ~np.isnan(samples)
    assert (len(samples), capture.status.dropouts, known[-1]) == (bench.board.sent, 1, True)
    assert_array_equal(samples[known], bench.board.counts[: len(samples)][known])


def test_a_mark_made_while_the_link_is_down_is_recorded(start, make_bench, tmp_path):
    bench = make_bench()
    capture, _ = start(SerialSource(bench.port), bench)
    recorder = Recorder(capture, tmp_path / "out.csv")
    bench.run(2)
    bench.unplug()
    bench.run(4)
    assert capture.mark("cable").sample == pytest.approx(500 * bench.now_s(), abs=30)
    capture.stop()
    recorder.wait()
    assert [mark.text for mark in read_recording(recorder.path).marks] == ["cable"]


def test_a_mark_in_a_dropout_keeps_its_place_when_the_link_returns(start, make_bench, tmp_path):
    bench = make_bench()
    capture, _ = start(SerialSource(bench.port), bench)
    recorder = Recorder(capture, tmp_path / "out.csv")
    bench.run(2)
    bench.unplug()
    bench.run(2)
    mark = capture.mark("cable")
    bench.plug_in()
    bench.run(4)
    capture.stop()
    recorder.wait()
    assert read_recording(recorder.path).marks == (mark,)


def test_a_failed_recording_leaves_the_capture_running(start, tmp_path, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    capture, _ = start(SimulatorSource(seed=0), clock := SteppedClock())
    monkeypatch.setattr(os, "fsync", refuse)
    recorder = Recorder(capture, tmp_path / "out.csv", limit_s=1)
    clock.run(2)
    recorder.wait()
    assert recorder.error == "out.csv cannot be written: No space left on device."
    assert capture.status.state is State.STREAMING


@pytest.fixture
def korean_windows(monkeypatch):
    class Info(SimpleNamespace):
        def __lt__(self, other):
            return self.device < other.device

    bluetooth = "Bluetooth 링크를 통한 표준 직렬"
    found = [
        Info(device="COM1", description="n/a", hwid="ACPI"),
        Info(device="COM3", description="Serial over Bluetooth adapter", hwid="USB VID:PID=2341:0043"),
        Info(device="COM4", description=bluetooth, hwid=r"BTHENUM\{1101}_LOCALMFG&0000"),
        Info(device="COM5", description=bluetooth, hwid=r"BTHENUM\{1101}_LOCALMFG&0002"),
        Info(device="COM6", description="직렬 포트", hwid=r"COM0COM\PORT\CNCA0"),
        Info(device="cu.HC-06", description="n/a", hwid="n/a"),
    ]
    monkeypatch.setattr(serial_ports, "comports", lambda: found)


def test_the_likely_hc06_is_listed_first_and_its_two_ends_differ(korean_windows):
    labels = {port.name: port.description for port in list_ports()}
    assert list(labels) == ["cu.HC-06", "COM5", "COM3", "COM1", "COM6", "COM4"]
    assert "outgoing" in labels["COM5"] and "incoming" in labels["COM4"]


def test_a_windows_port_is_known_by_its_hardware_id(korean_windows, monkeypatch):
    assert [is_wireless(port) for port in ("com5", r"\\.\COM5", "COM3", "COM9")] == [True, True, False, False]
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: None)
    (source := SerialSource("COM6")).open()
    assert source.origin is Origin.VIRTUAL_PORT
    monkeypatch.setattr("workbench.devices.ports.sys", SimpleNamespace(platform="win32"))
    assert [is_virtual(port) for port in ("COM3", "COM5", "CNCB0", "COM9")] == [False, False, True, True]


def test_readable_text_holds_the_baud_rate_and_is_explained(start, make_bench):
    bench = make_bench()
    bench.spoil = lambda data: b"Place your fingers\r\n" * bool(data)
    capture, _ = start(SerialSource(bench.port), bench)
    bench.run(13)
    assert "readable at 9600 baud" in capture.status.message


def test_the_simulator_never_repeats_itself():
    board, decoder = SimulatedBoard(SKETCHES["frames"]), StreamDecoder()
    sent = np.concatenate(
        [decoder.feed(board.send_until(uptime_s)).samples for uptime_s in range(10, 130, 10)]
    )
    first, later = board.counts, sent[len(board.counts) :]
    assert_array_equal(sent[: len(first)], first)
    assert np.mean(later == first[: len(later)]) < 0.1
