import json

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QInputDialog

from tests.workbench.cli.test_study_results import FS, rest_then_task
from workbench.files.source import Source
from workbench.gui.plots.chart import ChartView
from workbench.gui.widgets import TextTable

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


@pytest.fixture
def window(open_file, write_ecg):
    return open_file(write_ecg("study/a.csv", rest_then_task()))


@pytest.fixture
def do(window, settle, monkeypatch):
    """Triggers a command, and types the answer to its question."""

    def do(name, typed=""):
        monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: (typed, True))
        window.commands[name].trigger()
        settle(window)
        return window.tabs.currentWidget()

    return do


@pytest.fixture
def save_as(window, settle, monkeypatch):
    def save_as(path, save):
        monkeypatch.setattr(window.exporter, "ask_path", lambda *_: (path, path.suffix))
        save()
        settle(window)
        return path

    return save_as


def pixel(window, time_s):
    area = window.traces.stack.focused.area
    return QPointF(area.x_px(time_s), area.rect.center().y()).toPoint()


def is_in_view(window, time_s):
    start_s, stop_s = window.state.span_s
    return window.tabs.currentIndex() == 0 and start_s < time_s < stop_s < start_s + 30


def test_a_dragged_selection_is_what_the_figures_are_of(window, do, settle):
    window.state.set_span(70, 140)
    do("select")
    QTest.mousePress(window.traces, LEFT, NO_KEY, pixel(window, 80))
    QTest.mouseMove(window.traces, pixel(window, 130))
    QTest.mouseRelease(window.traces, LEFT, NO_KEY, pixel(window, 130))
    settle(window)
    assert window.state.selection_s == pytest.approx((80, 130), abs=0.2)
    assert window.state.outcome.result.heart_rate_bpm == pytest.approx(90, abs=1)
    assert do("tool_hrv").view.sheet.data["measures"]["mean_hr"] == pytest.approx(90, abs=1)
    assert do("clear_selection").view.sheet.data["measures"]["mean_hr"] == pytest.approx(74, abs=2)


@pytest.mark.parametrize(("typed", "cause"), [("soon", "not understood"), ("1:00 9:00", "between 0 and 140")])
def test_a_span_that_cannot_be_selected_is_explained(window, do, typed, cause):
    do("type_selection", typed)
    assert cause in window.banner.message.text()
    assert window.state.selection_s is None


def test_go_to_a_time(window, do):
    do("go_to_time", "1:50")
    assert is_in_view(window, 110)


def test_segments_and_edits_reach_the_batch_table_and_a_double_click_opens_them(
    window, do, save_as, settle, command, write_ecg, tmp_path
):
    for name, span in (("rest", "0 1:05"), ("<b>task", "1:15 to 2:20")):
        do("type_selection", span)
        do("name_selection", name)
    beat = window.state.outcome.result.r_peaks[5]
    window.state.set_span(2, 10)
    do("edit_kinds")
    QTest.mouseClick(window.traces, LEFT, NO_KEY, pixel(window, beat / FS))
    QTest.keyClick(QApplication.activePopupWidget(), "v")
    settle(window)
    side_by_side = do("tool_segments").view.sheet.data["segments"]
    assert [round(row["heart_rate_bpm"]) for row in side_by_side] == [60, 90]
    save_as(tmp_path / "study" / "a.ecgw", window.saver.save)
    window.open_source(Source(write_ecg("other.csv")))
    settle(window)
    page = do("tool_batch")
    page.folder.text.setText(str(tmp_path / "study"))
    page.run()
    settle(window)
    table = pd.read_csv(save_as(tmp_path / "all.csv", page.save))
    printed = json.loads(command("batch", tmp_path / "study", "--jobs", 1, "--json")[1])["files"]
    assert list(table.segment) == ["rest", "<b>task"]
    for rows in (printed, side_by_side):
        assert list(table.rmssd) == pytest.approx([row["rmssd"] for row in rows], rel=1e-5)
    page.view.findChild(TextTable).cellDoubleClicked.emit(1, 0)
    settle(window)
    assert len(window.state.outcome.markup.segments) == 2
    assert window.state.outcome.result.beat_kinds[5] == "V"


