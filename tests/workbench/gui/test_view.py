import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeySequence

import dsp
from workbench.formatting import format_number
from workbench.gui.action_table import SPECS
from workbench.gui.help_sheet import HelpSheet
from workbench.palette import THEMES


def spans_s(window):
    view = window.time_view
    return [view.traces.upper.box.viewRange()[0], view.traces.span_s(), view.overview.region.getRegion()]


def test_the_plots_and_the_overview_move_together(qtbot, window):
    view = window.time_view
    np.testing.assert_allclose(spans_s(window), [(0, 10)] * 3)
    view.traces.upper.box.translateBy(x=5)
    np.testing.assert_allclose(spans_s(window), [(5, 15)] * 3)
    view.overview.region.setRegion((20, 24))
    np.testing.assert_allclose(spans_s(window), [(20, 24)] * 3)
    point = view.overview.mapFromScene(view.overview.box.mapViewToScene(QPointF(8, 0)))
    qtbot.mouseClick(view.overview.viewport(), Qt.MouseButton.LeftButton, pos=point)
    np.testing.assert_allclose(spans_s(window), [(6, 10)] * 3, atol=0.1)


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
        qtbot.keyClick(window.time_view.traces, pressed)
        np.testing.assert_allclose(spans_s(window), [span_s] * 3, err_msg=pressed.name)


def test_magnifying_the_corrected_trace(window):
    box = window.time_view.traces.lower.box
    fitted = box.viewRange()[1]
    window.commands["taller"].trigger()
    np.testing.assert_allclose(box.viewRange()[1], np.divide(fitted, 2))
    window.commands["zoom_default"].trigger()
    np.testing.assert_allclose(box.viewRange()[1], fitted)


def test_the_whole_of_a_long_recording_is_drawn_thinned_with_its_peaks(open_file, write_ecg):
    window = open_file(write_ecg(duration_s=1200))
    window.commands["zoom_all"].trigger()
    traces, corrected = window.time_view.traces, window.controller.shown.analysis.calibration.corrected
    assert len(traces.corrected.values) < 5000
    assert (traces.corrected.values.min(), traces.corrected.values.max()) == (
        corrected.min(),
        corrected.max(),
    )
    assert len(traces.r_peaks.values) == 0


def test_the_readout_follows_the_cursor_and_the_stage(window):
    traces, shown = window.time_view.traces, window.controller.shown
    traces.scene().sigMouseMoved.emit(traces.lower.box.mapViewToScene(QPointF(4.0, 0.1)))
    for stage in (3, 1):
        window.commands[f"stage_{stage}"].trigger()
        corrected = shown.analysis.calibration.at_stage(stage).corrected[1000]
        assert window.status.readout.text().startswith("0:04.000")
        assert f"corrected {format_number(corrected, 4)} mV" in window.status.readout.text()


def test_a_gap_is_shaded_and_named(open_file, write_ecg):
    signal = dsp.synthesize(20, 250, noise_mv=0.005).signal
    signal[1000:1500] = np.nan
    window = open_file(write_ecg(signal=signal))
    traces = window.time_view.traces
    for shading in (traces.upper.shading, traces.lower.shading, window.time_view.overview.shading):
        assert (shading.reason_at(5.0), shading.reason_at(15.0)) == ("gap", None)
    image, top = traces.viewport().grab().toImage(), traces.lower.box.viewRange()[1][1]
    inside, outside = (
        traces.mapFromScene(traces.lower.box.mapViewToScene(QPointF(t, 0.98 * top))) for t in (5.9, 8.5)
    )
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
    assert window.time_view.traces.backgroundBrush().color().name() == THEMES[name].base
    window.docks.toggle_actions()[1].trigger()
    window.close()
    later = make_window()
    assert later.time_view.traces.backgroundBrush().color().name() == THEMES[name].base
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
