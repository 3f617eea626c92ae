from PySide6.QtGui import QFontMetrics

from workbench.gui.plots.plot import CorrectedPlot


def test_a_crowded_legend_shortens_its_labels_and_drops_letters_before_marks(qapp):
    plot = CorrectedPlot()
    marks = [plot.r_peaks, plot.odd_beats, plot.knots]
    letters = [plot.kinds["S"], plot.kinds["V"], plot.fibrillation]
    for series in plot.series:
        series.listed = series in (plot.corrected, plot.isoelectric, *marks, *letters)
    metrics = QFontMetrics(qapp.font())

    roomy = plot.legend(metrics, 10_000)
    assert [entry.label for entry in roomy] == [series.label for series in plot.series if series.listed]
    crowded = plot.legend(metrics, roomy[-1].offset_px)
    assert [entry.series for entry in crowded] == [plot.isoelectric, *marks, *letters]
    narrow = plot.legend(metrics, crowded[-len(letters)].offset_px)
    assert [entry.series for entry in narrow] == [plot.isoelectric, *marks]


def test_a_beat_that_is_not_normal_has_its_letter_with_no_edit(open_file, write_ecg):
    window = open_file(write_ecg(duration_s=20, ectopic_every=10))
    result = window.state.outcome.result
    window.state.set_span(0, 20)
    window.traces.grab()
    letters = window.traces.stack.focused.kinds["V"]
    assert letters.listed
    assert list(letters.times_s) == list(result.r_peaks[result.beat_kinds == "V"] / result.fs)
