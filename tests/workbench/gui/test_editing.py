import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog

import dsp
from workbench.devices.simulator import SimulatorSource
from workbench.files import read_recording
from workbench.files.source import Source

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
FS = 250


@pytest.fixture
def mouse(window, settle):
    """Click at a sample of the lower plot, or drag from it to another."""
    traces = window.traces

    def pixel(sample):
        area = traces.stack.focused.area
        return QPointF(area.x_px(sample / FS), area.rect.center().y()).toPoint()

    def mouse(sample, to=None, button=LEFT, modifier=Qt.KeyboardModifier.NoModifier):
        QTest.mousePress(traces, button, modifier, pixel(sample))
        if to is not None:
            QTest.mouseMove(traces, pixel(to))
        QTest.mouseRelease(traces, button, modifier, pixel(sample if to is None else to))
        settle(window)
        return window.state.snapshot.view

    return mouse


@pytest.fixture
def edited(window, settle):
    window.work.set_edits(dsp.Edits(unusable=[(1000, 1400)], added_knots=[2010]))
    settle(window)
    return window


def test_r_peaks_are_deleted_restored_added_and_moved_with_the_zoom_kept(window, mouse):
    traces, beats = window.traces, window.state.snapshot.view.r_peaks
    window.state.set_span(1, 6)
    window.commands["edit_r_peaks"].trigger()
    assert set(beats) - set(mouse(beats[3], button=RIGHT).r_peaks) == {beats[3]}
    assert list(traces.stack.focused.removed.times_s) == [beats[3] / FS]
    assert np.array_equal(mouse(beats[3], button=RIGHT).r_peaks, beats)
    mouse(beats[3], button=RIGHT)
    assert abs(mouse(beats[3] + 7).edits.added_r_peaks[0] - beats[3]) <= 1  # snapped
    moved = mouse(beats[4], beats[4] + 100, modifier=Qt.KeyboardModifier.ShiftModifier)
    assert beats[4] not in moved.r_peaks
    assert np.abs(moved.r_peaks - beats[4] - 100).min() <= 2
    assert len(traces.stack.focused.added.times_s) == 2
    assert window.state.span_s == (1, 6)


def test_a_knot_bends_the_baseline_and_undo_takes_it_back(window, mouse, settle):
    before = window.state.snapshot.view
    window.commands["stage_1"].trigger()
    window.commands["edit_knots"].trigger()
    assert window.state.snapshot.stage == 2
    window.commands["stage_3"].trigger()
    after = mouse(before.r_peaks[4] + 58)
    (knot,) = after.edits.added_knots
    assert before.corrected.values[knot] > 0.1 > 3 * abs(after.corrected.values[knot])
    for name, expected in (("undo", before), ("redo", after), ("clear_edits", before), ("undo", after)):
        window.commands[name].trigger()
        settle(window)
        assert np.array_equal(window.state.snapshot.view.corrected.values, expected.corrected.values)


def test_a_stretch_is_marked_and_refuses_marks_until_it_is_taken_back(window, mouse):
    window.commands["edit_unusable"].trigger()
    ((start, stop, reason),) = mouse(1500, 1000).unusable
    assert (start, stop, reason) == (pytest.approx(1000, abs=4), pytest.approx(1500, abs=4), "marked")
    window.commands["edit_r_peaks"].trigger()
    assert not mouse(1250).edits.added_r_peaks
    assert "unusable" in window.banner.message.text()
    window.commands["edit_unusable"].trigger()
    assert mouse(1250, button=RIGHT).unusable == ()


def test_calipers_read_the_interval_and_escape_gives_the_mouse_back(window, mouse):
    window.commands["calipers"].trigger()
    mouse(500, 750)
    mouse(750, 1000)
    assert float(window.state.highlight.label.split()[0]) == pytest.approx(2000, abs=25)
    window.commands["cancel"].trigger()
    assert window.strip.isHidden()
    assert window.state.highlight is None
    assert not window.work.edits


def test_a_cancelled_edit_can_be_redone(window, gate, settle):
    window.work.set_edits(edits := dsp.Edits(added_knots=[2010]))
    window.commands["cancel"].trigger()
    assert not window.work.edits
    gate.set()
    window.commands["redo"].trigger()
    settle(window)
    assert window.state.snapshot.view.edits == edits


def test_unsaved_edits_outlast_another_file_and_closing_unless_discarded(
    edited, answer, open_file, write_ecg
):
    asked, other = answer("Cancel"), write_ecg("other.csv")
    open_file(other)
    assert not edited.close()
    assert len(asked) == 2
    assert len(edited.state.snapshot.view.edits) == 2
    assert "unsaved" in edited.windowTitle()
    answer("Discard")
    assert not open_file(other).work.edits
    assert not edited.commands["undo"].isEnabled()


