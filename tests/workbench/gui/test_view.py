import numpy as np
import pytest
from PySide6.QtCore import SIGNAL, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

import dsp
from workbench import __version__
from workbench.files.source import Source
from workbench.formatting import format_clock, format_number
from workbench.gui.action_table import SPECS
from workbench.gui.files.session import FileSession
from workbench.gui.help import HelpSheet, Manual
from workbench.gui.panels.metrics import MetricsPanel
from workbench.gui.state.messages import Messages
from workbench.gui.state.view_state import ViewState
from workbench.palette import THEMES
from workbench.studies.editing.user_work import UserWork

LEFT = Qt.MouseButton.LeftButton


def spans_s(window):
    return [window.traces.stack.raw.area.span_s, window.traces.stack.focused.area.span_s, window.state.span_s]


def point_at(area, time_s):
    return QPointF(area.x_px(time_s), area.rect.center().y()).toPoint()


def drag(widget, area, from_s, to_s):
    QTest.mousePress(widget, LEFT, pos=point_at(area, from_s))
    QTest.mouseMove(widget, point_at(area, to_s))
    QTest.mouseRelease(widget, LEFT, pos=point_at(area, to_s))


def test_the_mouse_moves_the_plots_and_the_overview_together(window):
    traces, overview = window.traces, window.overview
    np.testing.assert_allclose(spans_s(window), [(0, 10)] * 3)
    for widget, from_s, to_s, span_s in [
        (traces, 7, 2, (5, 15)),
        (overview, 10, 25, (20, 30)),
        (overview, 30, 24, (20, 24)),
        (overview, 8, 8, (6, 10)),
    ]:
        drag(widget, traces.stack.raw.area if widget is traces else overview.area, from_s, to_s)
        np.testing.assert_allclose(spans_s(window), [span_s] * 3, atol=0.15)
    at, keys = QPointF(point_at(traces.stack.raw.area, 7)), Qt.KeyboardModifier.NoModifier
    notch = QPoint(), QPoint(0, 120), Qt.MouseButton.NoButton, keys, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(traces, QWheelEvent(at, at, *notch))
    np.testing.assert_allclose(spans_s(window), [(6.25, 9.25)] * 3, atol=0.15)


def test_keys_move_within_the_recording(qtbot, window):
    key = Qt.Key
    for pressed, span_s in [
        (key.Key_Left, (0, 10)),
        (key.Key_Right, (2.5, 12.5)),
        (key.Key_Plus, (5, 10)),
        (key.Key_End, (35, 40)),
        (key.Key_Minus, (30, 40)),
        (key.Key_A, (0, 40)),
        (key.Key_T, (15, 25)),
        (key.Key_Home, (0, 10)),
    ]:
        qtbot.keyClick(window.traces, pressed)
        np.testing.assert_allclose(spans_s(window), [span_s] * 3, err_msg=pressed.name)


def test_magnifying_the_corrected_trace(window):
    plot = window.traces.stack.focused
    fitted = plot.area.levels
    window.commands["taller"].trigger()
    np.testing.assert_allclose(plot.area.levels, np.divide(fitted, 2))
    window.commands["zoom_default"].trigger()
    np.testing.assert_allclose(plot.area.levels, fitted)


def test_the_whole_of_a_long_recording_is_drawn_thinned_with_its_peaks(open_file, write_ecg):
    window = open_file(write_ecg(duration_s=1200))
    window.commands["zoom_all"].trigger()
    traces, corrected = window.traces, window.state.outcome.calibration.corrected
    assert len(traces.stack.focused.corrected.values) < 5000
    assert (traces.stack.focused.corrected.values.min(), traces.stack.focused.corrected.values.max()) == (
        corrected.min(),
        corrected.max(),
    )
    assert len(traces.stack.focused.r_peaks.values) == 0


def test_the_readout_follows_the_cursor_and_the_stage(window):
    traces, shown = window.traces, window.state.snapshot
    window.state.set_span(3.8, 4.2)
    QTest.mouseMove(traces, point_at(traces.stack.focused.area, 4.0))
    for stage in (3, 1):
        window.commands[f"stage_{stage}"].trigger()
        corrected = shown.calibration.at_stage(stage).corrected[1000]
        assert window.status.readout.text().startswith("0:04.000")
        assert f"corrected {format_number(corrected, 4)} mV" in window.status.readout.text()


