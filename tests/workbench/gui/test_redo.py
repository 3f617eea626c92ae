from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest


def test_a_new_edit_after_an_undo_leaves_nothing_to_redo(window, settle):
    def remove(r_peak):
        area = window.traces.stack.focused.area
        place = QPointF(area.x_px(r_peak / view.fs), area.rect.center().y()).toPoint()
        QTest.mouseClick(window.traces, Qt.MouseButton.RightButton, pos=place)
        settle(window)

    view = window.state.snapshot.view
    window.commands["edit_r_peaks"].trigger()
    remove(view.r_peaks[2])
    window.commands["undo"].trigger()
    settle(window)
    assert window.commands["redo"].isEnabled()
    remove(view.r_peaks[5])
    assert not window.commands["redo"].isEnabled()
    assert window.state.outcome.result.edits.removed_r_peaks == (view.r_peaks[5],)