def test_an_edit_still_being_computed_outlasts_a_file_that_fails(window, gate, settle, write):
    window.work.set_edits(edits := dsp.Edits(added_knots=[2010]))
    window.open_source(Source(write("words", "bad.csv")))
    gate.set()
    settle(window)
    assert window.state.snapshot.view.edits == edits


def test_a_save_that_fails_keeps_the_window_open(edited, answer, tmp_path):
    answer("Save")
    edited.exporter.ask_path = lambda *_: (tmp_path / "none" / "a.ecgw", ".ecgw")
    assert not edited.close()
    assert "not saved" in edited.banner.message.text()


def test_the_window_its_workspace_the_command_and_the_script_agree(
    edited, settle, open_file, write_ecg, command, tmp_path, answer
):
    asked, saved = answer("Cancel"), tmp_path / "a.ecgw"
    edited.state.set_settings(dsp.Settings(flexibility=0.6, lowpass_hz=45))
    edited.commands["stage_2"].trigger()
    settle(edited)
    edited.exporter.ask_path = lambda *_: (saved, ".ecgw")
    edited.commands["save_workspace"].trigger()
    edited.commands["copy_python"].trigger()
    edited.exporter.export(tmp_path / "window.csv", ".csv")
    settle(edited)
    corrected = edited.state.outcome.result.corrected

    assert command("calibrate", saved, "-o", tmp_path / "command.csv")[0] == 0
    assert (tmp_path / "command.csv").read_bytes() == (tmp_path / "window.csv").read_bytes()
    exec(QGuiApplication.clipboard().text(), names := {})
    assert np.array_equal(names["corrected"], corrected)
    open_file(write_ecg("other.csv")).commands["stage_3"].trigger()
    edited.commands["reset_settings"].trigger()
    assert np.array_equal(open_file(saved).state.outcome.result.corrected, corrected)
    assert (asked, edited.windowTitle()) == ([], "a.ecgw (ecg.csv) - ECG Workbench")


def test_a_changed_recording_is_opened_only_when_asked(edited, open_file, write_ecg, settle, tmp_path):
    edited.exporter.ask_path = lambda *_: (tmp_path / "a.ecgw", ".ecgw")
    edited.commands["save_workspace"].trigger()
    path = write_ecg(duration_s=30)
    assert len(open_file(tmp_path / "a.ecgw").state.outcome.recording.signal) == 40 * FS
    assert "content differs" in edited.banner.message.text()
    edited.banner.remedy.click()
    settle(edited)
    assert np.array_equal(edited.state.outcome.recording.signal, read_recording(path).signal)
    assert len(edited.work.edits) == 2
    assert "unsaved" in edited.windowTitle()


def test_a_preset_is_saved_applied_and_shared_with_the_command(window, settle, monkeypatch, command):
    window.state.set_settings(tuned := dsp.Settings(method="spline"))
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("R&D", True))
    window.presets.fill()
    next(action for action in window.presets.actions() if "Save" in action.text()).trigger()
    assert command("preset", "list")[1] == "R&D: Method Diastolic QVRi → Cubic spline\n"
    window.commands["reset_settings"].trigger()
    window.presets.fill()
    first = window.presets.actions()[0]
    assert (first.text(), first.isChecked()) == ("R&&D", False)
    first.trigger()
    settle(window)
    assert window.state.snapshot.settings == tuned


def test_a_workspace_that_is_saved_while_it_is_reopened_keeps_its_new_edits(
    edited, answer, open_file, tmp_path
):
    edited.exporter.ask_path = lambda *_: (tmp_path / "a.ecgw", ".ecgw")
    edited.commands["save_workspace"].trigger()
    edited.work.set_edits(edits := dsp.Edits(added_knots=[3010]))
    asked = answer("Save")
    assert open_file(tmp_path / "a.ecgw").state.snapshot.view.edits == edits
    assert len(asked) == 1


def test_the_file_and_its_edits_come_back_from_behind_a_stream(edited, wait):
    assert not edited.commands["back_to_file"].isEnabled()
    edited.live.connect_to(SimulatorSource())
    wait(lambda: edited.state.session is edited.live.session)
    edited.state.set_settings(tuned := dsp.Settings(flexibility=0.6))
    assert edited.tabs.open("injection").experiment().settings == tuned
    edited.commands["back_to_file"].trigger()
    assert edited.windowTitle() == "ecg.csv, unsaved - ECG Workbench"
    assert (edited.state.settings, edited.state.stage) == (dsp.Settings(), 3)
    assert len(edited.traces.stack.focused.added.times_s) == 1
    assert edited.commands["undo"].isEnabled()
    assert edited.commands["back_to_live"].isEnabled()