def test_a_gap_is_shaded_and_named(open_file, write_ecg):
    signal = dsp.synthesize(20, 250, noise_mv=0.005).signal
    signal[1000:1500] = np.nan
    window = open_file(write_ecg(signal=signal))
    traces = window.traces
    assert [traces.stack.raw.view.reason_at(time_s) for time_s in (5.0, 15.0)] == ["gap", None]
    image, area = traces.grab().toImage(), traces.stack.focused.area
    inside, outside = (QPoint(round(area.x_px(time_s)), round(area.rect.top()) + 2) for time_s in (5.9, 8.5))
    assert image.pixelColor(inside).redF() > image.pixelColor(inside).greenF() + 0.03
    assert image.pixelColor(outside).redF() <= image.pixelColor(outside).greenF()
    assert window.status.warnings.isVisible()


def test_the_traces_get_most_of_a_small_screen_and_hold_still(qtbot, window):
    sizes = set()
    for stage in range(4):
        window.commands[f"stage_{stage}"].trigger()
        window.grab()  # lays the window out
        sizes.add(window.time_view.size().toTuple())
    ((width, height),) = sizes
    assert window.size().toTuple() == (1280, 720)
    assert width * height > 0.5 * 1280 * 720


def test_theme_and_panels_are_remembered(window, make_window):
    window.commands["dark"].trigger()
    name = "dark" if window.commands["dark"].isChecked() else "light"
    assert window.traces.grab().toImage().pixelColor(1, 1).name() == THEMES[name].base
    window.docks.toggle_actions()[1].trigger()
    window.close()
    later = make_window()
    assert later.traces.grab().toImage().pixelColor(1, 1).name() == THEMES[name].base
    assert not later.docks.timing.isVisible()
    later.commands["reset_layout"].trigger()
    assert later.docks.timing.isVisible()


def test_mangled_preferences_fall_back_to_the_defaults(write, make_window):
    write(
        ["[v1]", "theme=pink", "geometry=7", "docks=@ByteArray(x)", "recent_files=@Invalid()"], "settings.ini"
    )
    window = make_window()
    assert window.docks.timing.isVisible()
    assert not window.opener.recent_menu.isEnabled()


@pytest.mark.usefixtures("qapp")
def test_no_key_has_two_meanings():
    keys = [QKeySequence(key).toString() for spec in SPECS for key in spec.keys]
    assert all(keys)
    assert len(set(keys)) == len(keys)


def test_the_help_sheet_lists_every_key(empty_window):
    empty_window.commands["help"].trigger()
    text = empty_window.findChild(HelpSheet).text.toPlainText()
    assert all(spec.help in text for spec in SPECS if spec.keys)


def test_the_traces_keep_half_the_height_and_a_scale_in_every_mode(window, settle, wait):
    for name in ("pin", "edit_r_peaks"):
        window.commands[name].trigger()
    settle(window)
    for height_px, has_metrics in ((720, True), (560, False), (720, True)):
        window.messages.warning("A long warning.\n" * 20)
        window.resize(1280, height_px)
        wait(lambda has=has_metrics: window.docks.metrics.isVisible() == has)
        wait(lambda: window.traces.height() >= window.height() / 2)
        traces = window.traces
        for plot in (traces.stack.raw, traces.stack.focused, traces.stack.difference):
            assert len(plot.area.level_ticks()) >= 2


def test_a_time_before_zero_keeps_its_sign():
    assert [format_clock(time_s) for time_s in (-65, -0.2, 65)] == ["-1:05", "0:00", "1:05"]


def test_the_manual_opens_and_its_links_lead_to_their_heading(empty_window):
    empty_window.commands["manual"].trigger()
    manual = empty_window.findChild(Manual)
    assert manual.text.toPlainText().startswith("ECG Workbench")
    manual.follow(QUrl("docs/methods.md#drift-metrics"))
    assert manual.text.textCursor().block().text() == "Drift metrics"


def test_help_gives_the_version(empty_window, monkeypatch):
    said = []
    monkeypatch.setattr(QMessageBox, "information", lambda *words: said.append(words[2]))
    empty_window.commands["about"].trigger()
    assert said[0].startswith(f"ECG Workbench {__version__}\nPython 3.")


def test_every_action_is_bound_by_some_part(empty_window):
    for spec in SPECS:
        action = empty_window.commands[spec.name]
        assert action.receivers(SIGNAL("triggered(bool)")) + action.receivers(SIGNAL("triggered()")), (
            spec.name
        )


def test_a_panel_works_with_no_window(qtbot, write_ecg):
    file = FileSession(UserWork(), Messages())
    state = ViewState(file)
    qtbot.addWidget(panel := MetricsPanel(state))
    with qtbot.waitSignal(state.replaced, timeout=60_000):
        file.open(Source(write_ecg()))
    file.worker.shut_down()
    state.set_stage(1)
    assert panel.headings["s1"].text() == "▸ s1" and float(panel.cells["s1", "remaining_drift"].text()) > 0
