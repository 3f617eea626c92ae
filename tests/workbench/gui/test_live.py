"""The window, driven through a real pseudo-terminal."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PySide6.QtWidgets import QAbstractButton, QDockWidget, QFileDialog

import dsp
from tests.workbench.bench import AS_COUNTS, SteppedClock, assert_sent
from workbench.files import read_recording
from workbench.files.source import Source
from workbench.gui.panels.port_box import REPLAY, SIMULATOR


class Operator:
    def __init__(self, window, wait, path):
        self.window, self.wait, self.path = window, wait, path

    def press(self, name):
        assert self.window.commands[name].isEnabled()
        self.window.commands[name].trigger()

    def connect(self, clock, port=None):
        self.clock = self.window.live.clock = clock
        self.window.live.ports.setEditText(port or clock.port)
        self.press("connect")
        self.session = self.window.live.session

    def record(self):
        self.press("record")

    def watch(self, duration_s):
        self.clock.run(duration_s)
        self.wait(
            lambda: not self.session.correction.subscription.backlog or self.session.correction.finished
        )
        for _ in range(32):  # the traces ease up to the newest sample, and the text is refreshed
            self.window.live.tick()

    def finish_recording(self):
        self.press("record")
        self.wait(lambda: self.window.live.recording.recorder is None)
        return read_recording(self.path)

    def banner(self):
        return "" if self.window.banner.isHidden() else self.window.banner.message.text()


def reasons(plot):
    return [stretch.reason for stretch in plot.view.unusable]


@pytest.fixture
def operator(empty_window, wait, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "exec", lambda _: 1)
    monkeypatch.setattr(QFileDialog, "selectedFiles", lambda _: [str(tmp_path / "out.csv")])
    return Operator(empty_window, wait, tmp_path / "out.csv")


@pytest.mark.parametrize("sketch", AS_COUNTS)
def test_other_peoples_sketches_are_shown_and_can_be_saved_afterwards(operator, make_bench, settle, sketch):
    window = operator.window
    window.live.panel.device.setCurrentIndex(sketch == "chords")
    operator.connect(make_bench(sketch))
    operator.watch(16)
    assert int(window.toolbar.vitals.text().split()[0]) == pytest.approx(72, abs=2)
    operator.press("save_stream")
    settle(window)
    assert_sent(recording := read_recording(operator.path), sketch)
    assert len(recording.signal) == operator.session.status.samples
    assert_allclose(
        operator.session.newest(5).raw.values, recording.signal[-round(5 * recording.fs) :], rtol=1e-6
    )


def test_the_column_is_named_and_can_be_changed_while_recording(operator, make_bench):
    box = operator.window.live.panel.column
    operator.connect(make_bench("openview"))
    operator.record()
    operator.watch(6)
    assert "Reading 'ECG', by its name" in operator.banner()
    box.setCurrentIndex(1)
    box.activated.emit(1)
    operator.watch(1)
    assert operator.session.newest(6).raw.values.min() == 1500
    assert operator.finish_recording().column == "respiration"
    assert_sent(read_recording(operator.path, column="ECG"), "openview")


def test_a_stream_opens_as_a_file_with_its_marks(operator, make_bench, settle, tmp_path, monkeypatch):
    window = operator.window
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    operator.connect(make_bench())
    operator.watch(6)
    operator.press("mark")
    operator.watch(6)
    operator.press("open_stream")
    settle(window)
    recording = window.state.outcome.recording
    assert (recording.files[0].parent, recording.marks[0].text) == (tmp_path, "1")
    assert recording.duration_s == pytest.approx(12, abs=0.1)
    assert window.live.connected


@pytest.mark.parametrize(
    ("sketch", "is_in_bursts", "vitals", "words"),
    [
        ("too-slow", False, "Too few samples", "delay(4)"),
        ("stalling", False, "holes filled", "true times"),
        ("stalling", True, "timing unsure", "this link hides"),
    ],
)
def test_a_slow_or_uneven_sketch_is_explained(operator, make_bench, sketch, is_in_bursts, vitals, words):
    bench, held = make_bench(sketch), bytearray()

    def in_bursts(data):
        held.extend(data)
        count = len(held) * (bench.now_s() % 0.13 < 0.01)
        return bytes(held.pop(0) for _ in range(count))

    bench.spoil = in_bursts if is_in_bursts else bench.spoil
    operator.connect(bench)
    operator.record()
    operator.watch(28)
    assert vitals in operator.window.toolbar.vitals.text()
    assert words in operator.banner()
    if sketch == "stalling":
        assert operator.finish_recording().intervals_reliable != is_in_bursts


@pytest.mark.parametrize(("typed", "baud"), [("74880", 74880), ("fast", None)])
def test_a_baud_rate_can_be_typed(operator, make_bench, typed, baud):
    operator.window.live.panel.baud.setEditText(typed)
    operator.connect(make_bench())
    if baud:
        operator.watch(1)
        assert operator.session.status.facts.baud == baud
    else:
        assert "whole number" in operator.banner()


@pytest.mark.parametrize(
    ("sketch", "fs", "skipped"), [("frames", 500, 0), ("text", 500, 1), ("slow-text", 133.5, 1)]
)
def test_each_sketch_is_shown_corrected_and_recorded(operator, make_bench, sketch, fs, skipped):
    window, traces = operator.window, operator.window.traces
    operator.connect(bench := make_bench(sketch))
    operator.record()
    operator.watch(12)
    assert int(window.toolbar.vitals.text().split()[0]) == pytest.approx(72, abs=2)
    assert float(window.live.panel.figures.values()["Measured rate"].split()[0]) == pytest.approx(
        fs, rel=0.003
    )
    assert ("The link is the limit" in operator.banner()) == (sketch == "slow-text")
    assert "no loss" in window.status.link.text() and "counts" in traces.stack.raw.title
    assert window.docks.timing.timings and window.docks.metrics.cells["s3", "remaining_drift"].text() != "-"

    newest_raw_s, newest_corrected_s = (
        curve.times_s[np.isfinite(curve.values)][-1]
        for curve in (traces.stack.raw.raw, traces.stack.focused.corrected)
    )
    assert newest_raw_s == pytest.approx(10, abs=0.02) and 9.3 < newest_corrected_s < 9.7
    assert (
        len(traces.stack.focused.r_peaks.times_s) >= 10
        and abs(np.nanmedian(traces.stack.focused.corrected.values)) < 5
    )
    for time_s in traces.stack.focused.r_peaks.times_s:  # the raw trace peaks at the same moments
        near = np.abs(traces.stack.raw.raw.times_s - time_s)
        assert (
            traces.stack.raw.raw.values[near < 0.015].max() == traces.stack.raw.raw.values[near < 0.05].max()
        )

    recording = operator.finish_recording()
    assert recording.fs == pytest.approx(fs, rel=0.002)
    assert_array_equal(recording.signal, bench.board.counts[skipped : bench.board.sent])


def test_corruption_is_a_gap_of_the_right_length_and_shows_in_the_monitor(operator, make_bench):
    operator.connect(bench := make_bench())
    operator.record()
    operator.watch(2)
    first = bench.board.sent
    bench.spoil = lambda data: data and data[:9] + b"OOPS" + data[9:]
    operator.watch(0.4)
    bench.spoil, last = lambda data: data, bench.board.sent
    operator.watch(2)
    expected = bench.board.counts[: bench.board.sent].astype(float)
    expected[first:last] = np.nan
    assert_array_equal(operator.finish_recording().signal, expected)
    panel = operator.window.live.panel
    assert panel.figures.values()["Lost samples"].startswith(f"{last - first} ")
    assert_allclose(np.diff(operator.window.traces.stack.raw.view.unusable_spans_s), [[(last - first) / 500]])
    panel.monitor_choice.setCurrentIndex(1)
    assert "OOPS" in panel.monitor.toPlainText()


@pytest.mark.parametrize(("sketch", "restarts"), [("frames", False), ("frames", True), ("slow-text", False)])
def test_the_recording_goes_on_through_an_unplugging(operator, make_bench, sketch, restarts):
    operator.connect(bench := make_bench(sketch))
    operator.record()
    operator.watch(3)
    bench.unplug()
    operator.watch(4)
    assert "dropped" in operator.banner() and "No signal" in operator.window.toolbar.vitals.text()
    if restarts:
        bench.reset(sketch)
    bench.plug_in()
    operator.watch(4)
    assert "dropped" not in operator.banner() and "streaming" in operator.window.status.link.text()
    recording = operator.finish_recording()
    assert recording.fs == pytest.approx(bench.board.sketch.fs, rel=0.005)
    assert recording.duration_s == pytest.approx(bench.now_s(), abs=0.1)
    assert 4 <= np.isnan(recording.signal).sum() / recording.fs < 5.2
    assert_array_equal(recording.signal[-200:], bench.board.counts[: bench.board.sent][-200:])


@pytest.mark.parametrize("sketch", ["frames", "text"])
def test_leads_off_and_marks_show_live_and_in_the_file(operator, make_bench, settle, sketch):
    window, plot = operator.window, operator.window.traces.stack.raw
    operator.connect(bench := make_bench(sketch))
    operator.record()
    operator.watch(4)
    window.live.panel.mark_text.setText("=stood  up")
    operator.press("mark")
    bench.board.lead_off = True
    operator.watch(1)
    assert "Lead off" in window.toolbar.vitals.text()
    bench.board.lead_off = False
    operator.watch(3)
    assert [text for _, text in plot.view.marks] == ["=stood up"] and "lead off" in reasons(plot)
    assert_allclose(operator.finish_recording().leads_off, [(2000, 2500)], atol=40)
    window.banner.remedy.click()
    settle(window)
    assert window.state.session is not window.live.session and "lead off" in reasons(plot)
    assert list(plot.view.marks) == [(pytest.approx(2000, abs=30), "=stood up")]


def test_stages_and_settings_work_while_streaming(operator):
    window, traces = operator.window, operator.window.traces
    operator.connect(SteppedClock(), SIMULATOR)
    operator.watch(6)
    drawn = []
    for stage in range(4):
        operator.press(f"stage_{stage}")
        drawn.append(traces.stack.focused.corrected.values.tobytes())
        assert bool(len(traces.stack.focused.knots.values)) == (stage >= 2)
    assert len(set(drawn)) == 4

    def roughness():
        return np.nanmedian(
            np.abs(np.diff(operator.session.history.view(3, 0, 9999, 500).corrected.values[:stop][-900:]))
        )

    stop = operator.session.history.stop
    before = roughness()
    window.docks.settings.controls["lowpass_hz"].box.setCurrentIndex(1)
    operator.watch(3)
    stop = operator.session.history.stop
    assert roughness() < 0.6 * before and "low-pass" in traces.stack.focused.title

    solver = window.docks.settings.controls["solver"].box
    solver.setCurrentIndex(1)
    assert solver.currentIndex() == 0 and "too slow" in operator.banner()


def test_pause_holds_the_view_while_capture_goes_on(operator):
    window, traces = operator.window, operator.window.traces
    operator.connect(SteppedClock(), SIMULATOR)
    operator.record()
    operator.watch(12)
    operator.press("pause")
    held = traces.stack.raw.raw.values.copy()
    operator.watch(2)
    assert_array_equal(traces.stack.raw.raw.values, held)
    assert window.state.span_s == pytest.approx((2, 12), abs=0.06)
    operator.press("to_start")
    operator.press("stage_1")
    assert window.state.span_s == pytest.approx((0, 10))
    operator.press("pause")
    operator.press("earlier")  # holds the view by itself
    assert operator.window.commands["pause"].isChecked()
    assert window.state.span_s == pytest.approx((1.5, 11.5), abs=0.1)
    assert operator.finish_recording().duration_s == pytest.approx(14, abs=0.1)


def test_a_file_opened_meanwhile_leaves_the_recording_running(operator, write_ecg, settle):
    window = operator.window
    operator.connect(SteppedClock(), SIMULATOR)
    operator.record()
    operator.watch(1)
    assert not window.commands["export_samples"].isEnabled()
    window.open_source(Source(write_ecg()))
    settle(window)
    operator.watch(1)
    assert window.windowTitle().startswith("ecg.csv") and window.commands["export_samples"].isEnabled()
    assert window.state.span_s == (0, 10) and "Recording" in window.status.recording.text()
    operator.press("back_to_live")
    assert window.state.is_running and window.windowTitle().startswith("Simulator")
    assert len(operator.finish_recording().signal) == operator.session.source.board.sent


def test_closing_and_overwriting_are_asked_about(operator, answer):
    operator.path.write_text("precious")
    operator.connect(SteppedClock(), SIMULATOR)
    answer("No")
    operator.record()
    operator.watch(1)
    assert operator.path.read_text() == "precious" and not operator.window.commands["record"].isChecked()
    answer("Yes")
    operator.record()
    operator.watch(1)
    answer("No")
    assert not operator.window.close()
    operator.clock.run(1)
    answer("Yes")
    assert operator.window.close()
    assert read_recording(operator.path).duration_s == pytest.approx(2, abs=0.1)


def test_a_full_disk_is_reported_while_the_stream_goes_on(operator, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", refuse)
    monkeypatch.setattr("workbench.files.export.capture_writer._SYNC_S", 0)
    operator.connect(SteppedClock(), SIMULATOR)
    operator.record()
    operator.watch(1)
    operator.wait(lambda: "No space left" in operator.banner())
    assert "failed" in operator.window.status.recording.text() and operator.window.state.is_running


def test_a_port_that_fails_leaves_the_file_in_view(operator, open_file, write_ecg, tmp_path):
    window = open_file(write_ecg())
    operator.connect(SteppedClock(), str(tmp_path / "absent"))
    operator.wait(lambda: "There is no port" in operator.banner() and not window.live.connected)
    assert not window.commands["connect"].isChecked() and window.commands["export_samples"].isEnabled()


def test_hum_that_starts_midway_is_named_and_the_notch_is_offered(operator, open_file, write_ecg):
    time_s = np.arange(45 * 250) / 250
    hum = 2 * np.sin(2 * np.pi * 50 * time_s) * (time_s > 12)
    window = open_file(write_ecg(signal=dsp.synthesize(45, 250, heart_rate_bpm=72).signal + hum))
    operator.connect(SteppedClock(), REPLAY)
    operator.watch(12)
    assert operator.banner() == "" and "good" in window.toolbar.vitals.text()
    operator.watch(8)
    assert "hum at 50 Hz" in operator.banner() and "hum" in window.toolbar.vitals.text()
    assert int(window.toolbar.vitals.text().split()[0]) == pytest.approx(72, abs=2)
    scores = window.state.snapshot.view.scores
    assert scores[6:11].min() > 90 and scores[13:18].max() < 70
    window.banner.remedy.click()
    operator.watch(6)
    assert window.state.settings.notch_hz == 50 and operator.banner() == ""
    assert np.nanmedian(np.abs(window.traces.stack.focused.corrected.values[-500:])) < 0.1


def test_a_replay_finds_its_hum_and_stays_in_view_when_it_ends(operator, open_file, write_ecg):
    window = open_file(write_ecg(duration_s=12, hum_mv=0.2))
    operator.connect(SteppedClock(), REPLAY)
    operator.watch(10)
    assert window.state.settings.notch_hz == 50 and "Mains hum" in operator.banner()
    operator.clock.allow()
    operator.wait(lambda: window.toolbar.vitals.text() == "Disconnected")
    traces = window.traces
    assert (
        window.state.span_s == pytest.approx((2, 12))
        and np.isfinite(traces.stack.focused.corrected.values).all()
    )


def test_a_stream_with_no_signal_at_all_is_drawn(operator, make_bench):
    (bench := make_bench()).board.lead_off = True
    operator.connect(bench)
    operator.watch(6)
    for _ in range(2):
        assert not operator.window.grab().isNull()
        assert reasons(operator.window.traces.stack.raw) == ["lead off"]
        operator.press("pause")


def test_the_dock_buttons_stand_out_in_the_dark_theme(empty_window):
    empty_window.commands["dark"].trigger()
    button = empty_window.findChild(QDockWidget).findChild(QAbstractButton, "qt_dockwidget_closebutton")
    image = button.parent().grab(button.geometry()).toImage()
    pixels = (image.pixelColor(x, y) for x in range(image.width()) for y in range(image.height()))
    assert max(pixel.lightness() for pixel in pixels) > 190