def test_marks_are_added_changed_and_undone(window, do, settle, monkeypatch):
    window.state.set_span(0, 20)
    do("edit_events")
    for text in ("sit", "stand"):
        monkeypatch.setattr(QInputDialog, "getText", lambda *_, text_=text, **__: (text_, True))
        QTest.mouseClick(window.traces, LEFT, NO_KEY, pixel(window, 10))
        settle(window)
    do("segments_from_marks")
    assert [(each.name, round(each.start_s)) for each in window.state.outcome.markup.segments] == [
        ("stand", 10)
    ]
    do("undo")
    do("undo")
    markup = window.state.outcome.markup
    assert ([mark.text for mark in markup.added_marks], markup.segments) == (["sit"], ())


def test_a_row_of_the_beat_table_goes_to_its_beat_and_can_be_relabelled(window, do, settle):
    page, peaks = do("tool_beat_table"), window.state.outcome.result.r_peaks
    assert page.model.rowCount() == len(peaks)
    page.table.selectRow(100)
    page.relabel_button.menu().actions()[1].trigger()
    settle(window)
    assert page.model.columns["kind"][100] == "supraventricular"
    page.trend.setCurrentIndex(page.trend.findData("st_level"))
    settle(window)
    assert "ST level" in page.view.sheet.charts[0].title
    page.table.clicked.emit(page.model.index(100, 0))
    assert is_in_view(window, peaks[100] / FS)


@pytest.mark.parametrize(("tool", "number"), [("tool_beat_table", 0), ("tool_hrv", 0), ("tool_hrv", 1)])
def test_a_click_on_a_point_goes_to_its_beat(window, do, wait, tool, number):
    view = do(tool).view.widget().findChildren(ChartView)[number]
    wait(view.isVisible)
    view.grab()
    series = view.chart.series[0]
    point = np.nanargmin(series.y)
    view.pick(view.getViewBox().mapViewToScene(QPointF(series.x[point], series.y[point])))
    assert is_in_view(window, series.times_s[point])


def test_hrv_settings_are_used_kept_and_refused(window, do, settle):
    page = do("tool_hrv")
    page.controls.overrule.click()
    settle(window)
    assert page.view.sheet.data["overruled"]
    assert window.state.outcome.workspace.hrv.overrule
    page.controls.bands.setText("1 2")
    page.controls.bands.editingFinished.emit()
    assert "four rising edges" in page.view.message()


def test_a_file_of_intervals_opens_in_its_own_tab(window, write, settle):
    window.open_source(Source(write(["RR (ms)", *["800", "860"] * 60], "rr.csv")))
    settle(window)
    assert window.tabs.currentWidget().view.sheet.data["measures"]["mean_nn"] == pytest.approx(830)
    assert window.state.outcome.name == "a.csv"


def test_paper_opens_at_the_time_in_view_and_is_saved(window, do, save_as, tmp_path):
    window.state.set_span(125, 135)
    page = do("tool_paper")
    assert page.number.value() == 3
    assert not page.paper_view.grab().isNull()
    assert save_as(tmp_path / "paper.pdf", page.save).read_bytes().startswith(b"%PDF")


def test_dragged_beats_get_a_kind_that_shows_as_a_letter_and_can_be_undone(window, do, settle):
    peaks_s = window.state.outcome.result.r_peaks / FS
    window.state.set_span(2, 12)
    do("edit_kinds")
    QTest.mousePress(window.traces, LEFT, NO_KEY, pixel(window, peaks_s[4] - 0.3))
    QTest.mouseMove(window.traces, pixel(window, peaks_s[6] + 0.3))
    QTest.mouseRelease(window.traces, LEFT, NO_KEY, pixel(window, peaks_s[6] + 0.3))
    QTest.keyClick(QApplication.activePopupWidget(), "s")
    settle(window)
    window.traces.grab()
    assert list(window.traces.stack.focused.kinds["S"].times_s) == list(peaks_s[4:7])
    QTest.mouseClick(window.traces, Qt.MouseButton.RightButton, NO_KEY, pixel(window, peaks_s[4]))
    settle(window)
    page = do("tool_rhythm")
    assert [each["kind"] for each in page.view.sheet.data["episodes"]] == ["supraventricular couplet"]
    do("undo")
    assert page.view.sheet.data["supraventricular_runs"] == 1
    do("undo")
    assert page.view.sheet.data["supraventricular_beats"] == 0
